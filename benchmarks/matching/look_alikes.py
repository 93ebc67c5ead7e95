"""Series of different pictures that look alike: forms, slides, screenshots, wallpapers and bursts.

Each function gives a series from one template. No two of a series are copies of each other.
"""

from collections.abc import Callable, Iterator
from itertools import count
from random import Random

import numpy as np
from PIL import Image, ImageDraw, ImageFont, ImageOps

from benchmarks.matching.edits import any_colour, part

Series = Callable[[Image.Image, Random], Iterator[Image.Image]]

_WORDS = [
    "harbour",
    "lantern",
    "meadow",
    "copper",
    "signal",
    "winter",
    "orchard",
    "paper",
    "engine",
    "silver",
    "market",
    "river",
    "garden",
    "travel",
    "number",
    "window",
    "basket",
    "planet",
    "thread",
    "yellow",
    "corner",
    "bridge",
    "pocket",
    "ladder",
]


def _words(random: Random, count: int) -> str:
    return " ".join(random.choices(_WORDS, k=count))


def _text(
    page: Image.Image, x: float, y: float, text: str, size: float, ink: str = "black"
) -> None:
    """Places are shares of the page, and the size is a share of its width."""
    font = ImageFont.load_default(size * page.width)
    ImageDraw.Draw(page).text((x * page.width, y * page.height), text, ink, font)


