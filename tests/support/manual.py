"""Lets tests run the manual's own examples, so that the two cannot drift apart."""

import re
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"


def examples(page, heading):
    """The code blocks from a heading up to the next one."""
    rest = (DOCS / page).read_text().split(f"# {heading}\n", 1)[1]
    return re.findall(r"```\w*\n(.*?)```", rest.split("\n##", 1)[0], re.DOTALL)
