"""What `--logbook` does for `check` and `run`."""

import logging
from dataclasses import replace
from pathlib import Path

from nickelbench.api.results import Result
from nickelbench.cells import Cell
from nickelbench.errors import Fix, InputError
from nickelbench.lab import Lab
from nickelbench.logbook.attempts import in_full
from nickelbench.logbook.contents import FiledLog, store_lab, stored_lab
from nickelbench.logbook.files import sha256_of
from nickelbench.logbook.filing import as_known, copy_in, file_logs, file_run
from nickelbench.logbook.history import earlier_failure, in_turn
from nickelbench.logbook.judging import has_missed, judge_one_cell
from nickelbench.logbook.store import Logbook, has_entries
from nickelbench.lot.adding import standing_after
from nickelbench.lot.folder import lot_in
from nickelbench.lot.opening import changing_logbook
from nickelbench.runs import RunFile
from nickelbench.shell import command
from nickelbench.standards import find_clause

_log = logging.getLogger("nickelbench")


def require_serial(cell: Cell) -> None:
    if not cell.serial:
        fix = Fix("--serial", example="A-17")
        raise InputError(f"A logbook files a result under its cell's serial number. Add {fix}.", fixes=[fix])


def _as_in(logbook: Logbook, cell: Cell) -> Cell:
    """The cell with its serial number as the logbook writes it. A lot takes only its own cells."""
    if (lot := lot_in(logbook)) is None:
        return as_known(logbook, cell)
    serials = [
        member.serial for member in lot.members if member.serial.casefold() == str(cell.serial).casefold()
    ]
    if not serials:
        fix = Fix("--serial", example=lot.members[0].serial)
        raise InputError(
            f'The lot in {lot.folder} has no cell "{cell.serial}". Give one such as {fix}.', fixes=[fix]
        )
    if cell.rating != lot.cell.rating:
        fix = Fix("--cell", example=str(lot.cell_path(lot.select(serials[0])[0])))
        raise InputError(
            f"The lot in {lot.folder} is of {lot.cell}, and not of {cell}. Use {fix} alone.", fixes=[fix]
        )
    return replace(cell, serial=serials[0])


def file_check(folder: Path, log: FiledLog, paths: list[Path], lab: Lab | None, reason: str | None) -> Result:
    """Files a log, and gives the result that its test has with the cell's earlier attempts."""
    with changing_logbook(folder, create=True) as logbook:
        log = replace(log, cell=_as_in(logbook, log.cell))
        store_lab(logbook, lab)
        if not find_clause(log.test, log.cell):
            script = Path(log.test)
            sha256 = sha256_of(script)
            log = replace(log, test=f"scripts/{sha256[:8]}/{script.name}", script_sha256=sha256)
            copy_in(script, folder / log.test, sha256)
        (log,) = file_logs(logbook, [(log, paths)], reason)
        result = standing(logbook, log.serial, log, stored_lab(logbook))
    return replace(result, logbook=folder, entry=log.entry)


def standing(logbook: Logbook, serial: str, filed: FiledLog | Path, lab: Lab | None) -> Result:
    """The result that a file's test has, with the attempts in the cell's other files."""
    if lot := lot_in(logbook):
        member = next(member for member in lot.members if member.serial == serial)
        _, result, trace = standing_after(lot, logbook, member, filed)
        return Result.of(result, trace)
    runs, own = judge_one_cell(logbook, serial, filed, lab)
    history = in_turn(runs, logbook)
    result, trace = in_full(next((run for run in history if run.run_id == own.run_id), own))
    if failure := earlier_failure(history, own):
        note = f"This cell has failed this test before, in {failure.file.name}. This is a new test."
        result = replace(result, notes=(note, *result.notes))
    return Result.of(result, trace)


def prepare_run(folder: Path, cell: Cell, lab: Lab | None) -> tuple[Cell, Lab | None]:
    """Refuses before a run begins what would stop it from being filed. Returns its cell and its lab."""
    require_serial(cell)
    with changing_logbook(folder, create=True) as logbook:
        cell = _as_in(logbook, cell)
        store_lab(logbook, lab)
        return cell, stored_lab(logbook)


def filed(run: RunFile, result: Result) -> Result:
    """Files a run in the logbook that it names or lies in, and counts the cell's earlier attempts.

    A run that cannot be filed keeps its own result, with a warning.
    """
    named = run.logbook
    around = (folder for folder in run.path.resolve().parents if has_entries(folder))
    folder = named or next(around, None)
    if folder is None:
        return result
    folder = _shown(folder.resolve())
    if not folder.is_dir():
        _log.warning(
            "Warning: this run's logbook, %s, is gone. If it was moved, copy the run file into it.", folder
        )
        return result
    try:
        with changing_logbook(folder) as logbook:
            path = file_run(
                logbook,
                run,
                enter=bool(named) or has_missed(result) or "yes" in run.statements.observations.values(),
            )
        return replace(_with_earlier_attempts(logbook, path, result), logbook=folder if named else None)
    except InputError as error:
        again = command("attach", run.path)
        _log.warning("Warning: %s This is the run's result by itself. `%s` files it again.", error, again)
        return result


def serial_in(logbook: Logbook, cell: Cell) -> str | None:
    """The serial number under which a run of this cell counts. None if it has none, or is not of the lot."""
    lot = lot_in(logbook)
    return None if lot and all(member.serial != cell.serial for member in lot.members) else cell.serial


def _with_earlier_attempts(logbook: Logbook, path: Path, result: Result) -> Result:
    serial = serial_in(logbook, result.cell)
    return standing(logbook, serial, path, result.lab) if serial else result


def _shown(folder: Path) -> Path:
    return folder.relative_to(Path.cwd()) if folder.is_relative_to(Path.cwd()) else folder
