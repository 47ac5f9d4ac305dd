"""The one table reader: quick parsers on clean lines, and a forgiving one on the rest."""

import csv
import math
import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from nickelbench.logs.clock import read_clocks
from nickelbench.logs.columns import TEXT_ROLES, Field
from nickelbench.logs.decimals import read_decimals
from nickelbench.logs.layout import Dialect, Layout
from nickelbench.logs.numbers import is_number, read_number
from nickelbench.steps import thresholds
from nickelbench.trace import Column

_RETRY_LINES = 256
_EDGE_LINES = thresholds.TABLE_EDGE_LINES
_SWAP_MARKS = str.maketrans(",.", ".,")
_TOTALS = r"(?i)(^|[\t;,|])\W*(totals?|sum|summe|gesamt|average|mean|mittelwert)\b"
_KEPT_CHARS = 100


class Table:
    """Columns by role, in the file's own units, and NaN where a value is unreadable.

    A clock has two columns, for day first and month first. A text column holds indexes into `texts`.
    """

    def __init__(self) -> None:
        self.columns: dict[str, Column] = {}
        self.texts: list[str] = []
        self.edge_lines: list[str] = []
        """The first and the last few lines."""
        self.has_second_table = False
        self.notes: list[str] = []
        """What was dropped from the end."""


class _Codes(dict[str, int]):
    """Numbers each text in the order in which it is first looked up."""

    def __missing__(self, text: str) -> int:
        return self.setdefault(text, len(self))


