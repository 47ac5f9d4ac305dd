"""Turns a log's time and date columns into seconds, and finds when the log started."""

import re

import numpy as np

from nickelbench.errors import InputError
from nickelbench.logs.clock import DAY_S, read_clocks
from nickelbench.logs.hints import DATE_ORDERS, DATES_FIX
from nickelbench.logs.layout import Layout
from nickelbench.steps import thresholds
from nickelbench.steps.noise import typical
from nickelbench.trace import Column

Starts = dict[str, float]
"""The Unix time at which a log's time is zero, for each order of day and month that the log allows.

It is empty for a log with no dates. Dates that cannot be misread give one time for both orders.
"""

_SPREADSHEET_DAY_OF_1970 = 25_569
_FIRST_ROWS = 5
_TICKS_PER_SECOND = (1e9, 1e6, 1e3)


def in_either_order(start_s: float) -> Starts:
    return dict.fromkeys(DATE_ORDERS, start_s)


def as_dates(values: Column) -> Column:
    """Unix time, for day first and month first, from clocks, Unix times in any unit, or day numbers."""
    if values.ndim == 2:
        return values
    first = typical(values[np.isfinite(values)][:_FIRST_ROWS])
    if _is_spreadsheet_day(first):
        values = np.round((values - _SPREADSHEET_DAY_OF_1970) * DAY_S, 3)
    else:
        fitting = (ticks for ticks in _TICKS_PER_SECOND if first / ticks > thresholds.MIN_UNIX_TIME_S)
        values = values / next(fitting, 1.0)
    return np.column_stack((values, values))


def looks_dated(values: Column) -> bool:
    """Whether numbers with no unit are Unix times or day numbers, and not seconds from the start."""
    finite = values[np.isfinite(values)]
    if len(finite) < 2:
        return False
    first = typical(finite[:_FIRST_ROWS])
    if _is_spreadsheet_day(first):
        return typical(np.diff(finite)) < thresholds.MAX_SPREADSHEET_INTERVAL_DAYS
    return first > thresholds.MIN_UNIX_TIME_S


def _is_spreadsheet_day(number: float) -> bool:
    return thresholds.MIN_SPREADSHEET_DAY < number < thresholds.MAX_SPREADSHEET_DAY


def possible_orders(name: str, readings: Column, given_order: str | None) -> tuple[str, ...]:
    """The orders of day and month that the dates allow. Two orders give the same elapsed times."""
    if given_order:
        return (given_order,)
    unreadable = np.isnan(readings).sum(axis=0)
    if unreadable[0] != unreadable[1]:
        return (DATE_ORDERS[unreadable.argmin()],)
    both = readings[~np.isnan(readings).any(axis=1)]
    new_days = np.flatnonzero(np.abs(np.diff(both[:, 0] - both[:, 1])) > 1)
    if not len(new_days):
        return DATE_ORDERS
    # In the wrong order, the date leaps by a month at midnight.
    leaps_s = np.abs(both[new_days + 1] - both[new_days]).max(axis=0)
    if leaps_s.min() > DAY_S:
        raise date_order_needed(name)
    return (DATE_ORDERS[leaps_s.argmin()],)


def date_order_needed(name: str) -> InputError:
    return InputError(
        f"{name}: its dates could have the day first or the month first. Add {DATES_FIX}.", fixes=[DATES_FIX]
    )


def starts_by_clock(time_s: Column, readings: Column, given_order: str | None) -> Starts:
    """When `time_s` was zero, from the times and dates of some rows at both ends of the log."""
    starts_s = readings - time_s[:, np.newaxis]
    drifts_s = np.abs(starts_s[-1] - starts_s[0])
    if given_order:
        drifts_s[1 - DATE_ORDERS.index(given_order)] = np.nan
    if np.isnan(drifts_s).all() or not np.nanmax(readings[0], initial=0) > thresholds.MIN_UNIX_TIME_S:
        return {}
    possible = drifts_s < np.nanmin(drifts_s) + DAY_S
    return {order: float(starts_s[0, index]) for index, order in enumerate(DATE_ORDERS) if possible[index]}


def starts_by_title(layout: Layout, given_order: str | None) -> Starts:
    """When the time was zero, from the date above the header."""
    written = layout.format.started and re.search(layout.format.started, layout.top)
    if not written:
        return {}
    readings = zip(DATE_ORDERS, read_clocks([written[1]])[0].tolist(), strict=True)
    starts = {order: start_s for order, start_s in readings if not np.isnan(start_s)}
    order = given_order or layout.format.dates
    return in_either_order(starts[order]) if order in starts else starts
