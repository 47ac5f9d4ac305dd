"""The stretches with no rows. Each is current, a pause or a doubt, as the other witnesses tell."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nickelbench.logs.counter import moves_as
from nickelbench.logs.samples import Samples
from nickelbench.quantities import counted, show_duration
from nickelbench.steps.noise import typical
from nickelbench.steps.segments import directions
from nickelbench.steps.thresholds import MAX_PAUSE_S
from nickelbench.trace import Column, Event, UncertainPeriod, UncertaintyKind

Flags = NDArray[np.bool_]

_REACH = 5
_SHORTEST_S = 5.0
# Times the intervals around it: a hole, one if it is long and under current, and one if the voltage says so.
_SURE, _LIKELY, _POSSIBLE = 10.0, 2.5, 1.5
_RECOVERY_SHARE = 0.004
_TIMER_REPEATS = 10
_SHORTEST_CYCLE_S = 4 * 3600.0
_JITTER_S = 2.0
_COUNTER_SHARE = 0.002
_TOLD = {
    "current": "the tester's counter ran on, so the current was counted there",
    "pause": "the tester's counter stood still, so no current was counted there",
    "suspended": "the date went on while the test time stood still, so no current was counted there",
    "rest": "no current was counted there",
    "doubt": "nothing shows whether current flowed there, and none was counted",
}


class _Hole(NamedTuple):
    row: int
    """The last one before it."""
    kind: str
    trail_s: float = 0.0
    """For how long the current before it is known to have gone on."""
    lead_s: float = 0.0
    """For how long the current after it is known to have flowed already."""
    doubts: tuple[UncertaintyKind, ...] = ()
    stopped_s: float = 0.0
    """For how long a current that ran on may yet have stopped, by the counter's last digit."""


def find_holes(samples: Samples) -> Flags:
    """For each interval, whether it is far longer than the tester's way of logging explains.

    One that is too brief to be a hole, and that no counter covers, gets a doubt instead.
    """
    steps_s, voltage_v, current_a = np.diff(samples.time_s), samples.voltage_v, samples.current_a
    holes = np.zeros(len(steps_s), dtype=np.bool_)
    if len(steps_s) <= 2 * _REACH:
        return holes
    padded_s = np.pad(steps_s, _REACH)
    shorter_s = np.minimum(padded_s[_REACH - 1 : -_REACH - 1], padded_s[_REACH + 1 : 1 - _REACH])
    rows = np.flatnonzero((steps_s > _SHORTEST_S) & (steps_s > _POSSIBLE * shorter_s))
    window = rows[:, np.newaxis] + np.delete(np.arange(2 * _REACH + 1), _REACH)
    usual_s = np.sort(padded_s[window], axis=1)[:, -2]
    odd = steps_s[rows] > _POSSIBLE * usual_s
    if not odd.any():
        return holes
    rows, window, usual_s = rows[odd], window[odd], usual_s[odd]
    flow, around_s, length_s = directions(samples.time_s, current_a), padded_s[window], steps_s[rows]
    long, live = length_s > MAX_PAUSE_S, (flow[rows] != 0) | (flow[rows + 1] != 0)
    # A rest's first row may come one of its own, longer intervals after the current.
    paced = (flow[rows + 1] == 0) & np.isclose(around_s[:, _REACH - 1 : _REACH + 1].T, length_s, 0.02).any(0)
    found = np.where(
        live, length_s > np.where(long, _LIKELY, _SURE) * usual_s, long & (length_s > _SURE * usual_s)
    )
    unexplained = ~paced & ~_by_habit(samples, steps_s, rows, flow != 0)
    changes_v = np.diff(voltage_v)
    noise_v = 4 * np.median(np.abs(np.pad(changes_v, _REACH, mode="edge")[window]), axis=1)
    recovered = -flow[rows] * changes_v[rows] > np.maximum(_RECOVERY_SHARE * np.abs(voltage_v[rows]), noise_v)
    steady = np.isclose(current_a[rows], current_a[rows + 1], rtol=0.04)
    holes[rows] = (found & unexplained) | (recovered & steady)
    if "counter" not in samples.columns:
        lost = unexplained & live & steady & ~holes[rows] & (length_s > _LIKELY * usual_s)
        starts_s, lost_s = samples.time_s[rows[lost]].tolist(), (length_s - usual_s)[lost].tolist()
        samples.doubts += [UncertainPeriod("row", *each) for each in zip(starts_s, lost_s, strict=True)]
    return holes


