"""The same kinds of edit as in `edits`, made in other ways, to measure the copy search.

Nothing in `imagesearch.matching.copy` was tuned on these. Keep it so: tune on `edits`.
"""

import io
from random import Random

import numpy as np
from PIL import Image, ImageChops, ImageDraw, ImageFilter, ImageFont, ImageOps

from benchmarks.matching.edits import Edit, any_colour, in_turn, part, saved


def resize(picture: Image.Image, random: Random) -> Image.Image:
    """To a usual width, with any filter, and sometimes sharpened."""
    width = random.choice([100, 150, 320, 640])
    size = width, round(width * picture.height / picture.width)
    resized = picture.resize(size, random.choice(list(Image.Resampling)))
    return resized.filter(ImageFilter.UnsharpMask(1, 120)) if random.random() < 0.3 else resized


def recompress(picture: Image.Image, random: Random) -> Image.Image:
    """Two or three lossy saves in a row, or a GIF of few colours."""
    if random.random() < 0.2:
        return picture.quantize(random.choice([16, 32, 64]), Image.Quantize.FASTOCTREE)
    for _ in range(random.randint(2, 3)):
        content = saved(picture, random.choice(["JPEG", "JPEG", "WEBP"]), random.randint(10, 70))
        picture = Image.open(io.BytesIO(content)).convert("RGB")
    return picture


def mirror(picture: Image.Image, random: Random) -> Image.Image:
    return _shared(ImageOps.mirror(picture), random)


def quarter_turn(picture: Image.Image, random: Random) -> Image.Image:
    return _shared(picture.rotate(90 * random.randint(1, 3), expand=True), random)


def greyscale(picture: Image.Image, random: Random) -> Image.Image:
    """By HSL lightness, in linear light, or by any mix of the channels with automatic levels."""
    pixels, kind = np.asarray(picture, np.float32), random.randrange(3)
    if kind == 0:
        return Image.fromarray((pixels.max(axis=2) + pixels.min(axis=2)) / 2)
    if kind == 1:
        return Image.fromarray((pixels**2.2 @ np.float32([0.21, 0.72, 0.07])) ** (1 / 2.2))
    mix = [random.uniform(0.1, 1) for _ in range(3)]
    return ImageOps.autocontrast(picture.convert("L", (*(n / sum(mix) for n in mix), 0)), 1)


def colour_filter(picture: Image.Image, random: Random) -> Image.Image:
    """A warmer or cooler light, a duotone, cross-processing, or faded film with dark corners."""
    pixels, kind = np.asarray(picture) / 255, random.randrange(4)
    if kind == 0:
        warmth = random.choice([-1, 1]) * random.uniform(0.1, 0.3)
        pixels *= [1 + warmth, 1, 1 - warmth]
    elif kind == 1:
        dark, light = np.divide(any_colour(random), 765), 1 - np.divide(any_colour(random), 765)
        pixels = dark + (light - dark) * pixels.mean(axis=2, keepdims=True)
    elif kind == 2:
        pixels -= np.sin(2 * np.pi * pixels) * [0.12, 0.06, -0.08]
    else:
        y, x = np.ogrid[-1 : 1 : picture.height * 1j, -1 : 1 : picture.width * 1j]
        shade = 1 - random.uniform(0.2, 0.5) * ((x * x + y * y) / 2) ** 1.5
        pixels = (0.1 + pixels * [0.9, 0.84, 0.72]) * shade[..., None]
    return Image.fromarray((255 * pixels.clip(0, 1)).astype(np.uint8))


