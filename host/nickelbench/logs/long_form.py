"""Gives each signal its own column, in a table whose rows hold a time, a signal's name and one value.

Home Assistant, InfluxDB and many data loggers export this form. The file's other columns keep their places,
and the signals' columns follow them.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from nickelbench.logs.clock import is_clock, read_clocks
from nickelbench.logs.hints import Hints
from nickelbench.logs.layout import Layout
from nickelbench.logs.names import is_unit, plain, role_of
from nickelbench.logs.numbers import read_number
from nickelbench.logs.source import Blocks, Source, as_cell, row_blocks
from nickelbench.steps import thresholds

_VALUE_TITLE = r"_?(state|value|val|reading|measurement|result|payload|wert|messwert|valeur|valor)"


class _LongColumns(NamedTuple):
    """The index of each column of a table in long form."""

    time: int
    signal: int
    value: int
    unit: int | None


def widened(source: Source, layout: Layout, hints: Hints) -> Source:
    """The source with a column for each signal. A table of any other form is returned as it is."""
    columns = _find_columns(layout, hints)
    if columns is None:
        return source
    signals = list(dict.fromkeys(_signal_title(row, columns) for row in _rows(source, layout)))
    if len(signals) > thresholds.MAX_CHANNEL_COUNT:
        return source
    return replace(source, blocks=partial(_blocks, source, layout, columns, signals))


def _find_columns(layout: Layout, hints: Hints) -> _LongColumns | None:
    if not layout.sample or "voltage" in map(role_of, layout.names):
        return None
    indexes = range(layout.width)
    times = [index for index in indexes if role_of(layout.title(index)) in ("time", "date")]
    times += [index for index in indexes if all(map(is_clock, layout.texts(index)))]
    numeric = [index for index in indexes if index not in times and layout.holds_numbers(index)]
    if not times and numeric:
        times = [numeric.pop(0)]
    titled = [index for index in indexes if re.fullmatch(_VALUE_TITLE, plain(layout.title(index)))]
    titled = [index for index in titled if not layout.holds_words(index)]
    values = titled or numeric
    worded = [index for index in indexes if layout.holds_words(index)]
    naming = [index for index in worded if _names_a_voltage(layout.texts(index), hints)]
    units = [index for index in worded if any(map(is_unit, layout.texts(index)))]
    others = [index for index in worded if index not in units and len(set(layout.texts(index))) > 1]
    signals = [index for index in naming if index not in units] or (others if titled else []) or naming
    if not times or not signals or len(values) != 1:
        return None
    if not naming and hints.column_names & {str(values[0] + 1), plain(layout.title(values[0]))}:
        return None  # The user says that the column holds one signal.
    unit = next((index for index in units if index != signals[0]), None)
    return _LongColumns(times[0], signals[0], values[0], unit)


def _names_a_voltage(texts: list[str], hints: Hints) -> bool:
    return any(role_of(text) == "voltage" or plain(text) in hints.column_names for text in set(texts))


def _rows(source: Source, layout: Layout) -> Iterator[list[str]]:
    for line in islice(source.lines(), layout.first_line, None):
        row = layout.dialect.split(line)
        if len(row) == layout.width and line != layout.header_line and "".join(row).strip():
            yield list(map(as_cell, row))


def _signal_title(row: list[str], columns: _LongColumns) -> str:
    unit = "" if columns.unit is None else row[columns.unit]
    return f"{row[columns.signal]} ({unit})" if unit else row[columns.signal]


def _blocks(source: Source, layout: Layout, columns: _LongColumns, signals: list[str]) -> Blocks:
    titles = [as_cell(layout.title(index)) or f"Field {index + 1}" for index in range(layout.width)]
    titles[columns.value] = ""  # The values move to the signals' own columns.
    if not layout.names:
        titles[columns.time] = "Time"
    rows = _in_time_order(list(_rows(source, layout)), columns, len(signals))

    def wide_rows() -> Iterator[list[str]]:
        yield [*titles, *signals]
        for row in rows:
            title = _signal_title(row, columns)
            value, row[columns.value] = row[columns.value], ""
            yield [*row, *(value if signal == title else "" for signal in signals)]

    return row_blocks(wide_rows())


def _in_time_order(rows: list[list[str]], columns: _LongColumns, signal_count: int) -> list[list[str]]:
    """Sorts a table that lists one signal after another. Signals that are already mixed keep their order."""
    changes = sum(earlier[columns.signal] != later[columns.signal] for earlier, later in pairwise(rows))
    if changes >= signal_count or not rows:
        return rows
    texts = [row[columns.time] for row in rows]
    if is_clock(texts[0]):
        # The wrong order of day and month is unreadable in places, or spans more time.
        readings = read_clocks(texts).T
        times = min(readings, key=lambda time_s: (np.isnan(time_s).sum(), np.ptp(np.nan_to_num(time_s))))
    else:
        times = np.array([read_number(text, "either", "time", 1.0) for text in texts])
    return [rows[index] for index in np.argsort(times, kind="stable").tolist()]
