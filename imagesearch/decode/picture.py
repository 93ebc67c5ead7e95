"""A decoded picture, and turning it upright."""

from dataclasses import dataclass, replace

from PIL import Image

# The side of the grid of real pixels from which a palette is taken.
SAMPLE_SIDE = 128

# By EXIF orientation.
_TURNS = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}
_INVERSES = {6: 8, 8: 6}


@dataclass(frozen=True)
class Picture:
    """Scaled sRGB pixels (RGB or RGBA, no metadata), and the size of the original."""

    pixels: Image.Image
    width: int
    height: int
    # The EXIF orientation that is still to be applied.
    orientation: int = 1
    # Taken before scaling. Without them, `samples` come from `pixels`.
    original_samples: Image.Image | None = None

    @property
    def samples(self) -> Image.Image:
        """Single pixels from all over the picture. Unlike `pixels`, they are not blends."""
        return self.original_samples or sample(self.pixels)

    def upright(self, orientation: int | None = None) -> "Picture":
        """Apply the given orientation, or else the file's own."""
        orientation = orientation or self.orientation
        if orientation not in _TURNS:
            return replace(self, orientation=1)
        size = (self.height, self.width) if orientation >= 5 else (self.width, self.height)
        return Picture(self.pixels.transpose(_TURNS[orientation]), *size, 1, self.samples)

    def already_turned(self, orientation: int) -> "Picture":
        """Undo a turn that a library has applied, so that a sidecar can replace it."""
        stored = self.upright(_INVERSES.get(orientation, orientation))
        return replace(stored, orientation=orientation)


def fit(size: tuple[int, int], long_side: int) -> tuple[int, int]:
    """Scale a size down, never up, to `long_side`. A thin strip keeps at least one pixel."""
    scale = min(1.0, long_side / max(size))
    return max(1, round(size[0] * scale)), max(1, round(size[1] * scale))


def sample_grid(size: tuple[int, int]) -> tuple[int, int]:
    return min(size[0], SAMPLE_SIDE), min(size[1], SAMPLE_SIDE)


def sample(image: Image.Image) -> Image.Image:
    """Pick one pixel from each cell of a grid, with no blending.

    The grid is sheared by one cell, so that it cannot keep in step with stripes.
    """
    columns, rows = sample_grid(image.size)
    if (columns, rows) == image.size:
        return image
    across, down = image.width / columns, image.height / rows
    shear = (across, across / rows, -across / 2, down / columns, down, -down / 2)
    # Not AFFINE, whose fixed-point arithmetic can round past the edge and add black.
    return image.transform((columns, rows), Image.Transform.PERSPECTIVE, (*shear, 0, 0))


def reduction(size: tuple[int, int], target: tuple[int, int]) -> tuple[int, int]:
    """Choose whole factors for a fast first reduction, leaving at least twice the target size."""
    return max(1, size[0] // target[0] // 2), max(1, size[1] // target[1] // 2)
