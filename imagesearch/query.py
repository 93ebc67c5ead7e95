from imagesearch.matching.query import ColourQuery

__all__ = ["ColourQuery"]
