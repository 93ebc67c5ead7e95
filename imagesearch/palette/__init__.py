"""Palettes: extracting, parsing, comparing and exporting them."""
