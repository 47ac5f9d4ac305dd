"""Holds the test time against the date, which goes on while a channel is suspended."""

import numpy as np

from nickelbench.logs.clock import DAY_S, FIRST_DATE_S
from nickelbench.logs.samples import Samples
from nickelbench.logs.timeline import is_summer_time_change
from nickelbench.quantities import show_duration
from nickelbench.steps.noise import typical
from nickelbench.trace import Column, UncertainPeriod

_TIME_UNITS = {"s": 1.0, "min": 60.0, "h": 3600.0, "d": 86_400.0, "ms": 1e-3, "us": 1e-6}
_SLACK_S = 5.0
_DRIFT_SHARE = 0.002
"""Two clocks that each keep the standards' 0.1 % may differ by this."""
_LASTING_ROWS = 200
_MOST_SETTINGS = 10
_HOUR_S = 3600


def drifts(time_s: Column, readings: Column) -> bool:
    """Whether time and date differ between the rows at the log's two ends, in either order of the date."""
    apart_s = np.abs(readings[-1] - readings[0] - (time_s[-1] - time_s[0]))
    return not (apart_s <= _SLACK_S).any()


def likelier_dates(time_s: Column, readings: Column, order: str | None) -> Column:
    """The dates as read day first or month first, whichever is readable and keeps nearer to the time."""
    if order:
        return readings[:, int(order == "mdy")]
    offsets_s = [each[np.isfinite(each)] for each in (readings - time_s[:, np.newaxis]).T]
    ranks = [(-len(each), float(np.abs(np.diff(each)).sum())) for each in offsets_s]
    return readings[:, int(ranks[1] < ranks[0])]


def unit_by_clock(times: Column, date_s: Column) -> str:
    """The unit that makes most stretches of elapsed time agree with the dates beside them, if one does."""
    known = np.flatnonzero(np.isfinite(times) & np.isfinite(date_s))
    rows = known[:: len(known) // 20 + 1]
    passed, passed_s = np.diff(times[rows]), np.diff(date_s[rows])
    size_s = typical(passed_s[passed != 0] / passed[passed != 0])
    return next((unit for unit, unit_s in _TIME_UNITS.items() if abs(size_s / unit_s - 1) < 0.2), "")


def hold_against_date(samples: Samples) -> None:
    """Gives the column `stood`: for how long the test time has stood still by each row."""
    date_s = samples.columns.pop("date")
    rows = np.flatnonzero(np.isfinite(date_s))
    if len(rows) < 3:
        return
    time_s, date_s = samples.time_s[rows], date_s[rows]
    slack_s = _SLACK_S + 60 * (not (date_s % 60).any())
    if date_s.max() < DAY_S:
        date_s = date_s + DAY_S * (np.diff(date_s, prepend=0) < -10 * slack_s).cumsum()
    elif typical(date_s) < FIRST_DATE_S:
        return
    offset_s = _lasting(date_s - time_s)
    jumps_s = _jumps_s(offset_s, slack_s + _DRIFT_SHARE * np.diff(time_s))
    set_back = (jumps_s < 0) & (jumps_s > slack_s - _HOUR_S)
    if set_back.sum() > _MOST_SETTINGS:  # A clock that loses from row to row is slow, and was not set.
        jumps_s[set_back] = 0.0
    span_s, drift_s = time_s[-1] - time_s[0], abs(offset_s[-1] - offset_s[0] - jumps_s.sum())
    if drift_s > span_s / 2 or jumps_s.min() < -2 * _HOUR_S:
        samples.notes.append("The log's dates do not keep time, and were left out.")
        return
    if drift_s > 60 + slack_s + _DRIFT_SHARE * span_s:
        samples.doubts.append(
            UncertainPeriod("clock", float(time_s[0]), float(span_s + jumps_s.clip(0).sum()))
        )
        samples.notes.append(
            f"The log's dates and its test time drift apart by {show_duration(drift_s)}. "
            "--columns time=none believes the dates, and --columns date=none the test time."
        )
    hours = np.flatnonzero(np.abs(np.abs(jumps_s) - _HOUR_S) <= slack_s)
    summer = hours[is_summer_time_change(date_s[hours + 1], time_s[hours + 1] - time_s[hours] + slack_s)]
    jumps_s[summer] = 0.0
    if len(summer) or jumps_s.min() < 0:
        samples.notes.append("The log's clock was set, as for summer time. The test time was used.")
    if jumps_s.max() > 0:
        stood_s = np.zeros(len(samples.time_s))
        stood_s[rows[1:]] = jumps_s.clip(0)
        samples.columns["stood"] = stood_s.cumsum()


def _lasting(values: Column) -> Column:
    """Each value, or its neighbours' where both lie on one side of it."""
    around = np.pad(values, 1, mode="reflect")
    return np.asarray(np.median((around[:-2], values, around[2:]), axis=0))


def _jumps_s(offset_s: Column, least_s: Column) -> Column:
    """The changes of offset that last. Dates that are stamped in batches jump, but fall back."""
    jumps_s = np.diff(offset_s)
    jumps_s[np.abs(jumps_s) <= least_s] = 0.0
    for row in np.flatnonzero(jumps_s).tolist():
        before_s = np.median(offset_s[max(0, row - _LASTING_ROWS) : row + 1])
        if (np.median(offset_s[row + 1 : row + _LASTING_ROWS]) - before_s) / jumps_s[row] < 0.5:
            jumps_s[row] = 0.0
    return jumps_s
