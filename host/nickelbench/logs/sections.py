"""Finds the tests that follow each other in one table.

A new test begins where the time restarts, and the header is repeated or a column of labels changes. A time
that restarts alone belongs to a new step, and a header that is repeated alone belongs to a new page.
"""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

from nickelbench.logs.clock import is_clock, read_clocks
from nickelbench.logs.columns import Field, pick_fields
from nickelbench.logs.hints import Hints
from nickelbench.logs.layout import Layout, find_layout
from nickelbench.logs.names import plain, role_of
from nickelbench.logs.numbers import is_number, read_number
from nickelbench.logs.source import Blocks, Source, line_blocks
from nickelbench.logs.states import names_a_step
from nickelbench.steps import thresholds

SUBJECT_TITLE = r"cell|battery|dut|test|sample|specimen|zelle|akku"
"""The titles of a column that may name what was tested."""


class _Section(NamedTuple):
    first_line: int
    last_line: int
    label: str


def split_sections(source: Source, hints: Hints) -> list[Source]:
    """A source for each test. Empty if the table holds only one."""
    layout = find_layout(source, hints)
    fields = pick_fields(source.name, layout, hints)
    time = fields.get("time") or fields["date"]
    label_columns = [] if time.is_row_counter else _label_columns(layout, fields)
    if not label_columns and not _repeats_header(source, layout):
        return []
    sections = _find_sections(source, layout, time, label_columns)
    if not 1 < len(sections) <= thresholds.MAX_CHANNEL_COUNT:
        return []
    return [
        replace(
            source,
            blocks=partial(_section_blocks, source, layout, section),
            channel=number,
            label=section.label or f"from line {section.first_line + 1}",
            is_section=True,
        )
        for number, section in enumerate(sections, 1)
    ]


def sample_test(layout: Layout) -> Callable[[list[str]], bool]:
    """A function that tells a row of samples from the titles between two tests, which hold numbers too."""
    numeric = [index for index in range(layout.width) if layout.holds_numbers(index)]
    return lambda row: bool(numeric) and all(is_number(cell_at(row, index)) for index in numeric)


def cell_at(row: list[str], index: int) -> str:
    return row[index].strip() if index < len(row) else ""


def _label_columns(layout: Layout, fields: dict[str, Field]) -> list[int]:
    """The columns that could name a test: those of words that are no step's, and those with such a title."""
    used = {field.index for field in fields.values()}
    columns = []
    for index in range(layout.width):
        title = plain(layout.title(index))
        if index in used or "step" in title or role_of(title) == "state":
            continue
        is_titled = re.fullmatch(rf"({SUBJECT_TITLE}|run)[ _]?(no\.?|number|id|#)?|id", title) is not None
        if (is_titled or layout.holds_words(index)) and not any(map(names_a_step, layout.texts(index))):
            columns.append(index)
    return columns


def _repeats_header(source: Source, layout: Layout) -> bool:
    header = layout.header_line.strip()
    return bool(header) and sum(block.count(header) for block in source.blocks()) > 1


def _find_sections(source: Source, layout: Layout, time: Field, label_columns: list[int]) -> list[_Section]:
    is_sample, header = sample_test(layout), layout.header_line.strip()
    sections: list[_Section] = []
    previous: list[str] = []
    is_after_header = is_after_titles = False
    # A label that also changes while the time runs on, such as a sample's number, names no test.
    steady_columns = set(label_columns)
    for number, line in enumerate(islice(source.lines(), layout.first_line, None), layout.first_line):
        row = layout.dialect.split(line)
        if not is_sample(row):
            is_after_header = is_after_header or (bool(header) and line.strip() == header)
            is_after_titles = is_after_titles or _is_row_of_titles(row, layout)
            continue
        if is_after_titles and not is_after_header and previous and _restarts(time, previous, row):
            break  # Other titles start another table, which holds no samples.
        changed = {index for index in steady_columns if cell_at(row, index) != cell_at(previous, index)}
        if not previous or ((is_after_header or changed) and _restarts(time, previous, row)):
            label = " ".join(cell_at(row, index) for index in sorted(changed))
            sections.append(_Section(number, number, label))
        else:
            steady_columns -= changed
            sections[-1] = sections[-1]._replace(last_line=number)
        previous = row
        is_after_header = is_after_titles = False
    return sections


def _is_row_of_titles(row: list[str], layout: Layout) -> bool:
    titles = [text for text in row if text.strip()]
    return len(titles) >= layout.width - 1 > 1 and not any(map(is_number, titles))


def _restarts(time: Field, previous: list[str], row: list[str]) -> bool:
    """Whether the time falls from one row to the next. A log with no time cannot show that it ran on."""
    if time.is_row_counter:
        return True
    texts = [cell_at(previous, time.index), cell_at(row, time.index)]
    if all(map(is_clock, texts)):
        earlier_s, later_s = read_clocks(texts).tolist()
        changes_s = [later - earlier for earlier, later in zip(earlier_s, later_s, strict=True)]
        return max((change_s for change_s in changes_s if not math.isnan(change_s)), default=0.0) < 0
    earlier, later = (read_number(text, "either", "time", time.size) for text in texts)
    return later < earlier


def _section_blocks(source: Source, layout: Layout, section: _Section) -> Blocks:
    top = list(islice(source.lines(), layout.first_line))
    return line_blocks(chain(top, islice(source.lines(), section.first_line, section.last_line + 1)))
