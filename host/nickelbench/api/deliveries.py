"""The lots of a logbook: their list, each one's report, and withdrawing a whole one."""

import json
import time
from dataclasses import dataclass
from pathlib import Path

from nickelbench.activity import announcing
from nickelbench.api.places import lab_of, lot_folders, place_of
from nickelbench.errors import InputError, plain_file_errors
from nickelbench.judge.corrections import read_reason
from nickelbench.logbook import withdrawing
from nickelbench.logbook.cache import Cache
from nickelbench.logbook.files import files_as_entered
from nickelbench.lot import Lot, assess, open_lot
from nickelbench.lot.changes import keep_record_of
from nickelbench.lot.opening import changing_logbook, open_logbook
from nickelbench.lot.report import LotReport
from nickelbench.quantities import day_of
from nickelbench.report.summary import Row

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
        return [approval.verdict + approval.marks, approval.reason]

    stats = (path.stat() for file in files_as_entered(lot.logbook) for path in file.paths)
    key = lot.logbook.entries[-1].hash, [(stat.st_size, stat.st_mtime_ns) for stat in stats]
    with Cache(lot.folder) as cache:
        return list(cache.get(f"verdict {json.dumps(key)}", work_out))
