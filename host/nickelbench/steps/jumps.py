"""Finds the sudden changes of voltage that neither the current nor the curve's own trend explains."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nickelbench.steps import thresholds
from nickelbench.steps.curves import stretches
from nickelbench.steps.inconsistency import Inconsistency
from nickelbench.steps.noise import current_scatter_a, usual_current_a
from nickelbench.steps.voltage_curve import VoltageCurve
from nickelbench.trace import Column, Flags, Rows


class _Change(NamedTuple):
    """A large change of voltage, from the row before it to the row after it."""

    before: int
    after: int


def find_jumps(curve: VoltageCurve) -> list[Inconsistency]:
    found: list[Inconsistency] = []
    changes = [
        change
        for change in _changes_at_one_current(curve)
        if _has_a_cell(curve, change) and not _is_trend(curve, change)
    ]
    for number, change in enumerate(changes):
        is_coming_back = found and not found[-1].lasting and change.before < found[-1].last_row
        if not is_coming_back and not _is_exhaustion(curve, change):
            found.append(_as_jump(curve, change, changes[number + 1 : number + 2]))
    return found


def _changes_at_one_current(curve: VoltageCurve) -> list[_Change]:
    """The large changes of voltage that no change of current goes with."""
    changes_v = np.diff(curve.voltage_v)
    rises, falls = changes_v > curve.min_jump_v, changes_v < -curve.min_jump_v
    # A cell that is put back has the voltage that it had, so a smaller change shows another one.
    min_swap_v = curve.real_change_v(thresholds.VOLTAGE_RISE_V, curve.noise_v)
    for period in curve.trace.doubts:
        row = int(curve.time_s.searchsorted(period.start_s, "right")) - 1
        if period.kind == "no-cell" and 0 <= row < len(changes_v):
            rises[row], falls[row] = changes_v[row] > min_swap_v, changes_v[row] < -min_swap_v
    current_rows, current_signs = _current_changes(curve.trace.current_a)
    found: list[_Change] = []
    for sign, is_large in ((1, rises), (-1, falls)):
        befores, lasts = stretches(is_large)
        unexplained = ~_goes_with(curve, befores, lasts + 1, current_rows[current_signs == sign])
        found += map(_Change, befores[unexplained].tolist(), (lasts + 1)[unexplained].tolist())
    return sorted(found)


def _has_a_cell(curve: VoltageCurve, change: _Change) -> bool:
    """Whether either side of a change is a cell's voltage, and not an empty channel's noise."""
    return bool(curve.voltage_v[list(change)].max() > thresholds.MIN_CELL_VOLTAGE_SHARE * curve.usual_v)


def _current_changes(current_a: Column) -> tuple[Rows, Column]:
    """The row before each real change of current, and the change's sign."""
    changes_a = np.diff(current_a)
    min_a = max(current_scatter_a(current_a), thresholds.REST_CURRENT_SHARE * usual_current_a(current_a))
    rows = np.flatnonzero((changes_a > min_a) | (changes_a < -min_a))
    rows = rows[np.abs(changes_a[rows]) > thresholds.STEP_CHANGE_SHARE * np.abs(current_a[rows])]
    # A log may begin just after its first current did.
    return np.append(-1, rows), np.sign(np.append(current_a[:1].sum(), changes_a[rows]))


def _goes_with(curve: VoltageCurve, befores: Rows, afters: Rows, current_rows: Rows) -> Flags:
    """Whether one of the changes of current comes at, or shortly before, each change of voltage."""
    lag_rows = curve.time_s.searchsorted(curve.time_s[befores] - thresholds.VOLTAGE_LAG_S)
    # The two are not always read at the same moment, so either may be one row early.
    return np.asarray(current_rows.searchsorted(afters, "right") > current_rows.searchsorted(lag_rows - 1))


def _is_trend(curve: VoltageCurve, change: _Change) -> bool:
    """Whether the slope beside a change, or the charge or time that passed in it, explains it."""
    time_s, voltage_v, (before, after) = curve.time_s, curve.voltage_v, change
    change_v = voltage_v[after] - voltage_v[before]
    lag_row = int(time_s.searchsorted(time_s[before] - thresholds.VOLTAGE_LAG_S))
    # A reading that is refreshed seldom repeats its last value, so the change began earlier.
    while before > lag_row and voltage_v[before - 1] == voltage_v[before]:
        before -= 1
    slope = thresholds.TREND_MULTIPLE * max(
        _slopes_beside(curve, before, after, np.sign(change_v)), default=0.0
    )
    slope += thresholds.REST_DRIFT_V_PER_S * curve.cells + _hidden_knee_slope(curve, change)
    return bool(abs(change_v) <= slope * (time_s[after] - time_s[before]))


