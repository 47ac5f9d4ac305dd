"""Compares the test time with the date, which goes on while a channel is suspended."""

import numpy as np

from nickelbench.logs import summer_time
from nickelbench.logs.clock import DAY_S, HOUR_S, MINUTE_S
from nickelbench.logs.hints import DATE_ORDERS
from nickelbench.logs.samples import Samples
from nickelbench.quantities import show_duration
from nickelbench.steps import thresholds
from nickelbench.steps.lone_samples import without_lone_samples
from nickelbench.steps.noise import typical
from nickelbench.trace import Column, UncertainPeriod

_TIME_UNITS_S = {"s": 1.0, "min": 60.0, "h": 3600.0, "d": 86_400.0, "ms": 1e-3, "us": 1e-6}


def ends_disagree(time_s: Column, readings: Column) -> bool:
    """Whether the time and the date differ between the log's two ends, in both orders of day and month."""
    differences_s = np.abs(readings[-1] - readings[0] - (time_s[-1] - time_s[0]))
    return not (differences_s <= thresholds.DATE_TOLERANCE_S).any()


def likelier_dates(time_s: Column, readings: Column, given_order: str | None) -> Column:
    """The dates as read day first or month first, whichever is readable and keeps nearer to the time."""
    if given_order:
        return readings[:, DATE_ORDERS.index(given_order)]

    def misfit(date_s: Column) -> tuple[int, float]:
        offset_s = date_s - time_s
        offset_s = offset_s[np.isfinite(offset_s)]
        return -len(offset_s), float(np.abs(np.diff(offset_s)).sum())

    return min(readings[:, 0], readings[:, 1], key=misfit)


def time_unit_by_dates(times: Column, date_s: Column) -> str:
    """The unit in which most stretches of elapsed time agree with the dates beside them, if there is one."""
    known = np.flatnonzero(np.isfinite(times) & np.isfinite(date_s))
    rows = known[:: len(known) // thresholds.TIME_UNIT_STRETCH_COUNT + 1]
    passed, passed_s = np.diff(times[rows]), np.diff(date_s[rows])
    size_s = typical(passed_s[passed != 0] / passed[passed != 0])
    for unit, unit_s in _TIME_UNITS_S.items():
        if abs(size_s / unit_s - 1) < thresholds.TIME_UNIT_TOLERANCE_SHARE:
            return unit
    return ""


def compare_with_dates(samples: Samples, is_local: bool) -> float:
    """Replaces the column `date` with `stood`: for how long the test time has stood still by each row.

    Returns how far the log's clock was moved forward during the log, as for summer time.
    """
    date_s = samples.columns.pop("date")
    rows = np.flatnonzero(np.isfinite(date_s))
    if len(rows) < thresholds.MIN_TABLE_ROWS:
        return 0.0
    time_s, date_s = samples.time_s[rows], date_s[rows]
    tolerance_s = thresholds.DATE_TOLERANCE_S
    if not (date_s % MINUTE_S).any():
        tolerance_s += MINUTE_S
    if date_s.max() < DAY_S:
        date_s = (
            date_s + DAY_S * (np.diff(date_s, prepend=0) < -thresholds.MAX_PAUSE_S - tolerance_s).cumsum()
        )
    elif typical(date_s) < thresholds.MIN_UNIX_TIME_S:
        return 0.0
    offset_s = without_lone_samples(date_s - time_s, at_ends=True)
    jumps_s = _lasting_jumps_s(offset_s, time_s, tolerance_s)
    if not _check_drift(samples, time_s, offset_s, jumps_s, tolerance_s):
        return 0.0
    changes = _clock_change_rows(time_s, date_s, jumps_s, tolerance_s) if is_local else []
    if changes or jumps_s.min() < 0:
        samples.notes.append("The log's clock was set, as for summer time. The test time was used.")
    stops_s = jumps_s.clip(0)
    stops_s[changes] = 0.0
    if stops_s.any():
        stood_s = np.zeros(len(samples.time_s))
        stood_s[rows[1:]] = stops_s
        samples.columns["stood"] = stood_s.cumsum()
    return float((jumps_s - stops_s).sum())


def _lasting_jumps_s(offset_s: Column, time_s: Column, tolerance_s: float) -> Column:
    """For each interval, how far the date jumped ahead of the test time and stayed there."""
    jumps_s = np.diff(offset_s)
    jumps_s[np.abs(jumps_s) <= tolerance_s + thresholds.MAX_CLOCK_DRIFT_SHARE * np.diff(time_s)] = 0.0
    reach = thresholds.LASTING_DATE_JUMP_ROWS
    for row in np.flatnonzero(jumps_s).tolist():
        before_s = typical(offset_s[max(0, row - reach) : row + 1])
        after_s = typical(offset_s[row + 1 : row + reach])
        if (after_s - before_s) / jumps_s[row] < 1 / 2:
            jumps_s[row] = 0.0
    set_back = (jumps_s < 0) & (jumps_s > tolerance_s - HOUR_S)
    if set_back.sum() > thresholds.MAX_CLOCK_SETTING_COUNT:
        jumps_s[set_back] = 0.0
    return jumps_s


def _check_drift(
    samples: Samples, time_s: Column, offset_s: Column, jumps_s: Column, tolerance_s: float
) -> bool:
    """Marks the log as uncertain if its two clocks drift apart. Returns whether the dates can be used."""
    span_s = time_s[-1] - time_s[0]
    drift_s = abs(offset_s[-1] - offset_s[0] - jumps_s.sum())
    if (
        drift_s > thresholds.MAX_USABLE_CLOCK_DRIFT_SHARE * span_s
        or jumps_s.min() < -thresholds.MAX_CLOCK_SET_BACK_S
    ):
        samples.notes.append("The log's dates do not keep time, and were left out.")
        return False
    if drift_s > thresholds.MIN_CLOCK_DRIFT_S + tolerance_s + thresholds.MAX_CLOCK_DRIFT_SHARE * span_s:
        duration_s = float(span_s + jumps_s.clip(0).sum())
        samples.doubts.append(UncertainPeriod("clock", float(time_s[0]), duration_s))
        samples.notes.append(
            f"The log's dates and its test time drift apart by {show_duration(drift_s)}. "
            "Add --columns time=none to use the dates, or --columns date=none to use the test time."
        )
    return True


def _clock_change_rows(time_s: Column, date_s: Column, jumps_s: Column, tolerance_s: float) -> list[int]:
    """The rows after which the date jumps by one hour because summer time began or ended."""
    return [
        row
        for row in np.flatnonzero(np.abs(np.abs(jumps_s) - HOUR_S) <= tolerance_s).tolist()
        if summer_time.is_clock_change(
            date_s[row], time_s[row + 1] - time_s[row] + tolerance_s, int(np.sign(jumps_s[row]))
        )
    ]
