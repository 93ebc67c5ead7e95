"""Importing the ImageCLEF 2010 Wikipedia data set."""
