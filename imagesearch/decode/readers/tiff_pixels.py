"""Reading a TIFF's pixels a few strips or tiles at a time, so that size costs no memory."""

import ctypes
import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice, product
from typing import Any

import numpy as np
import tifffile
from PIL import _imaging
from PIL.TiffImagePlugin import TiffImageFile
from tifffile import COMPRESSION, PHOTOMETRIC, TiffPage

from imagesearch.decode.arrays import CHANNELS, Layout, Model, from_bands
from imagesearch.decode.bands import Band, band_rows
from imagesearch.decode.errors import RefusedError
from imagesearch.decode.files import PictureFile
from imagesearch.decode.images import from_image
from imagesearch.decode.limits import MAX_PIXELS, check_size, streamed_pixel_limit
from imagesearch.decode.picture import Picture
from imagesearch.decode.readers.exif import colour_space_in, exif_of_tiff
from imagesearch.decode.srgb import profile_of

_MODELS: dict[int, Model] = {
    PHOTOMETRIC.MINISWHITE: "grey",
    PHOTOMETRIC.MINISBLACK: "grey",
    PHOTOMETRIC.RGB: "rgb",
    PHOTOMETRIC.PALETTE: "rgb",
    PHOTOMETRIC.YCBCR: "rgb",
    PHOTOMETRIC.SEPARATED: "cmyk",
    PHOTOMETRIC.CIELAB: "lab",
    PHOTOMETRIC.ICCLAB: "lab",
}
_SENSOR_DATA = (PHOTOMETRIC.CFA, PHOTOMETRIC.LINEAR_RAW)
_ASSOCIATED_ALPHA, _UNASSOCIATED_ALPHA = 1, 2
_MAX_PAGES = 16
# A first page no larger than this may be a thumbnail even if it is not marked as one.
_THUMBNAIL_SIDE = 320
# For one row of tiles, or one compressed strip.
_MAX_BAND_BYTES = 8 * MAX_PIXELS

# Pillow's libtiff would print its errors, which are also raised.
with suppress(OSError, AttributeError):
    ctypes.CDLL(_imaging.__file__).TIFFSetErrorHandler(None)


def read_pixels(file: PictureFile, long_side: int) -> Picture:
    try:
        return _read_with_tifffile(file, long_side)
    except (RefusedError, MemoryError):
        raise
    except Exception as error:
        # libtiff knows some old encodings that tifffile does not, and forgives more.
        try:
            return _read_with_pillow(file, long_side)
        except (RefusedError, MemoryError):
            raise
        except Exception:
            raise error from None


def is_camera_raw(file: PictureFile) -> bool:
    with suppress(Exception), open_tiff(file) as tiff:
        pages = _pages(tiff)
        return pages[0].is_dng or any(page.photometric in _SENSOR_DATA for page in pages)
    return False


def open_tiff(file: PictureFile) -> tifffile.TiffFile:
    file.seek(0)
    # The flags stop tifffile from walking every page of a microscope's file.
    return tifffile.TiffFile(file, name="picture", is_lsm=False, is_ndpi=False, is_scanimage=False)


def main_page(tiff: tifffile.TiffFile) -> TiffPage:
    """Choose the first page, unless that is a thumbnail of another."""
    first = tiff.pages.first
    if not first.is_reduced and max(first.imagewidth, first.imagelength) > _THUMBNAIL_SIDE:
        return first
    others = [page for page in _pages(tiff)[1:] if page.photometric in _MODELS and not page.is_mask]
    if first.is_reduced:
        full = (page for page in others if not page.is_reduced)
        return next(full, max([first, *others], key=lambda page: page.imagewidth))
    for page in others[:1]:
        scale = page.imagewidth / first.imagewidth
        enlarged = scale >= 2 and abs(page.imagelength / scale - first.imagelength) <= 1.5
        if enlarged and max(page.imagewidth, page.imagelength) > _THUMBNAIL_SIDE:
            return page
    return first


