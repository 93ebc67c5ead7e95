"""What an index stores beside a vector since format 3: text, named numbers and metadata."""

import json
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from sparsesearch import named_numbers
from sparsesearch.arguments import shown
from sparsesearch.errors import InvalidInputError
from sparsesearch.named_numbers import Number
from sparsesearch.text import Analyser

MAX_METADATA_BYTES = 256 * 1024
MAX_METADATA_DEPTH = 64

_to_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


class Content(NamedTuple):
    """One document's values as JSON, empty where it has none, and the terms made from them."""

    text: bytes = b""
    numbers: bytes = b""
    metadata: bytes = b""
    text_terms: tuple[str, ...] = ()  # each as often as it occurs, in any order
    number_terms: tuple[str, ...] = ()

    @staticmethod
    def from_stored(text: bytes, numbers: bytes, metadata: bytes, analyser: Analyser) -> "Content":
        """Make the terms again from the stored values."""
        text_terms = analyser.document_terms(decode(text) or "")
        return Content(text, numbers, metadata, text_terms, number_terms(decode_numbers(numbers)))

    @property
    def size(self) -> int:
        """The bytes of the stored values."""
        return len(self.text) + len(self.numbers) + len(self.metadata)


NO_CONTENT = Content()


def encode(value: object) -> bytes:
    # File names from the system can hold lone surrogates, which plain UTF-8 refuses.
    return b"" if value is None else _to_json(value).encode(errors="surrogatepass")


def decode(stored: bytes) -> Any:
    return json.loads(stored.decode(errors="surrogatepass")) if stored else None


def encode_numbers(numbers: Mapping[str, Number]) -> bytes:
    return encode(named_numbers.to_json(numbers) or None)


def decode_numbers(stored: bytes) -> dict[str, Number]:
    return named_numbers.from_json(decode(stored) or {})


def number_terms(numbers: Mapping[str, Number]) -> tuple[str, ...]:
    return tuple(named_numbers.term(name, value) for name, value in numbers.items())


def encode_metadata(value: object) -> bytes:
    """Refuse metadata that would not come back as it was given."""
    encoded = encode(_JsonCopy().of(value, ()))
    if len(encoded) > MAX_METADATA_BYTES:
        raise _too_large()
    return encoded


class _JsonCopy:
    """Copies a value into JSON's own types, and stops as soon as it cannot fit."""

    def __init__(self) -> None:
        self._room = MAX_METADATA_BYTES

    def of(self, value: object, path: tuple[object, ...]) -> object:
        if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufUO":
            if value.size > self._room:
                raise _too_large()
            value = value.tolist()
        self._room -= len(value) if isinstance(value, str) else 1
        if self._room < 0 or (isinstance(value, int) and value.bit_length() > 2000):
            raise _too_large()
        if value is None or isinstance(value, str | int):
            return value
        if isinstance(value, float) and math.isfinite(value):
            return value
        if len(path) >= MAX_METADATA_DEPTH:
            raise InvalidInputError(
                f"metadata can be nested at most {MAX_METADATA_DEPTH} deep, and not in itself."
            )
        if isinstance(value, list | tuple):
            return [self.of(item, (*path, position)) for position, item in enumerate(value)]
        place = "metadata" + "".join(f"[{shown(step)}]" for step in path)
        if not isinstance(value, Mapping):
            raise InvalidInputError(
                f"{place} must be a JSON value (a dict, list, string, finite number, boolean or "
                f"None), not {shown(value)}."
            )
        for key in value:
            if not isinstance(key, str):
                raise InvalidInputError(
                    f"The keys of {place} must be strings, unlike {shown(key)}."
                )
        return {key: self.of(item, (*path, key)) for key, item in value.items()}


def _too_large() -> InvalidInputError:
    return InvalidInputError(
        f"metadata must be at most {MAX_METADATA_BYTES:,} bytes as JSON. Store large values "
        "elsewhere, and keep their address here."
    )
