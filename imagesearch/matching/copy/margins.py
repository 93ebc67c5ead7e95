"""Find a picture inside its frame, or inside the page of a screenshot."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Grey = NDArray[np.uint8]
# Left, top, right and bottom, in pixels.
Box = tuple[int, int, int, int]

# A line is plain if its grey levels span no more than this.
_PLAIN_RANGE = 12
# It is smooth if no second difference, over two pixels each way, exceeds this.
_SMOOTH_BEND = 20
# In a thumbnail, compression leaves ripples of up to this many levels beside an edge.
_MARK = 36
_PASSES = 4
_LEAST_AREA = 0.06


def without_plain_margins(grey: Grey) -> Box:
    return _trimmed(grey, lambda rows: rows.max(axis=1) - rows.min(axis=1) > _PLAIN_RANGE)


def without_smooth_margins(grey: Grey) -> Box:
    """Also removes shadows, gradients and blur, but often a clear sky as well."""
    return _trimmed(grey, _has_detail)


def within_plain_margins(grey: Grey) -> Box | None:
    """The box around every mark, however far from the picture. None unless there is a margin."""
    left, top, right, bottom = 0, 0, grey.shape[1], grey.shape[0]
    for _ in range(_PASSES):
        part = grey[top:bottom, left:right]
        rows, columns = (np.flatnonzero(np.ptp(part, axis=axis) > _MARK) for axis in (1, 0))
        if min(len(rows), len(columns)) < 16:
            return None
        left, right = left + int(columns[0]), left + int(columns[-1]) + 1
        top, bottom = top + int(rows[0]), top + int(rows[-1]) + 1
    if (bottom - top, right - left) == grey.shape:
        return None
    return left + 2, top + 2, right - 2, bottom - 2  # The outermost lines blend with the margin.


def _has_detail(rows: Grey) -> NDArray[np.bool_]:
    levels = rows.astype(np.int16)
    bends = levels[:, 4:] + levels[:, :-4] - 2 * levels[:, 2:-2]
    detailed: NDArray[np.bool_] = np.abs(bends).max(axis=1, initial=0) > _SMOOTH_BEND
    return detailed


def _trimmed(grey: Grey, is_busy: Callable[[Grey], NDArray[np.bool_]]) -> Box:
    """Keep the longest run of busy rows, then of columns. Each pass removes one frame."""
    box = left, top, right, bottom = 0, 0, grey.shape[1], grey.shape[0]
    for _ in range(_PASSES):
        start, end = _longest_run(is_busy(grey[top:bottom, left:right]))
        top, bottom = top + start, top + end
        start, end = _longest_run(is_busy(grey[top:bottom, left:right].T))
        left, right = left + start, left + end
        if box == (left, top, right, bottom):
            break
        if (right - left) * (bottom - top) < _LEAST_AREA * grey.size:
            break
        box = left, top, right, bottom
    return box


def _longest_run(busy: NDArray[np.bool_]) -> tuple[int, int]:
    """The longest run of busy lines, or all the lines if there is none."""
    flags = busy.tobytes()
    run = max(flags.split(b"\0"), key=len)
    if len(run) < 4:
        return 0, len(flags)
    start = flags.find(run)
    end = start + len(run)
    # The line next to a margin is a blend of margin and picture.
    return start + (start > 0), end - (end < len(flags))