def _pages(tiff: tifffile.TiffFile) -> list[TiffPage]:
    """List the first few pages, each followed by its sub-pages."""
    pages = [tiff.pages.first]
    with suppress(Exception):  # A damaged later page does not spoil the first.
        for index in range(_MAX_PAGES):
            page = tiff.pages[index].aspage()
            if index:
                pages.append(page)
            pages += [sub.aspage() for sub in islice(page.pages or (), _MAX_PAGES)]
    return pages


def _read_with_tifffile(file: PictureFile, long_side: int) -> Picture:
    with open_tiff(file) as tiff:
        page = main_page(tiff)
        size = (page.imagewidth, page.imagelength)
        check_size(*size, streamed_pixel_limit(file.max_bytes))
        layout = _layout(page)
        if layout.space is None and layout.model == "rgb" and "ExifTag" in tiff.pages.first.tags:
            layout = replace(layout, space=colour_space_in(exif_of_tiff(file)))
        bands = (_decode_colours(band, page) for band in _bands(file, page))
        picture = from_bands(bands, size, layout, long_side)
        orientation = page.tags.valueof(274) or tiff.pages.first.tags.valueof(274)
        return replace(picture, orientation=int(orientation) if isinstance(orientation, int) else 1)


def _layout(page: TiffPage) -> Layout:
    if page.photometric not in _MODELS or page.dtype is None or page.dtype.kind == "c":
        raise ValueError("its kind of samples is not read")
    if page.photometric == PHOTOMETRIC.YCBCR and page.compression != COMPRESSION.JPEG:
        raise ValueError("its kind of YCbCr is not read")
    model = _MODELS[page.photometric]
    indexed = page.photometric == PHOTOMETRIC.PALETTE
    extra_count = page.samplesperpixel - (1 if indexed else CHANNELS[model])
    if extra_count < 0:
        raise ValueError("channels are missing")
    # A lone extra channel that is not described is alpha. Masks and spot colours are ignored.
    extras = list(page.extrasamples[:extra_count]) or [_UNASSOCIATED_ALPHA] * (extra_count == 1)
    alpha = next((at for at, kind in enumerate(extras) if kind in (1, 2)), None)
    top: float | None = None
    if indexed:
        top = 255
    elif page.dtype.kind in "ub" and page.bitspersample < 32:
        top = 2**page.bitspersample - 1
    elif model == "lab":
        top = 1 if page.dtype.kind == "f" else 2**page.bitspersample - 1
    return Layout(
        model,
        space=page.iccprofile if isinstance(page.iccprofile, bytes) else None,
        alpha=None if alpha is None else CHANNELS[model] + alpha,
        matte=0 if alpha is not None and extras[alpha] == _ASSOCIATED_ALPHA else None,
        top=top,
        inverted=page.photometric == PHOTOMETRIC.MINISWHITE,
    )


def _decode_colours(band: Band, page: TiffPage) -> Band:
    """Look up palette entries, and centre Lab's signed channels."""
    if band.dtype == bool:
        band = band.view(np.uint8)
    if page.photometric == PHOTOMETRIC.PALETTE:
        table = np.asarray(page.colormap).T
        colours = (table >> 8 if table.max() > 255 else table).astype(np.uint8)
        colours = colours.take(band[..., 0], axis=0, mode="clip")
        return np.dstack([colours, band[..., 1:]]) if band.shape[2] > 1 else colours
    if page.photometric == PHOTOMETRIC.CIELAB:
        if band.dtype.kind == "f":
            band = band.copy()
            band[..., :3] = (band[..., :3] + (0, 128, 128)) / (100, 255, 255)
            return band
        band = band.astype(f"u{band.itemsize}")
        band[..., 1:3] ^= 1 << (page.bitspersample - 1)
    return band


def _bands(file: PictureFile, page: TiffPage) -> Iterator[Band]:
    plain = page.compression == COMPRESSION.NONE and page.predictor == page.fillorder == 1
    if plain and not page.is_tiled and page.bitspersample in (8, 16, 32, 64):
        return _uncompressed_bands(file, page)
    return _decoded_bands(file, page)


