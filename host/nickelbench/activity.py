"""Tells a front end how far some long work has come. With nobody listening, it costs nothing."""

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple, TypeVar

Item = TypeVar("Item")


class Activity(NamedTuple):
    words: str
    done: float | None = None
    """From 0 to 1, where that is known."""


listeners: list[Callable[[Activity], None]] = []


def announce(words: str, done: float | None = None) -> None:
    for listener in listeners:
        listener(Activity(words, done))


def announcing(words: str, items: Collection[Item]) -> Iterator[Item]:
    """Gives the items, and announces each like "Judging cell 3 of 6"."""
    for index, item in enumerate(items):
        announce(f"{words} {index + 1} of {len(items)}", index / len(items))
        yield item
