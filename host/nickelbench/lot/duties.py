"""The tests that one cell of a lot must go through, in their order."""

import os
import shlex
import subprocess
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from nickelbench.cells import Cell
from nickelbench.cells.settings import read_settings
from nickelbench.home import file_stem
from nickelbench.lot.folder import Lot, Member
from nickelbench.lot.plan import PlannedTest
from nickelbench.procedure import Criterion, Procedure, walk
from nickelbench.runs.naming import SUFFIX
from nickelbench.standards import find_clause, resolve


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

    def is_done_by(self, procedure: Procedure, cell: Cell) -> bool:
        """A clause is known by its id and its limits, so that a lot outlasts a change in its wording."""
        if any(cell.declared.get(name) != self.cell.declared[name] for name, _ in self.planned.settings):
            return False
        if self.procedure.id == "script":
            return procedure.body == self.procedure.body
        return (procedure.id, _limits(procedure)) == (self.procedure.id, _limits(self.procedure))


def _limits(procedure: Procedure) -> list[tuple[str, float, float]]:
    criteria = (node for node in walk(procedure.body) if isinstance(node, Criterion))
    return [(each.figure, round(each.least or 0, 6), round(each.most or 0, 6)) for each in criteria]


def duties(lot: Lot, member: Member) -> list[Duty]:
    found = []
    for group in lot.groups_of(member):
        share = (lot.placed(member).number - 1) * len(group.split) // group.cells if group.cells else 0
        for number, written in enumerate(group.tests, 1):
            test = (
                str(lot.folder / lot.scripts[written.test]) if written.test in lot.scripts else written.test
            )
            planned = replace(written, test=test, settings=(*written.settings, *group.split[share]))
            declared = {**lot.cell.declared, **read_settings(dict(planned.settings), f"group {group.name}")}
            cell = replace(lot.cell, serial=member.serial, declared=declared)
            if not _is_for_a_vent_it_lacks(test, cell):
                found.append(Duty(group.name, number, planned, cell, resolve(test, cell, planned.rate)))
    return found


def _is_for_a_vent_it_lacks(test: str, cell: Cell) -> bool:
    clause = find_clause(test, cell)
    return bool(clause and clause.cells.include(cell.designation) and not clause.applies_to(cell))


def free_run_path(lot: Lot, member: Member, duty: Duty) -> Path:
    stem = f"{file_stem(member.serial)}_{duty.group}-{duty.number}"
    names = (f"{stem}{f'_{attempt}' if attempt > 1 else ''}{SUFFIX}" for attempt in count(1))
    return next(path for name in names if not (path := lot.folder / "runs" / name).exists())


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


def command(*arguments: str | Path) -> str:
    """A command line, quoted for this platform's shell."""
    words = ["nickelbench", *map(str, arguments)]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
