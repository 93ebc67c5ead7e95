"""What holds for each format in the table."""

import errno
import io
import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from botocore.exceptions import ClientError

from imagesearch.decode.formats import FORMATS, SUFFIXES, TABLE, is_opt_in, sniff
from imagesearch.features import UnreadableImageError, describe, describe_untrusted
from imagesearch.palette.parse import to_rgb
from tests.imagesearch.decode.writers import BRICK, SKY, WRITERS, example, main_colour

ROOT = Path(__file__).resolve().parents[3]


def test_every_format_has_an_example_and_a_row_in_the_manual():
    assert {sniff(example(name), name).name for name in WRITERS} == set(FORMATS)
    manual = (ROOT / "docs" / "images.md").read_text().lower()
    assert [format.name for format in TABLE if f"| {format.name.lower()}" not in manual] == []
    assert [suffix for suffix in SUFFIXES if f"`{suffix}`" not in manual] == []


@pytest.mark.parametrize("name", WRITERS)
def test_size_and_colours_are_right_from_disk_and_as_an_upload(name, tmp_path):
    (tmp_path / name).write_bytes(example(name))
    features = describe(tmp_path / name, name)
    assert (features.width, features.height) == (96, 64)
    (first, share), (second, _) = features.palette[:2]
    assert (*to_rgb(first), *to_rgb(second)) == pytest.approx((*BRICK, *SKY), abs=6)
    assert share == pytest.approx(0.75, abs=0.04)
    uploaded = describe_untrusted(io.BytesIO(example(name)), name)
    assert (uploaded.thumbnail, uploaded.palette) == (features.thumbnail, features.palette)


@pytest.mark.parametrize("name", WRITERS)
def test_content_decides_whatever_the_name(name):
    assert main_colour(example(name), "download") == pytest.approx(BRICK, abs=6)


@pytest.mark.parametrize("name", WRITERS)
def test_a_sidecar_turns_any_format(name):
    features = describe(example(name), name, orientation=6)
    assert (features.width, features.height) == (64, 96)


# The first half of that RAW holds its whole preview.
@pytest.mark.parametrize("name", [name for name in WRITERS if name != "preview.dng"])
def test_half_a_file_is_refused(name):
    data = example(name)
    with pytest.raises(UnreadableImageError) as raised:
        describe(data[: len(data) // 2], name)
    assert not raised.value.transient


@pytest.mark.parametrize("name", WRITERS)
def test_damage_gives_a_picture_or_a_message_and_prints_nothing(name, capfd, caplog):
    data, chance = example(name), random.Random(name)
    capfd.readouterr()
    for attempt in range(12):
        damaged = bytearray(data)
        for _ in range(1 + attempt % 3):
            within = len(data) if attempt % 2 else min(len(data), 300)
            damaged[chance.randrange(within)] = chance.randrange(256)
        try:
            assert np.isclose(describe(bytes(damaged), name).soft.sum(), 1)
        except UnreadableImageError as error:
            assert error.cause.isprintable()  # noqa: PT017
    assert capfd.readouterr() == ("", "")
    assert caplog.text == ""


class Failing(io.BytesIO):
    """Storage that goes down at a given read."""

    def __init__(self, data, good_reads, error):
        super().__init__(data)
        self.good_reads, self.error, self.failed = good_reads, error, False

    def read(self, size=-1):
        self.good_reads -= 1
        if self.good_reads < 0:
            self.failed = True
            raise self.error
        return super().read(size)


@pytest.mark.parametrize(
    ("read", "name"),
    [
        *((describe, name) for name in WRITERS if name not in ("a.svg", "a.pdf", "a.ai")),
        pytest.param(describe_untrusted, "a.bmp", marks=pytest.mark.slow),
    ],
)
@pytest.mark.parametrize(
    "error",
    [OSError(errno.EIO, "Input/output error"), ClientError({}, "GetObject")],
    ids=["disk", "s3"],
)
def test_an_outage_at_any_read_is_not_taken_for_a_bad_file(read, name, error):
    for good_reads in range(4):
        file = Failing(example(name), good_reads, error)
        try:
            read(file, name)
        except type(error) as raised:
            assert raised is error  # noqa: PT017
        else:
            assert good_reads and not file.failed  # noqa: PT018


def test_a_file_that_shrinks_while_it_is_read_may_be_tried_again():
    class Shrinking(io.BytesIO):
        def read(self, size=-1):
            self.truncate(10_000)
            return super().read(size)

    with pytest.raises(UnreadableImageError, match="changed while") as raised:
        describe(Shrinking(example("a.bmp")), "x")
    assert raised.value.transient


def test_a_missing_library_is_not_blamed_on_the_file(monkeypatch):
    monkeypatch.setitem(sys.modules, "imagesearch.decode.readers.heic", None)
    with pytest.raises(UnreadableImageError, match="the HEIC decoder cannot be loaded") as raised:
        describe(example("a.heic"), "x")
    assert raised.value.transient


def test_the_byte_limit_can_be_set():
    with pytest.raises(UnreadableImageError, match="the limit is 1,000 bytes"):
        describe(example("a.bmp"), "x", max_bytes=1000)


def test_an_unread_format_is_named():
    with pytest.raises(UnreadableImageError, match="the OpenEXR format is not read"):
        describe(b"v/1\x01" + bytes(100), "render.EXR")


def test_only_pdfs_are_opt_in():
    assert [name for name in WRITERS if is_opt_in(example(name), name)] == ["a.pdf"]


@pytest.mark.slow
def test_reading_a_jpeg_loads_no_other_formats_library():
    script = (
        "import sys; from imagesearch.features import describe;"
        "describe(sys.stdin.buffer.read(), 'x'); print(*sys.modules)"
    )
    run = subprocess.run(
        [sys.executable, "-c", script], input=example("a.jpg"), capture_output=True, cwd=ROOT
    )
    loaded = set(run.stdout.decode().split())
    assert "PIL.JpegImagePlugin" in loaded
    libraries = "imagecodecs pi_heif pillow_heif psd_tools pypdfium2 rawpy resvg_py tifffile"
    assert not loaded & set(libraries.split())
