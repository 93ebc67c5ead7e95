"""Time and memory of the site's pages."""
