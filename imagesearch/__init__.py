"""The picture app: reading, describing, indexing and searching pictures, and their pages."""
