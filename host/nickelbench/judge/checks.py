"""Runs every check on the matched steps, and sorts out what the checks found."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from nickelbench.judge import conditions, temperatures, thresholds
from nickelbench.judge.cross_check import check_resting_temperature, disturbs_the_cell
from nickelbench.judge.ends import check_ends
from nickelbench.judge.evidence import Evidence, remembered
from nickelbench.judge.findings import Deviation, Finding, Outage, Remark, Unverified, not_waived
from nickelbench.judge.guards import check_guards
from nickelbench.judge.matches import Match, is_pre_discharge
from nickelbench.judge.open_circuit import check_open_circuit
from nickelbench.judge.rapid_charge import check_rapid_charge
from nickelbench.judge.statements import Statements
from nickelbench.judge.wording import show_moment
from nickelbench.procedure import Band, Charge, Count, Discharge, Hold, Procedure, Rest, walk
from nickelbench.procedure.outline import outline
from nickelbench.quantities import counted


@dataclass(frozen=True)
class Conditions:
    """The conditions that a test broke, those that its data cannot show, and the notes on the others."""

    deviations: tuple[Deviation, ...]
    """In order of time."""
    unverified: tuple[Unverified, ...]
    notes: tuple[str, ...]

    @property
    def broken(self) -> list[Deviation]:
        """The deviations that are not waived."""
        return not_waived(self.deviations)


def check_steps(procedure: Procedure, evidence: Evidence, matches: Sequence[Match]) -> Iterator[Finding]:
    of_a_standard, disturbed = bool(procedure.standard), disturbs_the_cell(procedure)
    for number, match in enumerate(matches, 1):
        yield from _check_step(evidence, match, number < len(matches), of_a_standard, disturbed)


@remembered
def _check_step(
    evidence: Evidence, match: Match, followed: bool, of_a_standard: bool, disturbed: bool
) -> list[Finding]:
    step = match.step
    found = list(_check_temperatures(evidence, match, disturbed))
    if isinstance(step, Charge | Discharge):
        found += conditions.check_current(evidence, match, step)
    elif isinstance(step, Hold):
        found += conditions.check_hold(evidence, match, step)
    elif isinstance(step, Rest):
        found += check_open_circuit(evidence, match)
    # Neither a pause nor a wrong counter changes how far a pre-discharge takes the cell.
    if not is_pre_discharge(step):
        found += conditions.check_pauses(evidence, match)
        found += conditions.check_counter_and_clock(evidence, match)
    # A script's rule is its writer's own, and its charge may start on a full cell.
    if isinstance(step, Charge) and step.termination and of_a_standard:
        found += check_rapid_charge(evidence, match, step, step.termination)
    if isinstance(step, Discharge):
        found += check_guards(evidence, match)
    if not isinstance(step, Rest):
        found += check_ends(evidence, match, followed)
    return found


def _check_temperatures(evidence: Evidence, match: Match, disturbed: bool) -> Iterator[Finding]:
    if match.case_max_c is not None:
        yield from temperatures.check_cell_limit(evidence, match, match.case_max_c)
    if match.ambient is None:
        return
    found = list(temperatures.check_ambient(evidence, match, match.ambient))
    yield from found
    if not isinstance(match.step, Rest):
        return
    if match.step.soaks and not match.cut:
        yield from temperatures.check_soaked(evidence, match, match.ambient)
    elif not disturbed and not any(isinstance(finding, Deviation) for finding in found):
        yield from check_resting_temperature(evidence, match, match.ambient)


def sort_out(
    procedure: Procedure,
    evidence: Evidence,
    found: Iterable[Finding],
    step_count: int,
    statements: Statements,
) -> Conditions:
    """Applies the operator's waivers and attestations, and the allowance for outages in a cycle-life test."""
    deviations: list[Deviation] = []
    unverified: dict[str, Unverified] = {}
    notes: dict[str, str] = {}
    for finding in _with_outages_settled(procedure, evidence, list(found), step_count):
        if isinstance(finding, Deviation):
            deviations.append(replace(finding, waived=statements.waived.get(finding.name)))
        elif isinstance(finding, Remark):
            notes.setdefault(finding.name, finding.message)
        elif finding.name not in statements.attested:
            unverified.setdefault(finding.name, finding)
    deviations.sort(key=lambda deviation: deviation.time_s)
    return Conditions(
        tuple(deviations), tuple(unverified[name] for name in sorted(unverified)), (*notes.values(),)
    )


def _with_outages_settled(
    procedure: Procedure, evidence: Evidence, found: list[Finding], step_count: int
) -> list[Deviation | Unverified | Remark]:
    """A few short outages cannot move a count of cycles. Their effect on a time is in its bounds."""
    lengths_s: dict[float, float] = defaultdict(float)
    for finding in found:
        if isinstance(finding, Outage):
            lengths_s[finding.start_s] = max(finding.length_s, lengths_s[finding.start_s])
    if not lengths_s or not _are_bearable(procedure, evidence, list(lengths_s.values()), step_count):
        return [finding.finding if isinstance(finding, Outage) else finding for finding in found]
    note = (
        f"Outages held up {counted(len(lengths_s), 'step')}, the first {show_moment(min(lengths_s))}. "
        "They are too short to move the count of cycles."
    )
    return [Remark("outage", note), *(finding for finding in found if not isinstance(finding, Outage))]


def _are_bearable(procedure: Procedure, evidence: Evidence, outages_s: list[float], step_count: int) -> bool:
    return (
        any(isinstance(node, Count) for node in walk(procedure.body))
        and len(outages_s) <= max(thresholds.MIN_OUTAGES, thresholds.OUTAGE_STEPS_SHARE * step_count)
        and max(outages_s) <= thresholds.MAX_OUTAGE_S
        and sum(outages_s) <= thresholds.MAX_PAUSED_SHARE * _planned_s(evidence, procedure)
    )


@remembered
def _planned_s(evidence: Evidence, procedure: Procedure) -> float:
    return outline(procedure, evidence.cell).duration_s


def check_run(evidence: Evidence, waited_for: Band | None) -> Iterator[Deviation]:
    """The deviations that a run's own events show. `waited_for` is the ambient that it last required."""
    ending = evidence.ending
    if ending is not None and ending.kind == "ambient-timeout":
        _, ambient_c = evidence.readings(
            evidence.trace.ambient_c, evidence.span(evidence.start_s, evidence.end_s)
        )
        stayed = f"It stayed at {ambient_c[-1]:.1f} °C" if len(ambient_c) else "It never got there"
        yield Deviation.of(
            "ambient",
            ending.time_s,
            required=f"The ambient temperature must be {waited_for}.",
            found=f"{stayed}, so the board stopped waiting and ended the run {show_moment(ending.time_s)}.",
        )
    for gap in evidence.gaps:
        if gap.name == "unknown-length":
            yield Deviation.of(
                "pause",
                gap.time_s,
                required="The length of a break in the record must be known.",
                found=f"That of the one {show_moment(gap.time_s)} is not. {gap.message}".strip(),
            )
