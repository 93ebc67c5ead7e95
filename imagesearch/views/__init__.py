"""The picture pages, one module a page, with their forms, cards and charts."""
