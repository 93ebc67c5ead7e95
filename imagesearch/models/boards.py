"""Named sets of pictures that belong to a login."""
