"""Files a log or a run in a logbook."""

import logging
import shutil
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from nickelbench.activity import announcing
from nickelbench.cells import Cell
from nickelbench.errors import Fix, InputError
from nickelbench.home import remember
from nickelbench.judge.corrections import REASON_FIX
from nickelbench.logbook.cache import Cache
from nickelbench.logbook.contents import FiledLog, filed_logs
from nickelbench.logbook.duplicates import Duplicates
from nickelbench.logbook.files import (
    CellFile,
    enter_run,
    files_as_entered,
    sha256_of,
    withdrawn_runs,
)
from nickelbench.logbook.judging import judge_file, procedure_of
from nickelbench.logbook.readings import Reading, remembered_reading
from nickelbench.logbook.store import COPIED_RUNS, COPIES, Logbook
from nickelbench.runs import RunFile, is_run_file, open_run
from nickelbench.runs.runfile import create_run
from nickelbench.shell import command
from nickelbench.wholefile import drafting

_log = logging.getLogger("nickelbench")

SELECTORS = ("channel", "sheet")
"""The options of `--read` that pick one part of a file."""


def file_logs(
    logbook: Logbook, logs: Sequence[tuple[FiledLog, Sequence[Path]]], reason: str | None = None
) -> list[FiledLog]:
    """Copies in each log's files once all can be read. A log that is filed again gains the new statements."""
    filed, accepted, entries = filed_logs(logbook), [], []
    for log, paths in logs:
        log = _with_copies_named(log, paths)
        earlier = next((other for other in reversed(filed) if _is_again(logbook.folder, other, log)), None)
        if earlier:
            log = _as_filed_before(earlier, log)
            if log.reading != earlier.reading and not reason and _has_missed(logbook, earlier, paths):
                _log.warning(
                    "Warning: %s missed a limit as it was first read, so it is still read that way. "
                    "If that was a mistake, give the command again with %s.",
                    *(paths[0], REASON_FIX.typed("TEXT")),
                )
                log = replace(log, columns=earlier.columns, current_a=earlier.current_a, read=earlier.read)
        else:
            given = Reading(log.columns, log.read)
            columns, read = remembered_reading(paths, given, logbook.folder, log.current_a is not None)
            log = replace(log, columns=columns, read=read)
        _require_own_runs(logbook, log, paths)
        accepted.append((replace(CellFile.of_log(logbook.folder, log), paths=tuple(paths)), log, earlier))
    _require_new_samples(logbook, [file for file, _, _ in accepted], [earlier for _, _, earlier in accepted])
    for file, log, earlier in announcing("Filing log", accepted):
        for path, name, sha256 in zip(file.paths, log.files, log.sha256, strict=True):
            copy_in(path, logbook.folder / name, sha256)
            if is_run_file(path):
                with open_run(path) as run:
                    remember(COPIED_RUNS, f"{run.header.run_id:016x}", str(logbook.folder.resolve()))
        if not earlier or _adds_to(earlier, log):
            logbook.add("log", log.as_entry(earlier.entry if earlier else None, reason))
        entries.append(earlier.entry if earlier else len(logbook.entries))
    by_entry = {log.entry: log for log in filed_logs(logbook)}
    return [by_entry[entry] for entry in entries]


def _with_copies_named(log: FiledLog, paths: Sequence[Path]) -> FiledLog:
    if missing := next((path for path in paths if not path.is_file()), None):
        raise InputError(f"{missing} is not a file. Check the path.")
    digests = tuple(map(sha256_of, paths))
    names = (f"{COPIES}/{digest[:8]}/{path.name}" for digest, path in zip(digests, paths, strict=True))
    return replace(log, added_as=tuple(map(str, paths)), files=tuple(names), sha256=digests)


def _is_again(folder: Path, earlier: FiledLog, log: FiledLog) -> bool:
    """Whether it is the same part of the same files, for the same cell and test."""
    return (
        (earlier.serial, earlier.sha256) == (log.serial, log.sha256)
        and all(log.read.get(name, earlier.read.get(name)) == earlier.read.get(name) for name in SELECTORS)
        and earlier.cell.rating == log.cell.rating
        and procedure_of(folder, earlier).body == procedure_of(folder, log).body
    )


def _as_filed_before(earlier: FiledLog, log: FiledLog) -> FiledLog:
    """How a log is read need be said only once."""
    return replace(
        log,
        files=earlier.files,
        columns=log.columns or earlier.columns,
        current_a=earlier.current_a if log.current_a is None else log.current_a,
        read={**earlier.read, **log.read},
    )


def _has_missed(logbook: Logbook, log: FiledLog, paths: Sequence[Path]) -> bool:
    return judge_file(replace(CellFile.of_log(logbook.folder, log), paths=tuple(paths)))[0].has_missed


