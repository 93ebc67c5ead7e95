"""Keeping the library in step with folders on disk."""
