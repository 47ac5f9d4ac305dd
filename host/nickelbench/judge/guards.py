"""Finds the steps that a guard ended. A guard is a safety limit that the procedure does not ask for."""

from collections import defaultdict
from collections.abc import Iterator

from nickelbench.judge.evidence import Evidence
from nickelbench.judge.findings import Unverified
from nickelbench.judge.matches import Match
from nickelbench.judge.result import Result
from nickelbench.judge.wording import name_step, show_moment
from nickelbench.procedure import Charge, Discharge, Hold, Step
from nickelbench.procedure.abuse import FLOOR_V, abuse_warnings
from nickelbench.procedure.script.printer import line_of
from nickelbench.quantities import counted, show_capacity, show_duration, show_voltage
from nickelbench.trace import MeasuredStep


def _name_guard(step: Step, found: MeasuredStep, series: int) -> str | None:
    """The guard that ended a step and let the run go on. The other guards end the run, as a fault."""
    if found.end_reason == "voltage" and isinstance(step, Discharge) and step.until_v is None:
        return f"The guard against reversal, at {show_voltage(FLOOR_V * series)},"
    if found.end_reason == "time" and isinstance(step, Charge | Discharge | Hold) and step.duration is None:
        return "The guard on time, which every step has,"
    return None


def check_guards(evidence: Evidence, match: Match) -> Iterator[Unverified]:
    """A discharge that a guard ended proves nothing, because the guard acts only when something is wrong."""
    found = evidence.step_at(match.span.last_row)
    guard = _name_guard(match.step, found, evidence.cell.series)
    # A later file may go on after a run that a fault ended.
    if found.end_reason == "fault" and not (evidence.ending and evidence.ending.kind == "fault"):
        guard = "A fault"
    if guard and found.last_row == match.span.last_row:
        yield Unverified(
            "guard",
            f"{guard} ended the {name_step(match.step)} {show_moment(found.end_s)}.",
            "Check the cell's rating and the voltage leads, and run the test again.",
        )


def warnings_of(result: Result) -> list[str]:
    """The steps that harm the cell, the guards that ended a step, and calibrations that are not valid."""
    harmful = abuse_warnings(result.procedure, result.cell).values()
    return [*harmful, *_guard_warnings(result), *result.calibration_flags]


def _guard_warnings(result: Result) -> Iterator[str]:
    by_last_row = {step.last_row: step for step in result.steps}
    ended: dict[str, list[MeasuredStep]] = defaultdict(list)
    for match in result.matches:
        found = by_last_row.get(match.span.last_row)
        if found and (guard := _name_guard(match.step, found, result.cell.series)):
            ended[f'{guard} ended "{line_of(match.step)}"'].append(found)
    for what, (first, *others) in ended.items():
        again = f" This happened {counted(len(others), 'more time')}." if others else ""
        yield f"{what} after {show_duration(first.duration_s)} and {show_capacity(first.capacity_ah)}.{again}"
