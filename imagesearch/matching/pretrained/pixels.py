"""Prepares a thumbnail for a network."""

from PIL import Image


def on_white(image: Image.Image) -> Image.Image:
    """Return the picture in RGB, with white behind its transparent parts."""
    if image.mode == "RGBA":
        image = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image)
    return image.convert("RGB")
