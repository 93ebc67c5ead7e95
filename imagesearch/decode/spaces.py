"""Colour spaces that are given by numbers rather than by an ICC profile, and HDR tone mapping.

Pixels here are planes: channels × rows × columns.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from PIL import Image

Floats = NDArray[np.float32]
# CIE x and y of red, green, blue and white.
Primaries = tuple[float, ...]
# A named curve, or the exponent from stored values to linear light.
Transfer = Literal["srgb", "pq", "hlg"] | float

_D65, _D50 = (0.3127, 0.3290), (0.3457, 0.3585)
_SRGB = (0.64, 0.33, 0.30, 0.60, 0.15, 0.06, *_D65)
_P3 = (0.68, 0.32, 0.265, 0.69, 0.15, 0.06)
_SMPTE_C = (0.63, 0.34, 0.31, 0.595, 0.155, 0.07, *_D65)
# The code points of ITU-T H.273, which nclx boxes, cICP chunks and JPEG XL share.
_PRIMARIES = {
    4: (0.67, 0.33, 0.21, 0.71, 0.14, 0.08, 0.310, 0.316),
    5: (0.64, 0.33, 0.29, 0.60, 0.15, 0.06, *_D65),
    6: _SMPTE_C,
    7: _SMPTE_C,
    9: (0.708, 0.292, 0.170, 0.797, 0.131, 0.046, *_D65),
    11: (*_P3, 0.314, 0.351),
    12: (*_P3, *_D65),
    22: (0.63, 0.34, 0.295, 0.605, 0.155, 0.077, *_D65),
}
# The video curves (1, 6, 14 and 15) are shown as sRGB, as browsers show them.
_TRANSFERS: dict[int, Transfer] = {4: 2.2, 5: 2.8, 8: 1.0, 16: "pq", 17: 2.6, 18: "hlg"}
_BRADFORD = np.array(
    [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]
)
# HDR's diffuse white, from ITU-R BT.2408.
_WHITE_NITS, _HLG_PEAK_NITS = 203, 1000
# Tone mapping leaves a pixel alone if its brightest channel is below this share of white.
_KNEE = 0.75
_ENCODING_STEPS = 16383


@dataclass(frozen=True)
class RgbSpace:
    primaries: Primaries = _SRGB
    transfer: Transfer = "srgb"
    # Video levels: black is 16 and white 235, of 255.
    narrow: bool = False

    @property
    def hdr(self) -> bool:
        return self.transfer in ("pq", "hlg")

    def convert(self, planes: Floats | NDArray[np.uint8]) -> Image.Image:
        """Convert grey or RGB planes, of bytes or from 0 to 1, to an sRGB image."""
        if self.narrow:
            levels = planes.astype(np.float32) * (1 if planes.dtype == np.uint8 else 255)
            planes = np.asarray(((levels - 16) / 219).clip(0, 1), np.float32)
        if planes.dtype == np.uint8:
            linear = _linear_bytes(self.transfer).take(planes.view(np.uint8))
        else:
            linear = _to_linear(planes.astype(np.float32, copy=False), self.transfer)
        highlights = self.hdr or linear.max() > 1.05
        if self.transfer == "hlg":
            # The display's gamma acts on luminance, which keeps hue and saturation.
            luminance = linear if len(linear) == 1 else _mix(_to_xyz(self.primaries)[1:2], linear)
            linear = linear * (luminance**0.2 * (_HLG_PEAK_NITS / _WHITE_NITS))
        if len(linear) == 3 and self.primaries != _SRGB:
            linear = _mix(_xyz_to_srgb(self.primaries[6:]) @ _to_xyz(self.primaries), linear)
        return encode_srgb(_tone_map(linear) if highlights else linear)


ADOBE_RGB = RgbSpace((0.64, 0.33, 0.21, 0.71, 0.15, 0.06, *_D65), 563 / 256)
LINEAR = RgbSpace(transfer=1.0)


def from_code_points(primaries: int, transfer: int) -> RgbSpace | None:
    """Make the space that CICP codes name. None for sRGB, and for unspecified or unknown codes."""
    space = RgbSpace(_PRIMARIES.get(primaries, _SRGB), _TRANSFERS.get(transfer, "srgb"))
    return None if space == RgbSpace() else space


def from_chromaticities(primaries: Primaries | None, transfer: Transfer) -> RgbSpace | None:
    """Make a space from primaries and a transfer. None for sRGB. Impossible ones are ignored."""
    if primaries is None or not _plausible(primaries) or np.allclose(primaries, _SRGB, atol=0.002):
        primaries = _SRGB
    space = RgbSpace(primaries, transfer)
    return None if space == RgbSpace() else space


def transfer_of(code: int) -> Transfer:
    return _TRANSFERS.get(code, "srgb")


def lab_to_linear(planes: Floats) -> Floats:
    """Convert CIELAB under D50, with each channel from 0 to 1, to linear sRGB."""
    lightness = (planes[0] * 100 + 16) / 116
    a, b = planes[1:] * 255 - 128
    roots = np.stack([lightness + a / 500, lightness, lightness - b / 200])
    xyz = np.where(roots > 6 / 29, roots * roots * roots, (roots - 4 / 29) * (108 / 841))
    return _mix(_xyz_to_srgb(_D50) * _white_xyz(_D50), xyz)


def encode_srgb(linear: Floats) -> Image.Image:
    """Encode linear grey or sRGB planes as an RGB image. Colours outside the gamut are clipped."""
    steps = (linear.clip(0, 1) * _ENCODING_STEPS + 0.5).astype(np.uint16)
    planes = [Image.fromarray(plane) for plane in _encoding_table().take(steps)]
    return Image.merge("RGB", planes * (3 // len(planes)))


def _tone_map(linear: Floats) -> Floats:
    """Compress highlights. All channels shrink by one factor, so hue and saturation hold."""
    peak = np.maximum(linear.max(axis=0), _KNEE)
    room = 1 - _KNEE
    mapped: Floats = linear * ((1 - room * np.exp((_KNEE - peak) / room)) / peak)
    return mapped


def _to_linear(values: Floats, transfer: Transfer) -> Floats:
    """Convert to linear light with white at 1; for HLG, to scene light with its peak at 1."""
    values = values.clip(0, 1 if transfer in ("pq", "hlg") else None)
    if transfer == "srgb":
        linear = np.where(values <= 0.04045, values / 12.92, ((values + 0.055) / 1.055) ** 2.4)
    elif transfer == "pq":  # SMPTE ST 2084
        root = values ** (32 / 2523)
        ratio = np.maximum(root - 107 / 128, 0) / (2413 / 128 - 299 / 16 * root)
        linear = ratio ** (8192 / 1305) * (10_000 / _WHITE_NITS)
    elif transfer == "hlg":  # ITU-R BT.2100
        upper = (np.exp((values - 0.55991073) / 0.17883277) + 0.28466892) / 12
        linear = np.where(values <= 0.5, values * values / 3, upper)
    else:
        linear = values**transfer
    return np.asarray(linear, np.float32)


@lru_cache(maxsize=16)
def _linear_bytes(transfer: Transfer) -> Floats:
    return _to_linear(np.linspace(0, 1, 256, dtype=np.float32), transfer)


@cache
def _encoding_table() -> NDArray[np.uint8]:
    linear = np.linspace(0, 1, _ENCODING_STEPS + 1)
    encoded = np.where(linear <= 0.0031308, linear * 12.92, 1.055 * linear ** (1 / 2.4) - 0.055)
    return np.asarray(encoded * 255 + 0.5, np.uint8)


def _mix(matrix: NDArray[np.float64], planes: Floats) -> Floats:
    # Not a matrix product: BLAS would start threads, which stall when the cores are busy.
    mixed: Floats = np.einsum("oc,chw->ohw", matrix.astype(np.float32), planes)
    return mixed


def _white_xyz(white: tuple[float, ...]) -> NDArray[np.float64]:
    x, y = white
    return np.array([x / y, 1, (1 - x - y) / y])


def _corners(primaries: Primaries) -> NDArray[np.float64]:
    x, y = np.array(primaries[0:6:2]), np.array(primaries[1:6:2])
    return np.array([x, y, 1 - x - y])


def _plausible(primaries: Primaries) -> bool:
    in_range = all(-1 <= value <= 2 for value in primaries)
    white = 0.2 < primaries[6] < 0.5 and 0.2 < primaries[7] < 0.5
    return in_range and white and bool(abs(np.linalg.det(_corners(primaries))) > 0.01)


def _to_xyz(primaries: Primaries) -> NDArray[np.float64]:
    corners = _corners(primaries)
    return np.asarray(corners * np.linalg.solve(corners, _white_xyz(primaries[6:])), np.float64)


def _xyz_to_srgb(white: tuple[float, ...]) -> NDArray[np.float64]:
    """Make the matrix from XYZ under this white to linear sRGB, by Bradford's adaptation."""
    gains = (_BRADFORD @ _white_xyz(_D65)) / (_BRADFORD @ _white_xyz(white))
    adaptation = np.linalg.solve(_BRADFORD, gains[:, None] * _BRADFORD)
    return np.asarray(np.linalg.solve(_to_xyz(_SRGB), adaptation), np.float64)
