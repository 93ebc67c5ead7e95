"""Speed, recall and memory of the library's index."""
