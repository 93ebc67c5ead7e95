"""Refine the affine map between two grey pictures, by Gauss-Newton steps (Lucas-Kanade).

A map takes (x, y, 1) to (x, y, 1), in shares of each picture's width and height.
"""

import numpy as np
from numpy.typing import NDArray

from imagesearch.features import Region
from imagesearch.matching.copy.cosines import Floats

Matrix = NDArray[np.floating]

_MOST_POINTS = 1500
# A step of less than this many pixels is the last.
_SETTLED = 0.03


def mapped_box(box: Region, mapping: Matrix) -> Region:
    """The upright box around the area that `mapping` takes a box to."""
    x, y, width, height = box
    corners = mapping[:2] @ [[x, x + width] * 2, [y, y, y + height, y + height], [1] * 4]
    return clipped_box(*corners.min(axis=1), *corners.max(axis=1))


def clipped_box(*edges: float) -> Region:
    """The part within the picture of a box given by its left, top, right and bottom."""
    left, top, right, bottom = np.clip(edges, 0, 1).tolist()
    return round(left, 3), round(top, 3), round(right - left, 3), round(bottom - top, 3)


def sample(grey: Floats, points: NDArray[np.floating]) -> Floats:
    """Interpolate the levels at points, given as rows of x and y in shares of the picture."""
    from scipy import ndimage  # Slow to import, and other searches do not need it.

    height, width = grey.shape
    positions = [points[1] * height - 0.5, points[0] * width - 0.5]
    levels: Floats = ndimage.map_coordinates(grey, positions, order=1, mode="nearest")
    return levels


def refine(
    fixed: Floats,
    moving: Floats,
    mapping: Matrix,
    usable: NDArray[np.bool_] | None = None,
    steps: int = 8,
) -> Matrix:
    """Improve a map from `fixed` to `moving` that is within about two pixels of the truth.

    Only the `usable` pixels of `fixed` count. The two may differ in brightness and contrast, and
    areas that disagree are given little weight.
    """
    height, width = fixed.shape
    if min(height, width) < 8:
        return mapping
    down, across = np.array(np.gradient(fixed))
    slopes = np.abs(down) + np.abs(across)
    if usable is not None:
        slopes *= usable
    # Only edges say where a picture lies.
    chosen = np.flatnonzero(slopes[1:-1, 1:-1] > 0.5 * slopes.mean())
    rows, columns = np.divmod(chosen[:: 1 + len(chosen) // _MOST_POINTS], width - 2)
    rows, columns = rows + 1, columns + 1
    points = np.array([(columns + 0.5) / width, (rows + 0.5) / height, np.ones(len(rows))])
    levels = fixed[rows, columns] - fixed.mean()
    dx, dy = across[rows, columns] * width, down[rows, columns] * height
    basis = np.array([*(dx * points), *(dy * points), levels, points[2], levels**2 / 128])
    trust = np.ones(len(rows))
    for _ in range(steps):
        there = mapping @ points
        inside = (np.abs(there[:2] - 0.5) < 0.5 - 1 / min(moving.shape)).all(axis=0)
        if inside.sum() < 30:
            break
        seen, weighted = sample(moving, there), basis * (trust * inside)
        normal = weighted @ basis.T
        # The damping holds a picture of parallel lines still along them.
        normal[:6, :6] += np.eye(6) * (1e-5 * np.trace(normal[:6, :6]))
        solution = np.linalg.solve(normal + 1e-6 * np.eye(len(normal)), weighted @ seen)
        gain = solution[6]
        if gain < 0.05 or np.abs(solution[:6]).max() > 0.3 * gain:
            break
        change = solution[:6].reshape(2, 3) / gain
        mapping = mapping @ np.linalg.inv(np.eye(3) + np.vstack([change, np.zeros(3)]))
        if np.abs(change).max() * max(height, width) < _SETTLED:
            break
        errors = np.abs(seen - solution @ basis)
        trust = 1 / (1 + (errors / (3 * errors[inside].mean() + 1)) ** 2)
    return mapping
