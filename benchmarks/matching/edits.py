"""Edits that people make to pictures, each with random strength. The copy search is tuned on these.

`edited(name, picture, random)` gives the bytes of the edited file.
"""

import io
import math
from collections.abc import Callable
from random import Random

from PIL import Image, ImageChops, ImageDraw, ImageEnhance, ImageFont, ImageOps

Edit = Callable[[Image.Image, Random], Image.Image]


def edited(name: str, picture: Image.Image, random: Random) -> bytes:
    return as_file({**EDITS, **HARDER_EDITS}[name], picture, random)


def as_file(edit: Edit, picture: Image.Image, random: Random) -> bytes:
    result = edit(picture.convert("RGB"), random)
    result = result if result.mode == "L" else result.convert("RGB")
    return saved(result, "JPEG", quality=random.randint(75, 92))


def resize(picture: Image.Image, random: Random) -> Image.Image:
    scale = random.choice([random.uniform(0.4, 0.9), random.uniform(1.2, 2.5)])
    size = round(picture.width * scale), round(picture.height * scale)
    filters = [Image.Resampling.BILINEAR, Image.Resampling.BICUBIC, Image.Resampling.LANCZOS]
    return picture.resize(size, random.choice(filters))


def recompress(picture: Image.Image, random: Random) -> Image.Image:
    content = saved(picture, random.choice(["JPEG", "WEBP"]), quality=random.randint(15, 60))
    return Image.open(io.BytesIO(content)).convert("RGB")


def mirror(picture: Image.Image, random: Random) -> Image.Image:
    return random.choice([ImageOps.mirror, ImageOps.flip])(picture)


def quarter_turn(picture: Image.Image, random: Random) -> Image.Image:
    return picture.rotate(random.choice([90, 180, 270]), expand=True)


def greyscale(picture: Image.Image, random: Random) -> Image.Image:
    """By television's weights, by sRGB's, or by the plain mean."""
    weights = random.choice([(0.299, 0.587, 0.114), (0.2126, 0.7152, 0.0722), (1 / 3,) * 3])
    return picture.convert("L", (*weights, 0))


def colour_filter(picture: Image.Image, random: Random) -> Image.Image:
    """Sepia, a tinted wash, a vivid look, or a different tone curve for each channel."""
    kind = random.randrange(4)
    if kind == 0:
        return ImageOps.colorize(picture.convert("L"), "#2b1a0a", "#fff4dc", "#a07850")
    if kind == 1:
        wash = Image.new("RGB", picture.size, any_colour(random))
        return Image.blend(picture, wash, random.uniform(0.15, 0.35))
    if kind == 2:
        vivid = ImageEnhance.Color(picture).enhance(random.uniform(1.3, 1.8))
        return ImageEnhance.Contrast(vivid).enhance(random.uniform(1.05, 1.3))
    gammas = [random.uniform(0.65, 1.5) for _ in range(3)]
    return picture.point([round(255 * (n / 255) ** gamma) for gamma in gammas for n in range(256)])


