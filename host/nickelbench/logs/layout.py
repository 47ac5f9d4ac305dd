"""Finds the table in a log's first lines: its separator, its header and its first row."""

import csv
import re
from collections import Counter
from functools import lru_cache, partial
from itertools import pairwise
from typing import NamedTuple

from nickelbench.errors import InputError
from nickelbench.logs.clock import is_clock, read_clocks
from nickelbench.logs.formats import PLAIN_TABLE, Format, recognise
from nickelbench.logs.hints import Hints
from nickelbench.logs.names import is_unit, meaning, plain, role_of
from nickelbench.logs.numbers import is_number, read_number
from nickelbench.logs.source import BLOCK_CHARS, Source
from nickelbench.steps import thresholds

_SPACES = r"\s+(?![\s(\[/])(?<!/ )"
_FILLER = ' \t,;"'
_EXAMINED_FIELDS = 256
_MIN_SAMPLE_VALUES = 2
"""A row of samples holds at least a voltage, and a time or a current. So a header names at least two."""
_MEASURED_ROLE_COUNT = 3


class Dialect(NamedTuple):
    """How a line falls into fields."""

    separator: str
    """A space stands for any run of white space."""
    wrapped: bool = False
    """Each whole line is in quotes, as when a spreadsheet has saved it as one cell."""

    @property
    def delimiter(self) -> str:
        """What separates the fields of tidied lines."""
        return "\t" if self.separator == " " else self.separator

    def tidy(self, lines: list[str]) -> list[str]:
        if self.wrapped:
            lines = [line.replace('"', "") for line in lines]
        if self.separator == " ":
            spaces = re.compile(_SPACES)
            lines = [spaces.sub("\t", " ".join(line.split())) for line in lines]
        return lines

    def fields(self, tidied: str) -> list[str]:
        try:
            return next(csv.reader([tidied], delimiter=self.delimiter, skipinitialspace=True), [])
        except csv.Error:
            return []

    def split(self, line: str) -> list[str]:
        return self.fields(self.tidy([line])[0])


_DIALECTS = tuple(map(Dialect, "\t;|,"))
_RARE_DIALECTS = (Dialect(";", wrapped=True), Dialect(",", wrapped=True), Dialect(" "))


class Layout(NamedTuple):
    dialect: Dialect
    format: Format
    top: str
    """The header and the lines above it, in lower case."""
    header_line: str
    """As it stands in the file. Empty where there is no header."""
    names: list[str]
    """Empty where there is no header."""
    first_line: int
    sample: list[list[str]]
    """Rows from all over the first block."""
    width: int

    @property
    def column_count(self) -> int:
        return max(self.width, len(self.names))

    @property
    def indent(self) -> int:
        """The number of empty fields that start each row of samples in a layered file."""
        named = (index for index, name in enumerate(self.names) if name.strip())
        indent = next(named, 0) if self.format.layered else 0
        return indent if any(not "".join(row[:indent]).strip() for row in self.sample) else 0

    def title(self, index: int) -> str:
        return self.names[index] if index < len(self.names) else ""

    def texts(self, index: int) -> list[str]:
        """What a column holds in the sampled rows."""
        return [row[index] if index < len(row) else "" for row in self.sample]

    def holds_numbers(self, index: int) -> bool:
        return _is_usual(list(map(is_number, self.texts(index))))

    def holds_words(self, index: int) -> bool:
        """Whether a column holds text that is neither a number nor a time."""
        texts = self.texts(index)
        return _is_usual(
            [bool(text.strip()) and not is_number(text) and not is_clock(text) for text in texts]
        )

    def second_table_start(self, tidied: list[str]) -> int | None:
        """Where another table starts among these lines, counted back from their end."""
        return _second_table_start(tidied, self.dialect, self.names)


class _Header(NamedTuple):
    score: int = 0
    line: str = ""
    names: tuple[str, ...] = ()
    next_line: int = 0


def find_layout(source: Source, hints: Hints) -> Layout:
    return _layout_of(source.name, source.first_block, hints.column_names)


