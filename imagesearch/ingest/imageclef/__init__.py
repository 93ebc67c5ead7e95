"""Importing the ImageCLEF 2010 Wikipedia collection."""
