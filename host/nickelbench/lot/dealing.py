"""Starts a lot, and records what the operator adds to it."""

import json
import secrets
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from filelock import FileLock

from nickelbench.cells import Cell, cellfile
from nickelbench.cells.inspection import check_dimensions, inspect
from nickelbench.cells.settings import SETTINGS
from nickelbench.errors import Fix, InputError
from nickelbench.home import file_stem
from nickelbench.lot.approval import assess
from nickelbench.lot.duties import duties
from nickelbench.lot.folder import FILE_NAME, Lot, Replacement, deal, open_lot
from nickelbench.lot.plan import Plan, plan_path, read_plan
from nickelbench.standards import find_clause
from nickelbench.standards.unused import warn_of_unused
from nickelbench.wholefile import write_whole


def deal_lot(
    folder: Path,
    cell: Cell,
    plan: str = "standard",
    seed: int | None = None,
    serials: list[str] | None = None,
) -> Lot:
    """Makes the folder, with a cell file for each cell. With no seed, one is drawn and recorded."""
    return create_lot(draft_lot(folder, cell, plan, seed, serials))


def draft_lot(folder: Path, cell: Cell, plan: str, seed: int | None, serials: list[str] | None) -> Lot:
    """The lot as it would be dealt, with every test checked against the cell and nothing written."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} is in use, and a lot is dealt only once. Name a new folder.")
    path = plan_path(plan)
    chosen = read_plan(path)
    _require_family(chosen, cell)
    seed = secrets.randbelow(10**9) if seed is None else seed
    tests = dict.fromkeys(each.test for group in chosen.groups for each in group.tests)
    beside = {test: (path.parent / test).resolve() for test in tests if not find_clause(test, cell)}
    scripts = {test: str(script) for test, script in beside.items() if script.is_file()}
    members = deal(chosen, _checked_serials(chosen, serials), seed)
    lot = Lot(folder, replace(cell, serial=None), chosen, seed, round(time.time()), members, scripts)
    procedures = {duty.procedure for member in members for duty in duties(lot, member)}
    inspecting = any(group.inspect for group in chosen.groups)
    warn_of_unused(cell, procedures, inspecting=inspecting)
    if inspecting:
        check_dimensions(cell, dict.fromkeys(cell.designation.axes, 1.0))
    return lot


def create_lot(draft: Lot) -> Lot:
    copies = {
        test: f"scripts/{number}-{Path(script).name}"
        for number, (test, script) in enumerate(draft.scripts.items(), 1)
    }
    lot = replace(draft, scripts=copies)
    try:
        for name in ("cells", "runs", *(("scripts",) if copies else ())):
            (lot.folder / name).mkdir(parents=True)
        for test, copy in copies.items():
            write_whole(lot.folder / copy, Path(draft.scripts[test]).read_bytes())
        for member in lot.members:
            write_whole(lot.cell_path(member), _cell_file(lot.cell, member.serial))
    except OSError as error:
        raise InputError(f"Cannot make the lot in {lot.folder}: {error.strerror}.") from None
    lot.save()
    return lot


def _require_family(plan: Plan, cell: Cell) -> None:
    if plan.families and cell.designation.family not in plan.families:
        raise InputError(
            f"This plan is for {' and '.join(plan.families)} cells, not for {cell.designation.text}. "
            "The standards' plans for other cells are missing from our sources. For NiMH cylinders "
            "there is --plan incoming-aa, which is ours. Or print one with `nickelbench lot plan`, edit it "
            "to match your copy or your agreement, and give it with --plan.",
            fixes=[Fix("--plan", example="incoming-aa" if cell.designation.family == "HR" else "plan.toml")],
        )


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


@contextmanager
def locked(folder: Path) -> Iterator[Lot]:
    """Several operators may enter their findings at once."""
    folder = open_lot(folder).folder
    try:
        with FileLock(folder / f".{FILE_NAME}.lock", timeout=60):
            yield open_lot(folder)
    except OSError as error:
        raise InputError(f"Cannot write in {folder}: {error.strerror or error}.") from None


def record_inspection(folder: Path, cells: Iterable[str], marked: list[str], measured: list[str]) -> Lot:
    """`marked` holds NAME=yes|no and `measured` holds AXIS=SIZE, for each of the cells named."""
    with locked(folder) as lot:
        seen = inspect(lot.cell, marked, measured)
        if seen.verdict is None:
            raise InputError(
                "Say what was found, like --marked all=yes --measured height=5.3mm.",
                fixes=[Fix("--marked", "all", ("yes", "no")), Fix("--measured", "height", example="5.3mm")],
            )
        lot = lot.with_findings(dict.fromkeys(each for name in cells for each in lot.select(name)), seen)
        lot.save()
        return lot


def use_spare(folder: Path, cell: str, reason: str) -> Replacement:
    """Puts a spare in the place of a cell that was lost through no fault of the supplier's."""
    with locked(folder) as lot:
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
        replace(lot, replacements=(*lot.replacements, replacement)).save()
        return replacement
