"""The verdict on a lot, from the runs and logs in its logbook."""

from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from nickelbench.activity import announcing
from nickelbench.cells.cell import serial_order
from nickelbench.cells.inspection import Inspection
from nickelbench.judge import Result
from nickelbench.judge.corrections import Correction
from nickelbench.lab import Lab
from nickelbench.logbook.cache import Cache
from nickelbench.logbook.contents import entered_corrections, stored_lab
from nickelbench.logbook.duplicates import Duplicates
from nickelbench.logbook.files import CellFile, cell_files
from nickelbench.logbook.judging import JudgedRun, corrections_in, judge_cell
from nickelbench.logbook.order import clashes
from nickelbench.lot.duties import duties
from nickelbench.lot.folder import Lot, Member
from nickelbench.lot.needs import Need, for_disputed_miss, need_of
from nickelbench.lot.opening import open_logbook
from nickelbench.lot.outcomes import Outcome, outcomes_of
from nickelbench.lot.plan import Group, wrong_for
from nickelbench.quantities import counted

Verdict = Literal["approved", "rejected", "incomplete"]
_EXIT_CODES = {"approved": 0, "rejected": 1, "incomplete": 4}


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
    def runs(self) -> list[JudgedRun]:
        """For each test that has begun, the run that decides it or the latest."""
        return [outcome.run for outcome in self.outcomes if outcome.run]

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
    """Each run file or log that plays no part, and why."""
    flags: tuple[str, ...] = ()
    """What is wrong with the dates of a cell's runs, or with an instrument's calibration."""
    corrections: tuple[Correction, ...] = ()
    lab: Lab | None = None
    missed: tuple[JudgedRun, ...] = ()
    """Each run or log that holds a failure or a missed attempt, whether or not it counts."""

    @property
    def wrong_plan(self) -> str | None:
        """Why the plan can approve no cell of this kind."""
        return wrong_for(self.lot.plan, self.lot.cell)

    @property
    def groups(self) -> list[GroupStatus]:
        return [
            GroupStatus(group, tuple(each for each in self.cells if group in self.lot.groups_of(each.member)))
            for group in self.lot.plan.groups
        ]

    @property
    def results(self) -> list[Result]:
        return [run.result for cell in self.cells for run in cell.runs]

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
        return "incomplete" if self.wrong_plan or any(each.need for each in self.cells) else "approved"

    @property
    def provisional(self) -> bool:
        """Only storage is awaited. IEC 61951-2 lets the parties agree to approve the lot meanwhile."""
        waiting = [each for each in self.cells if each.need]
        return (
            self.verdict == "incomplete"
            and not self.wrong_plan
            and any(outcome.decided for each in self.cells for outcome in each.outcomes)
            and all(each.inspection is None or each.inspection.verdict == "pass" for each in waiting)
            and all(
                outcome.decided or outcome.duty.is_storage for each in waiting for outcome in each.outcomes
            )
        )

    @property
    def qualified(self) -> bool:
        """The approval rests on a test with a waiver."""
        return (self.verdict == "approved" or self.provisional) and any(
            each.qualified for each in self.results
        )

    @property
    def marks(self) -> str:
        """What must follow its verdict wherever that is shown, such as " (emulated)"."""
        return " (emulated)" * self.emulated + " (qualified)" * self.qualified

    @property
    def exit_code(self) -> int:
        return _EXIT_CODES[self.verdict]

    @property
    def reason(self) -> str:
        failed = [self._why_failed(status) for status in self.groups if status.verdict == "fail"]
        in_all = f"The lot has {_defective_cells(self.defective)}."
        if self.defective:
            in_all += f" {_allowed(self.lot.plan.defective)}"
        if self.qualified:
            waived = counted(sum(each.qualified for each in self.results), "test")
            in_all += f" It rests on waivers: {waived} did not conform to the standard."
        waiting = sum(bool(each.need) for each in self.cells)
        if self.wrong_plan and self.verdict == "incomplete":
            return f"{self.wrong_plan} Begin a new lot, and add this one's results to it. {in_all}"
        if self.provisional:
            return (
                f"It is provisionally approved, pending the storage of {counted(waiting, 'cell')}. {in_all}"
            )
        if self.verdict == "incomplete":
            return f"{waiting} of {len(self.cells)} cells have not finished. {in_all}"
        if self.verdict == "approved":
            return f"Every {'group' if self.lot.plan.groups[1:] else 'cell'} has finished its tests. {in_all}"
        return " ".join(failed) or in_all

    def _why_failed(self, status: GroupStatus) -> str:
        subject = f"Group {status.group.name}" if self.lot.plan.groups[1:] else "The lot"
        serials = sorted(status.defective, key=serial_order)
        defective = f"{_defective_cells(len(serials))} ({', '.join(serials)})"
        return f"{subject} has {defective}. {_allowed(status.group.defective)}"


