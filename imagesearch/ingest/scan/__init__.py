"""Keeping the collection in step with folders on disk."""
