"""Prices as text."""

import numpy as np


def without_exponent(value: float, digits: int) -> str:
    """Round to so many significant digits, and write 0.00001 rather than 1e-05."""
    if not 1e-12 <= value < 1:
        return f"{value:.{digits}g}"
    return np.format_float_positional(value, digits, fractional=False, trim="-")