def _slopes_beside(curve: VoltageCurve, before: int, after: int, sign: float) -> Iterator[float]:
    """How fast the voltage moves in the direction `sign`, on each side of a change."""
    last_row = len(curve.time_s) - 1
    # Over several rows, a slope may also hide in the last digit.
    for reach, hidden_v in ((1, 0.0), (thresholds.TREND_ROWS, curve.digit_v)):
        for first, last in ((max(0, before - reach), before), (after, min(after + reach, last_row))):
            if elapsed_s := curve.time_s[last] - curve.time_s[first]:
                moved_v = sign * (curve.voltage_v[last] - curve.voltage_v[first])
                yield float((max(moved_v, 0.0) + hidden_v) / elapsed_s)


def _hidden_knee_slope(curve: VoltageCurve, change: _Change) -> float:
    """How fast the voltage may move in a charge, or at the end of a discharge, with no row to warn of it."""
    step = curve.step_at(change.before)
    falls = curve.voltage_v[change.after] < curve.voltage_v[change.before]
    if step.kind == "rest" or (step.kind == "discharge" and not (falls and _ends_its_step(curve, change))):
        return 0.0
    # A step that lost contact early is short, but its cell is not therefore small.
    scale_s = max(curve.time_scale_s(step), curve.rated_s(step) / 2)
    return thresholds.KNEE_FALL_V * curve.cells / (thresholds.KNEE_CHARGE_SHARE * scale_s) if scale_s else 0.0


def _ends_its_step(curve: VoltageCurve, change: _Change) -> bool:
    step = curve.step_at(change.before)
    return (
        change.after >= step.last_row - 1
        or step.end_s - curve.time_s[change.after] <= thresholds.VOLTAGE_LAG_S
    )


def _is_exhaustion(curve: VoltageCurve, change: _Change) -> bool:
    """Whether a sudden fall is the cell's own, because it failed or ran empty."""
    voltage_v, (before, after) = curve.voltage_v, change
    fall_v, in_discharge = voltage_v[before] - voltage_v[after], curve.step_at(before).kind == "discharge"
    if fall_v < 0:
        return False
    ends_discharge = in_discharge and _ends_its_step(curve, change)
    max_collapse_v = min(thresholds.MAX_COLLAPSE_V, thresholds.MAX_COLLAPSE_SHARE * voltage_v[before])
    if in_discharge and not ends_discharge and thresholds.DEAD_CELL_V < fall_v < max_collapse_v:
        return True
    rest = next((step for step in curve.steps if step.kind == "rest" and step.last_row > after), None)
    if rest is None:
        return False
    highest_v = voltage_v[after : rest.last_row + 1].max()
    if highest_v < thresholds.DEAD_CELL_V * curve.cells:
        # A lead that stays off reads 0 V, and so cannot be told from a cell that has shorted outright.
        return bool(highest_v > thresholds.MIN_BATTERY_V)
    stays_low = highest_v < voltage_v[before] - curve.min_jump_v
    return bool(ends_discharge and stays_low and rest.duration_s >= thresholds.EMPTY_REST_S)


def _as_jump(curve: VoltageCurve, change: _Change, following: list[_Change]) -> Inconsistency:
    """A jump ends when the voltage soon drifts back, or when the `following` change undoes it."""
    voltage_v, (before, after), step = curve.voltage_v, change, curve.step_at(change.after)
    if before < step.first_row:
        return curve.inconsistency("jump", before, step.last_row, voltage_v[after], lasting=True)
    if step.kind == "rest" and step.end_s - curve.time_s[before] < thresholds.MIN_SWAP_S:
        return curve.inconsistency("jump", before, step.last_row, voltage_v[after], lasting=False)
    wait_s = thresholds.GLITCH_S
    if step.kind == "discharge":
        wait_s = thresholds.RECOVERY_SHARE * curve.time_scale_s(step)
    end = min(int(curve.time_s.searchsorted(curve.time_s[after] + wait_s)), step.last_row)
    change_v = voltage_v[after] - voltage_v[before]
    away_v = np.sign(change_v) * (voltage_v[after : end + 1] - voltage_v[before])
    back_rows = (after + np.flatnonzero(away_v < min(curve.min_jump_v, abs(change_v)) / 2)[:1]).tolist()
    for later in following:
        left_v = change_v + voltage_v[later.after] - voltage_v[later.before]
        if later.after <= step.last_row and abs(left_v) < min(curve.min_jump_v, abs(change_v)):
            back_rows.append(later.after)
    last_row = min(back_rows, default=step.last_row)
    return curve.inconsistency("jump", before, last_row, voltage_v[after], lasting=not back_rows)
