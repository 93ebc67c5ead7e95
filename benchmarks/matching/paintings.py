"""Paintings to search with: photos repainted as a person might, and some drawn by rule."""

import numpy as np
import PIL.Image
from scipy.cluster.vq import kmeans2

from imagesearch.palette.oklab import from_oklab, to_oklab
from imagesearch.palette.painting import SIDE, Area, Painting, parse_painting
from imagesearch.palette.parse import to_hex

# The standard deviation of a repainted colour's error along each axis of Oklab.
COLOUR_ERROR = (0.05, 0.02, 0.02)
# A repainted photo is moved by this share of its size, in any direction.
LEAST_SHIFT, MOST_SHIFT = 0.05, 0.15

DRAWN = {
    name: parse_painting(layout)
    for name, layout in {
        "blue over green": "#4a90e0@0,0,1,0.4;#4f8a2f@0,0.6,1,0.4",
        "blue over yellow": "#4a90e0@0,0,1,0.4;#e8c020@0,0.6,1,0.4",
        "orange over black": "#e08030@0,0,1,0.5;#101010@0,0.75,1,0.25",
        "red on green": "#3f7028@0,0,1,1;#d02020@0.25,0.25,0.5,0.5",
        "red on white": "#ffffff@0,0,1,1;#d02020@0.375,0.375,0.25,0.25",
        "yellow on black": "#000000@0,0,1,1;#f7d117@0.25,0.25,0.5,0.5",
        "yellow on blue": "#4a80d0@0,0,1,1;#f0c010@0.25,0.25,0.5,0.5",
        "pink in the middle": "#f28dbf@0.375,0.375,0.25,0.25",
        "empty left": "empty@0,0,0.375,1",
        "empty right": "empty@0.625,0,0.375,1",
        "empty bottom": "empty@0,0.625,1,0.375",
        "empty blue top": "#6aa8e8@0,0,1,0.375;empty@0,0,1,0.375",
    }.items()
}


def repainted(photo: PIL.Image.Image, random: np.random.Generator) -> Painting:
    """Paint a photo on the canvas in three slightly wrong colours, and shifted."""
    fine = 5 * SIDE
    pixels = np.asarray(photo.resize((fine, fine), PIL.Image.Resampling.BOX))
    angle, distance = random.uniform(0, 2 * np.pi), random.uniform(LEAST_SHIFT, MOST_SHIFT)
    rows, columns = (
        (np.arange(fine) + round(fine * distance * along)).clip(0, fine - 1)
        for along in (np.sin(angle), np.cos(angle))
    )
    cells = pixels[rows][:, columns].reshape(SIDE, 5, SIDE, 5, 3).mean(axis=(1, 3))
    # The jitter gives k-means three distinct points in a flat picture too.
    points = to_oklab(cells.reshape(-1, 3)) + random.normal(0, 1e-6, (SIDE**2, 3))
    centres, labels = kmeans2(points, 3, minit="++", seed=random)
    wrong = from_oklab(centres + random.normal(0, COLOUR_ERROR, (3, 3)))
    colours = list(map(to_hex, wrong.tolist()))
    return Painting.of_cells([[colours[n] for n in row] for row in labels.reshape(SIDE, SIDE)])


def part_of(painting: Painting, random: np.random.Generator) -> Painting:
    """Keep a quarter or a half of a painting, anywhere in it, and leave the rest unpainted."""
    width, height = ((4, 4), (8, 4), (4, 8))[random.integers(3)]
    left, top = random.integers(SIDE - width + 1), random.integers(SIDE - height + 1)
    return Painting(
        tuple(
            Area(colour, x / SIDE, y / SIDE, 1 / SIDE, 1 / SIDE)
            for colour, cells in painting.colours.items()
            for y, x in np.argwhere(cells).tolist()
            if left <= x < left + width and top <= y < top + height
        )
    )