def forms(photo: Image.Image, random: Random) -> Iterator[Image.Image]:
    """Invoices. In a monthly bill, only the number, date and total change."""
    width, size = random.choice([620, 827, 1240]), random.uniform(0.016, 0.024)
    blank = Image.new("RGB", (width, round(width * 1.414)), "white")
    blank.paste(any_colour(random), (0, 0, width, round(width * random.uniform(0.05, 0.2))))
    _text(blank, 0.08, 0.16, _words(random, 2).upper(), 0.05)
    gap = random.uniform(0.03, 0.05)
    for row in range(10):
        y = round(blank.height * (0.34 + row * gap))
        blank.paste("grey", (width // 14, y, width - width // 14, y + 1))
    monthly, items = random.random() < 0.5, [_words(random, 4) for _ in range(4)]
    while True:
        page = blank.copy()
        date = f"{random.randint(1, 28)}.{random.randint(1, 12)}.2024"
        _text(page, 0.08, 0.26, f"No. {random.randrange(10**5)}    {date}", size)
        for row, item in enumerate(items):
            _text(page, 0.08, 0.345 + row * gap, item if monthly else _words(random, 4), size)
        _text(page, 0.7, 0.86, f"Total {random.uniform(10, 999):.2f}", size)
        yield page


def slides(photo: Image.Image, random: Random) -> Iterator[Image.Image]:
    """One title and photo, with other bullet points or one more each time."""
    paper, ink = random.choice([("white", "#222"), ("#14213d", "white"), ("#f4ecd8", "#543")])
    blank = Image.new("RGB", (1280, 720), paper)
    blank.paste(ImageOps.fit(photo, (random.randint(300, 520), 420)), (720, 200))
    _text(blank, 0.06, 0.08, _words(random, 3).title(), 0.045, ink)
    builds_up = random.random() < 0.5
    points: list[str] = []
    while True:
        points = [*points, _words(random, 3)] if builds_up else [_words(random, 3) for _ in "abc"]
        page = blank.copy()
        for row, point in enumerate(points):
            _text(page, 0.07, 0.28 + 0.08 * row, f"- {point}", 0.022, ink)
        yield page


def screenshots(photo: Image.Image, random: Random) -> Iterator[Image.Image]:
    """A chat on a phone, in which the clock and the last message change."""
    paper, panel, ink = random.choice([("white", "#dcf0d0", "#111"), ("#111", "#245", "#eee")])
    blank = Image.new("RGB", (540, 1170), paper)
    blank.paste(panel, (0, 0, 540, 130))
    blank.paste(ImageOps.contain(photo, (360, 360)), (150, random.randint(170, 260)))
    for y in (0.58, 0.68, 0.78):
        box = 20, 1170 * y - 14, random.randint(400, 500), 1170 * y + 44
        ImageDraw.Draw(blank).rounded_rectangle(box, 16, panel)
        _text(blank, 0.07, y, _words(random, 3) if y < 0.7 else "", 0.04, ink)
    while True:
        page = blank.copy()
        _text(page, 0.06, 0.01, f"{random.randint(1, 23)}:{random.randint(10, 59)}", 0.035, ink)
        _text(page, 0.07, 0.78, _words(random, 3), 0.04, ink)
        yield page


def wallpapers(photo: Image.Image, random: Random) -> Iterator[Image.Image]:
    """One word on a plain ground or on a photo."""
    ground = Image.new("RGB", (960, 540), tuple(level // 2 for level in any_colour(random)))
    if random.random() < 0.4:
        ground = Image.blend(ground, ImageOps.fit(photo, ground.size), 0.5)
    size = random.uniform(0.025, 0.07)
    for word in random.sample(_WORDS, len(_WORDS)):
        page = ground.copy()
        _text(page, 0.42, 0.45, word, size, "white")
        yield page


def bursts(photo: Image.Image, random: Random) -> Iterator[Image.Image]:
    """A small subject crosses a scene, before a camera that shakes and has noise."""
    scene = ImageOps.contain(photo, (640, 640))
    side = round(min(scene.size) * random.uniform(0.08, 0.25))
    subject = ImageOps.invert(ImageOps.fit(photo, (side * 2 // 3, side)).rotate(180))
    outline = Image.new("L", subject.size)
    ImageDraw.Draw(outline).ellipse((0, 0, *subject.size), 255)
    x, y = (round(length * random.uniform(0.15, 0.5)) for length in scene.size)
    step, shake = round(scene.width * random.uniform(0.015, 0.06)), random.choice([0, 0.01, 0.02])
    noise = np.random.default_rng(random.randrange(2**32))
    while True:
        frame = scene.copy()
        frame.paste(subject, (x, y), outline)
        frame = part(frame, random.uniform(0, shake), random.uniform(0, shake), 0.98, 0.98)
        pixels = np.asarray(frame) * random.uniform(0.97, 1.03)
        pixels += noise.normal(0, 2, (*pixels.shape[:2], 1))
        yield Image.fromarray(pixels.clip(0, 255).astype(np.uint8))
        x += step


def tables(photo: Image.Image, random: Random) -> Iterator[Image.Image]:
    """A screenshot of a spreadsheet, in which three more cells change each time."""
    blank, size = Image.new("RGB", (1024, 640), "white"), random.uniform(0.013, 0.02)
    blank.paste(any_colour(random), (0, 0, 1024, 60))
    cells = {(x, y): random.randrange(10**5) for x in range(7) for y in range(12)}
    for x, y in cells:
        box = 20 + 140 * x, 80 + 45 * y, 160 + 140 * x, 125 + 45 * y
        ImageDraw.Draw(blank).rectangle(box, outline="#bbb")
    while True:
        cells |= {place: random.randrange(10**5) for place in random.sample(list(cells), 3)}
        page = blank.copy()
        for (x, y), value in cells.items():
            _text(page, (35 + 140 * x) / 1024, (92 + 45 * y) / 640, f"{value:,}", size)
        yield page


def scans(photo: Image.Image, random: Random) -> Iterator[Image.Image]:
    """Forms from a scanner: each a little askew, shifted and soft, on paper of its own shade."""
    for page in forms(photo, random):
        yield _scanned(page, random)


def _scanned(page: Image.Image, random: Random) -> Image.Image:
    angle, shift = random.uniform(-1.5, 1.5), (random.randint(-8, 8), random.randint(-8, 8))
    askew = page.rotate(angle, Image.Resampling.BILINEAR, translate=shift, fillcolor="white")
    return Image.blend(askew, Image.new("RGB", page.size, "#c8c0b0"), random.uniform(0.05, 0.2))


def bill(number: str, seed: int = 0) -> Image.Image:
    """A page of 8-point print at 150 dots an inch. All but its number depends on the seed."""
    page, random = Image.new("RGB", (1240, 1754), "white"), Random(seed)
    page.paste(any_colour(random), (0, 0, 1240, 150))
    _text(page, 0.08, 0.11, _words(random, 2).upper(), 0.04)
    _text(page, 0.6, 0.14, f"Invoice no. {number}", 0.0135)
    for row in range(20):
        _text(page, 0.08, 0.3 + 0.025 * row, _words(random, random.randint(5, 16)), 0.0135)
    return page


def bills(photo: Image.Image, random: Random) -> Iterator[Image.Image]:
    """Scans of a monthly bill, in which only the last digit of the number changes."""
    seed = random.randrange(2**32)
    for number in count(random.randrange(10**4, 10**5, 10)):
        yield _scanned(bill(str(number), seed), random)


SERIES: dict[str, Series] = {
    "form": forms,
    "slide": slides,
    "screenshot": screenshots,
    "wallpaper": wallpapers,
    "burst": bursts,
    "table": tables,
    "scan": scans,
    "bill": bills,
}
