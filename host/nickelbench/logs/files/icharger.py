"""Junsi iCharger logs: rows such as `$1;2;3000;1;0;-240;27121;20801;-1;361;251;…`, with no header.

The SD card's rows hold the channel, state, time, battery type, cycle, current, supply, pack voltage, counter,
two temperatures, the cells and a checksum. The older B models write to a serial port, leave the time blank,
and put the temperatures and the counter after the cells.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from nickelbench.logs.source import Blocks, Source, row_blocks
from nickelbench.steps import thresholds

_ROW = re.compile(r"\$([1-9]);(\d+);(\d*)((?:;-?\d+){8,})")
_SEPARATOR = re.compile(r" *[;,\t|] *| +")
_MODEL = re.compile(r"@Model: *(\w+)")
_FIRST_RESISTANCE_STATE = 128
_STATES = {"1": "charge", "2": "discharge", "5": "charge", "8": "charge", "12": "discharge"}
_SERIAL_INTERVAL_S = 2
_HEADER = (
    "Test Time (ms)",
    "Voltage (mV)",
    "Current (mA)",
    "Capacity (mAh)",
    "Cell Temperature (°C)",
    "Step Type",
    "Cycle Index",
)


def read(source: Source, head: list[str]) -> list[Source]:
    """A source for each channel, or none if this is no iCharger's log."""
    filled = [line for line in head[: thresholds.ICHARGER_SAMPLE_LINES] if line.strip(' \t;,"')]
    marked = [line for line in filled if "$" in line]
    rows = list(filter(None, map(_sample, marked)))
    if len(rows) < max(2, len(marked) / 2, thresholds.MIN_ICHARGER_ROW_SHARE * len(filled)):
        return []
    width = Counter(map(len, rows)).most_common(1)[0][0]
    model = next(filter(None, map(_MODEL.search, filled)), None)
    timed = any(row[2] for row in rows)
    notes = (
        () if timed else (f"The log has no times. This charger writes a row every {_SERIAL_INTERVAL_S} s.",)
    )
    channels = {int(found[1]) for block in source.blocks() for found in re.finditer(r"\$([1-9])\D", block)}
    return [
        replace(
            source,
            blocks=partial(_blocks, source, channel, width, timed),
            tester=f"iCharger {model[1]}" if model else "iCharger",
            notes=notes,
            channel=channel,
        )
        for channel in sorted(channels)
    ]


def _with_semicolons(line: str) -> str:
    """The line with semicolons between its fields, even if a spreadsheet has saved it otherwise."""
    return _SEPARATOR.sub(";", line.replace('"', "").strip()).strip(";")


def _sample(line: str) -> list[str] | None:
    """The fields of a row of samples, or None for any other line."""
    text = _with_semicolons(line)
    found = _ROW.fullmatch(text)
    return text[1:].split(";") if found and int(found[2]) < _FIRST_RESISTANCE_STATE else None


def _blocks(source: Source, channel: int, width: int, timed: bool) -> Blocks:
    return row_blocks(_rows(source, channel, width, timed))


def _rows(source: Source, channel: int, width: int, timed: bool) -> Iterator[tuple[str, ...]]:
    yield _HEADER if timed else _HEADER[:-1]
    count = 0
    for line in source.lines():
        row = _sample(line)
        if row is None or len(row) != width:
            if re.match(rf"\${channel};\d\d?(;|$)", _with_semicolons(line)):
                yield ("damaged",)  # The table's reader drops it, and says so.
        elif int(row[0]) == channel:
            if timed:
                time_ms, current, voltage, counter, surface = row[2], row[5], row[7], row[8], row[10]
            else:
                time_ms = str(count * _SERIAL_INTERVAL_S * 1000)
                current, voltage, counter, surface = row[5], row[4], row[-2], row[-3]
            count += 1
            state = "discharge" if int(current) < 0 else _STATES.get(row[1], "charge" if timed else "other")
            sample = (time_ms, voltage, str(int(current) * 10), counter, str(int(surface) / 10), state)
            yield (*sample, row[4]) if timed else sample