# The layout is asked for twice in a row: to look for channels, and to read the table.
@lru_cache(maxsize=1)
def _layout_of(name: str, block: str, asked: frozenset[str]) -> Layout:
    lines = block.split("\n")
    filled = [line for line in lines if line.strip(_FILLER)]
    if not filled:
        raise InputError(f"{name} is empty. Export the log again.")
    dialect, width = _find_dialect(name, filled)
    header = _find_header(lines, dialect, width, asked)
    names, first_line = list(header.names), header.next_line
    if len(block) < BLOCK_CHARS:
        # The dialect and the width were taken from the file's end, where a second table would be.
        shown = [index for index, line in enumerate(lines) if index >= first_line and line.strip()]
        end = _second_table_start(dialect.tidy([lines[index] for index in shown]), dialect, names)
        if end is not None:
            return _layout_of(name, "\n".join(lines[: shown[end]]), asked)
    top = plain(" ".join(lines[:first_line]))
    title_count = sum(bool(line.strip(_FILLER)) for line in lines[:first_line])
    sample = _sample_rows(filled[title_count:], dialect, width)
    layout = Layout(dialect, recognise(top), top, header.line, names, first_line, sample, width)
    _refuse_split_numbers(name, layout)
    return layout


def _is_usual(flags: list[bool]) -> bool:
    return any(flags) and sum(flags) >= thresholds.USUAL_FORM_SHARE * len(flags)


def _sample_rows(body: list[str], dialect: Dialect, width: int) -> list[list[str]]:
    """The first rows, rows at even steps, and the last rows. Even steps alone could miss a signal."""
    first_count = thresholds.CONFIRMING_SAMPLE_ROWS
    stride = len(body) // thresholds.LAYOUT_SAMPLE_ROWS + 1
    picked = body[:first_count] + body[first_count::stride] + body[-thresholds.MIN_TABLE_ROWS :]
    rows = [row for row in map(dialect.split, picked) if _holds_values(row)]
    return [row for row in rows if len(row) == width] or rows


def _second_table_start(tidied: list[str], dialect: Dialect, names: list[str]) -> int | None:
    """Where the samples end before another table, counted back from the end of the lines.

    Its header is words alone, and no column that was counting up goes on under it.
    """
    has_value = re.compile(rf'(?:^|{re.escape(dialect.delimiter)})[ "]*[-+.]?\d').search
    reach = thresholds.MIN_TABLE_ROWS
    for index in range(reach, len(tidied) - reach + 1):
        if has_value(tidied[index]):
            continue
        header, *below = map(dialect.fields, tidied[index : index + reach])
        if not _is_new_header(header, below, names):
            continue
        earlier = range(index - 1, 1, -1)
        end = next((line + 1 for line in earlier if _holds_values(dialect.fields(tidied[line]))), 0)
        above = list(map(dialect.fields, tidied[max(0, end - reach) : end]))
        if end and all(map(_holds_values, above)) and not _has_rising_column([*above, *below]):
            return end - len(tidied)
    return None


def _is_new_header(row: list[str], below: list[list[str]], names: list[str]) -> bool:
    """Whether a row of words differs from the table's own header, and has rows of values under it."""
    words = [plain(text) for text in row if text.strip()]
    if all(is_unit(word) or any(plain(name).startswith(word) for name in names) for word in words):
        return False
    return len(words) >= _MIN_SAMPLE_VALUES and all(
        len(values) == len(row) and _holds_values(values) for values in below
    )


def _has_rising_column(rows: list[list[str]]) -> bool:
    """Whether the rows are of one width, and some column rises all through them as a time does."""
    if len({len(row) for row in rows}) > 1:
        return False
    for texts in zip(*rows, strict=True):
        numbers = [read_number(text, "either", "time", 1.0) for text in texts]
        values = read_clocks(texts)[:, 0].tolist() if is_clock(texts[0]) else numbers
        if all(earlier < later for earlier, later in pairwise(values)) and values[-1] - values[0] >= 1:
            return True
    return False


def _count_values(row: list[str]) -> int:
    return sum(
        is_number(text) or (is_clock(text) and not re.search(r"[;\t|]|,\S*,", text.strip()))
        for text in row[:_EXAMINED_FIELDS]
    )


def _count_roles(row: list[str]) -> int:
    """How many of the voltage, the current and the time a row names."""
    roles = {role_of(text) for text in row[:_EXAMINED_FIELDS] if text[:1] not in "-0123456789"}
    return sum(("voltage" in roles, "current" in roles, "time" in roles or "date" in roles))


def _holds_values(row: list[str]) -> bool:
    return _count_values(row) >= _MIN_SAMPLE_VALUES and _count_roles(row) < _MIN_SAMPLE_VALUES


