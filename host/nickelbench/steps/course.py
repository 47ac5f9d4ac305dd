"""Follows the voltage through a charge or discharge, where it must not turn back suddenly or stand still."""

from collections.abc import Iterator, Sequence

import numpy as np

from nickelbench.steps import thresholds
from nickelbench.steps.curves import stretches
from nickelbench.steps.inconsistency import Inconsistency
from nickelbench.steps.noise import estimate_noise, smallest_real_change, typical
from nickelbench.steps.voltage_curve import VoltageCurve
from nickelbench.trace import Column, Flags, MeasuredStep, Rows

_MAX_STARTS = 1000
"""A flat period is looked for from this many rows of a step, so that the time stays linear."""


def loaded_rows(curve: VoltageCurve, step: MeasuredStep, rows: slice, jumps: Sequence[Inconsistency]) -> Rows:
    """The rows that carry a step's own current, without the spikes that a pulse or a bad contact made."""
    time_s, size_a = curve.time_s[rows], np.sign(step.current_a) * curve.trace.current_a[rows]
    level_a = typical(size_a[size_a > 0])
    margin_a = max(
        thresholds.SIMILAR_CURRENT_SHARE * level_a, smallest_real_change(estimate_noise(size_a), 0)
    )
    loaded = size_a > level_a - min(margin_a, level_a / 2)
    if (pulsed := size_a > level_a + margin_a).any():
        last_pulse_s = np.maximum.accumulate(np.where(pulsed, time_s, -np.inf))
        loaded &= time_s > last_pulse_s + thresholds.VOLTAGE_LAG_S
    for jump in jumps:
        if not jump.lasting and jump.is_fall == (step.kind == "discharge"):
            loaded[jump.first_row + 1 - rows.start : jump.last_row + 1 - rows.start] = False
    return np.asarray(rows.start + np.flatnonzero(loaded))


