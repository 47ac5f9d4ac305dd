"""Tells apart the cells or tests in a file that holds several, and picks the one that was asked for."""

import re
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from pathlib import Path

from nickelbench.errors import Fix, InputError
from nickelbench.logs.hints import ALL_CHANNELS, HintDoesNotFit, Hints
from nickelbench.logs.layout import Layout, find_layout
from nickelbench.logs.long_form import widened
from nickelbench.logs.names import plain, role_of
from nickelbench.logs.sections import SUBJECT_TITLE, cell_at, sample_test, split_sections
from nickelbench.logs.source import Blocks, Source, line_blocks
from nickelbench.logs.states import names_a_step
from nickelbench.steps import thresholds

_CHANNEL_TITLE = r"(channel|chan|ch|slot|bay|kanal|schacht)[ _]?(no\.?|number|id|index|#)?"
_IDENTITY_TITLE = r"(cell|battery|dut|test)[ _]?(no\.?|number|id|name|#)|barcode|serial([ _]?(no\.?|number))?"
_NUMBER_IN_TITLE = (
    r"(?i)(?:ch(?:annel)?|slot|bay)[ _]?(?P<before>\d\d?)[ _:.-]+"
    r"|(?<=[^\W\d_])[ _]?(?P<after>\d\d?)(?= ?(?:[(\[/#]|$))"
)
_CHANNEL_SHEET = r"(?i)(?:channel|slot|cell|ch)[ _]?(\d+(?:-\d+)?)"


class SeveralCells(InputError):
    """The file holds more than one cell or test, and none was picked."""

    def __init__(self, message: str, channels: tuple[int, ...]) -> None:
        super().__init__(message, fixes=[_channel_fix(channels)])
        self.channels = channels


def pick_channel(path: Path, sources: list[Source], hints: Hints) -> list[Source]:
    """The sources of one cell."""
    if len(sources) == 1 and sources[0].channel is None:
        sources = _split_table(sources[0], hints)
    elif not hints.sheet:
        sources = _numbered_by_sheet(sources)
    channels = _channels_of(sources)
    if len(channels) < 2:
        if hints.channel not in (None, 1, *channels):
            fix = _channel_fix(channels or (1,))
            raise HintDoesNotFit(
                f"{path} holds one cell, and no channel {hints.channel}. Leave out {fix.flag} {fix.name}.",
                fix,
                hints._replace(channel=None),
            )
        return sources
    if hints.channel is None:
        raise _channel_needed(str(path), sources)
    if hints.channel not in channels:
        fix = _channel_fix(channels)
        raise InputError(
            f"{path} has no channel {hints.channel}. It has channels {_channel_list(sources)}. "
            f"Pick one, like {fix.typed()}.",
            fixes=[fix],
        )
    picked = [source for source in sources if source.channel == hints.channel]
    note = f"This is channel {_channel_list(picked)}, one of {len(channels)} in the file."
    return [replace(source, notes=(note, *source.notes)) for source in picked]


def refuse_several_tests(source: Source, hints: Hints) -> None:
    """Asks for a channel if a table holds one test after another.

    This reads the file again, so it is called only once the table's time is known to restart.
    """
    if source.channel is None and not hints.is_one_test and (tests := split_sections(source, hints)):
        raise _channel_needed(source.name, tests)


def _channels_of(sources: list[Source]) -> tuple[int, ...]:
    return tuple(sorted({source.channel for source in sources if source.channel is not None}))


def _channel_fix(channels: tuple[int, ...]) -> Fix:
    return Fix("--read", "channel", tuple(map(str, channels)))


def _channel_list(sources: list[Source]) -> str:
    """Such as "1 (cell_A) and 2 (cell_B)"."""
    labels = {source.channel: source.label for source in sources}
    *others, last = (
        f"{channel} ({labels[channel]})" if labels[channel] else str(channel)
        for channel in _channels_of(sources)
    )
    return f"{', '.join(others)} and {last}" if others else last


def _channel_needed(name: str, sources: list[Source]) -> SeveralCells:
    channels = _channels_of(sources)
    fix = _channel_fix(channels)
    if all(source.label for source in sources):
        contents = f"{len(channels)} tests, listed as channels {_channel_list(sources)}"
    else:
        contents = f"{len(channels)} cells, on channels {_channel_list(sources)}"
    message = f"{name} holds {contents}. Pick one, like {fix.typed()}, or give the file to `compare`."
    if not all(source.is_section for source in sources):
        return SeveralCells(message, channels)
    error = SeveralCells(f"{message} If they are parts of one test, add {fix.typed(ALL_CHANNELS)}.", channels)
    error.fixes = (fix._replace(choices=(*fix.choices, ALL_CHANNELS)),)
    return error


def numbered_cells(titles: list[str]) -> dict[int, list[str]]:
    """The titles as each cell sees them, in a table with columns such as `Voltage 2` and `Current 2`.

    A cell's own titles lose their number, and those of other cells are blank. Each cell needs a voltage and a
    current, so the taps of one pack are not cells.
    """
    if not any(letter.isdecimal() for title in titles for letter in title):
        return {}
    matches = [re.search(_NUMBER_IN_TITLE, title) for title in titles]
    numbers = [int(match["before"] or match["after"]) if match else None for match in matches]
    bare_titles = [re.sub(_NUMBER_IN_TITLE, "", title, count=1) for title in titles]
    numbered = list(zip(numbers, bare_titles, strict=True))
    roles = {(number, role_of(title)) for number, title in numbered}
    cells = sorted(
        number
        for number, role in roles
        if number is not None and role == "voltage" and (number, "current") in roles
    )
    if len(cells) < 2:
        return {}
    shift = 1 if cells[0] == 0 else 0
    return {
        cell + shift: [title if number in (cell, None) else "" for number, title in numbered]
        for cell in cells
    }


