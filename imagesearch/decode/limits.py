"""Size limits, which every reader checks before it decodes a pixel."""

from imagesearch.decode.errors import RefusedError

# For queries. Files in a library are limited by SPARSESEARCH_MAX_FILE_BYTES instead.
MAX_BYTES = 100_000_000
MAX_PIXELS = 250_000_000
MAX_DRAWING_SIDE = 100_000_000
# A RAW file's preview of this long side is used at any size, so thumbnail and large view agree.
LEAST_RAW_PREVIEW_SIDE = 640


def check_size(width: float, height: float, limit: int = MAX_PIXELS) -> None:
    if width * height > limit:
        raise too_many_pixels(f" ({width:,.0f} × {height:,.0f} pixels)", limit)
    if not (width > 0 and height > 0):
        raise RefusedError("the picture has no width or no height")


def check_drawing_size(width: float, height: float) -> None:
    """Refuse a size that the database cannot hold. Any other drawing is rendered small."""
    if max(width, height) > MAX_DRAWING_SIDE:
        raise RefusedError(f"the drawing is too large; a side may have {MAX_DRAWING_SIDE:,} units")
    if not (width > 0 and height > 0):
        raise RefusedError("the picture has no width or no height")


def too_many_pixels(size: str = "", limit: int = MAX_PIXELS) -> RefusedError:
    return RefusedError(
        f"the picture is too large{size}; the limit is {limit // 10**6:,} megapixels"
    )


def streamed_pixel_limit(max_bytes: int) -> int:
    """Return the limit for a picture that is read in bands, and so is never in memory whole."""
    return max(MAX_PIXELS, max_bytes)


def bytes_in_words(count: int) -> str:
    for unit, size in (("GB", 10**9), ("MB", 10**6)):
        if count >= size:
            return f"{count / size:.4g} {unit}"
    return f"{count:,} bytes"