def frame(picture: Image.Image, random: Random) -> Image.Image:
    """A rounded card with a shadow, a square pad, a poster, or a blurred copy behind it."""
    kind, (width, height) = random.randrange(4), picture.size
    margin = round(max(width, height) * random.uniform(0.05, 0.18))
    size = width + 2 * margin, height + 2 * margin
    if kind == 0:
        shape = Image.new("L", picture.size)
        ImageDraw.Draw(shape).rounded_rectangle((0, 0, width, height), width // 20, 255)
        shadow = ImageChops.offset(ImageOps.expand(shape, margin), 0, margin // 4)
        card = Image.new("RGB", size, any_colour(random))
        card.paste("black", mask=shadow.filter(ImageFilter.BoxBlur(margin / 3)).point(_half))
        card.paste(picture, (margin, margin), shape)
        return card
    if kind == 1:
        return ImageOps.pad(ImageOps.expand(picture, 4, "white"), (400, 400), color="white")
    if kind == 2:
        keyline = ImageOps.expand(ImageOps.expand(picture, 2, "black"), 1, "white")
        poster = ImageOps.expand(keyline, (margin, margin, margin, margin + width // 4), "black")
        place, font = (poster.width / 2, poster.height - margin), _font(width / 7)
        ImageDraw.Draw(poster).text(place, "PATIENCE", "white", font, "ms")
        return poster
    ground = picture.resize((8, 8)).resize(size, Image.Resampling.BICUBIC)
    ground.paste(picture, (margin, margin))
    return ground


def screenshot(picture: Image.Image, random: Random) -> Image.Image:
    """A bubble in a chat on a phone, or a figure in an article on a wide screen."""
    paper, panel, ink = random.choice([("#fafafa", "#d8e8d0", "#111"), ("#101418", "#245", "#eee")])
    on_phone = random.random() < 0.5
    page = Image.new("RGB", (375, 740) if on_phone else (720, 540), paper)
    side = random.randint(240, 300) if on_phone else random.randint(280, 380)
    picture, draw = ImageOps.contain(picture, (side, side)), ImageDraw.Draw(page)
    left = 355 - picture.width if on_phone else random.randint(60, 200)
    top = random.randint(170, 300) if on_phone else random.randint(90, 120)
    right, bottom = left + picture.width, top + picture.height
    draw.rectangle((0, 0, page.width, 44), panel)
    draw.text((16, 12), "Weekend plans", ink, _font(18))
    if on_phone:
        for y in (70, top - 60, bottom + 24):
            draw.rounded_rectangle((12, y, random.randint(190, 280), y + 36), 12, panel)
            draw.text((22, y + 10), "Have you seen this one?", ink, _font(13))
        draw.rounded_rectangle((left - 5, top - 5, right + 5, bottom + 5), 8, panel)
    else:
        for y in (56, 70, *range(bottom + 16, page.height, 16)):
            words = random.choices(["the", "museum", "opened", "in", "spring", "with"], k=14)
            draw.text((left, y), " ".join(words), ink, _font(11))
    page.paste(picture, (left, top))
    return page


def watermark(picture: Image.Image, random: Random) -> Image.Image:
    """A camera's date stamp, a large translucent ©, a credit strip, or slanted rows of text."""
    (width, height), kind = picture.size, random.randrange(4)
    layer = Image.new("RGBA", picture.size, (255, 255, 255, 0))
    draw, short = ImageDraw.Draw(layer), min(picture.size)
    if kind == 0:
        draw.text((0.94 * width, 0.94 * height), "2009 07 14", "#ff9020", _font(short / 11), "rs")
    elif kind == 1:
        ink = (255, 255, 255, random.randint(60, 120))
        draw.text((width / 2, height / 2), "©", ink, _font(short * random.uniform(0.4, 0.7)), "mm")
    elif kind == 2:
        draw.rectangle((0, 0.9 * height, width, height), (0, 0, 0, random.randint(140, 255)))
        draw.text((4, 0.95 * height), "photos.example", "white", _font(short / 14), "lm")
    else:
        ink = (255, 255, 255, random.randint(50, 100))
        for y in range(0, height, short // 4):
            draw.text((0, y), "do not copy    " * 6, ink, _font(short / 12))
        layer = layer.rotate(-20, Image.Resampling.BICUBIC)
    return Image.alpha_composite(picture.convert("RGBA"), layer)


def crop(picture: Image.Image, random: Random) -> Image.Image:
    """Keeps 60% to 95% of each side, often against an edge, and is then resized."""
    width, height = (random.choice([0.6, 0.67, 0.75, 0.85, 0.95]) for _ in range(2))
    x, y = ((1 - kept) * random.choice([0, 1, random.random()]) for kept in (width, height))
    return _shared(part(picture, x, y, width, height), random)


def tilt(picture: Image.Image, random: Random) -> Image.Image:
    """By 2° to 10°, with any filter, and corners of any colour."""
    angle = random.uniform(2, 10) * random.choice([-1, 1])
    resample = random.choice([Image.Resampling.NEAREST, Image.Resampling.BILINEAR])
    fill = random.choice([(0, 0, 0), (255, 255, 255), any_colour(random)])
    return _shared(picture.rotate(angle, resample, random.random() < 0.5, fillcolor=fill), random)


def cropped_tilt(picture: Image.Image, random: Random) -> Image.Image:
    """By 2° to 10°, with each side cut just enough to lose the empty corners."""
    angle, (width, height) = random.uniform(2, 10), picture.size
    turned = picture.rotate(angle * random.choice([-1, 1]), Image.Resampling.BILINEAR)
    x, y = np.sin(np.radians(angle)) * np.array([height / width, width / height]) / 2
    return _shared(part(turned, x, y, 1 - 2 * x, 1 - 2 * y), random)


def grey_crop(picture: Image.Image, random: Random) -> Image.Image:
    return crop(greyscale(picture, random).convert("RGB"), random)


def _shared(picture: Image.Image, random: Random) -> Image.Image:
    """Resized a little, as by a site or an app that it was sent through."""
    return ImageOps.scale(picture, random.uniform(0.75, 1.5))


def _font(size: float) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(size)


def _half(level: int) -> int:
    return level // 2


HELD_OUT_EDITS: dict[str, Edit] = {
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
}
HARDER_HELD_OUT_EDITS: dict[str, Edit] = {
    "tilt": tilt,
    "cropped tilt": cropped_tilt,
    "grey crop": grey_crop,
    "mirror, tilt": in_turn(mirror, tilt),
    "mirror, cropped tilt": in_turn(mirror, cropped_tilt),
}
# Pairs and triples that are measured without a target.
COMBINED_HELD_OUT_EDITS: dict[str, Edit] = {
    "quarter turn, tilt": in_turn(quarter_turn, tilt),
    "colour filter, tilt": in_turn(colour_filter, tilt),
    "tilt, crop": in_turn(tilt, crop),
    "tilt, frame": in_turn(tilt, frame),
    "mirror, frame": in_turn(mirror, frame),
    "crop, watermark": in_turn(crop, watermark),
    "mirror, tilt, recompress": in_turn(mirror, tilt, recompress),
    "mirror, cropped tilt, greyscale": in_turn(mirror, cropped_tilt, greyscale),
    "mirror, crop, colour filter": in_turn(mirror, crop, colour_filter),
    "crop, frame, recompress": in_turn(crop, frame, recompress),
}
