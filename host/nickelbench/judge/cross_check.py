"""Decides what it means for a verdict if the voltage or the temperature is not that of one cell in the test.

`steps.cross_check` finds where the voltage departs from the logged current. The temperature is checked here,
because only the procedure knows the required ambient.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from nickelbench.errors import Fix
from nickelbench.judge import thresholds
from nickelbench.judge.evidence import Evidence, remembered
from nickelbench.judge.final_voltage import counted_end_s
from nickelbench.judge.findings import Deviation, Finding, Outage, Remark, Unverified
from nickelbench.judge.matches import Match
from nickelbench.judge.result import CriterionResult
from nickelbench.judge.temperatures import compare_with_band, outside_by_c
from nickelbench.judge.wording import show_moment
from nickelbench.procedure import Band, Charge, Criterion, Discharge, Operator, Procedure, walk
from nickelbench.steps.inconsistency import Inconsistency

ADVICE = "Check the contacts and the load, and run the test again with one cell."


@remembered
def inconsistencies_in(evidence: Evidence, match: Match) -> list[Inconsistency]:
    """The inconsistencies of a charge or a discharge, up to where it reached its final voltage."""
    span = match.span
    if not isinstance(match.step, Charge | Discharge) or span.last_row <= span.first_row:
        return []
    found = evidence.voltage_check.inside(evidence.step_at(span.first_row), span.first_row, span.last_row)
    end_s = counted_end_s(evidence, match)
    # A discharge that starts under its final voltage and then jumps above it began with a bad contact.
    if end_s == span.start_s:
        return [inconsistency for inconsistency in found if inconsistency.kind == "jump"]
    return [inconsistency for inconsistency in found if inconsistency.start_s < end_s]


def check_one_cell(
    procedure: Procedure, evidence: Evidence, matches: Sequence[Match], criteria: Sequence[CriterionResult]
) -> Iterator[Finding]:
    """Gives a finding for each inconsistency from the test's first step to its last."""
    if not matches:
        return
    last, first_row = matches[-1], matches[0].span.first_row
    found = {inconsistency for match in matches for inconsistency in inconsistencies_in(evidence, match)}
    end_s = counted_end_s(evidence, last)
    found |= {
        jump for jump in evidence.voltage_check.jumps if jump.first_row >= first_row and jump.start_s < end_s
    }
    if disturbs_the_cell(procedure):
        found = {inconsistency for inconsistency in found if inconsistency.kind != "jump"}
    # The bounds of a discharge's time already allow for what happened inside it.
    settled_after_s = last.span.start_s if _met_its_limits(last, criteria) else math.inf
    for inconsistency in sorted(found, key=Inconsistency.order):
        if not inconsistency.lasting:
            yield Remark("cross-check", inconsistency.found)
        elif inconsistency.start_s > settled_after_s:
            yield Remark("cross-check-late", f"{inconsistency.found} The limit was met before that.")
        else:
            yield _as_unverified(inconsistency)


def _as_unverified(inconsistency: Inconsistency) -> Finding:
    unverified = Unverified("cross-check", inconsistency.found, ADVICE)
    # A contact that ended one discharge early is an accident that a cycle-life test can bear.
    at_the_end = inconsistency.end_s - inconsistency.start_s <= thresholds.MAX_EDGE_INTERVAL_S
    if inconsistency.is_fall and inconsistency.step_kind == "discharge" and at_the_end:
        return Outage(unverified, inconsistency.start_s, 0.0)
    return unverified


def disturbs_the_cell(procedure: Procedure) -> bool:
    """Whether the test abuses or rewires the cell, or has its own limit on jumps of the voltage."""
    return procedure.hazardous or any(
        (isinstance(node, Operator) and node.rig)
        or (isinstance(node, Criterion) and node.figure == "voltage jump")
        for node in walk(procedure.body)
    )


def _met_its_limits(match: Match, criteria: Sequence[CriterionResult]) -> bool:
    own = [criterion for criterion in criteria if criterion.match == match]
    on_charge = all(criterion.met and criterion.figure in ("duration", "capacity") for criterion in own)
    return bool(own) and on_charge and isinstance(match.step, Discharge)


def note_other_tests(evidence: Evidence, matches: Sequence[Match]) -> list[str]:
    """Says if the log seems to hold another cell before or after the test that was judged."""
    if not matches:
        return []
    first_row, last_row = matches[0].span.first_row, matches[-1].span.last_row
    for jump in evidence.voltage_check.jumps:
        if jump.lasting and not first_row <= jump.first_row < last_row:
            return [f"{jump.found} That lies outside the test that was judged."]
    return []


def check_resting_temperature(evidence: Evidence, match: Match, band: Band) -> Iterator[Deviation]:
    """Checks that a resting cell settles at the required ambient, whatever was attested."""
    span, column = match.span, evidence.trace.surface_c
    if column is None:
        return
    times_s, cell_c = evidence.readings(column, span)
    # Just after a charge, a cell may still be warming.
    early_c = cell_c[times_s <= span.start_s + thresholds.WARMING_ON_S]
    start_c = outside_by_c(early_c, band).max() if len(early_c) else thresholds.UNKNOWN_START_C
    if not len(times_s) or span.end_s - times_s[-1] > thresholds.MAX_UNLOGGED_S:
        # The cell rested off the tester. Its readings just afterwards show the temperature that it had.
        after_s, after_c = evidence.readings(
            column, evidence.span(span.end_s, span.end_s + thresholds.MAX_UNLOGGED_S)
        )
        if len(after_c):
            nearest = outside_by_c(after_c, band).argmin()
            times_s, cell_c = np.append(times_s, after_s[nearest]), np.append(cell_c, after_c[nearest])
    settling_s = times_s - span.start_s - (thresholds.MAX_OUTAGE_S if match.in_new_ambient else 0.0)
    # A cell warms itself, but only another ambient can have left it cold.
    slow = (cell_c > band.centre_c) | match.in_new_ambient
    cooling_s = np.where(slow, _cooling_time_s(evidence), thresholds.COOLING_TIME_S)
    left_over_c = max(start_c, 0.0) * np.exp(-settling_s.clip(0) / cooling_s)
    unexplained_c = outside_by_c(cell_c, band) - left_over_c - evidence.surface_rounding_c
    wrong = (unexplained_c > thresholds.RESTING_CELL_MARGIN_C) & (settling_s > thresholds.WARMING_ON_S)
    if wrong.any():
        row = int(np.where(wrong, unexplained_c, -np.inf).argmax())
        yield Deviation.of(
            "ambient",
            times_s[wrong.argmax()],
            required=f"The ambient temperature must be {band} during the rest.",
            found=f"The resting cell was at {cell_c[row]:.1f} °C {show_moment(times_s[row])}, so the ambient "
            "was outside that. Or perhaps that thermometer was not on the cell.",
            comparison=compare_with_band(cell_c[row], band),
            fixes=(Fix("--columns", "surface", ("none",)),),
        )


def _cooling_time_s(evidence: Evidence) -> float:
    size = evidence.cell.capacity_ah * evidence.cell.series / thresholds.COOLING_CAPACITY_AH
    return thresholds.COOLING_TIME_S * math.sqrt(max(size, 1.0))
