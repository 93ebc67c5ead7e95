"""A block's texts, numbers and metadata. A kind that no document has takes no room in its file."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from sparsesearch.arrays import Integers
from sparsesearch.contents import Content
from sparsesearch.engines.whoosh.arrayfile import Arrays
from sparsesearch.engines.whoosh.terms import CountedTerms, Strings, Terms

_NO_TERMS = {**CountedTerms.pack("text_terms", []), **Terms.pack("number_terms", [])}


class _Column:
    """One stored value for each document. False if all are empty."""

    def __init__(self, arrays: Arrays, name: str) -> None:
        self.size = len(arrays.get(f"{name}.bytes", ()))
        self._values = Strings(arrays, name) if self.size else None

    def __bool__(self) -> bool:
        return bool(self.size)

    def __getitem__(self, doc: int) -> bytes:
        return b"" if self._values is None else self._values[doc]


class Contents:
    def __init__(self, arrays: Arrays) -> None:
        arrays = {**_NO_TERMS, **arrays}
        self.texts = _Column(arrays, "text")
        self.numbers = _Column(arrays, "numbers")
        self.metadata = _Column(arrays, "metadata")
        self.text_terms = CountedTerms(arrays, "text_terms")
        self.number_terms = Terms(arrays, "number_terms")
        self.size = self.texts.size + self.numbers.size + self.metadata.size  # in bytes

    @staticmethod
    def pack(contents: Sequence[Content]) -> Arrays:
        arrays: dict[str, NDArray[Any]] = {}
        kinds: Any = (Strings, Strings, Strings, CountedTerms, Terms)
        columns = zip(*contents, strict=True)
        for name, kind, column in zip(Content._fields, kinds, columns, strict=False):
            if any(column):
                arrays.update(kind.pack(name, column))
        return arrays

    def stored(self, doc: int) -> Content:
        """A document's values, without their terms."""
        return Content(self.texts[doc], self.numbers[doc], self.metadata[doc])

    def unpack(self, docs: Integers) -> list[Content] | None:
        if not self.size:
            return None
        terms = self.text_terms.of_documents(docs), self.number_terms.of_documents(docs)
        return [
            Content(self.texts[doc], self.numbers[doc], self.metadata[doc], tuple(a), tuple(b))
            for doc, a, b in zip(docs.tolist(), *terms, strict=True)
        ]
