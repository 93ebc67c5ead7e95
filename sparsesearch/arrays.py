"""Array types, and the checks that every vector passes on its way in."""

import math
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sparsesearch.errors import InvalidInputError

Floats = NDArray[np.float32]
Integers = NDArray[np.int64]

_ROWS_AT_ONCE = 4096
# Beyond these lengths, squares leave the range of float64.
_SHORTEST, _LONGEST = 1e-150, 1e150


def unit_rows(vectors: ArrayLike, dim: int) -> Floats:
    """Return one vector or many as a new float32 matrix whose rows have length 1."""
    rows = _matrix(vectors, dim)
    units = np.empty(rows.shape, np.float32)
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        part = rows[start : start + _ROWS_AT_ONCE].astype(np.float64)
        lengths = np.sqrt(np.einsum("ij,ij->i", part, part))
        if not (lengths.min() > _SHORTEST and lengths.max() < _LONGEST):
            part = _rescaled(part, start, alone=len(rows) == 1)
            lengths = np.linalg.norm(part, axis=1)
        units[start : start + _ROWS_AT_ONCE] = part / lengths[:, None]
    return units


def unit_vector(vector: ArrayLike, dim: int) -> Floats:
    """Return exactly one vector, scaled to length 1."""
    rows = _matrix(vector, dim)
    if len(rows) != 1:
        raise InvalidInputError(f"Expected one vector, but got {len(rows)}.")
    wide = rows.astype(np.float64)
    length = math.sqrt(np.einsum("ij,ij->i", wide, wide)[0])
    # Every search comes through here, so the usual case skips the loop of unit_rows.
    unit: Floats = (wide / length if _SHORTEST < length < _LONGEST else unit_rows(rows, dim))[0]
    return unit.astype(np.float32)


def whole_number(name: str, value: object, least: int, most: int = 2**63 - 1) -> int:
    """Return `value` as an int, refusing fractions, booleans and anything out of range."""
    if isinstance(value, bool) or not isinstance(value, (int, Integral)):
        raise InvalidInputError(f"{name} must be a whole number, not {value!r}.")
    number = int(value)
    if number < least:
        raise InvalidInputError(f"{name} must be at least {least:,}, not {number:,}.")
    if number > most:
        raise InvalidInputError(f"{name} must be at most {most:,}, not {number:,}.")
    return number


def _matrix(vectors: ArrayLike, dim: int) -> NDArray[np.generic]:
    try:
        rows = np.asarray(vectors)
        if rows.dtype == object:
            rows = rows.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InvalidInputError(
            f"Vectors must be dense rows of {dim} numbers each, the dimension given at creation."
        ) from error
    if rows.dtype.kind not in "biuf":
        raise InvalidInputError(f"Vectors must hold real numbers, not {rows.dtype}.")
    if rows.ndim == 1:
        rows = rows.reshape((1, -1) if rows.size else (0, dim))
    if rows.ndim != 2:
        raise InvalidInputError(f"Expected a vector or a matrix, but got shape {rows.shape}.")
    if rows.shape[1] != dim:
        raise InvalidInputError(f"Expected vectors of dimension {dim}, but got {rows.shape[1]}.")
    return rows


def _rescaled(rows: NDArray[np.float64], first: int, *, alone: bool) -> NDArray[np.float64]:
    """Refuse unusable rows, and scale the rest so that their squares stay in range."""
    peaks = np.abs(rows).max(axis=1, keepdims=True)
    for unusable, cause in (
        (~np.isfinite(peaks), "holds NaN or infinity"),
        (peaks == 0, "is all zeros, so it has no direction"),
    ):
        if unusable.any():
            which = "The vector" if alone else f"The vector in row {first + unusable.argmax()}"
            raise InvalidInputError(f"{which} {cause}.")
    scaled: NDArray[np.float64] = rows / peaks
    return scaled
