"""Text engines that can hold an index."""
