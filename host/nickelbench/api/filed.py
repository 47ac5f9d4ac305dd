"""A log or a run that is in a logbook already: its result, and what the operator adds to it later."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from nickelbench.api.arguments import Names, Pairs, read_said
from nickelbench.api.filing import serial_in, standing
from nickelbench.api.results import Log, Result
from nickelbench.api.stored import open_run
from nickelbench.cells.cell import serial_order
from nickelbench.errors import InputError, plain_file_errors
from nickelbench.judge.corrections import read_reason
from nickelbench.logbook.contents import stored_lab
from nickelbench.logbook.files import CellFile, files_as_entered, name_within
from nickelbench.logbook.filing import as_known, file_logs, file_run
from nickelbench.logbook.judging import procedure_of
from nickelbench.logbook.withdrawing import withdrawable
from nickelbench.logs.joining import join
from nickelbench.lot.opening import changing_logbook, open_logbook


def key_of(file: CellFile) -> str:
    """Names a file within its logbook: a log by the number of its entry, and a run file by its path."""
    return str(file.log.entry) if file.log else name_within(file.folder, file.paths[0])


def withdrawable_files(folder: Path) -> list[tuple[str, str | None]]:
    """What `withdraw` takes for each file: its name, and its cell's serial number."""
    return sorted(withdrawable(open_logbook(folder)), key=lambda file: serial_order(file[1] or ""))


def filed_file(folder: Path, key: str) -> CellFile:
    files = files_as_entered(open_logbook(folder))
    if file := next((file for file in files if key_of(file) == key), None):
        return file
    raise InputError("This logbook has no such file. It may have been withdrawn.")


@plain_file_errors()
def filed_samples(file: CellFile) -> Log:
    return Log.of(join(*file.parts()))


@plain_file_errors()
def filed_result(file: CellFile) -> Result:
    """The result that its test has, with the cell's other attempts, and the lab that it was filed with."""
    logbook = open_logbook(file.folder)
    if file.log:
        return standing(logbook, file.log.serial, file.log, file.log.lab or stored_lab(logbook))
    with open_run(file.paths[0]) as run:
        lab = run.lab or stored_lab(logbook)
        if serial := serial_in(logbook, file.cell):
            return standing(logbook, serial, file.paths[0], lab)
        return run.result(lab=lab)


def is_under_way(file: CellFile) -> bool:
    if file.log:
        return False
    with open_run(file.paths[0]) as run:
        return not run.complete


@plain_file_errors()
def add_statements(
    files: Sequence[CellFile],
    observe: Pairs = None,
    attest: Names = None,
    waive: Pairs = None,
    reason: str | None = None,
) -> None:
    """Says the same of each of these files of one logbook. A changed observation needs a `reason`."""
    logs = [
        (
            replace(log, statements=read_said(procedure_of(file.folder, log), observe, attest, waive)),
            file.paths,
        )
        for file in files
        if (log := file.log)
    ]
    if logs:
        with changing_logbook(files[0].folder) as logbook:
            file_logs(logbook, logs, read_reason(reason))
    for file in files:
        if not file.log:
            with open_run(file.paths[0]) as run:
                run.observe(observe, attest=attest, waive=waive, reason=reason)


@plain_file_errors()
def keep_run(
    folder: Path, path: Path, observe: Pairs = None, attest: Names = None, waive: Pairs = None
) -> str:
    """Copies a run file into a logbook, or brings its copy up to date. Returns the copy's key."""
    with open_run(path) as run, changing_logbook(folder, create=True) as logbook:
        run.trace()  # A damaged file is not copied.
        if run.cell.serial:
            as_known(logbook, run.cell)
        copy = file_run(logbook, run, enter=True)
    if observe or attest or waive:
        with open_run(copy) as run:
            run.observe(observe, attest=attest, waive=waive)
    return name_within(folder, copy)
