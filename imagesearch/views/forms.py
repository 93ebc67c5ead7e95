from imagesearch.search import SearchRequest as Search

__all__ = ["Search"]
