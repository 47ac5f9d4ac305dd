"""A bare list of readings, with one number on each line, as a multimeter or a short script writes."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import takewhile

from nickelbench.logs.files.labelled import whole_lines
from nickelbench.logs.numbers import is_number
from nickelbench.logs.source import Blocks, Source, as_cell, row_blocks
from nickelbench.steps import thresholds


def read(source: Source, head: list[str]) -> list[Source]:
    """The list as a table whose second column counts the readings, or nothing if it is not of this kind."""
    lines = [line for line in head if line.strip()]
    last_lines = lines[-thresholds.DIALECT_WINDOW_LINES :]
    if sum(map(_is_reading, last_lines)) < max(thresholds.MIN_TABLE_ROWS, len(last_lines) / 2):
        return []
    if sum(map(_is_reading, lines)) < len(lines) / 2:
        return []
    titles = list(takewhile(lambda line: not _is_reading(line), lines))
    return [replace(source, blocks=partial(_blocks, source, as_cell(titles[-1]) if titles else "Field 1"))]


def _is_reading(line: str) -> bool:
    """Whether the line holds one number. A comma or a space between digits may part two numbers."""
    return is_number(line) and "," not in line and sum(word[-1].isdecimal() for word in line.split()) <= 1


def _blocks(source: Source, title: str) -> Blocks:
    def rows() -> Iterator[tuple[str, str]]:
        yield title, "Row"
        for number, line in enumerate(filter(_is_reading, whole_lines(source))):
            yield line.strip(), str(number)

    return row_blocks(rows())
