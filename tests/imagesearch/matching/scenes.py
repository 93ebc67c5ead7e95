"""Pictures with a known layout."""

import numpy as np
from PIL import Image as Pillow

BLUE, GREEN, RED = "#4a90e0", "#4f8a2f", "#d02020"
SKY_OVER_FIELD = f"{BLUE}@0,0,1,0.4;{GREEN}@0,0.6,1,0.4"


def scene(ground, *areas, size=(128, 96)):
    """A picture with (paint, left, top, width, height) areas. A paint is a colour or "noise"."""
    picture = Pillow.new("RGB", size, ground)
    for paint, left, top, width, height in areas:
        edges = left, top, left + width, top + height
        box = tuple(round(edge * side) for edge, side in zip(edges, 2 * size, strict=True))
        grain = Pillow.fromarray(np.random.default_rng(0).integers(0, 256, (24, 32), np.uint8))
        noise = grain.resize(size, Pillow.Resampling.NEAREST).crop(box)
        picture.paste(noise if paint == "noise" else paint, box)
    return picture


def scenes():
    return {
        "field.png": scene(BLUE, (GREEN, 0, 0.5, 1, 0.5)),
        "lake.png": scene(GREEN, (BLUE, 0, 0.5, 1, 0.5)),
        "poppies.png": scene(BLUE, (RED, 0, 0.5, 1, 0.5), size=(96, 128)),
        "sea.png": scene(BLUE),
        "room-left.png": scene("white", ("noise", 0.5, 0, 0.5, 1)),
        "room-right.png": scene("white", ("noise", 0, 0, 0.5, 1)),
        "red-room.png": scene(RED, ("noise", 0.625, 0, 0.375, 1)),
    }
