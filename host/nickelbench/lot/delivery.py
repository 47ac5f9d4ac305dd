"""Makes a lot from a delivery's logs, in which each file or channel is one cell."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from nickelbench.activity import announcing
from nickelbench.cells import Cell
from nickelbench.errors import Fix, InputError
from nickelbench.judge import read_statements
from nickelbench.judge.corrections import REASON_FIX
from nickelbench.logbook.cache import Cache
from nickelbench.logbook.contents import FiledLog, every_log, filed_logs
from nickelbench.logbook.duplicates import Duplicates
from nickelbench.logbook.files import CellFile, sha256_of
from nickelbench.logbook.filing import file_logs
from nickelbench.logbook.readings import Reading
from nickelbench.logbook.store import Logbook, has_entries
from nickelbench.lot.changes import enter_settings
from nickelbench.lot.dealing import begin_lot, draft_with_plan, is_unused, plan_path_for, write_cell_files
from nickelbench.lot.delivery_logs import CellLog, cells_in, log_paths, with_serials
from nickelbench.lot.duties import duties, log_for
from nickelbench.lot.folder import Lot, lot_in
from nickelbench.lot.opening import changing_logbook, open_lot
from nickelbench.lot.plan import FORMAT, Plan, plan_from
from nickelbench.quantities import counted
from nickelbench.shell import command
from nickelbench.tomlfile import read_toml

_log = logging.getLogger("nickelbench")

_EVERY_CELL = {
    "format": FORMAT,
    "title": "Every cell must give its rated capacity (nickelbench's own plan, not an IEC one)",
    "group": [{"name": "A", "cells": "all", "defective": 0, "tests": ["capacity"]}],
}


@dataclass(frozen=True)
class LogOptions:
    """How every log of a delivery is read, and what the operator says of them all."""

    columns: str | None
    current_a: float | None
    read: Mapping[str, str]
    observe: Sequence[str]
    attest: Sequence[str]
    waive: Sequence[str]
    reason: str | None
    by_file: Mapping[Path, tuple[str | None, float | None, Mapping[str, str]]] = field(default_factory=dict)
    """The columns, the current and the `read` of each file that has its own."""

    def for_file(self, path: Path) -> "LogOptions":
        columns, current_a, read = self.by_file.get(path, (self.columns, self.current_a, self.read))
        return replace(self, columns=columns, current_a=current_a, read=read)


def check_delivery(
    folder: Path,
    logs: Sequence[Path],
    cell: Cell,
    options: LogOptions,
    plan: str | None = None,
    seed: int | None = None,
    serials: list[str] | None = None,
    delivery: Mapping[str, str] | None = None,
) -> Lot:
    """Begins the lot and files every log, or does neither. Given the same lot again, it adds what is new."""
    if not (is_unused(folder) or has_entries(folder)):
        raise InputError(
            f"{folder} holds other files. Give --out a new folder for the lot.",
            fixes=[_another_folder(folder)],
        )
    found = with_serials(list(_cells_of(log_paths(logs, folder), options, folder)), serials)
    known = open_lot(folder) if has_entries(folder) else None
    if known:
        _require_same_delivery(known, cell, delivery or {}, options.reason)
    draft = _draft(folder, cell, plan, seed, [log.serial for log in found], known)
    with changing_logbook(folder, create=True) as logbook:
        if (stored := lot_in(logbook)) != known:
            raise InputError(f"Another command has just changed {folder}. Give this one again.")
        if stored and stored.members == draft.members:
            lot = stored
        else:
            lot = begin_lot(replace(draft, delivery=stored.delivery if stored else {}), logbook)
        enter_settings(lot, logbook, delivery or {}, options.reason)
        _file(lot, logbook, found, options)
        if lot is not stored:
            write_cell_files(lot)
    return open_lot(folder)


def _cells_of(paths: list[Path], options: LogOptions, folder: Path) -> Iterator[CellLog]:
    for path in announcing("Reading file", paths):
        try:
            own = options.for_file(path)
            yield from cells_in(path, Reading(own.columns, own.read), own.current_a, folder)
        except InputError as error:
            if error.fixes:
                raise
            raise InputError(f"{error} If it is no cell's log, move it away or name only the logs.") from None


def _require_same_delivery(known: Lot, cell: Cell, delivery: Mapping[str, str], reason: str | None) -> None:
    fix = _another_folder(known.folder)
    if cell.rating != known.cell.rating or not cell.declared.items() <= known.cell.declared.items():
        raise InputError(
            f"{known.folder} holds a lot of {known.cell}, with its own settings. "
            "For other cells or settings, give --out a new folder.",
            fixes=[fix],
        )
    for name, text in delivery.items():
        if known.delivery.get(name, text) != text and not reason:
            raise InputError(
                f'The {name} of the lot in {known.folder} is "{known.delivery[name]}". For another delivery, '
                f"give --out a new folder. To correct the {name}, add --reason TEXT.",
                fixes=[fix, REASON_FIX],
            )


def _another_folder(folder: Path) -> Fix:
    return Fix("--out", example=f"{folder.absolute()}-lot")


def _draft(
    folder: Path, cell: Cell, plan: str | None, seed: int | None, serials: list[str], known: Lot | None
) -> Lot:
    path = plan_path_for(plan, cell) if plan else Path()
    document = read_toml(path, FORMAT) if plan else _EVERY_CELL
    if known:
        if not (known.plan.incoming and _is_same_plan(known, document, plan)):
            raise InputError(
                f"{folder} holds a lot with another plan: {known.plan.title}. Give --out a new folder.",
                fixes=[_another_folder(folder)],
            )
        held = [member.serial for member in known.members]
        if set(serials) <= set(held):
            return known
        if plan or known.plan.title != _EVERY_CELL["title"]:
            new = next(serial for serial in serials if serial not in held)
            raise InputError(
                f"The lot in {folder} has no cell {new}, and its plan takes no more cells. "
                "If this is another log of one of its cells, use `nickelbench lot add`."
            )
        cell, seed, serials = known.cell, known.seed, list(dict.fromkeys((*held, *serials)))
    chosen = _sized(document, len(serials), str(path) if plan else "The plan")
    if chosen.cells != len(serials):
        raise InputError(
            f"The plan takes {counted(chosen.cells, 'cell')}, but the logs are of {len(serials)}. "
            "Give one log for each cell, or leave out --plan so that every cell must give its rated capacity."
        )
    draft = draft_with_plan(folder, cell, chosen, path, seed, serials)
    return replace(draft, dealt_unix_s=known.dealt_unix_s) if known else draft


def _is_same_plan(known: Lot, document: Mapping[str, Any], plan: str | None) -> bool:
    return plan is None or _sized(document, len(known.members), plan).groups == known.plan.groups


def _sized(document: Mapping[str, Any], count: int, where: str) -> Plan:
    """As an incoming inspection. A plan whose only group takes all cells takes as many as there are."""
    written = {key.lower(): value for key, value in document.items()} | {"incoming": True}
    groups = written.get("group")
    if isinstance(groups, list) and len(groups) == 1 and isinstance(groups[0], dict):
        written["group"] = [
            {
                key: count if (key.lower(), str(value).lower()) == ("cells", "all") else value
                for key, value in groups[0].items()
            }
        ]
    return plan_from(written, where)


def _file(lot: Lot, logbook: Logbook, found: list[CellLog], options: LogOptions) -> None:
    """Each log is of its cell's first test."""
    members = {member.serial: member for member in lot.members}
    logs: list[tuple[FiledLog, list[Path]]] = []
    before = filed_logs(logbook)
    withdrawn = {(log.serial, log.sha256) for log in every_log(logbook)} - {
        (log.serial, log.sha256) for log in before
    }
    for log in found:
        if not (todo := duties(lot, members[log.serial])):
            _log.warning("Note: the plan gives cell %s no test, so %s is left out.", log.serial, log.path)
            continue
        own = options.for_file(log.path)
        filed = replace(
            log_for(lot, todo[0]),
            columns=own.columns,
            current_a=own.current_a,
            read={**own.read, **({"channel": str(log.channel)} if log.channel else {})},
            statements=read_statements(todo[0].procedure, options.observe, options.attest, options.waive),
        )
        if withdrawn and (log.serial, (sha256_of(log.path),)) in withdrawn:
            _log.warning("Note: %s was withdrawn from cell %s, and is left out.", log.path, log.serial)
        else:
            logs.append((filed, [log.path]))
    for added in file_logs(logbook, logs, options.reason):
        earlier = [log for log in before if log.serial == added.serial]
        if earlier and added.entry not in (log.entry for log in earlier):
            _require_later_export(lot.folder, earlier, added)
    given = {log.serial for log in filed_logs(logbook)} | {log.serial for log in found}
    for serial in members.keys() - given:
        _log.warning(
            "Note: cell %s has no log. If it is not of this delivery, give --out a new folder.", serial
        )


def _require_later_export(folder: Path, earlier: list[FiledLog], added: FiledLog) -> None:
    """Testers use the same file names for every delivery, so a known name does not prove a known cell."""
    *files, new = (CellFile.of_log(folder, log) for log in (*earlier, added))
    with Cache(folder) as cache:
        duplicates = Duplicates([*files, new], cache, may_be_unreadable=files)
        if not any(duplicates.are_one_test(file, new) for file in files):
            attempt = command("lot", "add", folder, added.serial, added.test, *added.added_as)
            raise InputError(
                f"Cell {added.serial} of this lot has another log already, so nothing was added. For another "
                f"delivery, give --out a new folder. For a further attempt of the same cell: `{attempt}`",
                fixes=[_another_folder(folder)],
            )
