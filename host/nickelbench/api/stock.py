"""A logbook together with the lots in it: its deliveries, all of its cells, and its lab."""

import json
import re
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from nickelbench.activity import announcing
from nickelbench.api.logbooks import history
from nickelbench.errors import InputError, plain_file_errors
from nickelbench.judge.corrections import Correction, read_reason
from nickelbench.lab import Lab
from nickelbench.logbook import withdrawing
from nickelbench.logbook.cache import Cache
from nickelbench.logbook.contents import FiledLog, filed_logs, store_lab, stored_lab
from nickelbench.logbook.files import files_as_entered, sha256_of
from nickelbench.logbook.history import judge_logbook
from nickelbench.logbook.history_report import History
from nickelbench.logbook.store import LOTS, OLDER_LOT_NAME, has_entries
from nickelbench.lot import Lot, assess, open_lot
from nickelbench.lot.changes import keep_record_of
from nickelbench.lot.dealing import is_unused
from nickelbench.lot.opening import changing_logbook, open_logbook
from nickelbench.lot.report import LotReport
from nickelbench.quantities import day_of, read_whole
from nickelbench.report.comparison import Comparison
from nickelbench.report.measurement import Measurement
from nickelbench.report.summary import Row

_LONGEST_NAME = 40
LOT_COLUMNS = (
    "lot",
    "date",
    "supplier",
    "batch",
    "order",
    "designation",
    "rated_capacity_ah",
    "cells",
    "verdict",
)


def lot_folders(folder: Path) -> dict[str, Path]:
    """The lots under a logbook's `lots/`, by name."""
    inside = sorted((folder / LOTS).iterdir()) if (folder / LOTS).is_dir() else []
    return {path.name: path for path in inside if has_entries(path) or (path / OLDER_LOT_NAME).is_file()}


def place_of(folder: Path, lot: str) -> Path:
    """The folder of a lot by its name. No name stands for the logbook itself."""
    if found := (lot_folders(folder).get(lot) if lot else folder):
        return found
    raise InputError(f'This logbook has no lot "{lot}".')


def new_lot_folder(folder: Path, *details: str | None) -> Path:
    """A free folder, named for details such as the supplier and the batch, or else for today."""
    parts = (re.sub(r"[\W_]+", "-", text or "").strip("-")[:_LONGEST_NAME] for text in details)
    stem = "-".join(filter(None, parts)).strip("-") or time.strftime("%Y-%m-%d")
    paths = (folder / LOTS / (stem if number == 1 else f"{stem}-{number}") for number in count(1))
    return next(filter(is_unused, paths))


def require_not_elsewhere(folder: Path, place: Path, logs: Iterable[tuple[Path, str | None, str]]) -> None:
    """Refuses a file that counts in another lot, or for another cell. A log is its file, channel and cell.

    `place` is where they are to be filed. It finds copies among its own files itself, in any format.
    """
    held = {
        (sha256, log.read.get("channel")): (name, log.serial)
        for name, other in ({"": folder} | lot_folders(folder)).items()
        if other != place
        for log in _logs_if_readable(other)
        for sha256 in log.sha256
    }
    for path, channel, serial in logs if held else ():
        name, known = held.get((sha256_of(path), channel), ("", serial))
        if (name and place != folder) or known.casefold() != serial.casefold():
            where = f"lot {name}" if name else "the logbook"
            raise InputError(
                f"{path.name} counts for cell {known} of {where} already, so nothing was added. "
                "If that is a mistake, first withdraw it there."
            )


def _logs_if_readable(place: Path) -> list[FiledLog]:
    """One damaged lot must not stop the work on all others."""
    with suppress(InputError):
        return filed_logs(open_logbook(place))
    return []


@plain_file_errors()
def withdraw_all(place: Path, reason: str) -> None:
    """Withdraws every file of a lot, as for one that was made with a wrong capacity or a stray file."""
    stated = read_reason(reason)
    with changing_logbook(place) as logbook:
        while files := withdrawing.withdrawable(logbook):
            withdrawing.withdraw(logbook, str(place / files[0][0]), stated or "", files[0][1])


@plain_file_errors()
def report_on(folder: Path, name: str, may_write: bool) -> LotReport:
    """As `report_lot`. A lot that has no lab of its own shows the logbook's."""
    place = place_of(folder, name)
    approval = assess(open_lot(place), lab_of(place) or lab_of(folder))
    if may_write:
        keep_record_of(approval)
    return LotReport(approval)


@dataclass(frozen=True)
class ListedLot:
    name: str
    lot: Lot | None
    verdict: str
    reason: str
    """Or the error, for a lot that gives no verdict."""

    def as_row(self) -> Row:
        row: Row = dict.fromkeys(LOT_COLUMNS) | {"lot": self.name, "verdict": self.verdict}
        if not (lot := self.lot):
            return row
        cells = {"designation": lot.cell.designation.text, "rated_capacity_ah": lot.cell.capacity_ah}
        return {
            **row,
            **lot.delivery,
            **cells,
            "cells": len(lot.members),
            "date": day_of(lot.dealt_unix_s).isoformat(),
        }