def _uncompressed_bands(file: PictureFile, page: TiffPage) -> Iterator[Band]:
    """Yield bands of rows, not strips: a scanner's whole picture is often one strip."""
    planes, _, height, width, channels = page.shaped
    kind = np.dtype(page.dtype).newbyteorder(page.parent.byteorder)
    row_bytes = width * channels * kind.itemsize
    strip_rows = min(page.rowsperstrip or height, height)
    strips = len(page.dataoffsets) // planes
    step = band_rows(row_bytes * planes)
    if row_bytes * planes * height > file.size:
        raise EOFError("rows are missing")
    for top in range(0, height, step):
        bottom = min(top + step, height)
        band = np.empty((planes, bottom - top, row_bytes), np.uint8)
        for plane in range(planes):
            row = top
            while row < bottom:
                strip, skipped = divmod(row, strip_rows)
                rows = band[plane, row - top :][: strip_rows - skipped]
                file.seek(page.dataoffsets[plane * strips + strip] + skipped * row_bytes)
                if file.readinto(rows.reshape(-1).data) != rows.size:
                    raise EOFError("rows are missing")
                row += len(rows)
        yield _channels_last(band.view(kind).reshape(planes, -1, width, channels))


def _decoded_bands(file: PictureFile, page: TiffPage) -> Iterator[Band]:
    planes, depth, height, width, channels = page.shaped
    kind = np.dtype(page.dtype)
    if page.is_tiled:
        rows, columns = page.tilelength, page.tilewidth
    else:
        rows, columns = min(page.rowsperstrip or height, height), width
    across, down = math.ceil(width / columns), math.ceil(height / rows)
    row_bytes = planes * across * columns * channels * kind.itemsize
    if rows * row_bytes > _MAX_BAND_BYTES or rows * columns > MAX_PIXELS:
        raise RefusedError("the picture is too large to decode; save it in smaller strips or tiles")
    per_plane = across * down * math.ceil(depth / (page.tiledepth or 1))
    step = rows * max(1, band_rows(row_bytes) // rows)
    piece = band_rows(row_bytes)
    for top in range(0, height, step):
        bottom = min(top + step, height)
        if planes == across == 1 and step == rows:  # One large strip, which is not copied.
            band = _segment(file, page, top // rows)[None, : bottom - top, :width]
        else:
            band = np.empty((planes, bottom - top, width, channels), kind)
            for plane, y, column in product(
                range(planes), range(0, bottom - top, rows), range(across)
            ):
                index = plane * per_plane + (top + y) // rows * across + column
                part = band[plane, y : y + rows, column * columns : (column + 1) * columns]
                part[:] = _segment(file, page, index)[: part.shape[0], : part.shape[1]]
                del part
        # Copies of small pieces, so that nothing holds this band while the next is decoded.
        for start in range(0, band.shape[1], piece):
            yield _channels_last(band[:, start : start + piece].copy())
        del band


def _segment(file: PictureFile, page: TiffPage, index: int) -> Band:
    """Decode one strip or tile."""
    offset, length = page.dataoffsets[index], page.databytecounts[index]
    data = None  # A sparse file leaves out empty tiles.
    if offset and length and len(data := file.read_at(offset, length)) < length:
        raise EOFError("rows are missing")
    options: dict[str, Any] = {"jpegtables": page.jpegtables, "jpegheader": page.jpegheader}
    values, _, shape = page.decode(data, index, **options)
    return np.asarray((np.zeros(shape, page.dtype) if values is None else values)[0])


def _channels_last(planes: Band) -> Band:
    return np.asarray(planes[0] if len(planes) == 1 else np.moveaxis(planes[..., 0], 0, 2))


def _read_with_pillow(file: PictureFile, long_side: int) -> Picture:
    file.seek(0)
    image = TiffImageFile(file)
    check_size(*image.size)
    orientation = image.tag_v2.get(274, 1)
    image.load()
    return from_image(image, long_side, profile_of(image)).already_turned(orientation)
