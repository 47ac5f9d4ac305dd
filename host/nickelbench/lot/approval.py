"""The verdict on a lot, and what each of its cells needs next, from the run files in its folder."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from nickelbench.cells import Cell
from nickelbench.cells.inspection import Inspection
from nickelbench.errors import InputError
from nickelbench.judge import Result
from nickelbench.lot.duties import Duty, command, duties, run_command
from nickelbench.lot.folder import Lot, Member
from nickelbench.lot.plan import Group
from nickelbench.runs import open_run
from nickelbench.runs.naming import SUFFIX
from nickelbench.runs.verdict import judge_run

Verdict = Literal["approved", "rejected", "incomplete"]
_EXIT_CODES = {"approved": 0, "rejected": 1, "incomplete": 4}
_DECISIVE = ("pass", "recorded", "fail")


@dataclass(frozen=True)
class Run:
    path: Path
    run_id: int
    started_unix_s: int
    ended: bool
    result: Result


@dataclass(frozen=True)
class Outcome:
    duty: Duty
    run: Run | None = None
    """The run that decides it or, until one does, the latest."""

    @property
    def verdict(self) -> str | None:
        return self.run.result.verdict if self.run else None

    @property
    def decided(self) -> bool:
        return self.verdict in _DECISIVE


@dataclass(frozen=True)
class Need:
    what: str
    command: str


@dataclass(frozen=True)
class CellStatus:
    member: Member
    """In the place that it holds now."""
    inspection: Inspection | None
    outcomes: tuple[Outcome, ...]
    defective_in: str | None
    """The group whose test it missed."""
    withdrawn: bool
    need: Need | None

    @property
    def state(self) -> str:
        if self.defective_in:
            return "defective"
        return "withdrawn" if self.withdrawn else "waiting" if self.need else "done"


@dataclass(frozen=True)
class GroupStatus:
    group: Group
    cells: tuple[CellStatus, ...]

    @property
    def defective(self) -> list[str]:
        return [each.member.serial for each in self.cells if each.defective_in == self.group.name]

    @property
    def finished(self) -> int:
        """The cells that have been through its tests, or have missed one."""
        return sum(map(self._has_finished, self.cells))

    @property
    def size(self) -> int:
        return sum(not each.withdrawn for each in self.cells)

    @property
    def verdict(self) -> str:
        if len(self.defective) > self.group.defective:
            return "fail"
        return "pass" if self.finished == self.size else "incomplete"

    def _has_finished(self, cell: CellStatus) -> bool:
        own = (each for each in cell.outcomes if each.duty.group == self.group.name)
        inspected = not self.group.inspect or (cell.inspection and cell.inspection.verdict == "pass")
        through = inspected and all(each.decided for each in own)
        return not cell.withdrawn and bool(cell.defective_in or through)


@dataclass(frozen=True)
class Approval:
    lot: Lot
    cells: tuple[CellStatus, ...]
    not_counted: tuple[tuple[Path, str], ...]
    """Each run file that plays no part, and why."""

    @property
    def groups(self) -> list[GroupStatus]:
        return [
            GroupStatus(group, tuple(each for each in self.cells if group in self.lot.groups_of(each.member)))
            for group in self.lot.plan.groups
        ]

    @property
    def results(self) -> list[Result]:
        return [outcome.run.result for cell in self.cells for outcome in cell.outcomes if outcome.run]

    @property
    def emulated(self) -> bool:
        return self.lot.emulated or any(result.emulated for result in self.results)

    @property
    def defective(self) -> int:
        return sum(bool(each.defective_in) for each in self.cells)

    @property
    def verdict(self) -> Verdict:
        if self.defective > self.lot.plan.defective or any(each.verdict == "fail" for each in self.groups):
            return "rejected"
        return "incomplete" if any(each.need for each in self.cells) else "approved"

    @property
    def exit_code(self) -> int:
        return _EXIT_CODES[self.verdict]

    @property
    def reason(self) -> str:
        failed = [
            f"Group {each.group.name} has {_defective_cells(len(each.defective))} "
            f"({', '.join(each.defective)}), and may have {each.group.defective or 'none'}."
            for each in self.groups
            if each.verdict == "fail"
        ]
        in_all = f"The lot has {_defective_cells(self.defective)}, and may have {self.lot.plan.defective}."
        if self.verdict == "incomplete":
            waiting = sum(bool(each.need) for each in self.cells)
            return f"{waiting} of {len(self.cells)} cells have not finished. {in_all}"
        if self.verdict == "approved":
            return f"Every group has finished within its limit. {in_all}"
        return " ".join(failed) or in_all


def _defective_cells(count: int) -> str:
    return f"{count or 'no'} defective cell{'' if count == 1 else 's'}"


def assess(lot: Lot) -> Approval:
    """Judges every run file under the lot's folder again. A run belongs to the cell whose serial it holds."""
    runs: dict[str, list[Run]] = {member.serial: [] for member in lot.members}
    not_counted: dict[Path, str] = {}
    for path in sorted(lot.folder.rglob(f"*{SUFFIX}")):
        run = _judged(path)
        cell = run.result.cell
        if cell.serial is None or cell.serial not in runs:
            not_counted[path] = "its cell's serial number is not in this lot"
        elif _rating(cell) != _rating(lot.cell):
            not_counted[path] = f"it is a run of {cell}"
        else:
            runs[cell.serial].append(run)
    cells = tuple(_status(lot, member, runs[member.serial], not_counted) for member in lot.members)
    return Approval(lot, cells, tuple(sorted(not_counted.items())))