def _adds_to(earlier: FiledLog, log: FiledLog) -> bool:
    """An observation is always entered, since it may answer one that was made on another copy of the log."""
    said = earlier.statements | log.statements
    return bool(log.statements.observations) or (log.reading, said, log.cell) != (
        earlier.reading,
        earlier.statements,
        earlier.cell,
    )


def _require_own_runs(logbook: Logbook, log: FiledLog, paths: Sequence[Path]) -> None:
    """A run file names its cell. It can count for another cell only once it has been withdrawn."""
    for path in filter(is_run_file, paths):
        with open_run(path) as run:
            is_free = run.cell.serial in (None, log.serial) or f"{run.header.run_id:016x}" in withdrawn_runs(
                logbook
            )
            if not is_free or run.cell.rating != log.cell.rating:
                serial = f", no. {run.cell.serial}" if run.cell.serial else ""
                raise InputError(f"{path} is a run of {run.cell}{serial}, not of cell {log.serial}.")


def _require_new_samples(logbook: Logbook, new: list[CellFile], replaced: list[FiledLog | None]) -> None:
    entries = {log.entry for log in replaced if log}
    held = [file for file in files_as_entered(logbook) if not (file.log and file.log.entry in entries)]
    with Cache(logbook.folder) as cache:
        duplicates = Duplicates([*held, *new], cache, may_be_unreadable=held)
        # A log that is only filed again has passed this check before, or is of a lot that had none.
        for file, earlier in zip(new, replaced, strict=True):
            is_same_again = earlier and file.log and earlier.reading == file.log.reading
            if not is_same_again and (original := duplicates.of_another_cell(file)):
                raise _already_counted(logbook, file, original, original in held)


def _already_counted(logbook: Logbook, file: CellFile, original: CellFile, is_filed: bool) -> InputError:
    way = command("withdraw", logbook.folder, original.paths[0].name, "--serial", original.cell.serial or "")
    advice = (
        f"If that file was added to the wrong cell, first withdraw it there: `{way} --reason TEXT`"
        if is_filed
        else "Leave one of them out, and give each cell its own log."
    )
    return InputError(
        f"{file.name} holds the same samples as {original.name}, the log of cell {original.cell.serial}, "
        f"so it cannot count for cell {file.cell.serial} too. Nothing was added. {advice}"
    )


def as_known(logbook: Logbook, cell: Cell) -> Cell:
    """The cell with its serial number in the logbook's letter case. Another size or capacity is a slip."""
    for file in files_as_entered(logbook):
        known = file.cell
        if (known.serial or "").casefold() == (cell.serial or "").casefold():
            if not _may_be_one_cell(known, cell):
                raise InputError(
                    f"In {logbook.folder}, cell {known.serial} is {known}, and not {cell}. Check the serial "
                    f"number and the label. If the logbook is wrong, withdraw {file.name} first.",
                    fixes=[
                        Fix("--serial", example="A-18"),
                        Fix("--capacity", example=f"{known.capacity_ah:g}Ah"),
                    ],
                )
            return replace(cell, serial=known.serial)
    return cell


def _may_be_one_cell(one: Cell, other: Cell) -> bool:
    """One cell may be named as HR6 for one test, and as HRM 15/51 for another."""
    first, second = one.designation, other.designation
    sizes = ((first.primary_size, second.primary_size), (first.size_mm, second.size_mm))
    is_same_size = all(a == b for a, b in sizes if a and b)
    return is_same_size and first.family == second.family and one.rating[1:] == other.rating[1:]


def copy_in(path: Path, copy: Path, sha256: str) -> None:
    """Also puts back a copy that was lost or changed."""
    if copy.is_file() and sha256_of(copy) == sha256:
        return
    copy.parent.mkdir(parents=True, exist_ok=True)
    with drafting(copy) as draft:
        shutil.copyfile(path, draft)
        if sha256_of(draft) != sha256:
            raise InputError(
                f"{path} changed while it was read. Add it again once the tester has finished it."
            )


def file_run(logbook: Logbook, run: RunFile, enter: bool) -> Path:
    """Returns the run's file in the logbook. A run from elsewhere is copied in, or brought up to date."""
    folder = logbook.folder
    if run.path.resolve().is_relative_to(folder.resolve()):
        path = folder / run.path.resolve().relative_to(folder.resolve())
    else:
        path = folder / "runs" / f"{run.header.run_id:016x}"[:8] / f"{run.path.stem}.nbrun"
        entered = (
            entry for entry in logbook.of_kind("run") if int(entry.data["run_id"], 16) == run.header.run_id
        )
        path = next((folder / entry.data["path"] for entry in entered), path)
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            with drafting(path) as draft, create_run(draft, run.header) as copy:
                copy.catch_up_with(run)
        with open_run(path) as copy:
            copy.catch_up_with(run)
    if enter:
        enter_run(
            logbook, CellFile(folder, (path,), run.cell, (), None, run.header.run_id, run.statement_count)
        )
    return path
