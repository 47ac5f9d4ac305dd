"""Works out from the tester's counter and step time what the current did in a data gap."""

from typing import Literal, NamedTuple

import numpy as np

from nickelbench.logs.counter import moves_as
from nickelbench.logs.samples import Samples
from nickelbench.steps import thresholds
from nickelbench.steps.segments import directions
from nickelbench.trace import Flags, UncertaintyKind

GapCause = Literal["current", "pause", "suspended", "rest", "unknown"]

_CURRENT_REACH_ROWS, _GAIN_REACH_ROWS = 20, 200
"""How many rows on each side are averaged for a current, and for the counter's gain."""


class Gap(NamedTuple):
    row: int
    """The last row before it."""
    cause: GapCause
    trail_s: float = 0.0
    """For how long the current before it is known to have gone on."""
    lead_s: float = 0.0
    """For how long the current after it is known to have flowed already."""
    uncertainties: tuple[UncertaintyKind, ...] = ()
    stopped_s: float = 0.0
    """For how long a current that ran on may still have stopped, going by the counter's last digit."""


class GapCauses:
    """`gaps` flags each interval that is a data gap."""

    def __init__(self, samples: Samples, gaps: Flags) -> None:
        self._samples, self._gaps = samples, gaps
        self._counter = samples.columns.get("counter")
        self._digit_as = samples.digits.get("counter", 0.0)
        self.direction = directions(samples.time_s, samples.current_a)

    def interval_s(self, row: int) -> float:
        return float(self._samples.time_s[row + 1] - self._samples.time_s[row])

    def counter_stalls(self) -> Flags:
        """The intervals in which the counter fell behind a steady current, but keeps pace on both sides."""
        if self._counter is None:
            return np.zeros_like(self._gaps)
        size_a, flowing = np.abs(self._samples.current_a), self.direction[1:] * self.direction[:-1] > 0
        due_as = np.minimum(size_a[1:], size_a[:-1]) * np.diff(self._samples.time_s) * flowing
        lack_as = due_as - np.abs(moves_as(self._counter))
        slack_as = self._digit_as + thresholds.COUNTER_JITTER_S * size_a[1:]
        # A counter that is refreshed less often than the rows catches up later, or has run ahead.
        uneven = np.abs(lack_as) > slack_as + thresholds.COUNTER_UNEVEN_SHARE * due_as
        uneven = np.pad(uneven & (due_as > 0), 2)
        alone = ~(uneven[:-4] | uneven[1:-3] | uneven[3:-1] | uneven[4:])
        return np.asarray((lack_as > 2 * slack_as + thresholds.COUNTER_STALL_SHARE * due_as) & alone)

    def explain(self, row: int) -> Gap:
        """What happened in the gap after `row`."""
        before, after = self.direction[row : row + 2].tolist()
        if before and before == after and not self._step_begins_at(row + 1):
            return self._explain_inside_step(row)
        if not before and not after:
            return self._explain_inside_rest(row)
        lead_s = self.lead_s(row) if after else 0.0
        trail_s = self._trail_s(row) if before else 0.0
        uncertainties: list[UncertaintyKind] = []
        if trail_s is None:
            uncertainties.append("late")
        if lead_s is None:
            uncertainties.append("early")
        cause: GapCause = "unknown" if uncertainties else "rest"
        return Gap(row, cause, trail_s or 0.0, lead_s or 0.0, tuple(uncertainties))

    def lead_s(self, row: int) -> float | None:
        """How long before the next row that row's current began. None if nothing tells."""
        if self._step_begins_at(row + 1):
            return 0.0
        if self._counter is None:
            return None
        earlier_as, later_as = self._counter[row : row + 2].tolist()
        lead_s: float = min(abs(later_as - earlier_as), abs(later_as)) / self._steady_size_a(row + 1)
        # After another current, a counter that runs on does not tell the two apart.
        if self.direction[row] and abs(later_as) >= abs(earlier_as) and lead_s > thresholds.MAX_PAUSE_S:
            return None
        return lead_s if lead_s <= self.interval_s(row) + thresholds.COUNTER_JITTER_S else None

    def _trail_s(self, row: int) -> float | None:
        """How long after this row its current went on. None if nothing tells."""
        if self._counter is None or (self.direction[row + 1] and not self._step_begins_at(row + 1)):
            return None
        trail_s = self._counted_as(row) / self._steady_size_a(row)
        max_s = (1 + thresholds.COUNTER_TOLERANCE_SHARE) * self.interval_s(row) + thresholds.COUNTER_JITTER_S
        return trail_s if trail_s <= max_s else None

    def _counted_as(self, row: int) -> float:
        """What the counter adds after this row. It is NaN where the counter is blank or begins again."""
        return np.nan if self._counter is None else abs(float(moves_as(self._counter[row : row + 2])[0]))

    def _steady_size_a(self, row: int) -> float:
        """The size of a row's current, averaged with the rows nearby that carry the same load."""
        current_a = self._samples.current_a
        nearby_a = np.abs(current_a[max(0, row - _CURRENT_REACH_ROWS) : row + _CURRENT_REACH_ROWS + 1])
        same_load = np.isclose(nearby_a, abs(current_a[row]), rtol=thresholds.SIMILAR_CURRENT_SHARE)
        return float(nearby_a[same_load].mean())

    def _step_begins_at(self, row: int) -> bool:
        step_time_s = self._samples.columns.get("steptime")
        return step_time_s is not None and bool(step_time_s[row] <= thresholds.FIRST_ROW_S)

    def _explain_inside_rest(self, row: int) -> Gap:
        offset_as = 2 * self._steady_size_a(row) * self.interval_s(row)
        if self._counted_as(row) > self._digit_as + offset_as:
            return Gap(row, "unknown", uncertainties=("counter",))
        return Gap(row, "rest")

    def _explain_inside_step(self, row: int) -> Gap:
        unknown, length_s = Gap(row, "unknown", uncertainties=("hole",)), self.interval_s(row)
        if self._counter is None:
            return unknown
        low_a, high_a = sorted((self._steady_size_a(row), self._steady_size_a(row + 1)))
        slack_s = thresholds.COUNTER_JITTER_S + thresholds.COUNTER_DRIFT_SHARE * length_s
        slack_as, counting_a = self._digit_as + slack_s * high_a, low_a * self._counter_gain(row)
        moved_as = abs(float(self._counter[row + 1] - self._counter[row]))
        max_as = (1 + thresholds.COUNTER_TOLERANCE_SHARE) * high_a * length_s
        if counting_a * length_s - slack_as <= moved_as <= max_as + slack_as:
            stopped_s = length_s - (moved_as - self._digit_as) / counting_a
            return Gap(
                row,
                "current",
                length_s,
                stopped_s=stopped_s if stopped_s > thresholds.COUNTER_JITTER_S else 0.0,
            )
        if self._counted_as(row) < low_a * length_s:
            return Gap(row, "pause", trail_s=moved_as / high_a)
        return unknown

    def _counter_gain(self, row: int) -> float:
        """The counter's share of the current in the rows nearby, where it reads low within the tolerance."""
        assert self._counter is not None
        rows = slice(max(0, row - _GAIN_REACH_ROWS), row + _GAIN_REACH_ROWS + 1)
        size_a, intervals_s = np.abs(self._samples.current_a[rows]), np.diff(self._samples.time_s[rows])
        moved_as = np.abs(moves_as(self._counter[rows]))
        same_load = np.isclose(size_a, self._steady_size_a(row), rtol=thresholds.SIMILAR_CURRENT_SHARE)
        shown = same_load[1:] & same_load[:-1] & ~self._gaps[rows][: len(intervals_s)] & ~np.isnan(moved_as)
        due_as = float((size_a[1:] * intervals_s)[shown].sum())
        if not due_as:
            return 1.0
        return float(np.clip(moved_as[shown].sum() / due_as, 1 - thresholds.COUNTER_TOLERANCE_SHARE, 1))