def _rating(cell: Cell) -> tuple[object, ...]:
    return cell.designation, round(cell.capacity_ah, 9), cell.series


def _judged(path: Path) -> Run:
    """A file that cannot be read stops the assessment, since it might hold a failure."""
    try:
        with open_run(path) as run:
            result = judge_run(run)
            slim = replace(result, steps=(), matches=())
            return Run(path, run.header.run_id, run.header.started_unix_s, run.complete, slim)
    except InputError as error:
        raise InputError(f"{error} To go on without it, move it out of the lot's folder.") from None


def _status(lot: Lot, member: Member, runs: list[Run], not_counted: dict[Path, str]) -> CellStatus:
    outcomes = _outcomes(duties(lot, member), runs, not_counted)
    inspecting = next((group.name for group in lot.groups_of(member) if group.inspect), None)
    inspection = lot.inspection(member) if inspecting else None
    missed = [each.duty.group for each in outcomes if each.verdict == "fail"]
    defective_in = inspecting if inspection and inspection.verdict == "fail" else next(iter(missed), None)
    withdrawn = lot.replacement_of(member) is not None
    need = None if defective_in or withdrawn else _need(lot, member, inspection, outcomes)
    return CellStatus(lot.placed(member), inspection, tuple(outcomes), defective_in, withdrawn, need)


def _outcomes(todo: list[Duty], runs: list[Run], not_counted: dict[Path, str]) -> list[Outcome]:
    """Each test is decided by its first run that gives a pass or a fail, after the test before it."""
    # Of two copies of one run, the one that has the run's end stands.
    runs = sorted(runs, key=lambda run: (run.started_unix_s, not run.ended))
    not_counted.update({run.path: "it is no test that the plan gives this cell" for run in runs})
    outcomes: list[Outcome] = []
    used: dict[int, Path] = {}
    since_s, blocked = 0, False
    for duty in todo:
        fitting = [run for run in runs if duty.is_done_by(run.result.procedure, run.result.cell)]
        fitting = [run for run in fitting if run.path not in used.values()]
        due = [
            run for run in fitting if not blocked and run.started_unix_s >= since_s and run.run_id not in used
        ]
        chosen = next((run for run in due if run.result.verdict in _DECISIVE), due[-1] if due else None)
        not_counted.update({run.path: _why_not(run, run in due) for run in fitting})
        if chosen:
            del not_counted[chosen.path]
            used[chosen.run_id], since_s = chosen.path, chosen.started_unix_s
        outcomes.append(Outcome(duty, chosen))
        blocked = outcomes[-1].verdict not in ("pass", "recorded")
    return outcomes


def _why_not(run: Run, due: bool) -> str:
    if not due:
        return f"it ({run.result.verdict}) does not follow a pass in the cell's test before it"
    if run.result.verdict in _DECISIVE:
        return f"it ({run.result.verdict}) repeats a test that was already decided"
    return f"it was run again, being {run.result.verdict}: {run.result.reason.rstrip('.')}"


def _need(lot: Lot, member: Member, inspection: Inspection | None, outcomes: list[Outcome]) -> Need | None:
    if inspection and inspection.verdict != "pass":
        marked = ("--marked", "all=yes") if any(mark.present is None for mark in inspection.marks) else ()
        axes = [each.name for each in inspection.dimensions if each.measured_mm is None]
        measured = [word for axis in axes for word in ("--measured", f"{axis}=MM")]
        return Need(
            "marking and dimensions", command("lot", "inspect", lot.folder, member.serial, *marked, *measured)
        )
    outcome = next((each for each in outcomes if not each.decided), None)
    if outcome is None:
        return None
    duty, run = outcome.duty, outcome.run
    if run is None:
        return Need(duty.title, run_command(lot, member, duty))
    if not run.ended:
        return Need(f"{duty.title}: under way", command("attach", run.path))
    if run.result.verdict == "incomplete" and run.result.awaiting:
        answers = (f"{name}=ANSWER" for name in run.result.awaiting)
        return Need(f"{duty.title}: observations", command("observe", run.path, *answers))
    return Need(f"{duty.title}: again, after {run.result.verdict}", run_command(lot, member, duty))
