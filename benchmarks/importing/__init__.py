"""Time and memory of reading files and scanning folders."""
