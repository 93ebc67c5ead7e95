"""Match copies of a picture: resized, cropped, turned, tilted, recoloured, framed or marked.

`search` takes a shortlist from the indexes (`vectors`), aligns each candidate with the query
(`alignment`, `tilt`) and keeps those whose coarse `detail` agrees. `inspection` then compares the
thumbnails themselves, which tells a copy from a look-alike: a picture that aligns, but differs in
some area or may do so. Only their files show whether `text_pages` are copies.
"""

from imagesearch.matching.copy.way import CopyWay, copies_of, verify

__all__ = ["CopyWay", "copies_of", "verify"]