def _defective_cells(count: int) -> str:
    return f"{count or 'no'} defective cell{'' if count == 1 else 's'}"


def _allowed(count: int) -> str:
    return f"{count or 'None'} {'is' if count == 1 else 'are'} allowed."


def assess(lot: Lot, lab: Lab | None = None) -> Approval:
    """Judges every run file and log of the lot again. A run belongs to the cell whose serial it holds.

    With no `lab`, the one that is stored in the lot is used.
    """
    logbook = open_logbook(lot.folder)
    lab = lab or stored_lab(logbook)
    files_by_serial: dict[str | None, list[CellFile]] = defaultdict(list)
    not_counted: list[tuple[CellFile, str]] = []
    serials = {member.serial for member in lot.members}
    for file in (files := cell_files(logbook)):
        if file.cell.serial not in serials:
            not_counted.append((file, "its cell's serial number is not in this lot"))
        elif file.cell.rating != lot.cell.rating:
            not_counted.append((file, f"it is a run of {file.cell}"))
        else:
            files_by_serial[file.cell.serial].append(file)
    cells, flags, missed = [], [], []
    corrections = [*lot.setting_changes, *entered_corrections(logbook)]
    with Cache(lot.folder) as cache:
        duplicates = Duplicates(files, cache)
        for member in announcing("Judging cell", lot.members):
            runs, left_out = judge_cell(files_by_serial[member.serial], duplicates, lab)
            outcomes, unused = outcomes_of(duties(lot, member), runs)
            status = _status(lot, member, outcomes)
            copies = [file for file, _ in left_out if duplicates.of_another_cell(file)]
            cells.append(
                replace(status, need=for_disputed_miss(lot, copies)) if status.state == "done" else status
            )
            not_counted += [*left_out, *((run.file, why) for run, why in unused.items())]
            flags += [f"Cell {member.serial}: {clash}" for clash in clashes(runs) if not lot.emulated]
            corrections += [*lot.inspection_corrections(member), *corrections_in(runs)]
            missed += [run for run in runs if run.has_missed or run.observed_failures]
            if lot.replacement_of(member) and (count := sum(run.has_missed for run in runs)):
                files_missed = counted(count, "file")
                flags.append(
                    f"A spare replaced cell {member.serial} after it had missed a limit in {files_missed}."
                )
    approval = Approval(
        lot,
        tuple(cells),
        tuple(sorted((file.paths[0], why) for file, why in not_counted)),
        corrections=tuple(sorted(corrections, key=lambda correction: correction.unix_s or 0)),
        lab=lab or next((run.result.lab for cell in cells for run in cell.runs if run.result.lab), None),
        missed=tuple(missed),
    )
    flags += dict.fromkeys(flag for result in approval.results for flag in result.calibration_flags)
    return replace(approval, flags=tuple(flags))


def _status(lot: Lot, member: Member, outcomes: list[Outcome]) -> CellStatus:
    inspecting = next((group.name for group in lot.groups_of(member) if group.inspect), None)
    inspection = lot.inspection(member) if inspecting else None
    missed = [each.duty.group for each in outcomes if each.verdict == "fail"]
    defective_in = inspecting if inspection and inspection.verdict == "fail" else next(iter(missed), None)
    withdrawn = lot.replacement_of(member) is not None
    need = None if defective_in or withdrawn else need_of(lot, member, inspection, outcomes)
    return CellStatus(lot.placed(member), inspection, tuple(outcomes), defective_in, withdrawn, need)
