"""How run files are recognised and named."""

import re
import time
from itertools import count
from pathlib import Path

from nickelbench.cells import Cell
from nickelbench.errors import Fix, InputError
from nickelbench.fixes import another_out
from nickelbench.home import file_stem

SUFFIX = ".nbrun"
ANY_OUT = Fix("--out", example=f"cell{SUFFIX}")
APPLICATION_ID = b"NBRN"
_SQLITE = b"SQLite format 3\0"
_APPLICATION_ID_AT = 68


def is_run_file(path: str | Path) -> bool:
    """By content, whatever its name. It must not be open in this process: closing it would drop its locks."""
    try:
        with Path(path).open("rb") as file:
            head = file.read(_APPLICATION_ID_AT + len(APPLICATION_ID))
    except OSError:
        return False
    return head.startswith(_SQLITE) and head[_APPLICATION_ID_AT:] == APPLICATION_ID


def runs_in(folder: Path) -> list[Path]:
    """The run files in a folder, and those where a logbook or its lots would keep them."""
    return sorted(
        path for inner in ("", "runs/", "lots/*/runs/") for path in folder.glob(f"{inner}*{SUFFIX}")
    )


def report_path(run_path: Path) -> Path:
    """A number after a dot is no suffix, or cell.1 and cell.2 would share one report."""
    suffixed = re.fullmatch(r"\.[A-Za-z][A-Za-z0-9]*", run_path.suffix)
    return run_path.with_name(f"{run_path.stem if suffixed else run_path.name}.html")


def free_path(folder: Path, test: str, cell: Cell) -> Path:
    """A name such as HRM-15-51_61951-2-2003-7.2.1_2027-01-31_1405.nbrun that nothing in `folder` has."""
    parts = (file_stem(text or "")[:50] for text in (cell.designation.text, cell.serial, test))
    stem = "_".join((*filter(None, parts), time.strftime("%Y-%m-%d_%H%M")))
    paths = (folder / f"{stem}{f'_{number}' if number > 1 else ''}{SUFFIX}" for number in count(1))
    return next(path for path in paths if not path.exists() and not report_path(path).exists())


def require_free(path: Path) -> None:
    """Only a report of ours may be replaced, since it can be made again."""
    try:
        _require_unused(path)
        if (report := report_path(path)).exists() and not _is_replaceable(report):
            raise InputError(
                f"The run's report would replace {report}. Move that, or choose another --out.",
                fixes=[another_out(path)],
            )
    except OSError as error:
        raise InputError(
            f"Cannot use {error.filename}: {error.strerror}. Choose another --out.", fixes=[ANY_OUT]
        ) from error


def _is_replaceable(report: Path) -> bool:
    from nickelbench.report.files import is_report  # Late, since the package brings the judge.

    return is_report(report)


def _require_unused(path: Path) -> None:
    if path.is_dir():
        inside = Fix("--out", example=str(path / f"cell{SUFFIX}"))
        raise InputError(
            f"{path} is a folder. Give --out a file's name, such as {inside.example}.", fixes=[inside]
        )
    if path.exists():
        raise taken_error(path)
    if path.suffix.lower() == ".html":
        renamed = Fix("--out", example=str(path.with_suffix(SUFFIX)))
        raise InputError(f"{path} is the name that the report gets. Use {renamed}.", fixes=[renamed])


def taken_error(path: Path) -> InputError:
    return InputError(
        f"{path} exists already, and a run never overwrites a file. Choose another --out.",
        fixes=[another_out(path)],
    )
