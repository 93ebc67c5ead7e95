"""Accuracy and speed of the ways to match, and of finding duplicates."""