def _by_habit(samples: Samples, steps_s: Column, rows: NDArray[np.intp], live: Flags) -> Flags:
    """Whether each long interval is one that the tester leaves when nothing changes."""
    padded_a = np.pad(samples.current_a * live, 1, constant_values=np.inf)
    before, first, last, after = (padded_a[rows + offset] for offset in range(4))
    alike = np.isclose(first, last, rtol=0.1)
    only_edges = alike & ~np.isclose(before, first, rtol=0.04) & ~np.isclose(after, last, rtol=0.04)
    changes_v = np.abs(np.diff(samples.voltage_v))
    long_s = np.sort(steps_s[steps_s > MAX_PAUSE_S])
    repeats = long_s.searchsorted(1.02 * steps_s[rows]) - long_s.searchsorted(0.98 * steps_s[rows])
    on_timer = (repeats >= _TIMER_REPEATS) & (changes_v[rows] <= 0.005 * np.abs(samples.voltage_v[rows]))
    on_change = changes_v[rows] <= 1.5 * _trigger_v(steps_s, changes_v)
    return np.asarray(only_edges | ((on_timer | on_change) & (first * last >= 0) & (alike | on_timer)))


def _trigger_v(steps_s: Column, changes_v: Column) -> float:
    """The change of voltage on which the tester writes a row, or -1 if it goes by the clock."""
    trigger_v = typical(changes_v)
    triggered = np.abs(changes_v - trigger_v) < 0.3 * trigger_v
    if triggered.mean() < 0.5:
        return -1.0
    waits_s = steps_s[triggered]
    return trigger_v if np.isclose(waits_s, typical(waits_s), rtol=0.2).mean() < 0.5 else -1.0


def settle_holes(samples: Samples, holes: Flags) -> None:
    """Adds each hole's gap and doubts, and rows of no current around what is not known to be current."""
    stood_s = np.diff(samples.columns.pop("stood")) if "stood" in samples.columns else None
    witness = _Witness(samples, holes)
    found = {row: witness.explain(row) for row in np.flatnonzero(holes | witness.stalls()).tolist()}
    if stood_s is not None:
        for row in np.flatnonzero(stood_s).tolist():
            found.setdefault(row, _Hole(row, "suspended", trail_s=witness.interval_s(row)))
        samples.time_s[1:] += stood_s.cumsum()
        shifts_s = np.append(0.0, stood_s.cumsum())
        was_s = samples.time_s - shifts_s
        samples.doubts[:] = [
            each.moved(float(np.interp(each.start_s, was_s, shifts_s))) for each in samples.doubts
        ]
    _doubt_late_starts(samples, witness, found)
    _doubt_lost_cycles(samples, witness, found)
    _fill(samples, [found[row] for row in sorted(found)])


