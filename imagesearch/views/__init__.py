"""The picture pages, one module a page."""
