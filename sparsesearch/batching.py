"""Runs searches side by side, so that their requests can be sent together.

A search is a generator that yields each request, is sent its answer, and returns the result.
"""

from collections.abc import Callable, Generator, Iterable, Sequence
from typing import TypeVar, cast

Request = TypeVar("Request")
Answer = TypeVar("Answer")
Result = TypeVar("Result")


def run_together(
    searches: Sequence[Generator[Request, Answer, Result]],
    answer_all: Callable[[list[Request]], Iterable[Answer]],
) -> list[Result]:
    """Return each search's result. `answer_all` gets the next request of all that still run."""
    results: dict[int, Result] = {}
    rows = list(range(len(searches)))
    answers: Iterable[Answer] = [cast(Answer, None)] * len(rows)  # None starts a generator
    while rows:
        requests = {}
        for row, answer in zip(rows, answers, strict=True):
            try:
                requests[row] = searches[row].send(answer)
            except StopIteration as end:
                results[row] = end.value
        if rows := list(requests):
            answers = answer_all(list(requests.values()))
    return [results[row] for row in range(len(searches))]


def run_alone(
    search: Generator[Request, Answer, Result], answer: Callable[[Request], Answer]
) -> Result:
    return run_together([search], lambda requests: map(answer, requests))[0]
