"""`check_lot` and `report_lot`: the verdict on a lot."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from nickelbench.api.arguments import (
    File,
    Files,
    Names,
    Pairs,
    as_paths,
    as_text,
    as_typed,
    read_issuing,
    read_log_options,
)
from nickelbench.cells import read_cell
from nickelbench.errors import InputError, plain_file_errors
from nickelbench.judge.corrections import read_reason
from nickelbench.lab import Lab
from nickelbench.logbook.cache import Cache
from nickelbench.logbook.duplicates import Duplicates
from nickelbench.logbook.files import files_as_entered
from nickelbench.logbook.judging import judge_cell
from nickelbench.logbook.readings import Reading
from nickelbench.lot import Lot, assess, open_lot
from nickelbench.lot.changes import keep_record_of, read_delivery
from nickelbench.lot.dealing import read_serials
from nickelbench.lot.delivery import LogOptions, check_delivery
from nickelbench.lot.delivery_logs import CellLog, cells_in
from nickelbench.lot.duties import duties
from nickelbench.lot.opening import open_logbook
from nickelbench.lot.outcomes import outcomes_of
from nickelbench.lot.report import LotReport


@plain_file_errors()
def report_lot(folder: File, *, lab: File | Lab | None = None) -> LotReport:
    """The verdict on a lot as it stands. The lot keeps `lab` for its later reports."""
    return lot_report(open_lot(Path(folder)), read_issuing(lab).lab)


def lot_report(lot: Lot, lab: Lab | None = None) -> LotReport:
    approval = assess(lot, lab)
    keep_record_of(approval, lab)
    return LotReport(approval)


@plain_file_errors()
def next_test_keywords(folder: Path, serial: str) -> dict[str, Any]:
    """The keywords of `check` for the first test that a lot's cell has not finished, or else its last."""
    lot = open_lot(folder)
    member, logbook = lot.select(serial)[0], open_logbook(folder)
    files = [file for file in files_as_entered(logbook) if file.cell.serial == member.serial]
    with Cache(folder) as cache:
        outcomes, _ = outcomes_of(duties(lot, member), judge_cell(files, Duplicates(files, cache))[0])
    if not outcomes:
        raise InputError(f"The plan gives cell {member.serial} no test.")
    planned = next((outcome for outcome in outcomes if not outcome.decided), outcomes[-1]).duty.planned
    return {
        "test": planned.test,
        "cell": lot.cell_path(member),
        "rate": planned.rate,
        "settings": dict(planned.settings),
    }


@plain_file_errors()
def cells_of_file(
    path: Path, out: Path, columns: Pairs = None, current: str | None = None, read: Pairs = None
) -> list[CellLog]:
    """The cells that `check_lot` would find in a file, with the serial numbers that it would give them."""
    named, current_a, settings = read_log_options(columns, current, read)
    return list(cells_in(path, Reading(named, settings), current_a, out))


@plain_file_errors()
def check_lot(
    logs: Files,
    *,
    out: File,
    cell: File | None = None,
    capacity: str | None = None,
    series: int | None = None,
    settings: Pairs = None,
    plan: File | None = None,
    seed: int | None = None,
    serials: File | Iterable[str] | None = None,
    supplier: str | None = None,
    batch: str | None = None,
    order: str | None = None,
    columns: Pairs = None,
    current: str | None = None,
    read: Pairs = None,
    observe: Pairs = None,
    attest: Names = None,
    waive: Pairs = None,
    reason: str | None = None,
    lab: File | Lab | None = None,
    by_file: Mapping[Path, Mapping[str, Any]] | None = None,
) -> LotReport:
    """Makes a lot in `out` from a delivery's logs, and judges it. Each keyword is a flag of `lot check`.

    But `by_file` gives some of the files their own `columns`, `current` and `read`.
    """
    rated, issuer = (
        read_cell(as_text(cell), as_text(capacity), series, as_typed(settings)),
        read_issuing(lab).lab,
    )
    said = as_typed(observe), as_typed(attest), as_typed(waive, ": ")
    own = {
        Path(path): read_log_options(given.get("columns"), given.get("current"), given.get("read"))
        for path, given in (by_file or {}).items()
    }
    options = LogOptions(*read_log_options(columns, current, read), *said, read_reason(reason), own)
    if isinstance(serials, str | PathLike):
        serials = read_serials(Path(serials))
    numbers = None if serials is None else list(map(str, serials))
    delivery = read_delivery(supplier=supplier, batch=batch, order=order)
    lot = check_delivery(Path(out), as_paths(logs), rated, options, as_text(plan), seed, numbers, delivery)
    return lot_report(lot, issuer)
