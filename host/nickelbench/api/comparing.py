"""`compare`: runs, logs and whole logbooks side by side."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from nickelbench.api import checking
from nickelbench.api.arguments import File, Files, Names, Pairs, as_paths, as_text, as_typed, read_issuing
from nickelbench.cells import read_cell
from nickelbench.errors import InputError, plain_file_errors
from nickelbench.judge.corrections import Correction
from nickelbench.lab import Lab
from nickelbench.logbook.contents import stored_lab
from nickelbench.logbook.files import run_paths
from nickelbench.logbook.history import judge_logbook
from nickelbench.logs.channels import SeveralCells
from nickelbench.lot.delivery_logs import log_paths
from nickelbench.lot.opening import open_logbook
from nickelbench.quantities import read_whole
from nickelbench.report.comparison import Comparison
from nickelbench.report.measurement import Measurement, measure
from nickelbench.runs import is_run_file, open_run
from nickelbench.runs.verdict import judge_run

_log = logging.getLogger("nickelbench")


@plain_file_errors()
def compare(
    files: Files,
    *,
    test: File | None = None,
    cell: File | None = None,
    capacity: str | None = None,
    series: int | None = None,
    rate: str | None = None,
    settings: Pairs = None,
    columns: Pairs = None,
    current: str | None = None,
    read: Pairs = None,
    attest: Names = None,
    match: int | None = None,
    lab: File | Lab | None = None,
) -> Comparison:
    """`files` are run files, logs, logbooks or folders. Each keyword is a flag of `compare`."""
    issuer, size = read_issuing(lab).lab, None if match is None else read_whole(str(match), "--match", 2)
    if not test and (cell or capacity or rate or settings or attest):
        _log.warning("Warning: no log is judged without --test. The cell's flags give only a log's label.")
    labelled = None
    # Without a test these flags are not needed, so it is no error if they name no whole cell.
    with suppress(InputError):
        labelled = replace(read_cell(as_text(cell), as_text(capacity), series), serial=None)

    def of_log(path: Path, name: str, options: list[str]) -> Iterator[Measurement]:
        try:
            log = checking.read(path, columns=columns, current=current, read=options)
        except SeveralCells as several:
            for number in several.channels:
                yield from of_log(path, f"{name}, channel {number}", [*options, f"channel={number}"])
            return
        if not test:
            yield measure(name, log, None, labelled, series or 1)
            return
        result = checking.check(
            test,
            log,
            cell=cell,
            capacity=capacity,
            series=series,
            rate=rate,
            settings=settings,
            attest=attest,
            lab=lab,
        )
        # The one cell file stands for every log's kind of cell, and not for its serial number.
        yield measure(name, log, replace(result, cell=replace(result.cell, serial=None)))

    paths = [inside for path in dict.fromkeys(as_paths(files)) for inside in _as_logbook_or_logs(path)]
    names, measurements, notes = [path.name for path in paths], [], []
    corrections: list[Correction] = []
    for path in paths:
        name = path.name if names.count(path.name) == 1 else str(path)
        if path.is_dir():
            judged = judge_logbook(logbook := open_logbook(path), issuer)
            lot = name if logbook.is_lot and sum(map(Path.is_dir, paths)) > 1 else None
            measurements += [replace(run.measurement, lot=lot) for run in judged.runs]
            corrections += judged.corrections
            notes += judged.notes
            issuer = issuer or (stored_lab(logbook) if len(paths) == 1 else None)
        elif is_run_file(path):
            with open_run(path) as stored:
                trace = stored.trace()
                measurements.append(measure(name, trace, judge_run(stored, trace, lab=issuer)))
                corrections += (
                    change.in_file(name, stored.cell.serial) for change in stored.statements.corrections
                )
        else:
            measurements += of_log(path, name, as_typed(read))
    if not measurements:
        raise InputError(
            f"{', '.join(map(str, paths))} holds no result to compare yet. Add a log or a run first."
        )
    labs = {each.result.lab if each.result else None for each in measurements}
    issuer = issuer or (labs.pop() if len(labs) == 1 else None)
    return Comparison(measurements, size, issuer, corrections, notes)


def _as_logbook_or_logs(path: Path) -> list[Path]:
    """A folder with no entries and no run files stands for the logs in it."""
    if path.is_dir() and not ((logbook := open_logbook(path)).entries or run_paths(logbook)):
        return log_paths([path])
    return [path]
