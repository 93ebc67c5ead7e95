"""Groups of duplicate pictures, and decisions about them."""
