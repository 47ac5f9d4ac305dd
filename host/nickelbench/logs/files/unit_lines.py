"""Lines of text whose values have units but no names, such as `CH 1 discharging: 1.400 V * 0.400 A, 60 s`.

The unit says what each value is. A line that lacks a voltage or a current is a message, and is passed over.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from nickelbench.logs.files.labelled import CLOCK, NUMBER, has_header, whole_lines
from nickelbench.logs.names import plain, unit_size
from nickelbench.logs.numbers import is_number
from nickelbench.logs.source import Blocks, Source, row_blocks
from nickelbench.logs.states import names_a_step
from nickelbench.steps import thresholds

_TITLES = {
    "voltage": "Voltage",
    "current": "Current",
    "time": "Test Time",
    "counter": "Capacity",
    "surface": "Temperature",
}
_TOKEN = (
    rf"(?i:\b(?:ch|channel|slot|bay)[ #:]*(?P<channel>\d\d?)\b(?![.,]\d))"
    rf"|(?P<clock>{CLOCK})"
    r"|(?P<duration>\d+ ?h[a-z]* ?\d+ ?m[a-z]*(?: ?\d+ ?s[a-z]*)?|\d+ ?m(?:in)? ?\d+ ?s[a-z]*)"
    rf"|(?<![\w.])(?P<number>{NUMBER})(?: ?(?P<unit>°?[^\W\d_]+))?"
    r"|(?P<word>[^\W\d]\w*)"
)

_Key = tuple[str, int]
"""A column's title, and how many columns with that title come before it."""


def read(source: Source, head: list[str]) -> list[Source]:
    """The log as a table, or nothing if it is not of this kind."""
    if has_header(head):
        return []
    lines = [line for line in head if re.search(r"\d", line)]
    # A table whose cells each hold one number and its unit is read as a table.
    with_voltage = [line for line in lines if _has_voltage_among_words(line)]
    samples = list(filter(None, map(_sample, with_voltage)))
    if len(samples) < max(thresholds.MIN_TABLE_ROWS, len(lines) / 2):
        return []
    counts = Counter(key for sample in samples for key in sample)
    keys = [key for key, count in counts.items() if count >= thresholds.MIN_TABLE_ROWS]
    return [replace(source, blocks=partial(_blocks, source, keys))]


def _has_voltage_among_words(line: str) -> bool:
    cells = re.split(r'[\t;|"]|,(?!\d)|(?<!\d),', line)
    return any(re.search(r"\d ?m?V\b", cell) and not is_number(cell) for cell in cells)


def _sample(line: str) -> dict[_Key, str]:
    """The values of one line by their columns. Empty if the line is no sample."""
    sample: dict[_Key, str] = {}
    for title, value in _values(line):
        sample[title, sum(earlier == title for earlier, _ in sample)] = value
    return sample if ("Voltage", 0) in sample and ("Current", 0) in sample else {}


def _values(line: str) -> Iterator[tuple[str, str]]:
    for token in re.finditer(_TOKEN, line):
        unit = plain(token["unit"] or "")
        role = next((role for role in _TITLES if unit_size(role, unit)), None)
        word = token["word"] or token["unit"] or ""
        if role:
            yield _TITLES[role], f"{token['number']} {token['unit']}"
        elif token["channel"]:
            yield "Channel", token["channel"]
        elif token["clock"]:
            yield "Time", token["clock"]
        elif token["duration"]:
            yield "Test Time", token["duration"]
        elif token["number"] and not line[: token.start()].strip():
            yield "Field 1", token["number"]
        if not role and names_a_step(word):
            yield "State", word


def _blocks(source: Source, keys: list[_Key]) -> Blocks:
    def rows() -> Iterator[list[str]]:
        yield [title for title, _ in keys]
        for sample in filter(None, map(_sample, whole_lines(source))):
            yield [sample.get(key, "") for key in keys]

    return row_blocks(rows())
