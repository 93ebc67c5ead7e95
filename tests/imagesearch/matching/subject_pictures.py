"""The pictures whose reference vectors `tools/subject_reference.py` stores."""

from pathlib import Path

from PIL import Image, ImageOps

DEMO = Path(__file__).parents[3] / "fixtures" / "demo"
REFERENCE = Path(__file__).with_name("subject_reference.npy")
# Demo photographs, the size that each is cropped to, and the size that the network must see.
CASES = [
    ("alpaca", (400, 300), (140, 112)),
    ("angelfish", (300, 400), (112, 140)),
    ("autumn", (400, 225), (154, 98)),
    ("baseball", (256, 256), (126, 126)),
    ("berlin-cathedral", (60, 400), (56, 252)),
    ("altai", (400, 80), (280, 56)),
    ("blue-grid", (9, 9), (126, 126)),
]
INPUT_SIZES = [size for _, _, size in CASES]


def reference_pictures():
    return [ImageOps.fit(Image.open(DEMO / f"{name}.jpg"), size) for name, size, _ in CASES]