def _numbered_by_sheet(sources: list[Source]) -> list[Source]:
    """Gives each sheet its channel. Arbin calls a sheet `Channel_1-006`, and its sequel `Channel_1-006_2`."""
    matches = [re.match(_CHANNEL_SHEET, source.sheet or "") for source in sources]
    cells = list(dict.fromkeys(match[1] for match in matches if match))
    if len(cells) < 2:
        return sources
    return [
        replace(source, channel=cells.index(match[1]) + 1)
        for source, match in zip(sources, matches, strict=True)
        if match
    ]


def _split_table(source: Source, hints: Hints) -> list[Source]:
    """A source for each cell or test in one table."""
    source = widened(source, find_layout(source, hints), hints)
    layout = find_layout(source, hints)
    cells = _split_by_label(source, layout, hints) or _split_by_titles(source, layout, hints)
    if not cells and hints.channel is not None:
        cells = split_sections(source, hints)
    return cells or [source]


def _split_by_label(source: Source, layout: Layout, hints: Hints) -> list[Source]:
    """A source for each value in a column that names the channel, the cell or the test."""
    for index, title in enumerate(map(plain, layout.names)):
        is_channel = re.fullmatch(_CHANNEL_TITLE, title) is not None
        if not is_channel and (hints.is_one_test or not _names_the_cell(layout, index, title)):
            continue
        labels = _labels_in(source, layout, index)
        if not 1 < len(labels) <= thresholds.MAX_CHANNEL_COUNT or any(map(names_a_step, labels)):
            continue
        numbers = _numbers_in(labels) if is_channel else None
        return [
            replace(
                source,
                blocks=partial(_blocks_with_label, source, layout, index, label),
                channel=numbers[place] if numbers else place + 1,
                label="" if numbers else label,
                is_section=not is_channel,
            )
            for place, label in enumerate(labels)
        ]
    return []


def _names_the_cell(layout: Layout, index: int, title: str) -> bool:
    """A column such as `Cell ID` does. One such as `Battery` may hold the voltage, so it must hold words."""
    if re.fullmatch(_IDENTITY_TITLE, title):
        return True
    return re.fullmatch(SUBJECT_TITLE, title) is not None and layout.holds_words(index)


def _numbers_in(labels: list[str]) -> list[int] | None:
    """The channel that each label such as `CH 2` names, counted from 1. None unless each names its own."""
    matches = (re.fullmatch(r"\D{0,8}(\d{1,4})", label) for label in labels)
    numbers = [int(match[1]) for match in matches if match]
    if len(set(numbers)) < len(labels):
        return None
    return [number + 1 for number in numbers] if 0 in numbers else numbers


def _labels_in(source: Source, layout: Layout, index: int) -> list[str]:
    """The labels of the samples, in the order in which they first come. Empty if there is only one."""
    if _has_one_label(source, layout, index):
        return []
    is_sample = sample_test(layout)
    labels: dict[str, None] = {}
    for label, line in _labelled_lines(source, layout, index):
        if label and label not in labels and is_sample(layout.dialect.split(line)):
            labels[label] = None
    return list(labels)


def _has_one_label(source: Source, layout: Layout, index: int) -> bool:
    """A quick look at the whole text, which is enough for most files that have such a column."""
    if layout.dialect.separator == " ":
        return False
    mark = re.escape(layout.dialect.separator)
    field = re.compile(rf"^(?:[^{mark}\n]*{mark}){{{index}}}([^{mark}\n]+)", re.MULTILINE)
    texts: set[str] = set()
    for number, block in enumerate(source.blocks()):
        texts.update(field.findall(block.split("\n", 0 if number else layout.first_line)[-1]))
        if len(texts) > 1:
            return False
    return True


def _labelled_lines(source: Source, layout: Layout, index: int) -> Iterator[tuple[str, str]]:
    for line in islice(source.lines(), layout.first_line, None):
        yield cell_at(layout.dialect.split(line), index), line


def _blocks_with_label(source: Source, layout: Layout, index: int, wanted: str) -> Blocks:
    own_lines = (line for label, line in _labelled_lines(source, layout, index) if label == wanted)
    return line_blocks(chain(list(islice(source.lines(), layout.first_line)), own_lines))


def _split_by_titles(source: Source, layout: Layout, hints: Hints) -> list[Source]:
    """A source for each cell that has columns with its number in their titles."""
    cells = {} if "voltage" in hints.columns else numbered_cells(layout.names)
    return [
        replace(source, blocks=partial(_blocks_with_titles, source, layout, titles), channel=cell)
        for cell, titles in cells.items()
    ]


def _blocks_with_titles(source: Source, layout: Layout, titles: list[str]) -> Blocks:
    with closing(source.blocks()) as blocks:
        body = next(blocks).split("\n", layout.first_line)[-1]
        yield layout.dialect.delimiter.join(f'"{title or "-"}"' for title in titles) + "\n" + body
        yield from blocks