class Course:
    """The voltage of a step's loaded `rows`. For a charge it is turned over, so that it should fall."""

    def __init__(self, curve: VoltageCurve, step: MeasuredStep, rows: Rows) -> None:
        self._curve, self._step, self._rows = curve, step, rows
        self._sign = 1.0 if step.kind == "discharge" else -1.0
        self._time_s, self._read_v = curve.time_s[rows], self._sign * curve.voltage_v[rows]
        self._scale_s = curve.time_scale_s(step)
        fresh_v = _fresh_readings(self._read_v, curve.digit_v)
        self._noise_v, self._repeats = estimate_noise(fresh_v), len(rows) / len(fresh_v)
        self._width = self._smoothing_rows()
        self._smooth_v = _trailing_mean(self._read_v, self._width)
        self._smooth_noise_v = self._noise_v / np.sqrt(max(1.0, self._width / self._repeats))

    def _smoothing_rows(self) -> int:
        """As many rows as it takes to average the noise away, if that does not blur the curve."""
        smoothing_s, length_s = thresholds.SMOOTHING_SHARE * self._scale_s, self._time_s[-1] - self._time_s[0]
        max_rows = len(self._rows) * smoothing_s / max(length_s, smoothing_s, 1)
        blur_v = smallest_real_change(max(self._noise_v, self._curve.digit_v / 2), 0)
        return max(
            1, int(min(max_rows, self._repeats * (blur_v / (thresholds.FLAT_V * self._curve.cells)) ** 2))
        )

    def turns(self) -> Iterator[Inconsistency]:
        """Each period in which the voltage suddenly stands above where it has already been."""
        above_v = self._smooth_v - np.minimum.accumulate(self._smooth_v)
        firsts, lasts = stretches(above_v > 0)
        if not len(firsts):
            return
        heights_v, counts = np.maximum.reduceat(above_v, firsts), lasts - firsts + 1
        means_v = np.add.reduceat(above_v, firsts) / counts
        # A digit that flickers moves the mean of a few rows by one digit at most.
        min_rise_v = max(
            thresholds.VOLTAGE_RISE_V * self._curve.cells, thresholds.ABRUPT_RATIO * self._curve.digit_v
        )
        real_change_v = smallest_real_change(self._smooth_noise_v, 0)
        # Noise may reach high for a moment, but stays under half of that on average.
        sustained = (means_v > real_change_v / 2) & (counts >= thresholds.MIN_STUCK_ROWS * self._width)
        is_rise = (heights_v > min_rise_v + self._smooth_noise_v) & ((heights_v > real_change_v) | sustained)
        for index in np.flatnonzero(is_rise | self._steps_up(firsts, heights_v)):
            half_v = heights_v[index] / 2
            if self._step.kind == "charge":
                # A full cell's slow fall must not look sudden because of one noisy row.
                half_v = max(half_v, min_rise_v + real_change_v / 2)
            upper_half = above_v[firsts[index] : lasts[index] + 1] > half_v
            if upper_half.any() and (turn := self._as_turn(int(firsts[index]), upper_half, heights_v[index])):
                yield turn

    def _steps_up(self, firsts: Rows, heights_v: Column) -> Flags:
        """Whether each rise of a discharge's voltage has a real step from one row to the next."""
        min_step_v = self._curve.real_change_v(thresholds.VOLTAGE_STEP_V, self._noise_v)
        changes_v = np.diff(self._read_v, prepend=np.inf)
        steps_v = np.maximum.reduceat(changes_v, firsts)
        # A voltage that only comes back from a brief dip has not stepped up.
        earlier_v = np.interp(
            self._time_s[firsts - 1] - thresholds.VOLTAGE_LAG_S, self._time_s, self._smooth_v
        )
        stays_up = self._smooth_v[firsts - 1] + heights_v > earlier_v + min_step_v / 2
        return np.asarray((steps_v > min_step_v) & stays_up & (self._step.kind == "discharge"))

    def _as_turn(self, first: int, upper_half: Flags, height_v: float) -> Inconsistency | None:
        """A rise that begins at the index `first`. None if it is natural, or follows a logged pause."""
        time_s, rows = self._time_s, self._rows
        half_way, back = first + int(upper_half.argmax()), first + len(upper_half)
        if time_s[-1] - time_s[first - 1] <= thresholds.VOLTAGE_LAG_S:
            return None
        never_back = back == len(rows)
        late = never_back or time_s[back] - time_s[half_way] > thresholds.RECOVERY_SHARE * self._scale_s
        earliest = max(0, first - self._width)
        paused = rows[half_way] - rows[earliest] > half_way - earliest
        if self._step.kind == "discharge":
            # A cell that warms itself may rise too, but slowly. The judge allows for a logged pause.
            rising_s, elapsed_s = time_s[half_way] - time_s[first - 1], time_s[first - 1] - time_s[0]
            natural = rising_s > thresholds.SUDDEN_RISE_SHARE * elapsed_s
            lasting = late and height_v > self._curve.min_jump_v
        else:
            natural, lasting = not self._has_charger_stopped(first - 1, half_way), never_back
        if natural or ((paused or self._step.kind != "discharge") and not lasting):
            return None
        to_v = self._sign * self._read_v[first:back].max()
        return self._curve.inconsistency(
            "jump", rows[first - 1], rows[-1 if lasting or never_back else back], to_v, lasting
        )

    def _has_charger_stopped(self, peak: int, half_way: int) -> bool:
        """Whether a charge's voltage fell too early and too fast for the peak of a full cell."""
        time_s, rated_s = self._time_s, self._curve.rated_s(self._step)
        if self._curve.capacity_ah is None:
            return False
        early = thresholds.START_UP_SHARE * rated_s < time_s[peak] - time_s[0] < rated_s
        return bool(early and time_s[half_way] - time_s[peak] <= thresholds.SUDDEN_FALL_SHARE * rated_s)

    def stuck_periods(self) -> Iterator[Inconsistency]:
        """Each period in which a discharge's voltage is flat, though the curve around it is not."""
        curve, rows = self._curve, self._rows
        flat_v = thresholds.FLAT_V * curve.cells
        band_v = max(flat_v, smallest_real_change(self._smooth_noise_v, 0))
        # A reading may repeat exactly, or only its mean may stand still.
        changes = np.flatnonzero(self._read_v[1:] != self._read_v[:-1])
        repeats = np.append(0, changes + 1), np.append(changes, len(rows) - 1)
        stuck = self._stuck_rows(self._read_v, *repeats, max(curve.digit_v, 2 * self._noise_v, flat_v / 4))
        depth_v = -np.minimum.accumulate(self._smooth_v)
        firsts = np.arange(0, len(rows), len(rows) // _MAX_STARTS + 1)
        lasts = depth_v.searchsorted(depth_v[firsts] + band_v) - 1
        # Noise lets a mean show changes that are finer than the last digit.
        visible_v = band_v if self._noise_v > curve.digit_v / 2 else max(band_v, curve.digit_v)
        stuck |= self._stuck_rows(self._smooth_v, firsts, lasts, visible_v)
        stuck &= self._read_v > thresholds.DEAD_CELL_V * curve.cells
        for first, last in zip(*stretches(stuck), strict=True):
            yield curve.inconsistency(
                "stuck", rows[first], rows[last], self._read_v[last], last == len(rows) - 1
            )

    def _stuck_rows(self, voltage_v: Column, firsts: Rows, lasts: Rows, visible_v: float) -> Flags:
        """Flags each period from `firsts` to `lasts` that is flat, and too long for the slopes beside it."""
        # The time under load leaves out the pauses.
        time_s = np.append(0.0, (np.diff(self._time_s) * (np.diff(self._rows) == 1)).cumsum())
        min_s = max(thresholds.MIN_STUCK_SHARE * self._scale_s, thresholds.VOLTAGE_LAG_S)
        long = (lasts - firsts + 1 >= thresholds.MIN_STUCK_ROWS) & (time_s[lasts] - time_s[firsts] > min_s)
        firsts, lasts = firsts[long], lasts[long]
        lengths_s = time_s[lasts] - time_s[firsts]
        reach_s = np.clip(thresholds.STUCK_TREND_SHARE * self._scale_s, lengths_s / 3, lengths_s)
        level_v = voltage_v[(firsts + lasts) // 2]
        fall_before_v = np.interp(time_s[firsts] - reach_s, time_s, voltage_v) - level_v
        fall_after_v = level_v - np.interp(time_s[lasts] + reach_s, time_s, voltage_v)
        fall_after_v[time_s[lasts] + reach_s > time_s[-1]] = np.inf
        sure_fall_v = np.minimum(fall_before_v, fall_after_v) - visible_v
        too_long = sure_fall_v * lengths_s > thresholds.STUCK_MULTIPLE * visible_v * reach_s
        if self._curve.capacity_ah is not None:
            coarse = self._curve.digit_v > thresholds.FLAT_V * self._curve.cells
            # A plateau can be long, but it does not last to the end of a discharge.
            may_be_plateau = coarse & (lasts < len(time_s) - 1)
            share = np.where(
                may_be_plateau, thresholds.COARSE_STUCK_CAPACITY_SHARE, thresholds.STUCK_CAPACITY_SHARE
            )
            too_long |= lengths_s > share * self._curve.rated_s(self._step)
        stuck = np.zeros(len(time_s), dtype=bool)
        for first, last in zip(firsts[too_long].tolist(), lasts[too_long].tolist(), strict=True):
            rows = slice(first, last + 1)
            if not stuck[last] and np.ptp(voltage_v[rows]) <= 2 * visible_v + 1e-9 and self._is_level(rows):
                stuck[rows] = True
        return stuck

    def _is_level(self, rows: slice) -> bool:
        """Whether the three thirds of a period have the same mean. A gentle slope or a hump does not."""
        thirds = np.array_split(self._read_v[rows], 3)
        mean_noise_v = self._noise_v / np.sqrt(max(1.0, len(thirds[-1]) / self._repeats))
        max_spread_v = max(thresholds.FLAT_V * self._curve.cells, smallest_real_change(mean_noise_v, 0) / 2)
        return bool(np.ptp([third.mean() for third in thirds]) <= max_spread_v)

    def flat_charge(self) -> Iterator[Inconsistency]:
        """A full cell's voltage is flat on charge, but that of a discharged cell must climb."""
        curve, step, voltage_v = self._curve, self._step, self._read_v[1:-1]
        much_charge = step.duration_s > thresholds.STUCK_CAPACITY_SHARE * curve.rated_s(step)
        if curve.capacity_ah is None or not much_charge:
            return
        if np.ptp(voltage_v) > curve.real_change_v(thresholds.FLAT_V, self._noise_v):
            return
        earlier = (other for other in reversed(curve.steps) if other.last_row < step.first_row)
        if next((other.kind for other in earlier if other.kind != "rest"), None) == "discharge":
            yield curve.inconsistency("stuck", self._rows[1], self._rows[-1], -voltage_v[-1], lasting=True)


def _fresh_readings(voltage_v: Column, digit_v: float) -> Column:
    """The readings without their repeats, if the tester refreshes the voltage less often than it logs it."""
    changes_v = np.abs(np.diff(voltage_v, prepend=np.inf))
    # A reading that moves by single digits repeats because it is coarse.
    is_stale = (
        2 * np.count_nonzero(changes_v) < len(voltage_v)
        and typical(changes_v[changes_v > 0][1:]) > thresholds.ABRUPT_RATIO * digit_v
    )
    return voltage_v[changes_v > 0] if is_stale else voltage_v


def _trailing_mean(values: Column, width: int) -> Column:
    """The mean of each value and of those before it, up to `width` in all."""
    if width == 1:
        return values
    sums = (values - values[0]).cumsum()
    sums[width:] -= sums[:-width].copy()
    return np.asarray(values[0] + sums / np.minimum(np.arange(1, len(values) + 1), width)).round(9)
