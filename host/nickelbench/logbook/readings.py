"""A logbook remembers the columns that a user chose for a kind of log, and knows that kind by its header."""

import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from nickelbench.errors import InputError
from nickelbench.logbook.store import DEFAULT_FOLDER, Logbook, has_entries, read_logbook

_log = logging.getLogger("nickelbench")


class Reading(NamedTuple):
    """What follows `--columns`, and the names and values of `--read`."""

    columns: str | None
    read: Mapping[str, str]


def _of_the_format(read: Mapping[str, str]) -> dict[str, str]:
    """Those that hold for every file of a tester. The next file may be of another channel, or a charge."""
    return {
        name: value
        for name, value in read.items()
        if name in ("dates", "decimal") or (name == "direction" and value in ("signed", "reversed"))
    }


def remember_reading(logbook: Logbook, path: Path, reading: Reading) -> None:
    """A reading with nothing in it makes the logbook forget the one before."""
    header, kept = _header_of(path, reading.read), reading._replace(read=_of_the_format(reading.read))
    if kept != _readings_in(logbook).get(header, Reading(None, {})):
        logbook.add("reading", {"header": header, "file": path.name, **kept._asdict()})


def _header_of(path: Path, read: Mapping[str, str]) -> str:
    from nickelbench.logs.preview import preview

    return preview(path, read).header


def _readings_in(logbook: Logbook) -> dict[str, Reading]:
    entered = (entry.data for entry in logbook.of_kind("reading"))
    return {data["header"]: Reading(data["columns"], data["read"]) for data in entered}


def remembered_reading(
    paths: Sequence[Path],
    given: Reading,
    folder: Path | None = None,
    has_current: bool = False,
    quiet: bool = False,
) -> Reading:
    """`given`, with what the nearest logbook remembers for these logs' header. Given columns stand alone.

    With `has_current`, the user has given the current, so no column is taken for it. `quiet` logs no note.
    """
    if given.columns:
        return given
    for place in _logbooks_near(paths, folder):
        if (found := _remembered_in(place, paths, given.read)) and (found.columns or found.read):
            pairs = (found.columns or "").split(",")
            columns = ",".join(pair for pair in pairs if not (has_current and pair.startswith("current=")))
            if not quiet and (words := " ".join((columns, *map("=".join, found.read.items()))).strip()):
                _log.warning(
                    "Note: %s is read with %s, as %s remembers for its header.", paths[0], words, place
                )
            return Reading(columns or None, {**found.read, **given.read})
    return given


def _logbooks_near(paths: Sequence[Path], folder: Path | None) -> Iterator[Path]:
    """Those around `folder` if it is given. Or else those around the log, and around the working folder."""
    starts = [folder] if folder else [paths[0].parent, Path(DEFAULT_FOLDER)]
    places = (place for start in starts for place in (start.absolute(), *start.absolute().parents))
    for place in dict.fromkeys(places):
        with suppress(OSError):
            if has_entries(place):
                yield place


def _remembered_in(folder: Path, paths: Sequence[Path], read: Mapping[str, str]) -> Reading | None:
    """A damaged logbook remembers nothing, and an unreadable log is left for the reader to refuse."""
    with suppress(InputError, OSError):
        if readings := _readings_in(read_logbook(folder)):
            headers = {_header_of(path, read) for path in paths}
            if len(known := headers & readings.keys()) == 1:
                header = known.pop()
                return readings[header] if len(headers) == 1 else _by_name(readings[header], header)
    return None


def _by_name(reading: Reading, header: str) -> Reading | None:
    """For one kind among a test's files. The reader leaves out a name that a file lacks, but no position."""
    from nickelbench.logs.preview import NO_HEADER

    titles, pairs = header.split("|"), []
    for role, column, unit in re.findall(r"(\w+)=(\w+)([^,]*)", reading.columns or ""):
        title = titles[int(column) - 1] if column.isdecimal() and int(column) <= len(titles) else ""
        if (
            header.startswith(NO_HEADER)
            or titles.count(title) != 1
            or not re.fullmatch("[^,:=]*[a-z][^,:=]*", title)
        ):
            return None
        pairs.append(f"{role}={title}{unit}")
    return Reading(",".join(pairs) or None, {})
