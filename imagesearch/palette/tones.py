"""The tones of a picture: dark, light, pastel, muted and vivid. It may have several, or none."""

import numpy as np
from numpy.typing import NDArray

from imagesearch.palette.oklab import oklab_axes

TONES = ("dark", "light", "pastel", "muted", "vivid")


def measure_tones(rgb: NDArray[np.uint8], weights: NDArray[np.floating]) -> tuple[str, ...]:
    """Return the tones of (n, 3) pixels. The thresholds are in Oklab, and were set by eye."""
    lightness, a, b = oklab_axes(rgb)
    chroma = np.sqrt(a * a + b * b)
    shares = weights / weights.sum()

    def share(values: NDArray[np.bool_] | NDArray[np.float32]) -> float:
        return float(shares @ values)

    # Faint oranges and yellows are old paper, sand and skin, which nobody calls pastel.
    beige = (chroma < 0.075) & (b > 1.7 * np.abs(a))
    tinted = (lightness > 0.7) & (chroma > 0.025) & (chroma < 0.12) & ~beige
    saturated = share(chroma > 0.14)
    holds = {
        "dark": share(lightness < 0.35) >= 0.6,
        "light": share(lightness > 0.78) >= 0.65 and share(lightness < 0.4) < 0.1,
        "pastel": share(tinted) >= 0.35
        and share(lightness > 0.68) >= 0.65
        and share(lightness < 0.5) < 0.1
        and saturated < 0.05,
        "muted": share(chroma < 0.06) >= 0.92
        and share(chroma) > 0.015
        and share((lightness > 0.35) & (lightness < 0.8)) >= 0.7
        and saturated < 0.01,
        "vivid": saturated >= 0.35,
    }
    return tuple(tone for tone in TONES if holds[tone])
