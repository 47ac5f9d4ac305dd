"""What a cell of a lot needs next, with the command for it."""

from dataclasses import dataclass

from nickelbench.cells.inspection import Inspection
from nickelbench.judge.statements import ATTESTABLE
from nickelbench.logbook.attempts import has_no_attempt_left
from nickelbench.logbook.files import CellFile, name_within
from nickelbench.logbook.filing import SELECTORS
from nickelbench.logbook.judging import JudgedRun, judge_file
from nickelbench.lot.duties import Duty, add_command, run_command
from nickelbench.lot.folder import Lot, Member
from nickelbench.lot.outcomes import Outcome
from nickelbench.quantities import counted
from nickelbench.shell import command

_AFTER = {"invalid": "a test that was not valid", "incomplete": "a test with no result", "fault": "a fault"}


@dataclass(frozen=True)
class Need:
    what: str
    command: str
    with_a_log: str | None = None
    """The command for a test that is run on another tester."""


def need_of(lot: Lot, member: Member, inspection: Inspection | None, outcomes: list[Outcome]) -> Need | None:
    if inspection and inspection.verdict != "pass":
        return _for_inspection(lot, member, inspection)
    outcome = next((each for each in outcomes if not each.decided), None)
    if outcome is None:
        return None
    duty, run = outcome.duty, outcome.run
    anew = run_command(lot, member, duty), add_command(lot, member, duty, "LOG")
    if run is None:
        return Need(duty.title, *anew)
    if seen := next((each for each in (*run.earlier, run) if each.observed_failures), None):
        return Need(
            f"{duty.title}: {' and '.join(seen.observed_failures)} was observed in a test with no verdict, "
            "so the cell can no longer pass. Use a spare if the plan has one, "
            "or withdraw the file if it is of another cell",
            _withdrawal(lot, seen),
        )
    if not run.ended:
        return Need(f"{duty.title}: under way", command("attach", run.path))
    if run.result.verdict == "incomplete" and (need := _for_statements(lot, member, duty, run)):
        return need
    if has_no_attempt_left(run) and run.earlier:
        spoiled = next((each for each in (*run.earlier, run) if not each.has_missed), run)
        return Need(
            f"{duty.title}: no attempt is left, since spoiled ones count too. Use a spare if the plan has "
            "one, or withdraw a file that is no attempt of this cell",
            _withdrawal(lot, spoiled),
        )
    left = [criterion.tries_left for criterion in run.result.criteria if criterion.met is False]
    if run.result.verdict == "incomplete" and any(left):
        return Need(
            f"{duty.title}: again, after a missed limit, with {counted(max(left), 'attempt')} left", *anew
        )
    return Need(f"{duty.title}: again, after {_AFTER[run.result.verdict]}", *anew)


def for_disputed_miss(lot: Lot, copies: list[CellFile]) -> Need | None:
    """A miss that is filed for two cells may be this one's, so this one cannot pass until that is settled."""
    for run in (judge_file(file)[0] for file in copies):
        if run.has_missed or run.observed_failures:
            what = (
                f"{run.file.name} is filed for another cell too. Withdraw it from the cell that it is not of"
            )
            return Need(what, _withdrawal(lot, run))
    return None


def _withdrawal(lot: Lot, run: JudgedRun) -> str:
    serial = ("--serial", run.log.serial) if run.log else ()
    return command("withdraw", lot.folder, name_within(lot.folder, run.path), *serial, "--reason", "TEXT")


def _for_inspection(lot: Lot, member: Member, inspection: Inspection) -> Need:
    marked = ("--marked", "all=yes") if any(mark.present is None for mark in inspection.marks) else ()
    axes = [size.name for size in inspection.dimensions if size.measured_mm is None]
    small = [size for size in inspection.dimensions if size.needs_minimum]
    if small and not (marked or axes):
        sizes = " and ".join(f"{size.name} of {size.measured_mm:g} mm" for size in small)
        return Need(
            f"the minimum size from your copy of the standard, since its {sizes} is far under the maximum",
            command("lot", "set", lot.folder, *(f"min-{size.name}=MM" for size in small), "--reason", "TEXT"),
        )
    measured = [word for axis in axes for word in ("--measured", f"{axis}=MM")]
    return Need(
        "marking and dimensions", command("lot", "inspect", lot.folder, member.serial, *marked, *measured)
    )


def _for_statements(lot: Lot, member: Member, duty: Duty, run: JudgedRun) -> Need | None:
    """An attestation goes to the first file that lacks it, and an answer to the last file."""
    answers = [f"{name}=ANSWER" for name in run.result.awaiting]
    names = [name for name in run.result.unverified if name in ATTESTABLE]
    if not (answers or names):
        return None
    what = f"{duty.title}: {'observations' if answers else 'conditions that only you can confirm'}"
    if not answers:
        run = next((each for each in run.earlier if set(names) & set(each.result.unverified)), run)
    attests = [word for name in names for word in ("--attest", name)]
    if run.log is None:
        return Need(what, command("observe", run.path, *answers, *attests))
    observes = (word for answer in answers for word in ("--observe", answer))
    part = (
        word
        for name in SELECTORS
        if name in run.log.read
        for word in ("--read", f"{name}={run.log.read[name]}")
    )
    return Need(what, add_command(lot, member, duty, *run.file.paths, *part, *observes, *attests))
