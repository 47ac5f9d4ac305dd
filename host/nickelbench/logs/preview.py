"""The first rows of a log that may not be readable yet, for a user who is to say what its columns are."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from nickelbench.errors import InputError
from nickelbench.logs.channels import SeveralCells, pick_channel
from nickelbench.logs.clock import is_clock
from nickelbench.logs.columns import columns_by_name
from nickelbench.logs.files import open_sources
from nickelbench.logs.hints import Hints, read_hints
from nickelbench.logs.layout import Layout, find_layout
from nickelbench.logs.names import plain
from nickelbench.logs.numbers import is_number, read_number
from nickelbench.logs.source import Source

NO_HEADER = "no header"
_SHOWN_ROWS = 6
_PICKING = ("channel", "sheet", "encoding")
"""The options of `--read` that bear on which table is read."""


@dataclass(frozen=True)
class PreviewColumn:
    position: int
    """From 1."""
    title: str
    texts: list[str]
    """Of the first rows."""
    numbers: list[float]
    """From all over the file's first part, with NaN for a text that is no number."""


@dataclass(frozen=True)
class Preview:
    header: str
    """Equal for the files of one tester's export."""
    columns: list[PreviewColumn]
    named: Mapping[str, int]
    """The position of each role whose column is known by its name."""


def preview(path: Path, settings: Mapping[str, str] | None = None) -> Preview:
    """Of a file with several cells or sheets, it shows the one that `settings` picks, or else the first."""
    picking = {name: value for name, value in (settings or {}).items() if name.lower() in _PICKING}
    hints = read_hints(None, None, picking, 1)
    with open_sources(path, hints) as sources:
        layout = _first_layout(path, _of_one_cell(path, sources, hints), hints)
    columns = []
    for index in range(layout.column_count):
        texts = layout.texts(index)
        numbers = [read_number(text, "either", "time", 1.0) for text in texts]
        columns.append(PreviewColumn(index + 1, layout.title(index).strip(), texts[:_SHOWN_ROWS], numbers))
    return Preview(_header_of(layout), columns, columns_by_name(layout))


def _of_one_cell(path: Path, sources: list[Source], hints: Hints) -> list[Source]:
    try:
        return pick_channel(path, sources, hints)
    except SeveralCells as several:
        return pick_channel(path, sources, hints._replace(channel=several.channels[0]))
    except InputError:
        return sources


def _first_layout(path: Path, sources: list[Source], hints: Hints) -> Layout:
    named = [source for source in sources if hints.sheet and plain(source.sheet or "") == plain(hints.sheet)]
    if not sources:
        raise InputError(f"{path} has no sheets. Export the log again.")
    *others, last = named or sources
    for source in others:
        with suppress(InputError):
            return find_layout(source, hints)
    return find_layout(last, hints)


def _header_of(layout: Layout) -> str:
    """A file with no header is known by the form of its rows, such as "clock|3 decimals|1 decimals"."""
    if any(name.strip() for name in layout.names):
        return "|".join(map(plain, layout.names))
    forms = (_form_of(layout.texts(index)) for index in range(layout.column_count))
    return f"{NO_HEADER}, split at {layout.dialect.separator!r}: {'|'.join(forms)}"


def _form_of(texts: list[str]) -> str:
    filled = [text.strip() for text in texts if text.strip()]
    if numbers := [text for text in filled if is_number(text)]:
        return f"{max(len(text.replace(',', '.').partition('.')[2]) for text in numbers)} decimals"
    return "clock" if any(map(is_clock, filled)) else "text" if filled else "empty"
