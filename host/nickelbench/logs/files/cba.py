"""West Mountain Radio's CBA files (.bt2): XML that holds one or more tests.

Each `<Test Name="…">` holds samples such as `<S T="30" V="1.395" C="0.4" Tp="999" />`, in s, V and A. The
temperature is left out, since the sample does not give its unit.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from nickelbench.logs.source import Blocks, Source, row_blocks

_HEADER = ("Test Time (s)", "Voltage (V)", "Current (A)")


def read(source: Source, head: list[str]) -> list[Source]:
    """A source for each test that has samples, or none if this is no CBA file."""
    if not any("<CBATest" in line for line in head[:3]):
        return []
    names = {number: name for number, name, _ in _samples(source)}
    return [
        replace(
            source,
            blocks=partial(_blocks, source, number),
            tester="West Mountain CBA",
            channel=channel,
            label=name or f"test {number}",
        )
        for channel, (number, name) in enumerate(names.items(), 1)
    ]


def _samples(source: Source) -> Iterator[tuple[int, str, list[str]]]:
    """Each sample's time, voltage and current, after the number and the name of its test."""
    number, name = 0, ""
    for block in source.blocks():
        for tag, text in re.findall(r"<(Test|S)\b([^<>]*)>", block):
            attributes = dict(re.findall(r'(\w+)="([^"]*)"', text))
            if tag == "Test":
                number, name = number + 1, attributes.get("Name", "")
            else:
                yield number, name, [attributes.get(letter, "") for letter in "TVC"]


def _blocks(source: Source, wanted: int) -> Blocks:
    def rows() -> Iterator[list[str]]:
        yield list(_HEADER)
        yield from (sample for number, _, sample in _samples(source) if number == wanted)

    return row_blocks(rows())
