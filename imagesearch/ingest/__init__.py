"""Bringing pictures in: scans of folders, uploads, credits tables and the ImageCLEF import."""