class _Witness:
    def __init__(self, samples: Samples, holes: Flags) -> None:
        self._samples, self._holes = samples, holes
        self._steps_s = np.diff(samples.time_s)
        self._counter = samples.columns.get("counter")
        self._digit_as = samples.digits.get("counter", 0.0)
        self.flow = directions(samples.time_s, samples.current_a)

    def interval_s(self, row: int) -> float:
        return float(self._steps_s[row])

    def _size_a(self, row: int) -> float:
        """The current's size near a row, less its noise."""
        near_a = np.abs(self._samples.current_a[max(0, row - 20) : row + 21])
        size_a = abs(float(self._samples.current_a[row]))
        return float(near_a[np.isclose(near_a, size_a, rtol=0.1)].mean())

    def stalls(self) -> Flags:
        """Intervals in which the counter fell behind a steady current, though it keeps pace on both sides."""
        if self._counter is None:
            return np.zeros_like(self._holes)
        size_a = np.abs(self._samples.current_a)
        due_as = np.minimum(size_a[1:], size_a[:-1]) * self._steps_s * (self.flow[1:] * self.flow[:-1] > 0)
        lack_as = due_as - np.abs(moves_as(self._counter))
        slack_as = self._digit_as + _JITTER_S * size_a[1:]
        # A counter that is refreshed less often than the rows catches up, or has run ahead.
        astray = np.pad((np.abs(lack_as) > slack_as + 0.05 * due_as) & (due_as > 0), 2)
        alone = ~(astray[:-4] | astray[1:-3] | astray[3:-1] | astray[4:])
        return np.asarray((lack_as > 2 * slack_as + 0.02 * due_as) & alone)

    def explain(self, row: int) -> _Hole:
        before, after = self.flow[row : row + 2].tolist()
        if before and before == after and not self.begins(row + 1):
            return self._inside_step(row)
        if not before and not after:
            moved = self._counter is not None and moves_as(self._counter[row : row + 2])[0]
            ran_on = abs(moved) > self._digit_as + 2 * self._size_a(row) * self.interval_s(row)
            return _Hole(row, "doubt", doubts=("counter",)) if ran_on else _Hole(row, "rest")
        lead_s = self.lead_s(row) if after else 0.0
        trail_s = self._trail_s(row) if before else 0.0
        sides: dict[UncertaintyKind, float] = {"late": trail_s, "early": lead_s}
        doubts = tuple(kind for kind, seconds in sides.items() if math.isnan(seconds))
        trail_s, lead_s = (0.0 if math.isnan(each) else each for each in (trail_s, lead_s))
        return _Hole(row, "doubt" if doubts else "rest", trail_s, lead_s, doubts)

    def begins(self, row: int) -> bool:
        """Whether the step time says that a step began at this row."""
        in_step_s = self._samples.columns.get("steptime")
        return in_step_s is not None and bool(in_step_s[row] <= 0.5)

    def _inside_step(self, row: int) -> _Hole:
        doubt, length_s = _Hole(row, "doubt", doubts=("hole",)), self.interval_s(row)
        if self._counter is None:
            return doubt
        low_a, high_a = sorted((self._size_a(row), self._size_a(row + 1)))
        slack_as = self._digit_as + (_JITTER_S + _COUNTER_SHARE * length_s) * high_a
        moved_as = abs(float(self._counter[row + 1] - self._counter[row]))
        if low_a * length_s * self._gain(row) - slack_as <= moved_as <= 1.01 * high_a * length_s + slack_as:
            stopped_s = length_s - (moved_as - self._digit_as) / low_a / self._gain(row)
            return _Hole(row, "current", length_s, stopped_s=stopped_s if stopped_s > _JITTER_S else 0.0)
        # One that has begun again, or is blank, tells nothing.
        if not abs(moves_as(self._counter[row : row + 2])[0]) < low_a * length_s:
            return doubt
        return _Hole(row, "pause", trail_s=moved_as / high_a)

    def _gain(self, row: int) -> float:
        """How far under the current the counter reads in the rows around, within the tolerance."""
        assert self._counter is not None
        rows = slice(max(0, row - 200), row + 201)
        size_a, steps_s = np.abs(self._samples.current_a[rows]), np.diff(self._samples.time_s[rows])
        moved_as = np.abs(moves_as(self._counter[rows]))
        alike = np.isclose(size_a, self._size_a(row), rtol=0.1)
        shown = alike[1:] & alike[:-1] & ~self._holes[rows][: len(steps_s)] & ~np.isnan(moved_as)
        due_as = float((size_a[1:] * steps_s)[shown].sum())
        return float(np.clip(moved_as[shown].sum() / due_as, 0.99, 1.0)) if due_as else 1.0

    def lead_s(self, row: int) -> float:
        """How long before the next row its current began, or NaN if nothing tells."""
        if self.begins(row + 1):
            return 0.0
        if self._counter is None:
            return math.nan
        earlier, later = self._counter[row : row + 2].tolist()
        lead_s = min(abs(later - earlier), abs(later)) / self._size_a(row + 1)
        # After another current, a counter that runs on does not tell the two apart.
        mixed = self.flow[row] and abs(later) >= abs(earlier) and lead_s > MAX_PAUSE_S
        return math.nan if mixed or not lead_s <= self.interval_s(row) + _JITTER_S else lead_s

    def _trail_s(self, row: int) -> float:
        if self._counter is None or (self.flow[row + 1] and not self.begins(row + 1)):
            return math.nan
        trail_s = abs(float(moves_as(self._counter[row : row + 2])[0])) / self._size_a(row)
        return trail_s if trail_s <= 1.01 * self.interval_s(row) + _JITTER_S else math.nan


