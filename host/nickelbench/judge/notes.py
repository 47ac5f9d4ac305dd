"""The notes on a test as a whole: what was not judged, and what happened without breaking a condition."""

from collections.abc import Iterator, Sequence

from nickelbench.accuracy import Accuracy
from nickelbench.judge import thresholds
from nickelbench.judge.evidence import Evidence
from nickelbench.judge.findings import Deviation
from nickelbench.judge.matches import Match
from nickelbench.judge.result import CriterionResult
from nickelbench.judge.wording import name_step, show_moment
from nickelbench.procedure import Charge, Discharge
from nickelbench.quantities import counted, show_current, show_duration


def note_earlier_steps(evidence: Evidence, matches: Sequence[Match]) -> Iterator[str]:
    if not matches:
        return
    start_s = matches[0].span.start_s
    if earlier := sum(step.end_s <= start_s and step.duration_s > 0 for step in evidence.active):
        yield (
            f"The test is taken to begin {show_moment(start_s)}. "
            f"The log has {counted(earlier, 'earlier step')} with current, which the test does not include."
        )


def note_gaps_in_runs(evidence: Evidence) -> Iterator[str]:
    """The reader has already noted the data gaps of other testers' logs."""
    guarantees_for = evidence.trace.guarantees_for
    if gaps := [gap for gap in evidence.gaps if guarantees_for(gap.time_s, gap.time_s).follows_a_procedure]:
        total = show_duration(sum(gap.duration_s for gap in gaps))
        count, first = counted(len(gaps), "data gap"), show_moment(gaps[0].time_s)
        yield f"The run has {count}, of {total} in all, first {first}."


def note_pauses(matches: Sequence[Match], deviations: Sequence[Deviation]) -> Iterator[str]:
    reported_s = {deviation.time_s for deviation in deviations if deviation.name == "pause"}
    if paused := [match for match in matches if match.paused_s() and match.pauses[0][0] not in reported_s]:
        total, first = show_duration(sum(match.paused_s() for match in paused)), paused[0]
        yield (
            f"The current stopped for {total} in all, first in the {name_step(first.step)} "
            f"{show_moment(first.pauses[0][0])}. That breaks no condition, and is left out of step times."
        )


def note_coarse_current(
    evidence: Evidence, matches: Sequence[Match], accuracy: Accuracy | None
) -> Iterator[str]:
    """At the low end of a range, such as an external stage's only one, the offset outweighs the tolerance."""
    steps = [match.step for match in matches if isinstance(match.step, Charge | Discharge)]
    if accuracy is None or not steps:
        return
    lowest_a = min(evidence.amperes(step.current) for step in steps)
    if (share := accuracy.current_error_a(lowest_a) / lowest_a) > thresholds.CURRENT_TOLERANCE_SHARE:
        yield (
            f"At {show_current(lowest_a)} the instrument's error may reach ±{100 * share:.1f} %, "
            f"more than the ±{100 * thresholds.CURRENT_TOLERANCE_SHARE:g} % that the standard allows. "
            "Check it with a meter, or use a smaller stage or range."
        )


def note_moved_limits(criteria: Sequence[CriterionResult]) -> Iterator[str]:
    for criterion in criteria:
        if criterion.limit_moved:
            yield f"The limit on {criterion.name} has moved. {criterion.limit_moved}"
