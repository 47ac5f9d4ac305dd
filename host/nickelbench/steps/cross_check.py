"""Checks that a trace's voltage is that of one cell under the logged current.

A cell's voltage follows its current and its own trend. So it does not jump unless the current does, and
during a discharge it neither rises suddenly nor stands still. The check knows no procedure: the judge decides
what each inconsistency means for a verdict.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Literal

import numpy as np

from nickelbench.steps import thresholds
from nickelbench.steps.curves import stretches
from nickelbench.steps.inconsistency import Inconsistency
from nickelbench.steps.noise import (
    current_scatter_a,
    estimate_noise,
    meter_step,
    smallest_real_change,
    typical,
    usual_current_a,
    usual_voltage_v,
)
from nickelbench.trace import Column, Flags, MeasuredStep, Rows, Trace


class VoltageCheck:
    """`steps` are the trace's measured steps. `capacity_ah` is the cell's rating, where that is known."""

    def __init__(self, trace: Trace, steps: Sequence[MeasuredStep], capacity_ah: float | None = None) -> None:
        self._trace, self._steps, self._capacity_ah = trace, steps, capacity_ah
        self._time_s, self._voltage_v = trace.time_s, trace.voltage_v
        self._cells = max(1.0, usual_voltage_v(trace.voltage_v, trace.current_a) / thresholds.NOMINAL_CELL_V)
        self._digit_v = max(trace.resolution.voltage_v, meter_step(trace.voltage_v))
        self._min_jump_v = self._real_change_v(thresholds.VOLTAGE_JUMP_V, estimate_noise(trace.voltage_v))

    def all(self) -> list[Inconsistency]:
        """Every inconsistency of the trace, in order of time."""
        inside = (self.inside(step, step.first_row, step.last_row) for step in self._steps)
        return sorted({*self.jumps, *(found for each in inside for found in each)}, key=_in_order)

    @cached_property
    def jumps(self) -> list[Inconsistency]:
        """The sudden changes of voltage, anywhere in the trace, that nothing explains."""
        found: list[Inconsistency] = []
        changes = [change for change in self._changes_at_one_current() if not self._is_trend(*change)]
        for number, (before, after) in enumerate(changes):
            if found and not found[-1].lasting and before < found[-1].last_row:
                continue  # This is the voltage coming back.
            if not self._is_exhaustion(before, after):
                found.append(self._jump(before, after, changes[number + 1 : number + 2]))
        return found

    def new_test_rows(self) -> list[int]:
        """The rows at which a discharge goes on from a far higher voltage, as another cell's would."""
        min_rise_v = thresholds.NEW_TEST_RISE_V * self._cells
        rows = []
        for jump in self.jumps:
            step = self._step_at(jump.first_row)
            shorter_side_s = min(jump.start_s - step.start_s, step.end_s - jump.start_s)
            both_last = jump.lasting and step.kind == "discharge" and shorter_side_s > thresholds.MAX_PAUSE_S
            if both_last and jump.to_v - jump.from_v > min_rise_v:
                rows.append(jump.first_row + 1)
        return rows

    def inside(self, step: MeasuredStep, first_row: int, last_row: int) -> list[Inconsistency]:
        """The inconsistencies of one step. Its rows may reach past `step`, as they do after a long pause."""
        jumps = [jump for jump in self.jumps if first_row <= jump.first_row < last_row]
        if step.kind == "charge":
            return [*jumps, *self._flat_charge(step, first_row, last_row)]
        rows = self._loaded_rows(first_row, last_row, jumps) if step.kind == "discharge" else ()
        if len(rows) < thresholds.MIN_STUCK_ROWS:
            return jumps
        rows = np.asarray(rows)
        noise_v = estimate_noise(self._voltage_v[rows])
        found = list(self._rises(step, rows, noise_v))
        risen_rows = {rise.first_row for rise in found}
        found += [jump for jump in jumps if jump.first_row not in risen_rows]
        return sorted([*found, *self._stuck_periods(step, rows, noise_v)], key=_in_order)

    def _real_change_v(self, min_per_cell_v: float, noise_v: float) -> float:
        return max(min_per_cell_v * self._cells, smallest_real_change(noise_v, self._digit_v))

    def _step_at(self, row: int) -> MeasuredStep:
        return self._steps[bisect_right(self._steps, row, key=lambda step: step.first_row) - 1]

    def _time_scale_s(self, step: MeasuredStep) -> float:
        """How long the step's current takes to move the cell's charge."""
        if self._capacity_ah is None or not step.current_a:
            return step.duration_s
        return min(step.duration_s, 3600 * self._capacity_ah / abs(step.current_a))

    def _found(
        self, kind: Literal["jump", "stuck"], first_row: int, last_row: int, to_v: float, lasting: bool
    ) -> Inconsistency:
        return Inconsistency(
            kind=kind,
            step_kind=self._step_at(first_row + 1).kind,
            first_row=int(first_row),
            last_row=int(last_row),
            start_s=float(self._time_s[first_row]),
            end_s=float(self._time_s[last_row]),
            from_v=float(self._voltage_v[first_row]),
            to_v=float(to_v),
            lasting=bool(lasting),
        )

    # Jumps

    def _changes_at_one_current(self) -> list[tuple[int, int]]:
        """The rows before and after each large change of voltage that no change of current goes with."""
        changes_v = np.diff(self._voltage_v)
        found = []
        for sign, large in ((1, changes_v > self._min_jump_v), (-1, changes_v < -self._min_jump_v)):
            befores, lasts = stretches(large)
            unexplained = ~self._current_moved(befores, lasts + 1, sign)
            found += list(zip(befores[unexplained].tolist(), (lasts + 1)[unexplained].tolist(), strict=True))
        return sorted(found)

    @cached_property
    def _current_changes(self) -> tuple[Rows, Column]:
        """The row before each real change of current, and the change's sign."""
        current_a = self._trace.current_a
        changes_a = np.diff(current_a)
        min_a = max(current_scatter_a(current_a), thresholds.REST_CURRENT_SHARE * usual_current_a(current_a))
        rows = np.flatnonzero((changes_a > min_a) | (changes_a < -min_a))
        rows = rows[np.abs(changes_a[rows]) > thresholds.STEP_CHANGE_SHARE * np.abs(current_a[rows])]
        return rows, np.sign(changes_a[rows])

    def _current_moved(self, befores: Rows, afters: Rows, sign: int) -> Flags:
        """Whether the current changed in the direction `sign` at or shortly before each jump."""
        rows, signs = self._current_changes
        rows = rows[signs == sign]
        lag_rows = self._time_s.searchsorted(self._time_s[befores] - thresholds.VOLTAGE_LAG_S)
        # The two are not always read at the same moment, so either may be one row early.
        return np.asarray(rows.searchsorted(afters, "right") > rows.searchsorted(lag_rows - 1))

    def _is_trend(self, before: int, after: int) -> bool:
        """Whether the slope beside a change, or the charge or time that passed in it, explains it."""
        time_s, voltage_v = self._time_s, self._voltage_v
        change_v = voltage_v[after] - voltage_v[before]
        sign, step = np.sign(change_v), self._step_at(before)
        lag_row = int(time_s.searchsorted(time_s[before] - thresholds.VOLTAGE_LAG_S))
        # A reading that is refreshed seldom repeats its last value, so the change began earlier.
        stale_row = before
        while stale_row > lag_row and voltage_v[stale_row - 1] == voltage_v[before]:
            stale_row -= 1
        elapsed_s = time_s[after] - time_s[stale_row]
        slope = thresholds.TREND_MULTIPLE * max(self._slopes_beside(stale_row, after, sign), default=0.0)
        slope += thresholds.REST_DRIFT_V_PER_S * self._cells
        if step.kind != "rest" and (step.kind != "discharge" or sign < 0) and step.duration_s:
            knee_s = thresholds.KNEE_CHARGE_SHARE * self._time_scale_s(step)
            slope += thresholds.KNEE_FALL_V * self._cells / knee_s
        return bool(abs(change_v) <= slope * elapsed_s)

    def _slopes_beside(self, before: int, after: int, sign: float) -> Iterator[float]:
        """How fast the voltage moves in the direction `sign`, on each side of a change."""
        last_row = len(self._time_s) - 1
        # Over several rows, a slope may also hide in the last digit.
        for reach, hidden_v in ((1, 0.0), (thresholds.TREND_ROWS, self._digit_v)):
            for first, last in ((max(0, before - reach), before), (after, min(after + reach, last_row))):
                if elapsed_s := self._time_s[last] - self._time_s[first]:
                    moved_v = sign * (self._voltage_v[last] - self._voltage_v[first])
                    yield float((max(moved_v, 0.0) + hidden_v) / elapsed_s)

    def _is_exhaustion(self, before: int, after: int) -> bool:
        """Whether a sudden fall is the cell's own, because it shorted or ran empty."""
        time_s, voltage_v, step = self._time_s, self._voltage_v, self._step_at(after)
        fall_v = voltage_v[before] - voltage_v[after]
        if fall_v < 0:
            return False
        one_of_several = fall_v < min(
            thresholds.MAX_COLLAPSE_V, thresholds.MAX_COLLAPSE_SHARE * voltage_v[before]
        )
        if step.kind == "discharge" and one_of_several and fall_v > thresholds.DEAD_CELL_V:
            return True
        rest = next((step for step in self._steps if step.kind == "rest" and step.last_row > after), None)
        if rest is None:
            return False
        highest_v = voltage_v[after : rest.last_row + 1].max()
        if highest_v < thresholds.DEAD_CELL_V * self._cells:
            return True
        ended_there = (
            step.kind == "discharge"
            and time_s[rest.first_row - 1] - time_s[after] <= thresholds.VOLTAGE_LAG_S
        )
        stays_low = highest_v < voltage_v[before] - self._min_jump_v
        return bool(ended_there and stays_low and rest.duration_s >= thresholds.EMPTY_REST_S)

    def _jump(self, before: int, after: int, following: list[tuple[int, int]]) -> Inconsistency:
        """A jump, which ends when the voltage soon drifts back or when the `following` jump undoes it."""
        voltage_v, step = self._voltage_v, self._step_at(after)
        if before < step.first_row:
            return self._found("jump", before, step.last_row, voltage_v[after], lasting=True)
        wait_s = thresholds.GLITCH_S
        if step.kind == "discharge":
            wait_s = thresholds.RECOVERY_SHARE * self._time_scale_s(step)
        end = min(int(self._time_s.searchsorted(self._time_s[after] + wait_s)), step.last_row)
        change_v = voltage_v[after] - voltage_v[before]
        away_v = np.sign(change_v) * (voltage_v[after : end + 1] - voltage_v[before])
        back_rows = (after + np.flatnonzero(away_v < self._min_jump_v / 2)[:1]).tolist()
        for next_before, next_after in following:
            left_v = change_v + voltage_v[next_after] - voltage_v[next_before]
            if next_after <= step.last_row and abs(left_v) < self._min_jump_v:
                back_rows.append(next_after)
        last_row = min(back_rows, default=step.last_row)
        return self._found("jump", before, last_row, voltage_v[after], lasting=not back_rows)

    # The course of a discharge

    def _loaded_rows(self, first_row: int, last_row: int, jumps: list[Inconsistency]) -> Rows:
        """The rows that carry a discharge's own current, without the dips that a pulse or a contact made."""
        rows = slice(first_row, last_row + 1)
        time_s, size_a = self._time_s[rows], -self._trace.current_a[rows]
        level_a = typical(size_a[size_a > 0])
        margin_a = max(
            thresholds.SIMILAR_CURRENT_SHARE * level_a, smallest_real_change(estimate_noise(size_a), 0)
        )
        loaded = size_a > level_a - min(margin_a, level_a / 2)
        if (pulsed := size_a > level_a + margin_a).any():
            last_pulse_s = np.maximum.accumulate(np.where(pulsed, time_s, -np.inf))
            loaded &= time_s > last_pulse_s + thresholds.VOLTAGE_LAG_S
        for jump in jumps:
            if jump.is_fall and not jump.lasting:
                loaded[jump.first_row + 1 - first_row : jump.last_row + 1 - first_row] = False
        return first_row + np.flatnonzero(loaded)

    def _rises(self, step: MeasuredStep, rows: Rows, noise_v: float) -> Iterator[Inconsistency]:
        """Each period in which a discharge's voltage suddenly stands above where it has already been."""
        time_s, voltage_v = self._time_s[rows], self._voltage_v[rows]
        above_v = voltage_v - np.minimum.accumulate(voltage_v)
        min_step_v = self._real_change_v(thresholds.VOLTAGE_STEP_V, noise_v)
        if above_v.max() <= min_step_v:
            return
        firsts, lasts = stretches(above_v > 0)
        heights_v = np.maximum.reduceat(above_v, firsts)
        # The lowest reading so far is itself low by its noise.
        is_high = heights_v > self._real_change_v(thresholds.VOLTAGE_RISE_V, noise_v) + noise_v
        is_step = np.maximum.reduceat(np.diff(voltage_v, prepend=np.inf), firsts) > min_step_v
        # A voltage that only comes back from a brief dip has not stepped up.
        earlier_v = np.interp(time_s[firsts - 1] - thresholds.VOLTAGE_LAG_S, time_s, voltage_v)
        is_step &= voltage_v[firsts - 1] + heights_v > earlier_v + min_step_v / 2
        for index in np.flatnonzero(is_high | is_step):
            upper_half = above_v[firsts[index] : lasts[index] + 1] > heights_v[index] / 2
            rise = self._rise(step, rows, upper_half, int(firsts[index]))
            if rise and time_s[-1] - rise.start_s > thresholds.VOLTAGE_LAG_S:
                yield rise

    def _rise(self, step: MeasuredStep, rows: Rows, high: Flags, first: int) -> Inconsistency | None:
        """`high` flags the upper half of a rise that begins at `rows[first]`. None if the rise is natural."""
        time_s = self._time_s
        before, half_way = rows[first - 1], rows[first + int(high.argmax())]
        paused = half_way - before > int(high.argmax()) + 1
        slow = time_s[half_way] - time_s[before] > thresholds.SUDDEN_RISE_SHARE * (
            time_s[before] - step.start_s
        )
        back = first + len(high)
        last_row = rows[min(back, len(rows) - 1)]
        peak_v = self._voltage_v[rows[first:back]].max()
        late = time_s[last_row] - time_s[half_way] > thresholds.RECOVERY_SHARE * self._time_scale_s(step)
        lasting = peak_v - self._voltage_v[before] > self._min_jump_v and (late or back == len(rows))
        # The judge allows for the recovery that follows a logged pause.
        if slow or (paused and not lasting):
            return None
        return self._found("jump", before, last_row, peak_v, lasting)

    # Stuck readings

    def _stuck_periods(self, step: MeasuredStep, rows: Rows, noise_v: float) -> Iterator[Inconsistency]:
        """Each period in which a discharge's voltage is flat, though the curve around it is not."""
        time_s, voltage_v = self._time_s[rows], self._voltage_v[rows]
        # The time under load leaves out the pauses.
        loaded_s = np.append(0.0, (np.diff(time_s) * (np.diff(rows) == 1)).cumsum())
        band_v = max(thresholds.FLAT_V * self._cells, self._digit_v, smallest_real_change(noise_v, 0) / 2)
        # The quarter keeps the edges of the bands off the values that a meter prints.
        bands = np.minimum.accumulate(voltage_v) / band_v + 1 / 4
        stuck = np.zeros(len(rows), dtype=bool)
        # A reading may repeat exactly, or stay in one band of its noise. Noise may cross one band's edge.
        exact_v = max(self._digit_v, noise_v, band_v / 4)
        for keys, visible_v in ((voltage_v, exact_v), (np.floor(bands), band_v), (np.rint(bands), band_v)):
            for first, last in self._flat_periods(step, loaded_s, voltage_v, keys, visible_v, noise_v):
                stuck[first : last + 1] |= np.ptp(voltage_v[first : last + 1]) <= 2 * band_v
        stuck &= voltage_v > thresholds.DEAD_CELL_V * self._cells
        for first, last in zip(*stretches(stuck), strict=True):
            yield self._found("stuck", rows[first], rows[last], voltage_v[last], last == len(rows) - 1)

    def _flat_periods(
        self,
        step: MeasuredStep,
        time_s: Column,
        voltage_v: Column,
        keys: Column,
        visible_v: float,
        noise_v: float,
    ) -> Iterator[tuple[int, int]]:
        """The first and last index of each run of equal `keys` that is too long for the slopes beside it."""
        changes = np.flatnonzero(keys[1:] != keys[:-1])
        firsts, lasts = np.append(0, changes + 1), np.append(changes, len(keys) - 1)
        scale_s, lengths_s = self._time_scale_s(step), time_s[lasts] - time_s[firsts]
        long = (lasts - firsts + 1 >= thresholds.MIN_STUCK_ROWS) & (
            lengths_s > thresholds.MIN_STUCK_SHARE * scale_s
        )
        long &= lengths_s > thresholds.VOLTAGE_LAG_S
        firsts, lasts, lengths_s = firsts[long], lasts[long], lengths_s[long]
        reach_s = np.minimum(lengths_s, thresholds.STUCK_TREND_SHARE * scale_s)
        fall_before_v = np.interp(time_s[firsts] - reach_s, time_s, voltage_v) - voltage_v[firsts]
        fall_after_v = voltage_v[lasts] - np.interp(time_s[lasts] + reach_s, time_s, voltage_v)
        fall_after_v[time_s[lasts] + reach_s > time_s[-1]] = np.inf
        sure_fall_v = np.minimum(fall_before_v, fall_after_v) - self._digit_v - 2 * noise_v
        stuck = sure_fall_v * lengths_s > thresholds.STUCK_MULTIPLE * visible_v * reach_s
        stuck |= self._moves_much_charge(step, lengths_s)
        return zip(firsts[stuck].tolist(), lasts[stuck].tolist(), strict=True)

    def _moves_much_charge(self, step: MeasuredStep, time_s: Column | float) -> Flags:
        much_ah = thresholds.STUCK_CAPACITY_SHARE * (self._capacity_ah or np.inf)
        return np.asarray(abs(step.current_a) * time_s / 3600 > much_ah)

    def _flat_charge(self, step: MeasuredStep, first_row: int, last_row: int) -> list[Inconsistency]:
        """A full cell's voltage is flat on charge, but that of a discharged cell must climb."""
        if last_row - first_row < thresholds.MIN_STUCK_ROWS or not self._moves_much_charge(
            step, step.duration_s
        ):
            return []
        voltage_v = self._voltage_v[first_row + 1 : last_row]
        if np.ptp(voltage_v) > self._real_change_v(thresholds.FLAT_V, estimate_noise(voltage_v)):
            return []
        earlier = (
            other for other in reversed(self._steps) if other.last_row < first_row and other.kind != "rest"
        )
        if next((other.kind for other in earlier), None) != "discharge":
            return []
        return [self._found("stuck", first_row + 1, last_row, voltage_v[-1], lasting=True)]


def _in_order(found: Inconsistency) -> tuple[int, int, str]:
    return found.first_row, found.last_row, found.kind
