"""A log as lines of text in blocks. Every kind of file is turned into this."""

from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from nickelbench.errors import InputError
from nickelbench.textfile import as_text, open_bytes

BLOCK_CHARS = 1 << 20
_BLOCK_ROWS = 10_000

Blocks = Generator[str, None, None]


@dataclass(frozen=True)
class Source:
    name: str
    blocks: Callable[[], Blocks]
    """Gives whole lines from the start, each time that it is called. Only the last line may lack its end."""
    sheet: str | None = None
    tester: str | None = None
    """The tester's name, where the file gives it in a way that its lines do not show."""
    notes: tuple[str, ...] = ()
    channel: int | None = None
    """Which cell or test this is, in a file that may hold several."""
    label: str = ""
    """The file's own name for that cell or test."""
    is_section: bool = False
    """It is one of several tests in a table, which the user may also have read as one."""

    @cached_property
    def first_block(self) -> str:
        with closing(self.blocks()) as blocks:
            return next(blocks, "")

    def lines(self) -> Iterator[str]:
        for block in self.blocks():
            yield from block.removesuffix("\n").split("\n")


def text_source(path: Path, encoding: str | None) -> Source:
    return Source(str(path), partial(_text_blocks, path, encoding))


def line_blocks(lines: Iterable[str]) -> Blocks:
    remaining = iter(lines)
    while block := list(islice(remaining, _BLOCK_ROWS)):
        yield "\n".join(block) + "\n"


def row_blocks(rows: Iterable[Iterable[str]]) -> Blocks:
    return line_blocks(map("\t".join, rows))


def column_blocks(columns: Mapping[str, NDArray[Any]]) -> Blocks:
    """A table of columns by their titles. NaN is left blank."""

    def rows() -> Iterator[Iterable[str]]:
        yield map(as_cell, columns)
        for start in range(0, max(map(len, columns.values())), _BLOCK_ROWS):
            pieces = (column[start : start + _BLOCK_ROWS] for column in columns.values())
            yield from zip(*map(_cell_texts, pieces), strict=True)

    return row_blocks(rows())


def as_cell(text: str) -> str:
    """The text with no quote, tab or line end, any of which would break a row of `row_blocks`."""
    return " ".join(text.replace('"', "").split())


def _cell_texts(values: NDArray[Any]) -> list[str]:
    return ["" if text == "nan" else text for text in values.astype(str).tolist()]


def _text_blocks(path: Path, encoding: str | None) -> Blocks:
    with open_bytes(path) as stream:
        text = as_text(stream, str(path), encoding)
        while block := text.read(BLOCK_CHARS):
            rest = text.readline(BLOCK_CHARS)
            if len(rest) == BLOCK_CHARS and rest.strip("\0"):
                raise InputError(f"{path} has a line of over a million characters. Is it the right file?")
            yield _without_padding(block + rest)


def _without_padding(text: str) -> str:
    """The text without byte-order marks, end-of-file marks, and the NULs that a power cut leaves."""
    for letter in "\0\ufeff\x1a":
        if letter in text:  # Looking is many times quicker than replacing nothing.
            text = text.replace(letter, "")
    return text
