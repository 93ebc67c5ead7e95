"""The sentences and pictures whose reference values `tools/description_reference.py` stores."""

from pathlib import Path

from PIL import Image

DEMO = Path(__file__).parents[3] / "fixtures" / "demo"
REFERENCE = Path(__file__).with_name("description_reference.npz")
SENTENCES = [
    "a dog",
    "Bees on a flower",
    "Sonnenblume",
    "un gâteau de mariage, s'il vous plaît!",
    "雪の中の赤い鳥居",
    "Собака на пляже",
    "قطة سوداء",
    "route 66 in 1957 🚗",
    "𓀀 ꙮ",  # Characters that the tokeniser spells out in bytes.
    " ".join(["sea"] * 63),  # The longest that fits.
    "a very long description of a harbour at dawn, " * 12,
]
PICTURES = ["alpaca", "angelfish", "autumn", "baseball", "berlin-cathedral", "altai", "chair"]


def reference_pictures():
    return [Image.open(DEMO / f"{name}.jpg").convert("RGB") for name in PICTURES]