def _find_dialect(name: str, lines: list[str]) -> tuple[Dialect, int]:
    """The dialect that finds the most values, and its usual number of fields.

    The end of the block is the surest place for samples, unless a long footer or a long title fills it.
    """
    middle, count = len(lines) // 2, thresholds.DIALECT_WINDOW_LINES
    for window in (lines[-count:], lines[middle : middle + count], lines[-2:]):
        best = max(_DIALECTS, key=partial(_usual_value_count, window))
        for dialect in (best, *_RARE_DIALECTS):
            if _usual_value_count(window, dialect) >= _MIN_SAMPLE_VALUES:
                rows = map(dialect.split, window[::-1])
                widths = Counter(len(row) for row in rows if _count_values(row) >= _MIN_SAMPLE_VALUES)
                return dialect, widths.most_common(1)[0][0]
    raise InputError(f"{name} has no rows of samples. A log needs a voltage, and a time or a current.")


def _usual_value_count(lines: list[str], dialect: Dialect) -> int:
    return sorted(_count_values(dialect.split(line)) for line in lines)[len(lines) // 2]


def _find_header(lines: list[str], dialect: Dialect, width: int, asked: frozenset[str]) -> _Header:
    """The row that names the most of what is needed. Of equal rows, it is the last above the values."""
    best = _Header()
    first_values: int | None = None
    rows_of_values = 0
    for index, line in enumerate(lines[: thresholds.MAX_TITLE_LINES]):
        row = dialect.split(line)
        if _holds_values(row):
            if len(row) == width:
                first_values = index if first_values is None else first_values
                rows_of_values += 1
            is_good = best.score >= _MIN_SAMPLE_VALUES
            if rows_of_values > (
                thresholds.CONFIRMING_SAMPLE_ROWS if is_good else thresholds.LAYOUT_SAMPLE_ROWS
            ):
                break
        elif index >= best.next_line and (header := _as_header(lines, index, dialect, width, asked)):
            rows_of_values = 0
            if header.score > best.score or (header.score == best.score and first_values is None):
                best = header
    return best if best.names else _Header(next_line=first_values or 0)


def _as_header(
    lines: list[str], index: int, dialect: Dialect, width: int, asked: frozenset[str]
) -> _Header | None:
    """A line as the header, or None if it can only be a title or a message."""
    row = dialect.split(lines[index])
    if sum(bool(text.strip()) for text in row) < _MIN_SAMPLE_VALUES:
        return None
    names, next_line = _with_units(row, lines, index + 1, dialect)
    # One name that the user asked for counts for as much as all the known names.
    asked_count = sum(plain(text) in asked for text in row if not is_number(text))
    score = _count_roles(names) + _MEASURED_ROLE_COUNT * asked_count
    is_weak = score < _MIN_SAMPLE_VALUES
    if is_weak and _count_values(row):
        return None
    # Any sentence falls into fields at its spaces, such as "Stop at 900 mV".
    are_names = len(row) == width and not any("=" in text or text[:1].isdecimal() for text in row)
    is_sentence = (is_weak and not are_names) or (len(row) > width and any(map(is_number, row)))
    if (dialect.separator == " " and is_sentence and not asked_count) or (not score and len(row) < width - 1):
        return None
    return _Header(score, lines[index], tuple(names), next_line)


def _with_units(names: list[str], lines: list[str], after: int, dialect: Dialect) -> tuple[list[str], int]:
    """The names joined to a row of units under them, and the next line. A row of dashes is passed over."""
    below = dialect.split(lines[after]) if after < len(lines) else []
    units = [text.partition(" vs")[0] for text in below]  # A potentiostat writes "V vs. Ref.".
    is_rule = any(units) and not re.search(r"\w", "".join(units))
    if not (is_rule or any(map(is_unit, units))) or _count_values(units) >= _MIN_SAMPLE_VALUES:
        return names, after
    joined = list(names)
    for index, (name, unit) in enumerate(zip(names, units, strict=False)):
        known = meaning(name)
        has_unit = known and known.unit and len(name.strip()) > len(known.unit)
        if is_unit(unit) and not has_unit:
            joined[index] = f"{name} ({unit.strip('()[] ')})"
    return joined, after + 1


def _refuse_split_numbers(name: str, layout: Layout) -> None:
    """Refuses rows that are wider than the header. Decimal commas between commas would shift every column."""
    if not layout.names or layout.dialect.separator not in ", ":
        return
    wider = [row for row in layout.sample if any(map(str.strip, row[len(layout.names) :]))]
    only_whole_numbers = not any("." in text for row in wider for text in row if is_number(text))
    if len(wider) > len(layout.sample) / 2 and (only_whole_numbers or layout.format is PLAIN_TABLE):
        raise InputError(
            f"{name} has {len(layout.names)} column names but rows of {len(wider[0])} fields, as when values "
            "hold the separator. Export it with semicolons or tabs, or name every column."
        )
