"""Array types, and validation of vectors and whole numbers."""

from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sparsesearch import compiled
from sparsesearch.errors import InvalidInputError

Floats = NDArray[np.float32]
Integers = NDArray[np.int64]

_ROWS_AT_ONCE = 4096
# Beyond these lengths, squares leave the range of float64.
_SHORTEST, _LONGEST = 1e-150, 1e150


def unit_rows(vectors: ArrayLike, dim: int) -> Floats:
    """Return one vector or many as a new float32 matrix whose rows have length 1."""
    rows = matrix(vectors, dim)
    units = np.empty(rows.shape, np.float32)
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        part = rows[start : start + _ROWS_AT_ONCE].astype(np.float64, order="C")
        with np.errstate(all="ignore"):
            lengths = np.sqrt(np.vecdot(part, part))
        if not (lengths.min() > _SHORTEST and lengths.max() < _LONGEST):
            part = _rescaled(part, start, alone=len(rows) == 1)
            lengths = np.linalg.norm(part, axis=1)
        units[start : start + _ROWS_AT_ONCE] = part / lengths[:, None]
    return units


def unit_vector(vector: ArrayLike, dim: int) -> Floats:
    """Return exactly one vector, scaled to length 1."""
    unit: Floats = unit_row(vector, dim)[0]
    return unit


def unit_row(vector: ArrayLike, dim: int) -> Floats:
    """Return exactly one vector, scaled to length 1, as a matrix of one row."""
    row = np.empty((1, dim), np.float32)
    if compiled.LIBRARY and type(vector) is np.ndarray and compiled.LIBRARY.normalise(vector, row):
        return row
    rows = matrix(vector, dim)
    if len(rows) != 1:
        raise InvalidInputError(
            f"Expected one vector, but got {len(rows)}. To search for several, use search_many."
        )
    return unit_rows(rows, dim)


def whole_number(name: str, value: object, least: int, most: int = 2**63 - 1) -> int:
    """Return `value` as an int, refusing fractions, booleans and anything out of range."""
    if type(value) is int and least <= value <= most:
        return value
    if isinstance(value, bool) or not isinstance(value, (int, Integral)):
        raise InvalidInputError(f"{name} must be a whole number, not {value!r}.")
    number = int(value)
    if number < least:
        raise InvalidInputError(f"{name} must be at least {least:,}, not {number:,}.")
    if number > most:
        raise InvalidInputError(f"{name} must be at most {most:,}, not {number:,}.")
    return number


def matrix(vectors: ArrayLike, dim: int) -> NDArray[np.generic]:
    """Return one vector or many as a matrix of real numbers, without a copy where possible."""
    if np.ma.is_masked(vectors):
        raise InvalidInputError("Vectors must have no masked values; fill them in first.")
    try:
        rows = np.asarray(vectors)
        if rows.dtype == object and rows.ndim:  # such as a pandas column with a vector in each cell
            rows = np.array(rows.tolist())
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


def unusable_rows(rows: NDArray[np.float64]) -> dict[int, str]:
    """The rows that cannot be scaled to length 1, each with the cause."""
    peaks = np.abs(rows).max(axis=1)
    return {
        row: "holds NaN or infinity" if peaks[row] else "is all zeros, so it has no direction"
        for row in np.flatnonzero(~np.isfinite(peaks) | (peaks == 0)).tolist()
    }


def _rescaled(rows: NDArray[np.float64], first: int, *, alone: bool) -> NDArray[np.float64]:
    """Refuse unusable rows, and scale the rest so that their squares stay in range."""
    for row, cause in unusable_rows(rows).items():
        which = "The vector" if alone else f"The vector in row {first + row}"
        raise InvalidInputError(f"{which} {cause}.")
    scaled: NDArray[np.float64] = rows / np.abs(rows).max(axis=1, keepdims=True)
    return scaled