def frame(picture: Image.Image, random: Random) -> Image.Image:
    """A border, an instant print's deep foot, black bars, or a mount inside a frame."""
    width = round(min(picture.size) * random.uniform(0.03, 0.15))
    kind = random.randrange(4)
    if kind == 0:
        return ImageOps.expand(picture, width, any_colour(random))
    if kind == 1:
        return ImageOps.expand(picture, (width, width, width, 4 * width), "#fbfaf5")
    if kind == 2:
        return ImageOps.expand(picture, random.choice([(0, 2 * width), (2 * width, 0)]), "black")
    return ImageOps.expand(ImageOps.expand(picture, width, "#f0ead8"), width // 2 + 1, "#40280f")


def screenshot(picture: Image.Image, random: Random) -> Image.Image:
    """The picture on a light or dark page, under a toolbar and over a caption."""
    paper, bar, ink = random.choice([("white", "#dee1e6", "#333"), ("#181a1b", "#35363a", "#ddd")])
    unit = max(picture.size) / 100
    left, right, top, bottom = (round(unit * random.uniform(14, 35)) for _ in range(4))
    page = ImageOps.expand(picture, (left, top, right, bottom), paper)
    draw, font = ImageDraw.Draw(page), ImageFont.load_default(max(8, 4 * unit))
    draw.rectangle((0, 0, page.width, 8 * unit), bar)
    draw.text((4 * unit, 2 * unit), "<  >   example.org/gallery/2041", ink, font)
    draw.text((left, top + picture.height + 4 * unit), "Posted on Tuesday, 41 likes", ink, font)
    return page


def watermark(picture: Image.Image, random: Random) -> Image.Image:
    """A credit in a corner, a translucent word across the middle, or a faint tiled one."""
    layer = Image.new("RGBA", picture.size)
    draw, (width, height) = ImageDraw.Draw(layer), picture.size
    kind = random.randrange(3)
    if kind == 0:
        font = ImageFont.load_default(width * random.uniform(0.05, 0.08))
        place = (0.97 * width, random.choice([0.12, 0.96]) * height)
        draw.text(
            place, "(c) Photo Agency", "white", font, "rs", stroke_width=1, stroke_fill="#000"
        )
    elif kind == 1:
        font = ImageFont.load_default(width * random.uniform(0.12, 0.2))
        ink = (255, 255, 255, random.randint(90, 150))
        draw.text((width / 2, height / 2), "PREVIEW", ink, font, "mm")
        layer = layer.rotate(random.choice([0, 25]), Image.Resampling.BILINEAR)
    else:
        font = ImageFont.load_default(width * 0.07)
        for x in (0.17, 0.5, 0.83):
            for y in (0.17, 0.5, 0.83):
                draw.text((x * width, y * height), "stock", (255, 255, 255, 90), font, "mm")
    return Image.alpha_composite(picture.convert("RGBA"), layer).convert("RGB")


def crop(picture: Image.Image, random: Random) -> Image.Image:
    """Keeps 60% to 100% of each side, anywhere."""
    width, height = random.uniform(0.6, 1), random.uniform(0.6, 1)
    return part(picture, random.uniform(0, 1 - width), random.uniform(0, 1 - height), width, height)


def tightest_crop(picture: Image.Image, random: Random) -> Image.Image:
    """Keeps just 60% of both sides: in a corner, at an edge or in the middle."""
    return part(picture, random.choice([0, 0.2, 0.4]), random.choice([0, 0.2, 0.4]), 0.6, 0.6)


def heavy_vignette(picture: Image.Image, random: Random) -> Image.Image:
    """A warm tint, and corners that are nearly black."""
    shade = Image.radial_gradient("L").resize(picture.size).point(lambda level: level**2 // 320)
    tinted = ImageChops.multiply(picture, Image.new("RGB", picture.size, "#ffe1be"))
    return Image.composite(Image.new("RGB", picture.size), tinted, shade)


def tilt(picture: Image.Image, random: Random) -> Image.Image:
    """By 2° to 10°, with the corners filled in, on the same canvas or a larger one."""
    angle, fill = random.choice([-1, 1]) * random.uniform(2, 10), random.choice(["black", "white"])
    return picture.rotate(angle, Image.Resampling.BICUBIC, random.random() < 0.5, fillcolor=fill)


def straighten(picture: Image.Image, random: Random) -> Image.Image:
    """By 2° to 10°, and cropped to the largest part of the same shape that has no empty corner."""
    angle, long = random.uniform(2, 10), max(picture.size) / min(picture.size)
    kept = 1 / (math.cos(math.radians(angle)) + long * math.sin(math.radians(angle)))
    turned = picture.rotate(random.choice([-angle, angle]), Image.Resampling.BICUBIC)
    return part(turned, (1 - kept) / 2, (1 - kept) / 2, kept, kept)


def in_turn(*edits: Edit) -> Edit:
    """Combine edits into one that makes them in this order."""

    def edit(picture: Image.Image, random: Random) -> Image.Image:
        for each in edits:
            picture = each(picture, random).convert("RGB")
        return picture

    return edit


def part(picture: Image.Image, x: float, y: float, width: float, height: float) -> Image.Image:
    left, right = (round(share * picture.width) for share in (x, x + width))
    top, bottom = (round(share * picture.height) for share in (y, y + height))
    return picture.crop((left, top, right, bottom))


def any_colour(random: Random) -> tuple[int, ...]:
    return tuple(random.randbytes(3))


def saved(picture: Image.Image, kind: str, quality: int) -> bytes:
    content = io.BytesIO()
    picture.save(content, kind, quality=quality)
    return content.getvalue()


# The original must be found after each of these.
EDITS: dict[str, Edit] = {
    "resize": resize,
    "recompress": recompress,
    "mirror": mirror,
    "quarter turn": quarter_turn,
    "greyscale": greyscale,
    "colour filter": colour_filter,
    "frame": frame,
    "screenshot": screenshot,
    "watermark": watermark,
    "crop": crop,
    "tightest crop": tightest_crop,
}
# Several edits at once, and other hard cases.
HARDER_EDITS: dict[str, Edit] = {
    "mirror, crop, resize": in_turn(mirror, crop, resize),
    "greyscale, crop": in_turn(greyscale, crop),
    "heavy vignette": heavy_vignette,
    "tilt": tilt,
    "straighten": straighten,
    "mirror, tilt": in_turn(mirror, tilt),
}
