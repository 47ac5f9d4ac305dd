"""Takes what a program passes as if it had been typed, so that both meet the same checks and words."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from nickelbench.cells import Cell, read_cell
from nickelbench.errors import InputError
from nickelbench.fixes import offering
from nickelbench.judge import Statements, read_statements
from nickelbench.lab import Lab, read_lab
from nickelbench.logs.hints import CURRENT_FIX
from nickelbench.procedure import Procedure
from nickelbench.quantities import read_pairs, read_quantity

File = str | PathLike[str]
Files = File | Iterable[File]
Names = str | Iterable[str] | None
Pairs = Mapping[str, object] | Names
"""A dict, or what follows a flag that may be repeated: one NAME=VALUE text, or several."""


def as_typed(given: Pairs, joint: str = "=") -> list[str]:
    if isinstance(given, Mapping):
        return [f"{name}{joint}{_word(value)}" for name, value in given.items()]
    return [given] if isinstance(given, str) else list(map(str, given or ()))


def _word(value: object) -> str:
    return ("yes" if value else "no") if isinstance(value, bool) else "" if value is None else str(value)


def as_text(value: object) -> str | None:
    """A bare number becomes a text, and is then told which unit it lacks."""
    return None if value is None else str(value)


def as_flags(
    cell: File | None, capacity: str | None, series: int | None, rate: str | None, settings: Pairs
) -> list[str]:
    """The words that name this cell and this row of a test on a command line."""
    flags = [("--cell", cell), ("--capacity", capacity), ("--series", series), ("--rate", rate)]
    flags += [("--set", pair) for pair in as_typed(settings)]
    return [word for flag, value in flags if (text := as_text(value)) for word in (flag, text)]


def as_paths(files: Files) -> list[Path]:
    paths = [Path(files)] if isinstance(files, str | PathLike) else list(map(Path, files))
    if not paths:
        raise InputError("No log was given. Name at least one file.")
    return paths


def read_log_options(
    columns: Pairs, current: str | None, read: Pairs
) -> tuple[str | None, float | None, dict[str, str]]:
    """`--columns`, `--current` and `--read`, as the reader takes them."""
    with offering(CURRENT_FIX):
        current_a = None if current is None else read_quantity(str(current), "A", "--current")
    return ",".join(as_typed(columns)) or None, current_a, read_pairs(as_typed(read), "--read")


def read_test(
    test: File,
    cell: File | None,
    capacity: str | None = None,
    series: int | None = None,
    rate: str | None = None,
    settings: Pairs = None,
    serial: str | None = None,
) -> tuple[Procedure, Cell]:
    from nickelbench.standards import resolve
    from nickelbench.standards.unused import warn_of_unused

    tested = read_cell(as_text(cell), as_text(capacity), series, as_typed(settings), serial=as_text(serial))
    procedure = resolve(str(test), tested, as_text(rate))
    warn_of_unused(tested, [procedure])
    return procedure, tested


@dataclass(frozen=True)
class Issuing:
    """Who issues a report, where its PDF goes, and in which logbook the result is filed."""

    lab: Lab | None = None
    pdf: Path | None = None
    logbook: Path | None = None


def read_issuing(lab: File | Lab | None, pdf: File | None = None) -> Issuing:
    """Refuses a bad lab file or a PDF that cannot be made, before the work begins."""
    if pdf is not None:
        from nickelbench.report.files import require_room

        require_room(pdf=Path(pdf))
    issuer = lab if lab is None or isinstance(lab, Lab) else read_lab(Path(lab))
    return Issuing(issuer, None if pdf is None else Path(pdf))


def read_said(procedure: Procedure, observe: Pairs, attest: Names, waive: Pairs) -> Statements:
    return read_statements(procedure, as_typed(observe), as_typed(attest), as_typed(waive, ": "))
