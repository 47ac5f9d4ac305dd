"""Compares results with their limits. A limit may follow the real time in storage, or a waived current."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from nickelbench.judge import thresholds
from nickelbench.judge.evidence import Evidence
from nickelbench.judge.findings import Comparison, Deviation
from nickelbench.judge.matches import Match
from nickelbench.judge.meter import Meter, Reading
from nickelbench.judge.result import CriterionResult
from nickelbench.procedure import Criterion, Discharge, Procedure, Rest, Shortfall, walk
from nickelbench.procedure.criteria import UNITS
from nickelbench.quantities import show_capacity, show_duration


class Limits:
    """With `current_is_waived`, a limit on a discharge's time is applied as a limit on its charge."""

    def __init__(
        self, procedure: Procedure, evidence: Evidence, meter: Meter, *, current_is_waived: bool
    ) -> None:
        self.meter = meter
        self._evidence = evidence
        self._current_is_waived = current_is_waived
        rests_s = (node.duration.low_s for node in walk(procedure.body) if isinstance(node, Rest))
        self._planned_storage_s = max(rests_s, default=0.0)

    def unmeasured(self, criterion: Criterion) -> CriterionResult:
        minimum, maximum = criterion.limits(self._evidence.cell.capacity_ah, self._evidence.cell.series)
        return CriterionResult(criterion.name, criterion.figure, UNITS[criterion.figure], minimum, maximum)

    def judge_cycles(self, criterion: Criterion, cycles: int, *, finished: bool = True) -> CriterionResult:
        reading = Reading(cycles, 0.0)
        return _compare(
            self.unmeasured(criterion), reading if finished else reading.unfinished(), criterion.strict
        )

    def judge_step(self, criterion: Criterion, match: Match, against: Match | None = None) -> CriterionResult:
        criterion, limit_moved = self._applicable(criterion, match)
        result = replace(self.unmeasured(criterion), match=match, against=against, limit_moved=limit_moved)
        reading = self.meter.read(criterion.figure, match, against)
        if reading is None:
            return result
        if isinstance(match.step, Discharge) and criterion.figure in ("duration", "capacity"):
            result = replace(result, capacity_ah=self.meter.capacity(match).value)
        if criterion.figure == "ac resistance":
            result = replace(result, phase_deg=self.meter.phase_deg(match))
        return _compare(result, reading, criterion.strict)

    def falls_short(self, shortfall: Shortfall, match: Match) -> bool | None:
        """Whether a step triggers a stop rule. None where the data does not tell."""
        if shortfall.figure == "capacity":
            reading, minimum = self.meter.capacity(match), shortfall.under * self._evidence.cell.capacity_ah
        else:
            reading, minimum = self.meter.duration(match), shortfall.under * self._time_factor(match)
        # A step that is known to have stopped early is a deviation, and counts as it was measured.
        if reading.low < minimum <= reading.high and self.meter.is_whole(match):
            return None
        return reading.value < minimum

    def check_storage(self, criterion: Criterion, result: CriterionResult) -> Iterator[Deviation]:
        """After a storage beyond the table's last row, a cell that meets that row passes, and none fails."""
        storage = self._find_storage(result.match) if criterion.by_storage and result.match else None
        if storage is None or result.met is not False:
            return
        (start_s, stored_s), max_s = storage, criterion.by_storage[-1][0]
        if stored_s > max_s:
            yield Deviation.of(
                "rest",
                start_s,
                required=f"The storage must last at most {show_duration(max_s)}, or no limit is set.",
                found=f"It lasted {show_duration(stored_s)}.",
                comparison=Comparison(stored_s, None, max_s, "s"),
            )

    def _applicable(self, criterion: Criterion, match: Match) -> tuple[Criterion, str]:
        """The criterion with the limits that apply to what really happened, and why they moved."""
        minimum, maximum, reasons = criterion.least, criterion.most, []
        if criterion.figure != "duration" or (minimum is None and maximum is None):
            return criterion, ""
        if criterion.by_storage and (storage := self._find_storage(match)):
            rows = (minimum_s for up_to_s, minimum_s in criterion.by_storage if storage[1] <= up_to_s)
            minimum = next(rows, criterion.by_storage[-1][1])
            if minimum != criterion.least:
                reasons.append(
                    f"The storage lasted {show_duration(storage[1])}, "
                    f"which sets it at {show_duration(minimum)}."
                )
        if (factor := self._time_factor(match)) != 1 and isinstance(match.step, Discharge):
            required_ah = (minimum or maximum or 0) * self._evidence.amperes(match.step.current) / 3600
            reasons.append(
                f"The current is waived, so it is the time that {show_capacity(required_ah)} takes."
            )
            minimum, maximum = minimum and minimum * factor, maximum and maximum * factor
        return replace(criterion, least=minimum, most=maximum), " ".join(reasons)

    def _time_factor(self, match: Match) -> float:
        """How much longer the same charge takes at a waived current than at the required one."""
        if not (
            self._current_is_waived and isinstance(match.step, Discharge) and match.step.until_v is not None
        ):
            return 1.0
        share = self.meter.mean_current_a(match) / self._evidence.amperes(match.step.current)
        return 1 / share if share and abs(share - 1) > thresholds.CURRENT_TOLERANCE_SHARE else 1.0

    def _find_storage(self, match: Match) -> tuple[float, float] | None:
        """The start and the length of the idle time before a step that is most like the storage."""
        idle_times = [
            (earlier.end_s, later.start_s - earlier.end_s)
            for earlier, later in pairwise(self._evidence.active)
            if earlier.end_s < later.start_s <= match.span.start_s
        ]
        if not idle_times or not self._planned_storage_s:
            return None
        return min(idle_times, key=lambda idle: abs(math.log(idle[1] / self._planned_storage_s)))


def _compare(result: CriterionResult, reading: Reading, strict: bool) -> CriterionResult:
    """A limit is met if every value that the data allows meets it, and missed if none does."""
    low, high = reading.low, reading.high
    result = replace(
        result,
        value=reading.value,
        uncertainty=reading.uncertainty,
        lower_bound=reading.lower_bound,
        low=low,
        high=high if math.isfinite(high) else None,
    )
    if result.margin is None:
        return result
    minimum = -math.inf if result.least is None else result.least
    maximum = math.inf if result.most is None else result.most

    def is_in_order(smaller: float, larger: float) -> bool:
        # Only the last bits of a float are forgiven: a result exactly on its limit must come out on it.
        on_limit = abs(larger - smaller) <= 1e-11 * abs(reading.value)
        return not strict if on_limit else smaller < larger or smaller == larger == math.inf

    surely_met = is_in_order(minimum, low) and is_in_order(high, maximum)
    if surely_met or not (is_in_order(minimum, high) and is_in_order(low, maximum)):
        return replace(result, met=surely_met, marginal=abs(result.margin) < reading.uncertainty)
    # The largest allowance towards the limit is the one to explain.
    upwards = reading.value <= maximum if is_in_order(minimum, low) else reading.value < minimum
    largest = (max if upwards else min)(reading.allowances, key=lambda allowance: allowance.amount)
    return replace(result, doubt=largest.why)
