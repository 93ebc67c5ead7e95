"""Files that leave the library: originals, ZIPs, CSV tables and XMP sidecars."""
