"""Recognises the changes to and from summer time in dates that have no time zone."""

import datetime
import math

from nickelbench.logs.clock import DAY_S, HOUR_S
from nickelbench.steps import thresholds

REGIONS = ("Europe", "the USA")
_EPOCH = datetime.date(1970, 1, 1)
_SUNDAY = 6
_CHANGE_HOUR = 2
_CHANGE_MONTHS = (3, 4, 9, 10, 11)
"""Spring and autumn, north and south of the equator."""
# Clocks go forward, and then back, on the first Sunday from each of these months and days.
_FIRST_POSSIBLE_DAYS = {"Europe": ((3, 25), (10, 25)), "the USA": ((3, 8), (11, 1))}


def expected_change_s(region: str, from_s: float, to_s: float) -> int:
    """How far the region's clocks go forward in all between two local dates, given as Unix times."""
    return sum(
        direction * HOUR_S
        for day, direction in _changes(region, from_s, to_s)
        if from_s < day * DAY_S + _CHANGE_HOUR * HOUR_S <= to_s
    )


def is_clock_change(before_s: float, interval_s: float, direction: int) -> bool:
    """Whether clocks may have gone forward (1) or back (-1) in the `interval_s` after the date `before_s`."""
    from_s = before_s - thresholds.DATE_TOLERANCE_S
    to_s = before_s + interval_s + thresholds.DATE_TOLERANCE_S
    if interval_s <= thresholds.MAX_FOREIGN_CLOCK_CHANGE_INTERVAL_S:
        date = _date_of(to_s)
        is_usual_day = date.weekday() == _SUNDAY and date.month in _CHANGE_MONTHS
        days = [int(to_s // DAY_S)] if is_usual_day else []
    else:
        changes = (change for region in REGIONS for change in _changes(region, from_s, to_s))
        days = [day for day, change_direction in changes if change_direction == direction]
    hours = range(thresholds.LATEST_CLOCK_CHANGE_HOUR + 1)
    return any(from_s <= day * DAY_S + hour * HOUR_S <= to_s for day in days for hour in hours)


def _changes(region: str, from_s: float, to_s: float) -> list[tuple[int, int]]:
    """The day since 1970 and the direction of each change, in the years from one date to the other."""
    changes = []
    for year in range(_date_of(from_s).year, _date_of(to_s).year + 1):
        for (month, day), direction in zip(_FIRST_POSSIBLE_DAYS[region], (1, -1), strict=True):
            first = datetime.date(year, month, day)
            changes.append(((first - _EPOCH).days + _SUNDAY - first.weekday(), direction))
    return changes


def _date_of(unix_s: float) -> datetime.date:
    possible_s = min(max(unix_s, 0.0), thresholds.MAX_UNIX_TIME_S)
    return _EPOCH + datetime.timedelta(days=math.floor(possible_s / DAY_S))