def listed_lots(folder: Path) -> list[ListedLot]:
    """The latest first. A logbook that is a lot itself is among them, with no name."""
    places = ({"": folder} if open_logbook(folder).is_lot else {}) | lot_folders(folder)
    listed = [_listed(name, places[name]) for name in announcing("Judging lot", places)]
    return sorted(listed, key=lambda each: -each.lot.dealt_unix_s if each.lot else -time.time())


def _listed(name: str, place: Path) -> ListedLot:
    lot = None
    try:
        with plain_file_errors():
            lot = open_lot(place)
            return ListedLot(name, lot, *_verdict_on(lot))
    except InputError as error:
        return ListedLot(name, lot, "no verdict", str(error))


def _verdict_on(lot: Lot) -> list[str]:
    """A lot whose entries and files have not changed is not judged again."""
    assert lot.logbook
    if (withdrawals := lot.logbook.of_kind("withdrawal")) and not withdrawing.withdrawable(lot.logbook):
        return ["withdrawn", f"All of its files are withdrawn: {withdrawals[-1].data['reason']}"]

    def work_out() -> list[str]:
        approval = assess(lot)
        marks = " (emulated)" * approval.emulated + " (qualified)" * approval.qualified
        return [approval.verdict + marks, approval.reason]

    stats = (path.stat() for file in files_as_entered(lot.logbook) for path in file.paths)
    key = lot.logbook.entries[-1].hash, [(stat.st_size, stat.st_mtime_ns) for stat in stats]
    with Cache(lot.folder) as cache:
        return list(cache.get(f"verdict {json.dumps(key)}", work_out))


CELL_COLUMNS = (
    *("serial", "lot", "designation", "rated_capacity_ah", "results", "date", "test", "verdict", "qualified"),
    *("capacity_ah", "of_label", "indicative", "resistance_ohm", "resistance_method", "emulated"),
)


def cell_rows(folder: Path) -> tuple[list[Row], list[str]]:
    """A row for each cell of a logbook and of its lots, and why any of those gives no results."""
    rows: list[Row] = []
    problems = []
    for lot, place in ({"": folder} | lot_folders(folder)).items():
        try:
            if has_entries(place) or files_as_entered(open_logbook(place)):
                rows += _cells_of(history(place), lot)
        except InputError as error:
            problems.append(str(error))
    return rows, problems


def _cells_of(found: History, lot: str) -> Iterator[Row]:
    """Each has its latest test, its latest capacity, and its latest resistance."""
    for name, rows in found.by_cell.items():
        capacities = [row for row in rows if row["capacity_ah"] and row["kind"] in ("capacity", "cycling")]
        resistances = [row for row in rows if row["resistance_ohm"]]
        row = rows[-1] | {"serial": name, "lot": lot, "results": len(rows)}
        for latest, names in (
            (capacities, ("capacity_ah", "of_label", "indicative", "partial")),
            (resistances, ("resistance_ohm", "resistance_method")),
        ):
            row |= {name: latest[-1][name] if latest else None for name in names}
        yield row | {"emulated": any(each["emulated"] for each in rows)}


def history_of_cell(place: Path, name: str) -> History:
    """`name` is a serial number, or the name of a run file that has none."""
    if any(file.name == name and not file.cell.serial for file in files_as_entered(open_logbook(place))):
        whole = history(place)
        return replace(whole, results=whole.by_cell.get(name, []), corrections=[], notes=[])
    return history(place, serial=name)


@plain_file_errors()
def compare_cells(folder: Path, cells: Iterable[tuple[str, str]], match: str | None = None) -> Comparison:
    """`compare`, for some of the cells. Each is given by its lot's name and its own."""
    size = None if match is None else read_whole(match, "The number of cells in a set", 2)
    names_by_lot: dict[str, set[str]] = defaultdict(set)
    for lot, name in cells:
        names_by_lot[lot].add(name)
    measurements: list[Measurement] = []
    corrections: list[Correction] = []
    notes: list[str] = []
    owners: dict[str, tuple[str, Measurement]] = {}
    for lot, names in names_by_lot.items():
        judged = judge_logbook(open_logbook(place_of(folder, lot)), names=names)
        shown = lot if len(names_by_lot) > 1 else None
        for run in judged.runs:
            measurement = replace(run.measurement, lot=shown or None)
            if (first := owners.setdefault(run.file.samples_key, (lot, measurement)))[0] == lot:
                measurements.append(measurement)
            else:
                notes.append(
                    f"{measurement.cell_name} has the file of {first[1].cell_name}, which counts once."
                )
        corrections += judged.corrections
        notes += judged.notes
    if not measurements:
        raise InputError("No cell with a result is selected. Tick the cells that you want to compare.")
    return Comparison(measurements, size, lab_of(folder), corrections, notes)


def lab_of(folder: Path) -> Lab | None:
    return stored_lab(open_logbook(folder))


@plain_file_errors()
def set_lab(folder: Path, lab: Lab) -> None:
    """Results that are filed from now on carry these details."""
    with changing_logbook(folder, create=True) as logbook:
        store_lab(logbook, lab)