def _doubt_late_starts(samples: Samples, witness: _Witness, found: dict[int, _Hole]) -> None:
    """A rest that is logged seldom may hide the start of the step after it."""
    time_s, flow = samples.time_s, witness.flow
    rows = np.flatnonzero((flow[:-3] == 0) & (flow[1:-2] != 0))
    after_s = np.maximum(time_s[rows + 2] - time_s[rows + 1], time_s[rows + 3] - time_s[rows + 2])
    for row in rows[time_s[rows + 1] - time_s[rows] > _POSSIBLE * after_s].tolist():
        if row not in found:
            lead_s = witness.lead_s(row)
            hidden_s = witness.interval_s(row) if math.isnan(lead_s) else lead_s
            samples.doubts += [UncertainPeriod("early", float(time_s[row + 1]) - hidden_s, hidden_s)] * (
                hidden_s > 0
            )


def _doubt_lost_cycles(samples: Samples, witness: _Witness, found: dict[int, _Hole]) -> None:
    """Whole cycles may lie where the cycle index jumps or starts late and, if there is none, in any hole."""
    time_s, cycle = samples.time_s, samples.columns.get("cycle")
    blind = {row for row, hole in found.items() if hole.kind in ("doubt", "rest", "suspended")}
    long = np.flatnonzero(np.diff(time_s) > _SHORTEST_CYCLE_S).tolist()
    blind |= {row for row in long if row not in found and not (witness.flow[row] and witness.flow[row + 1])}
    if cycle is not None and time_s[0] > _SHORTEST_CYCLE_S and (first := np.median(cycle[:3])) > 1:
        samples.doubts.append(UncertainPeriod("cycles", float(time_s[0]), 0.0, int(min(first, 1e6)) - 1))
    if cycle is None or not (np.diff(cycle) > 0).any():
        jumps: dict[int, int | None] = dict.fromkeys(blind)
    else:
        # One row with a wrong index is no jump.
        around = np.pad(cycle, 1, mode="edge")
        steps = np.diff(np.median((around[:-2], cycle, around[2:]), axis=0))
        rows = [row for row in np.flatnonzero(steps > 0).tolist() if steps[row] > 1 or row in blind]
        jumps = {row: int(min(steps[row], 1e6)) - (row not in blind) for row in rows}
        if skips := [row for row in jumps if steps[row] > 1]:
            samples.notes.append(
                f"The cycle index jumps from {cycle[skips[0]]:g} to {cycle[skips[0] + 1]:g} at "
                f"{time_s[skips[0]]:.0f} s, so cycles are missing from the log."
            )
    for row, jump in jumps.items():
        length_s = float(time_s[row + 1] - time_s[row]) if row in blind else 0.0
        samples.doubts.append(UncertainPeriod("cycles", float(time_s[row]), length_s, jump))


def _fill(samples: Samples, holes: list[_Hole]) -> None:
    time_s, current_a = samples.time_s, samples.current_a
    added: list[tuple[int, int, float, float]] = []
    lengths_s: dict[str, list[float]] = {}
    for row, kind, trail_s, lead_s, doubts, stopped_s in holes:
        from_s, to_s = time_s[row : row + 2].tolist()
        stop_s = min(from_s + trail_s, to_s)
        start_s = max(to_s - lead_s, stop_s)
        still = start_s - stop_s > 1e-6
        rows = [(row, stop_s, current_a[row])] * (stop_s > from_s and kind != "current")
        rows += [(row, stop_s, 0.0), (row + 1, start_s, 0.0)] * still
        rows += [(row + 1, start_s, current_a[row + 1])] * (start_s < to_s)
        added += [(row + 1, *each) for each in rows]
        gap_s = stop_s if kind in ("pause", "suspended") else from_s
        samples.gaps.append(Event(gap_s, "gap", to_s - gap_s, "the log has no rows"))
        samples.doubts += [UncertainPeriod(name, stop_s, start_s - stop_s) for name in doubts]
        samples.doubts += [UncertainPeriod("row", from_s, stopped_s)] * (stopped_s > 0)
        lengths_s.setdefault(kind if still else "current", []).append(to_s - gap_s)
    for kind, each in lengths_s.items():
        samples.notes.append(
            f"The log has {counted(len(each), 'hole')} with no rows, of {show_duration(sum(each))} in all; "
            f"{_TOLD[kind]}."
        )
    if added:
        before, like, times_s, currents_a = map(np.array, zip(*added, strict=True))
        unseen = dict.fromkeys(("ambient", "surface", "ac"), np.nan)
        samples.insert(before, like, time=times_s, current=currents_a, **unseen)
