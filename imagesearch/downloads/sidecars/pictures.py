"""The sidecars of one edited picture: which there are, what each starts from, and its name."""

import os
import posixpath
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from imagesearch.decode.formats import SUFFIXES
from imagesearch.downloads.sidecars.packet import Packet
from imagesearch.downloads.sidecars.xmp import new_sidecar, write_edits
from imagesearch.library import layers
from imagesearch.metadata import MAX_SIDECAR_BYTES, SidecarNames, caseless_name
from imagesearch.metadata.embedded import Embedded, read_embedded
from imagesearch.metadata.keywords import keyword_paths, read_keywords
from imagesearch.metadata.rdf import read_rdf
from imagesearch.metadata.sidecars import full_name, stem_name
from imagesearch.models import Image, Source
from imagesearch.paths import to_real, to_stored
from sparsesearch.errors import InvalidInputError

Names = Literal["full", "stem"]
NAMES: tuple[Names, ...] = ("full", "stem")


@dataclass(frozen=True)
class Sidecar:
    """A sidecar to export, or the `cause` why there is none. Its path is in stored form."""

    path: str
    content: bytes = b""
    cause: str = ""


@dataclass(frozen=True)
class _Folder:
    sidecars: SidecarNames
    # How many picture files would read each `a.xmp`, by its caseless name.
    readers: Counter[str]


class SourceSidecars:
    """Makes the sidecars of one source's pictures. Paths are relative to the source."""

    def __init__(self, source: Source, names: Names | None) -> None:
        self._source, self._names = source, names
        self._folder = lru_cache(maxsize=64)(self._list)
        self._taken: set[str] = set()

    def of(self, image: Image) -> Iterator[Sidecar]:
        try:
            if image.missing_since and self._source.images.filter(path=image.path).exists():
                raise FileNotFoundError  # Another picture has its path now.
            with image.open_original() as file:
                embedded = read_embedded(file)
            if self._source.kind == Source.Kind.UPLOADS:
                yield self._apart(image, embedded)
            else:
                yield from self._beside(image, embedded)
        except OSError as error:
            if image.missing_since or self._source.kind == Source.Kind.IMAGECLEF:
                yield self._apart(image, Embedded())
            else:
                # Its sidecar is as far out of reach, and a new one would replace it.
                cause = f"its picture cannot be read ({error.strerror or error}); scan it again"
                yield Sidecar(full_name(self._path(image)), cause=cause)

    def _beside(self, image: Image, embedded: Embedded) -> Iterator[Sidecar]:
        """Yield each sidecar that the picture or its RAW file has, and any new one it needs."""
        files = list(filter(None, [image.path, image.raw_path]))
        existing = {file: self._existing(file) for file in files}
        paths = list(dict.fromkeys(path for found in existing.values() for path in found))
        # An `a.xmp` that another picture reads too would give it these edits.
        own = [path for path in paths if not self._is_shared(path, files)]
        # For each sidecar to write, the one that it starts from, if any.
        starts: dict[str, str | None] = {path: path for path in own}

        def ensure(path: str, file: str) -> None:
            if caseless_name(path) not in map(caseless_name, starts):
                starts[path] = next(iter(existing[file]), None)

        if self._names == "stem" and not self._is_shared(stem_name(files[-1]), files):
            ensure(stem_name(files[-1]), files[-1])
        if self._names == "full" or own != paths or not starts:
            ensure(full_name(image.path), image.path)

        contents, causes = {}, {}
        for path in paths:
            try:
                contents[path] = self._read(path)
            except OSError as error:
                causes[path] = f"it cannot be read ({error.strerror or error})"
        for path, start in starts.items():
            try:
                if start in causes:
                    raise InvalidInputError(causes[start])
                if start:
                    packet = Packet(contents[start])
                elif len(files) > 1 and path == stem_name(image.raw_path):
                    with image.open_raw() as raw:
                        packet = new_sidecar(read_embedded(raw))
                else:
                    packet = new_sidecar(embedded)
                content = _edited(packet, image, embedded, list(contents.values()), not start)
            except InvalidInputError as error:
                yield Sidecar(start or path, cause=f"{error}, so it gets no replacement")
            else:
                yield Sidecar(path, content)

    def _apart(self, image: Image, embedded: Embedded) -> Sidecar:
        """Make the sidecar of a picture that lies in no folder: uploaded, packed or missing."""
        stem, suffix = posixpath.splitext(self._path(image))
        name_of = stem_name if self._names == "stem" else full_name
        if image.missing_since:  # Its file may return with a sidecar, which this must not replace.
            stem += f" (missing {image.pk})"
        elif name_of(stem + suffix) in self._taken:
            stem += f" ({image.pk})"
        self._taken.add(path := name_of(stem + suffix))
        return Sidecar(path, _edited(new_sidecar(embedded), image, embedded, [], True))

    def _path(self, image: Image) -> str:
        parts = image.path.split("/")
        if self._source.kind == Source.Kind.UPLOADS:  # Its path ends in a digest.
            parts[-1] = to_stored(image.name.replace("/", "_"))
        # The names in an archive may try to lead out of the folder.
        return "/".join(part for part in parts if part not in ("", ".", ".."))

    def _existing(self, file: str) -> list[str]:
        folder, name = posixpath.split(file)
        return [posixpath.join(folder, each) for each in self._folder(folder).sidecars.find(name)]

    def _is_shared(self, sidecar: str, files: list[str]) -> bool:
        """Whether a picture other than these files reads the sidecar."""
        folder, name = posixpath.split(sidecar)
        own = sum(caseless_name(stem_name(file)) == caseless_name(sidecar) for file in files)
        return bool(own) and self._folder(folder).readers[caseless_name(name)] > own

    def _list(self, folder: str) -> _Folder:
        directory = self._source.directory / to_real(folder)
        names = [to_stored(name) for name in os.listdir(directory)]  # noqa: PTH208
        pictures = (name for name in names if posixpath.splitext(name)[1].lower() in SUFFIXES)
        return _Folder(SidecarNames(names), Counter(caseless_name(stem_name(n)) for n in pictures))

    def _read(self, path: str) -> bytes:
        file = self._source.directory / to_real(path)
        # In a folder that was added from the web, a link could lead out of the library roots.
        if not file.is_file() or (self._source.confined and file.is_symlink()):
            raise OSError("it is not an ordinary file")
        with file.open("rb") as opened:
            return opened.read(MAX_SIDECAR_BYTES + 1)


def _edited(
    packet: Packet, image: Image, embedded: Embedded, sidecars: list[bytes], is_new: bool
) -> bytes:
    """Write the picture's edits into a packet. A new one holds a copy of the embedded XMP."""
    edited = layers.layer(image, layers.EDIT)
    edits = {field: getattr(image, field) for field in layers.FIELDS if field in edited}
    removed: list[str] = []
    paths: list[list[str]] = []
    if "keywords" in edits:
        removed = layers.layer(image, layers.FILE).get("keywords", [])
        # Embedded keywords that the library lacks were removed from the file's newer IPTC.
        removed = removed + (read_keywords(packet.read()) if is_new else [])
        others = filter(None, map(read_rdf, [*sidecars, *embedded.packets[:1]]))
        paths = [path for about in others for path in keyword_paths(about).values()]
    write_edits(
        packet, edits, removed_keywords=removed, keyword_paths=paths, offset=embedded.offset
    )
    return packet.to_bytes()
