"""Finds a delivery's logs, and gives each file or channel its cell's serial number."""

import logging
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from nickelbench.cells.cell import serial_order
from nickelbench.cells.reading import LONGEST_SERIAL
from nickelbench.errors import Fix, InputError
from nickelbench.logbook.readings import Reading, remembered_reading
from nickelbench.logs.channels import SeveralCells
from nickelbench.opening import open_trace
from nickelbench.quantities import counted
from nickelbench.report.files import is_report
from nickelbench.runs import is_run_file, open_run
from nickelbench.textfile import read_text

_log = logging.getLogger("nickelbench")

_NO_LOGS = {".toml", ".md", ".pdf", ".png", ".jpg", ".jpeg", ".svg", ".doc", ".docx", ".ini", ".db"}
_NOTE_NAMES = r"(?i)read.?me|note|info|licen[cs]e|serial"
_FEWEST_ROWS = 3


@dataclass(frozen=True)
class CellLog:
    serial: str
    path: Path
    channel: int | None = None


def log_paths(named: Sequence[Path], out: Path | None = None) -> list[Path]:
    """The named files, and the logs in the named folders. `out` is a folder to pass over."""
    paths = []
    for path in named:
        if not path.is_dir():
            paths.append(path)
            continue
        for inside in sorted(path.iterdir(), key=lambda inside: serial_order(inside.name)):
            if inside.name.startswith((".", "~$")) or (out and inside.resolve() == out.resolve()):
                continue
            if inside.is_dir() or _is_no_log(inside):
                _log.warning(
                    "Note: %s is %s, and is left out.", inside, "a folder" if inside.is_dir() else "no log"
                )
            else:
                paths.append(inside)
    if not paths:
        raise InputError(
            f"{', '.join(map(str, named))} holds no logs. Name the files, or the folder that has them."
        )
    return list({path.resolve(): path for path in paths}.values())


def _is_no_log(path: Path) -> bool:
    """Only what surely is none. Any other unreadable file is an error, since it may be a bad cell's."""
    suffix = path.suffix.lower()
    if suffix in _NO_LOGS or (suffix in (".html", ".htm") and path.stat().st_size and is_report(path)):
        return True
    if suffix != ".txt" or not re.search(_NOTE_NAMES, path.stem):
        return False
    with suppress(InputError):
        return len(re.findall(r"(?m)^.*\d[.,]\d", read_text(path))) < _FEWEST_ROWS
    return False


def cells_in(path: Path, given: Reading, current_a: float | None, folder: Path) -> Iterator[CellLog]:
    """`folder` is the lot's. A logbook around it may remember how to read the file."""
    reading = remembered_reading([path], given, folder, current_a is not None, quiet=True)
    stem = re.sub(r"(?i)(\.bdf)?\.[a-z][a-z0-9]{1,5}(\.gz)?$", "", path.name).strip() or path.name
    try:
        open_trace([path], reading.columns, current_a, reading.read)
    except SeveralCells as several:
        yield from (CellLog(f"{stem}-ch{number}", path, number) for number in several.channels)
        return
    if is_run_file(path):
        with open_run(path) as run:
            stem = run.cell.serial or stem
    yield CellLog(stem, path)


def with_serials(found: list[CellLog], serials: list[str] | None) -> list[CellLog]:
    fix = Fix("--serials", example="serials.txt")
    if serials is not None:
        if len(serials) != len(found):
            raise InputError(
                f"{counted(len(serials), 'serial number')} cannot name {counted(len(found), 'cell')}. "
                f"Give one on each line, in this order: {', '.join(log.serial for log in found)}."
            )
        found = [replace(log, serial=serial) for log, serial in zip(found, serials, strict=True)]
    counts = Counter(log.serial.casefold() for log in found)
    for log in found:
        if counts[log.serial.casefold()] > 1:
            files = " and ".join(
                str(other.path) for other in found if other.serial.casefold() == log.serial.casefold()
            )
            raise InputError(
                f"{files} would both be cell {log.serial}. If they are of one cell, leave out the later "
                "one, and add it with `nickelbench lot add`. "
                f"If not, rename one, or give each its own number with {fix}.",
                fixes=[fix],
            )
        if len(log.serial) > LONGEST_SERIAL or not log.serial.isprintable():
            raise InputError(
                f"The serial number of {log.path} must be one line of at most {LONGEST_SERIAL} characters. "
                f"Rename the file, or give the numbers with {fix}.",
                fixes=[fix],
            )
    return found
