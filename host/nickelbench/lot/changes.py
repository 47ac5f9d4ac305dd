"""Records what the operator adds to a lot besides its tests: inspections, spares and settings."""

import logging
import time
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from nickelbench.cells.inspection import inspect
from nickelbench.cells.settings import known_name, show_setting
from nickelbench.errors import Fix, InputError
from nickelbench.judge.corrections import REASON_FIX, Correction, read_reason
from nickelbench.lab import Lab
from nickelbench.logbook.contents import signature_of, store_lab
from nickelbench.logbook.files import enter_run
from nickelbench.logbook.store import Logbook
from nickelbench.lot.approval import Approval, assess
from nickelbench.lot.dealing import write_cell_files
from nickelbench.lot.duties import duties
from nickelbench.lot.folder import DELIVERY_DETAILS, Lot, Replacement, with_setting
from nickelbench.lot.opening import changing_logbook, changing_lot, open_lot

_log = logging.getLogger("nickelbench")

_LATE_SETTINGS = ("age", "tabs", "min-diameter", "min-height", "max-diameter", "max-height")
"""What may be learned of a lot after it has begun."""
_LONGEST_DETAIL = 200


def record_inspection(
    folder: Path, cells: Iterable[str], marked: list[str], measured: list[str], reason: str | None = None
) -> Lot:
    """`marked` holds NAME=yes|no and `measured` holds AXIS=SIZE, for each of the cells named."""
    with changing_lot(folder) as (lot, logbook):
        if not (marked or measured):
            raise InputError(
                "Say what was found, like --marked all=yes --measured height=5.3mm.",
                fixes=[Fix("--marked", "all", ("yes", "no")), Fix("--measured", "height", example="5.3mm")],
            )
        members = dict.fromkeys(member for name in cells for member in lot.select(name))
        lot.with_findings(members, inspect(lot.cell, marked, measured), read_reason(reason)).enter_in(logbook)
    return open_lot(folder)


def use_spare(folder: Path, cell: str, reason: str) -> Replacement:
    """Puts a spare in the place of a cell that was lost through no fault of the supplier's."""
    with changing_lot(folder) as (lot, logbook):
        member, *others = lot.select(cell)
        if others or not reason.strip():
            raise InputError(
                'Name one cell and say what happened, like D2 --reason "chamber failed".',
                fixes=[] if others else [Fix("--reason", example="chamber failed")],
            )
        if lot.replacement_of(member) or lot.placed(member).group is None:
            raise InputError(f"Cell {member.serial} holds no place in a group, so there is none to take.")
        defective = {each.member.serial for each in assess(lot).cells if each.defective_in}
        if member.serial in defective:
            raise InputError(f"Cell {member.serial} missed a test, and a spare cannot undo that.")
        free = [
            each for each in lot.members if lot.placed(each).group is None and each.serial not in defective
        ]
        if not free:
            raise InputError("No sound spare is left. The test can be run again on the same cell.")
        replacement = Replacement(member.serial, free[0].serial, reason.strip(), round(time.time()))
        replace(lot, replacements=(*lot.replacements, replacement)).enter_in(logbook)
    return replacement


def read_delivery(**details: str | None) -> dict[str, str]:
    """The supplier, the batch and the order number, as far as they are given."""
    given = {name: " ".join(str(text).split()) for name, text in details.items() if text is not None}
    for name, text in given.items():
        if not 0 < len(text) <= _LONGEST_DETAIL:
            raise InputError(f"The {name} goes on the report, and needs 1 to {_LONGEST_DETAIL} characters.")
    return given


def change_settings(folder: Path, typed: Mapping[str, str], reason: str | None) -> list[Correction]:
    names = dict.fromkeys((*DELIVERY_DETAILS, *_LATE_SETTINGS))
    values = {known_name(name, names, "lot set"): text for name, text in typed.items()}
    values |= read_delivery(**{name: values.get(name) for name in DELIVERY_DETAILS})
    if not (reason := read_reason(reason)) and values.keys() & set(_LATE_SETTINGS):
        raise InputError(
            f"This can change the verdict, so the report needs a reason. Add {REASON_FIX.typed('TEXT')}.",
            fixes=[REASON_FIX],
        )
    with changing_lot(folder) as (lot, logbook):
        return enter_settings(lot, logbook, values, reason)


def enter_settings(
    lot: Lot, logbook: Logbook, values: Mapping[str, str], reason: str | None
) -> list[Correction]:
    changed, changes = lot, []
    for name, text in values.items():
        changed = with_setting(changed, name, text)
        if (old := _shown(lot, name)) != _shown(changed, name):
            entry = logbook.add("setting", {"name": name, "old": old, "new": text, "reason": reason})
            changes.append(Correction.signed(name, old or "not set", text, signature_of(entry)))
    if changed.cell != lot.cell:
        for member in changed.members:
            duties(changed, member)  # Each refuses a value that it cannot take.
            changed.inspection(member)
        write_cell_files(changed)
    return changes


def _shown(lot: Lot, name: str) -> str | None:
    value = lot.cell.declared.get(name)
    return lot.delivery.get(name) if value is None else show_setting(name, value)


def keep_record_of(approval: Approval, lab: Lab | None = None) -> None:
    """Seals what a verdict was given on: a lot of an older format, the lab, and each run file with a miss.

    A folder that cannot be written to still gets its verdict.
    """
    logbook = approval.lot.logbook
    assert logbook
    missed = [run.file for run in approval.missed if run.log is None]

    def enter_in(current: Logbook) -> Logbook:
        store_lab(current, lab)
        for file in missed:
            enter_run(current, file)
        return current

    if len(enter_in(replace(logbook, entries=list(logbook.entries))).entries) == logbook.saved_count:
        return
    try:
        with changing_logbook(logbook.folder) as current:
            enter_in(current)
    except InputError as error:
        _log.warning("Warning: %s", error)
