"""Makes whole samples of a log in which the voltage and the current are on different rows."""

import numpy as np

from nickelbench.logs.columns import Field
from nickelbench.logs.names import plain
from nickelbench.logs.numbers import read_number
from nickelbench.logs.samples import Samples
from nickelbench.logs.timeline import runs_backwards, usual_interval_s
from nickelbench.steps import thresholds
from nickelbench.trace import Column, Rows

_OCCASIONAL_ROLES = ("ambient", "surface", "ac")
_BLANKS = ("", "-", "--", "nan", "na", "n/a", "#n/a", "null", "none", "unknown", "unavailable")


def combine_signals(samples: Samples, fields: dict[str, Field], decimal: str) -> None:
    """Gives each voltage the current that flowed then, and removes the rows that hold other signals only.

    No voltage is made up. A log whose rows are whole, or are only damaged here and there, is left as it is.
    """
    has_voltage, has_current = np.isfinite(samples.voltage_v), np.isfinite(samples.current_a)
    if has_voltage.all() and has_current.all():
        return
    rows = np.flatnonzero(np.isfinite(samples.time_s))
    partial_rows = np.count_nonzero(~(has_voltage & has_current)[rows])
    if partial_rows <= thresholds.MIN_ONE_SIGNAL_ROW_SHARE * len(rows):
        return
    if any(_is_garbled(fields[role], decimal) for role in ("voltage", "current") if role in fields):
        return
    if runs_backwards(samples.time_s[rows]):
        rows = rows[::-1]
    voltage_rows, current_rows = rows[has_voltage[rows]], rows[has_current[rows]]
    if not len(voltage_rows) or not len(current_rows):
        return
    # Midnight, restarts and clock changes are dealt with later. Here, only the order of the rows matters.
    elapsed_s = np.full(len(has_voltage), np.nan)
    elapsed_s[rows] = np.diff(samples.time_s[rows], prepend=samples.time_s[rows[0]]).clip(0).cumsum()
    samples.current_a[voltage_rows] = _currents_at(
        elapsed_s[voltage_rows],
        samples.voltage_v[voltage_rows],
        elapsed_s[current_rows],
        samples.current_a[current_rows],
    )
    for role in _OCCASIONAL_ROLES:
        if role in samples.columns:
            _move_to_voltage_rows(samples.columns[role], rows[~has_voltage[rows]], voltage_rows, elapsed_s)
    samples.notes.append(
        f"Of the log's {len(rows)} rows, {len(voltage_rows)} hold a voltage and {len(current_rows)} hold a "
        "current. Each voltage was given the latest current."
    )
    samples.keep(np.flatnonzero(has_voltage | np.isnan(elapsed_s)))


def _is_garbled(field: Field, decimal: str) -> bool:
    """Whether a column's missing values are text that could not be read, and not blanks."""
    readable = [
        plain(text) in _BLANKS or not np.isnan(read_number(text, decimal, field.role, field.size))
        for text in field.sample
    ]
    return sum(readable) < thresholds.USUAL_FORM_SHARE * len(readable)


def _currents_at(time_s: Column, voltage_v: Column, read_at_s: Column, readings_a: Column) -> Column:
    """The current at each of `time_s`, or NaN where no reading tells it."""
    interval_s = usual_interval_s(time_s)
    same_sample_s = min(thresholds.SAME_SAMPLE_S, interval_s / 2)
    latest = np.searchsorted(read_at_s, time_s + same_sample_s, side="right") - 1
    is_known = (latest >= 0) | (read_at_s[0] - time_s < interval_s)
    latest = latest.clip(0)
    current_a = readings_a[latest]
    if timer_s := _timer_interval_s(read_at_s):
        is_overdue = time_s - read_at_s[latest] > thresholds.MAX_HELD_CURRENT_INTERVALS * timer_s
        is_known &= ~is_overdue | (current_a == 0)
        _move_changes_to_voltage_jumps(current_a, voltage_v, time_s, read_at_s[latest] - timer_s)
    return np.where(is_known, current_a, np.nan)


def _timer_interval_s(read_at_s: Column) -> float:
    """The interval of readings that are taken on a timer. Zero for readings that are written on change."""
    intervals_s, usual_s = np.diff(read_at_s), usual_interval_s(read_at_s)
    if len(intervals_s) < thresholds.MIN_TABLE_ROWS:
        return 0.0
    on_time = np.abs(intervals_s - usual_s) <= thresholds.FIXED_INTERVAL_TOLERANCE_SHARE * usual_s
    return usual_s if on_time.mean() >= thresholds.USUAL_FORM_SHARE else 0.0


def _move_changes_to_voltage_jumps(
    current_a: Column, voltage_v: Column, time_s: Column, earliest_s: Column
) -> None:
    """Starts each new current at the largest jump of the voltage since the reading before it was due."""
    larger_a = np.maximum(np.abs(current_a[1:]), np.abs(current_a[:-1]))
    changed = np.abs(np.diff(current_a)) > thresholds.SIMILAR_CURRENT_SHARE * larger_a
    jumps_v = np.abs(np.diff(voltage_v, prepend=voltage_v[0]))
    previous_change = 0
    for row in (np.flatnonzero(changed) + 1).tolist():
        first = max(previous_change + 1, int(np.searchsorted(time_s, earliest_s[row], side="right")))
        if first < row:
            start = first + int(jumps_v[first : row + 1].argmax())
            current_a[start:row] = current_a[row]
        previous_change = row


def _move_to_voltage_rows(column: Column, other_rows: Rows, voltage_rows: Rows, elapsed_s: Column) -> None:
    """Copies each reading on `other_rows` to the nearest row that has a voltage."""
    read_rows = other_rows[np.isfinite(column[other_rows])]
    places = np.interp(elapsed_s[read_rows], elapsed_s[voltage_rows], np.arange(len(voltage_rows)))
    column[voltage_rows[np.rint(places).astype(np.intp)]] = column[read_rows]
