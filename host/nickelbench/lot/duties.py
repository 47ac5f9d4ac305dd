"""The tests that one cell of a lot must go through, in their order."""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from nickelbench.cells import Cell
from nickelbench.cells.settings import read_settings
from nickelbench.errors import InputError
from nickelbench.logbook.contents import FiledLog
from nickelbench.logbook.files import sha256_of
from nickelbench.lot.folder import Lot, Member
from nickelbench.lot.plan import PlannedTest
from nickelbench.procedure import Procedure
from nickelbench.quantities import MONTH_S
from nickelbench.runs.naming import SUFFIX
from nickelbench.shell import command
from nickelbench.standards import find_clause, resolve
from nickelbench.standards.iec61951_2017 import AFTER_STORAGE
from nickelbench.standards.nimh import storage_days
from nickelbench.standards.sameness import difference

_STORAGE = ("61951-2:2003/7.8", "61951-2:2017/7.10.1", "61951-2:2017/7.10.2")


@dataclass(frozen=True)
class Duty:
    group: str
    number: int
    """Within the group's tests, from 1."""
    planned: PlannedTest
    cell: Cell
    procedure: Procedure

    @property
    def title(self) -> str:
        return ", ".join(
            (self.procedure.title, *(f"{name}={value}" for name, value in self.planned.settings))
        )

    @property
    def is_storage(self) -> bool:
        return self.procedure.id in _STORAGE

    def is_done_by(self, procedure: Procedure, cell: Cell) -> bool:
        return self.difference(procedure, cell) is None

    def difference(self, procedure: Procedure, cell: Cell) -> str | None:
        """A test is known by its steps and limits, so that a lot outlasts a change in its wording."""
        for name, value in self.planned.settings:
            if cell.declared.get(name) != self.cell.declared[name]:
                return f"it lacks {name}={value}"
        return difference(procedure, self.procedure, cell)


def duties(lot: Lot, member: Member) -> list[Duty]:
    found = []
    for group in lot.groups_of(member):
        share = (lot.placed(member).number - 1) * len(group.split) // group.cells if group.cells else 0
        for number, written in enumerate(group.tests, 1):
            test = (
                str(lot.folder / lot.scripts[written.test]) if written.test in lot.scripts else written.test
            )
            settings = tuple(
                _still_ahead(lot.cell, *setting) for setting in (*written.settings, *group.split[share])
            )
            planned = replace(written, test=test, settings=settings)
            declared = {**lot.cell.declared, **read_settings(dict(planned.settings), f"group {group.name}")}
            cell = replace(lot.cell, serial=member.serial, declared=declared)
            if not _is_for_a_vent_it_lacks(test, cell):
                found.append(Duty(group.name, number, planned, cell, resolve(test, cell, planned.rate)))
    return found


def _still_ahead(cell: Cell, name: str, text: str) -> tuple[str, str]:
    """A storage time that the cells have already passed gives way to the next one in the standard's table."""
    if name == "months" and (age_s := cell.declared.get("age")):
        planned = float(read_settings({name: text}, "the plan")[name])
        for months in (planned, *(months for months in AFTER_STORAGE if months > planned)):
            with suppress(InputError):
                storage_days(months, float(age_s))
                return name, text if months == planned else str(months)
        raise InputError(
            f"These cells are {float(age_s) / MONTH_S:.1f} months old, too old for the storage test: "
            f"the standard sets no limit past {max(AFTER_STORAGE)} months from manufacture. "
            "Check the age, or use a plan with no storage."
        )
    return name, text


def storage_ruling(lot: Lot) -> str | None:
    """Says which of the plan's storage times the lot is too old for."""
    planned = (
        setting
        for group in lot.plan.groups
        for settings in (*group.split, *(test.settings for test in group.tests))
        for setting in settings
    )
    moved = {
        text: ahead for name, text in planned if (ahead := _still_ahead(lot.cell, name, text)[1]) != text
    }
    if not moved:
        return None
    return (
        f"Storage time counts from manufacture, and these cells were too old for the planned "
        f"{' and '.join(moved)} months. Those cells are stored until they are {next(iter(moved.values()))} "
        "months old instead, with the limit of that time."
    )


def _is_for_a_vent_it_lacks(test: str, cell: Cell) -> bool:
    clause = find_clause(test, cell)
    return bool(clause and clause.cells.include(cell.designation) and not clause.applies_to(cell))


def free_run_path(lot: Lot, member: Member, duty: Duty) -> Path:
    stem = f"{lot.stem(member)}_{duty.group}-{duty.number}"
    names = (f"{stem}{f'_{attempt}' if attempt > 1 else ''}{SUFFIX}" for attempt in count(1))
    return next(path for name in names if not (path := lot.folder / "runs" / name).exists())


def log_for(lot: Lot, duty: Duty) -> FiledLog:
    """The entry of a log of this test, as yet with no files."""
    script = lot.scripts.get(lot.written(duty.group, duty.number).test)
    return FiledLog(
        duty.cell,
        script or duty.planned.test,
        duty.planned.rate,
        script_sha256=script and sha256_of(lot.folder / script),
        group=duty.group,
        number=duty.number,
    )


def run_command(lot: Lot, member: Member, duty: Duty) -> str:
    planned = duty.planned
    return command(
        "run",
        planned.test,
        *("--cell", lot.cell_path(member)),
        *(("--rate", planned.rate) if planned.rate else ()),
        *(word for name, value in planned.settings for word in ("--set", f"{name}={value}")),
        *(("--hazardous",) if duty.procedure.hazardous else ()),
        *("--out", free_run_path(lot, member, duty)),
        *("--port", "PORT"),
    )


def add_command(lot: Lot, member: Member, duty: Duty, *more: str | Path) -> str:
    written = lot.written(duty.group, duty.number)
    rate = ("--rate", written.rate) if written.rate else ()
    return command("lot", "add", lot.folder, member.serial, written.test, *more, *rate)
