"""Turns a log's time and date columns into seconds, and finds when it started."""

import re

import numpy as np

from nickelbench.errors import InputError
from nickelbench.logs.clock import DAY_S, FIRST_DATE_S, read_clocks
from nickelbench.logs.columns import Field
from nickelbench.logs.layout import Layout
from nickelbench.steps.noise import typical
from nickelbench.trace import Column

_ORDERS = ("dmy", "mdy")
_SERIAL_DAYS = (32_874, 73_051)
"""A spreadsheet's day numbers from 1990 to 2100."""
_SERIAL_1970 = 25_569


def as_dates(values: Column) -> Column:
    """Unix time, for day first and month first, from clocks, Unix times in any unit, or day numbers."""
    if values.ndim == 2:
        return values
    finite = values[np.isfinite(values)]
    first = typical(finite[:5])
    if _SERIAL_DAYS[0] < first < _SERIAL_DAYS[1]:
        values = np.round((values - _SERIAL_1970) * DAY_S, 3)
    else:
        values = values / next((scale for scale in (1e9, 1e6, 1e3) if first / scale > FIRST_DATE_S), 1.0)
    return np.column_stack((values, values))


def looks_dated(values: Column) -> bool:
    """Whether numbers with no unit are Unix times or day numbers, and not seconds from the start."""
    finite = values[np.isfinite(values)][:1000]
    if len(finite) < 2:
        return False
    first = typical(finite[:3])
    in_days = _SERIAL_DAYS[0] < first < _SERIAL_DAYS[1] and np.median(np.diff(finite)) < 0.05
    return bool(in_days or first > FIRST_DATE_S)


def settle_order(name: str, readings: Column, dates: str | None) -> tuple[Column, bool]:
    """The column that is right, and whether its date is sure as well as its elapsed time."""
    if dates:
        return readings[:, _ORDERS.index(dates)], True
    unreadable = np.isnan(readings).sum(axis=0)
    both = readings[~np.isnan(readings).any(axis=1)]
    apart_s = both[:, 0] - both[:, 1]
    if unreadable[0] != unreadable[1] or not apart_s.any():
        return readings[:, unreadable.argmin()], True
    changes = np.flatnonzero(np.abs(np.diff(apart_s)) > 1)
    if not len(changes):
        return readings[:, 0], False
    # The wrong order leaps by a month at midnight.
    leaps_s = np.abs(both[changes + 1] - both[changes]).max(axis=0)
    if leaps_s.min() > DAY_S:
        raise date_order_needed(name)
    return readings[:, leaps_s.argmin()], True


def date_order_needed(name: str) -> InputError:
    return InputError(
        f"{name}: its dates could be day first or month first. Add --read dates=dmy or dates=mdy."
    )


def starts_by_clock(time_s: Column, readings: Column, dates: str | None) -> tuple[float, ...]:
    """The Unix times at which `time_s` could be zero, from some rows at both ends of the log."""
    starts_s = readings - time_s[:, np.newaxis]
    drifts_s = np.abs(starts_s[-1] - starts_s[0])
    if dates:
        drifts_s[1 - _ORDERS.index(dates)] = np.nan
    if np.isnan(drifts_s).all() or not np.nanmax(readings[0], initial=0) > FIRST_DATE_S:
        return ()
    return tuple(dict.fromkeys(starts_s[0, drifts_s < np.nanmin(drifts_s) + DAY_S].tolist()))


def starts_by_title(layout: Layout, dates: str | None) -> tuple[float, ...]:
    """The Unix times that the date above the header could mean."""
    written = layout.format.started and re.search(layout.format.started, layout.top)
    if not written:
        return ()
    readings = read_clocks([written[1]])[0]
    order = dates or layout.format.dates
    if order and not np.isnan(readings[_ORDERS.index(order)]):
        return (float(readings[_ORDERS.index(order)]),)
    return tuple(dict.fromkeys(readings[~np.isnan(readings)].tolist()))


def order_shown(clock: Field, first_s: float) -> int | None:
    """Which order, if only one, reads a column's first date as the Unix time that it was found to be."""
    near = (np.abs(read_clocks(clock.sample[:5]) - first_s) < DAY_S).any(axis=0)
    return int(near.argmax()) if near.sum() == 1 else None


def holds_days_only(date: Field) -> bool:
    return date.clock and not any(":" in text for text in date.sample)
