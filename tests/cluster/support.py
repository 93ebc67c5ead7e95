import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import PIL.Image

from tests.support import postgres
from tests.support.manual import examples
from tests.support.site import DEADLINE


def paint(folder, numbers):
    """Write `<number>.png` for each number: four patches of colours that only it has."""
    folder.mkdir(parents=True, exist_ok=True)
    for number in numbers:
        patches = np.random.default_rng(number).integers(0, 256, (2, 2, 3), np.uint8)
        picture = PIL.Image.fromarray(patches).resize((64, 48), PIL.Image.Resampling.NEAREST)
        picture.save(folder / f"{number}.png")
    return folder


def ranking(answer):
    return [(hit["name"], round(hit["similarity"], 5)) for hit in answer["results"]]


def run_example(site, heading, number, **variables):
    """Run a block of shell commands from the deployment page, in the site's environment."""
    folders = [Path(sys.executable).parent, postgres.find_programs(), os.environ["PATH"]]
    path = os.pathsep.join(map(str, filter(None, folders)))
    variables = {**site.env, **variables, "DATA": site.data_dir, "PATH": path}
    result = subprocess.run(
        ["sh", "-e", "-c", examples("deployment.md", heading)[number]],
        env={name: str(value) for name, value in variables.items()},
        cwd=site.folder,
        capture_output=True,
        text=True,
        timeout=DEADLINE,
    )
    assert result.returncode == 0, result.stderr