class TableReader:
    def __init__(self, layout: Layout, fields: Iterable[Field], decimal: str) -> None:
        self._layout, self._fields, self._decimal = layout, list(fields), decimal
        self._delimiter = layout.dialect.delimiter
        self._codes = _Codes()
        self._clocks = {field.role for field in self._fields if field.is_clock}
        self._as_text = {
            field.role for field in self._fields if not _holds_only_numbers(field)
        } | self._clocks

    def read(self, blocks: Iterator[str]) -> Table:
        table = Table()
        parts: list[dict[str, Column]] = []
        waiting: list[str] = []
        skip, has_line_end = self._layout.first_line, True
        for block in blocks:
            text = "".join(block.split("\n", skip)[skip:])
            skip, has_line_end = 0, block.endswith("\n")
            if plain := self._parse_plain(waiting, text):
                table.edge_lines = table.edge_lines or text.split("\n", _EDGE_LINES)[:-1]
                parts.append(plain[0])
                waiting = plain[1]
                continue
            lines = waiting + self._sample_lines(text.split("\n"))
            # The last lines wait, since only the file's end can be cut off or be a row of totals.
            parsed = self._parse_quickly(lines[:-_EDGE_LINES]) if len(lines) > _EDGE_LINES else None
            end = self._layout.second_table_start(lines[-2 * _EDGE_LINES :] if parsed else lines)
            if end is not None:
                table.notes.append("A second table follows the samples, and was left out.")
                table.has_second_table = True
                lines, parsed, has_line_end = lines[:end], None, True
            lines, waiting = lines[:-_EDGE_LINES], lines[-_EDGE_LINES:]
            table.edge_lines = table.edge_lines or lines[:_EDGE_LINES]
            parts += [parsed] if parsed else self._parse_in_pieces(lines)
            if end is not None:
                break
        table.notes += [f"Dropped 1 row: {what}." for what in self._trim_end(waiting, has_line_end)]
        table.edge_lines += waiting
        parts.append(self.parse_slowly(waiting))
        for field in self._fields:
            table.columns[field.role] = np.concatenate([part.pop(field.role) for part in parts])
        table.texts = list(self._codes)
        return table

    def _sample_lines(self, lines: list[str]) -> list[str]:
        lines = self._layout.dialect.tidy(list(filter(None, lines)))
        if indent := self._layout.indent:
            indented = re.compile(rf'(?:[ "]*{re.escape(self._delimiter)}){{{indent}}}')
            return list(filter(indented.match, lines))
        return lines

    def _parse_plain(self, waiting: list[str], text: str) -> tuple[dict[str, Column], list[str]] | None:
        """The columns of the waiting lines and of a block, and the block's last lines, which wait in turn.

        None unless every line holds plain decimals.
        """
        layout = self._layout
        if self._as_text or layout.indent or layout.dialect != Dialect(self._delimiter):
            return None
        body, *last = text.rsplit("\n", 2 * _EDGE_LINES)
        if len(last) < 2 * _EDGE_LINES or layout.second_table_start(list(filter(None, last))) is not None:
            return None
        whole = "\n".join((*waiting, body, *last[:_EDGE_LINES], ""))
        mark, indexes = "," if self._decimal == "comma" else ".", [field.index for field in self._fields]
        columns = read_decimals(whole, self._delimiter, mark, layout.width, indexes)
        if columns is None:
            return None
        parsed = {field.role: column for field, column in zip(self._fields, columns, strict=True)}
        return parsed, list(filter(None, last[_EDGE_LINES:]))

    def _parse_in_pieces(self, lines: list[str]) -> list[dict[str, Column]]:
        pieces = (lines[start : start + _RETRY_LINES] for start in range(0, len(lines), _RETRY_LINES))
        return [self._parse_quickly(piece) or self.parse_slowly(piece) for piece in pieces]

    def _parse_quickly(self, lines: list[str]) -> dict[str, Column] | None:
        text = "\n".join(lines)
        if text.count(self._delimiter) != len(lines) * (self._layout.width - 1):
            return None
        swapped = self._decimal == "comma"
        if swapped and self._delimiter == ",":
            return None
        try:
            rows = np.loadtxt(
                text.translate(_SWAP_MARKS).split("\n") if swapped else lines,
                dtype=[(field.role, "O" if field.role in self._as_text else "f8") for field in self._fields],
                delimiter=self._delimiter,
                usecols=[field.index for field in self._fields],
                comments=None,
                quotechar='"',
                ndmin=1,
            )
        except ValueError:
            return None
        if len(rows) != len(lines):
            return None
        parsed = {}
        for field in self._fields:
            column = rows[field.role]
            if field.role in self._as_text:
                texts = column.tolist()
                column = self._convert(
                    field, [text.translate(_SWAP_MARKS) for text in texts] if swapped else texts
                )
            parsed[field.role] = _without_overloads(column)
        return parsed

    def parse_slowly(self, lines: list[str]) -> dict[str, Column]:
        widest = self._layout.column_count
        # Two rows that have run together would put values under the wrong names.
        rows = [
            [] if "".join(row[widest:]).strip() else row for row in self._split(lines) if "".join(row).strip()
        ]
        parsed = {}
        for field in self._fields:
            texts = [row[field.index] if field.index < len(row) else "" for row in rows]
            parsed[field.role] = _without_overloads(self._convert(field, texts))
        return parsed

    def _split(self, lines: list[str]) -> list[list[str]]:
        """The rows. A quoted text may span lines, unless its quote is a stray that swallows whole rows."""
        try:
            rows = list(csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True))
        except csv.Error:
            rows = []
        swallowed = (text.count(self._delimiter) >= self._layout.width - 1 for row in rows for text in row)
        if len(rows) == len(lines) or (rows and not any(swallowed)):
            return rows
        return [self._layout.dialect.fields(line) or [line[:_KEPT_CHARS]] for line in lines]

    def _convert(self, field: Field, texts: Sequence[str]) -> Column:
        if field.role in TEXT_ROLES:
            return np.array(list(map(self._codes.__getitem__, texts)), dtype=np.float64)
        if field.role in self._clocks:
            return read_clocks(texts, field.size)
        if self._decimal != "comma":
            try:
                return np.array([float(text) if text else math.nan for text in texts], dtype=np.float64)
            except ValueError:
                pass
        values = {text: read_number(text, self._decimal, field.role, field.size) for text in set(texts)}
        return np.array([values[text] for text in texts], dtype=np.float64)

    def _trim_end(self, lines: list[str], has_line_end: bool) -> list[str]:
        """Removes a cut-off row and rows of totals from `lines`, and says what was removed."""
        dropped = []
        if not has_line_end and len(lines) >= thresholds.MIN_TABLE_ROWS and self._is_cut_off(lines):
            dropped.append("a cut-off last row")
            lines.pop()
        while lines and not lines[-1].strip(f' "`{self._delimiter}'):
            lines.pop()
        while len(lines) > 1 and re.search(_TOTALS, lines[-1]) and not re.search(_TOTALS, lines[0]):
            dropped.append("a row of totals")
            lines.pop()
        return dropped

    def _is_cut_off(self, lines: list[str]) -> bool:
        """Whether a last line with no line end lacks fields, or its last value lacks digits."""
        *earlier, last = map(self._layout.dialect.fields, lines)
        if not "".join(last).strip():
            return False
        if len(last) < len(earlier[-1]):
            return True
        ending = next((field for field in self._fields if field.index == len(last) - 1), None)
        if ending is None or ending.role in TEXT_ROLES or ending.role in self._clocks:
            return False
        text = last[-1].strip()
        if len(text) >= len(earlier[-1][-1].strip()) or (text == "0" and ending.role == "current"):
            return False
        values = self._convert(ending, [row[-1] for row in (*earlier, last) if row])
        changes = np.nan_to_num(np.abs(np.diff(values)))
        max_change = thresholds.CUT_OFF_ROW_CHANGE_RATIO * changes[:-1].max(initial=0)
        return bool(changes[-1] > max_change or not text[-1:].isdigit())


def _without_overloads(column: Column) -> Column:
    """A copy with NaN for infinity, and for the huge numbers that meters write for an overload."""
    return np.where(np.abs(column) > thresholds.MAX_READABLE_NUMBER, np.nan, column)


def _holds_only_numbers(field: Field) -> bool:
    return field.role not in TEXT_ROLES and all(map(is_number, field.sample))
