"""Starts a lot: assigns its cells to groups, and makes its folder."""

import json
import secrets
import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from nickelbench.cells import Cell, cellfile
from nickelbench.cells.inspection import check_dimensions
from nickelbench.cells.settings import SETTINGS
from nickelbench.errors import Fix, InputError
from nickelbench.home import file_stem
from nickelbench.logbook.store import COPIES, LOCK_NAME, Logbook, has_entries
from nickelbench.lot.duties import duties
from nickelbench.lot.folder import Lot, deal
from nickelbench.lot.opening import changing_logbook, open_lot
from nickelbench.lot.plan import Plan, plan_path, read_plan, wrong_for
from nickelbench.standards import find_clause
from nickelbench.standards.unused import warn_of_unused
from nickelbench.textfile import read_text
from nickelbench.wholefile import write_whole


def deal_lot(
    folder: Path,
    cell: Cell,
    plan: str = "standard",
    seed: int | None = None,
    serials: list[str] | None = None,
    delivery: Mapping[str, str] | None = None,
) -> Lot:
    """Makes the folder, with a cell file for each cell. With no seed, one is drawn and recorded."""
    return create_lot(replace(draft_lot(folder, cell, plan, seed, serials), delivery=delivery or {}))


def draft_lot(folder: Path, cell: Cell, plan: str, seed: int | None, serials: list[str] | None) -> Lot:
    """The lot as it would be dealt, with every test checked against the cell and nothing written."""
    if not is_unused(folder):
        raise _in_use(folder)
    path = plan_path_for(plan, cell)
    chosen = read_plan(path)
    return draft_with_plan(folder, cell, chosen, path, seed, _checked_serials(chosen, serials))


def is_unused(folder: Path) -> bool:
    """A command that was killed before its first entry leaves only what it would write again."""
    if not folder.is_dir():
        return not folder.exists()
    names = {path.name for path in folder.iterdir()}
    if LOCK_NAME not in names:
        return not names
    own = {"cells", "scripts", "runs", COPIES, "backup"}
    is_own = all(name in own or name.startswith(".") for name in names)
    return is_own and not has_entries(folder) and not any(folder.glob("runs/*"))


def _in_use(folder: Path) -> InputError:
    return InputError(f"{folder} is in use, and a lot is dealt only once. Name a new folder.")


def plan_path_for(plan: str, cell: Cell) -> Path:
    """The standard has a plan of its own for a cell whose designation says high recovery."""
    return plan_path(
        "high-recovery" if plan.lower() == "standard" and cell.designation.high_recovery else plan
    )


def draft_with_plan(
    folder: Path, cell: Cell, chosen: Plan, path: Path, seed: int | None, serials: list[str]
) -> Lot:
    """`path` is the plan's file, beside which its scripts lie."""
    _require_family(chosen, cell)
    if why := wrong_for(chosen, cell):
        raise InputError(
            f"{why} Use --plan high-recovery, or take the `standard` line out of your own plan.",
            fixes=[Fix("--plan", choices=("high-recovery",))],
        )
    seed = secrets.randbelow(10**9) if seed is None else seed
    tests = dict.fromkeys(each.test for group in chosen.groups for each in group.tests)
    beside = {test: (path.parent / test).resolve() for test in tests if not find_clause(test, cell)}
    scripts = {test: str(script) for test, script in beside.items() if script.is_file()}
    members = deal(chosen, serials, seed)
    lot = Lot(folder, replace(cell, serial=None), chosen, seed, round(time.time()), members, scripts)
    procedures = {duty.procedure for member in members for duty in duties(lot, member)}
    inspecting = any(group.inspect for group in chosen.groups)
    warn_of_unused(cell, procedures, inspecting=inspecting)
    if inspecting:
        check_dimensions(cell, dict.fromkeys(cell.designation.axes, 1.0))
    return lot


def create_lot(draft: Lot) -> Lot:
    with changing_logbook(draft.folder, create=True) as logbook:
        if logbook.entries:
            raise _in_use(draft.folder)
        write_cell_files(begin_lot(draft, logbook))
    return open_lot(draft.folder)


def begin_lot(draft: Lot, logbook: Logbook) -> Lot:
    """Copies in the plan's scripts, and makes the lot's first entries."""
    copies = {
        test: f"scripts/{number}-{Path(script).name}"
        for number, (test, script) in enumerate(draft.scripts.items(), 1)
    }
    lot = replace(draft, scripts=copies)
    for name in ("runs", *(("scripts",) if copies else ())):
        (lot.folder / name).mkdir(exist_ok=True)
    for test, copy in copies.items():
        write_whole(lot.folder / copy, Path(draft.scripts[test]).read_bytes())
    lot.enter_in(logbook)
    return lot


def write_cell_files(lot: Lot) -> None:
    (lot.folder / "cells").mkdir(exist_ok=True)
    for member in lot.members:
        write_whole(lot.cell_path(member), _cell_file(lot.cell, member.serial))


def _require_family(plan: Plan, cell: Cell) -> None:
    if plan.families and cell.designation.family not in plan.families:
        raise InputError(
            f"This plan is for {' and '.join(plan.families)} cells, not for {cell.designation.text}. "
            "The standards' plans for other cells are missing from our sources. For NiMH cylinders "
            "there is --plan incoming-aa, which is ours. Or print one with `nickelbench lot plan`, edit it "
            "to match your copy or your agreement, and give it with --plan.",
            fixes=[Fix("--plan", example="incoming-aa" if cell.designation.family == "HR" else "plan.toml")],
        )


def read_serials(path: Path) -> list[str]:
    return list(filter(None, map(str.strip, read_text(path).splitlines())))


def _checked_serials(plan: Plan, serials: list[str] | None) -> list[str]:
    if serials is None:
        return [f"{number:0{len(str(plan.cells))}}" for number in range(1, plan.cells + 1)]
    if len(serials) != plan.cells:
        raise InputError(f"The plan takes {plan.cells} cells, but {len(serials)} serial numbers were given.")
    seen = {""}
    for serial in serials:
        stem = file_stem(serial).lower()
        if stem in seen or len(serial) > 60 or not serial.isprintable():
            raise InputError(
                f'The serial number "{serial[:60]}" cannot name a file of its own. '
                "Each must differ from the others in its letters or digits, and have at most 60."
            )
        seen.add(stem)
    return serials


def _cell_file(cell: Cell, serial: str) -> str:
    fields = {
        "format": cellfile.FORMAT,
        "designation": cell.designation.text,
        "capacity": f"{cell.capacity_ah!r} Ah",
        "series": cell.series,
        "maker": cell.maker,
        "model": cell.model,
        "serial": serial,
    }
    declared = {name: f"{value} {SETTINGS[name].unit}".strip() for name, value in cell.declared.items()}
    lines = [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in fields.items() if value]
    if declared:
        lines += ["", "[declared]", *(f'"{name}" = "{value}"' for name, value in declared.items())]
    return "\n".join(lines) + "\n"
