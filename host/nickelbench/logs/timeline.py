"""Makes a log's time run forward, and gives each step its true start."""

from dataclasses import replace
from typing import Any

import numpy as np

from nickelbench.errors import Fix, InputError
from nickelbench.logs import summer_time
from nickelbench.logs.clock import DAY_S, HOUR_S
from nickelbench.logs.samples import Samples
from nickelbench.quantities import counted
from nickelbench.steps import thresholds
from nickelbench.steps.lone_samples import find_lone_samples
from nickelbench.steps.noise import typical
from nickelbench.trace import Column, Flags, Rows, Trace

OPTIONAL_COLUMNS = ("ambient_c", "surface_c", "ac_ohm", "ac_phase_deg")
_FIRST_ROWS = 10_000


def usual_interval_s(time_s: Column) -> float:
    intervals_s = np.diff(time_s[:_FIRST_ROWS])
    return typical(intervals_s[intervals_s > 0])


def never_falls(time_s: Column) -> bool:
    """Whether every time is readable, and none is earlier than the one before it."""
    return bool((time_s[1:] >= time_s[:-1]).all())


def runs_backwards(time_s: Column) -> bool:
    falls = np.count_nonzero(time_s[1:] < time_s[:-1])
    return bool(
        falls > 1 and falls > thresholds.NEWEST_FIRST_RATIO * np.count_nonzero(time_s[1:] > time_s[:-1])
    )


def _stray_rows(time_s: Column) -> tuple[Rows, Rows]:
    """The lone times that are too late and those that are too early, between neighbours that are in order."""
    lone = find_lone_samples(time_s, 0.0)
    is_stray = time_s[lone.rows + 1] >= time_s[lone.rows - 1]
    return lone.rows[is_stray & (lone.heights > 0)], lone.rows[is_stray & (lone.heights < 0)]


def restart_rows(time_s: Column) -> Rows:
    """The rows at which the time starts again from about zero, and goes on from there."""
    rows = np.flatnonzero(time_s[1:-1] < time_s[:-2]) + 1
    if not len(rows):
        return rows
    before_s, here_s, after_s = time_s[rows - 1], time_s[rows], time_s[rows + 1]
    near_s = thresholds.NEXT_ROW_INTERVALS * usual_interval_s(time_s)
    near_zero_s = np.maximum(near_s, thresholds.RESTART_ROW_INTERVALS * (after_s - here_s))
    from_zero = (here_s >= 0) & (here_s <= np.minimum(near_zero_s, before_s / 2))
    # A step of two rows looks like a stray time, but it starts at zero and its next row comes soon.
    too_late, too_early = _stray_rows(time_s)
    is_stray = np.isin(rows, too_early) & (after_s - here_s > near_s)
    follows_stray = np.isin(rows - 1, too_late) & (here_s > 0)
    return np.asarray(rows[from_zero & ~is_stray & ~follows_stray])


def without_clock_changes(date_s: Column, notes: list[str]) -> Column:
    """Local dates as they would be if the clock had never changed to or from summer time."""
    intervals_s = np.diff(date_s)
    padded_s = np.pad(intervals_s, 1)
    usual_s = usual_interval_s(date_s)
    changes_s = np.zeros(len(date_s))
    for row in np.flatnonzero((intervals_s < 0) | (intervals_s >= HOUR_S)).tolist():
        direction = 1 if intervals_s[row] > 0 else -1
        true_s = intervals_s[row] - direction * HOUR_S
        around_s = max(padded_s[row], padded_s[row + 2], usual_s)
        stands_out = direction < 0 or intervals_s[row] - around_s > HOUR_S / 2
        fits = 0 <= true_s <= max(thresholds.NEXT_ROW_INTERVALS * around_s, 1.0)
        if stands_out and fits and summer_time.is_clock_change(date_s[row], true_s, direction):
            changes_s[row + 1] = direction * HOUR_S
    if count := np.count_nonzero(changes_s):
        notes.append(
            f"The clock moves by one hour in the night {counted(int(count), 'time')}. "
            "This was taken as a change to or from summer time."
        )
    return np.asarray(date_s - changes_s.cumsum())


def carried_on(time_s: Column, is_clock: bool, notes: list[str]) -> Column:
    """The time carried on past midnight, past 59:59, or past a restart from zero."""
    if never_falls(time_s):
        return time_s
    shifts_s = np.zeros(len(time_s))
    intervals_s = np.diff(time_s, prepend=time_s[0])
    near_s = max(thresholds.NEXT_ROW_INTERVALS * usual_interval_s(time_s), 1.0)
    if is_clock and time_s.max() < DAY_S and (intervals_s < near_s + thresholds.MAX_PAUSE_S - DAY_S).any():
        rows = np.flatnonzero(intervals_s < -DAY_S / 2)
        shifts_s[rows] = DAY_S
        note = "The clock passes midnight {}. A day was added each time."
    elif is_clock and time_s.max() < HOUR_S and (intervals_s < near_s - HOUR_S).any():
        rows = np.flatnonzero(intervals_s < -HOUR_S / 2)
        shifts_s[rows] = HOUR_S
        note = "The time shows no hours, and passes 59:59 {}. An hour was added each time."
    else:
        rows = restart_rows(time_s)
        shifts_s[rows] = time_s[rows - 1]
        note = "The time starts again from zero {}. It was carried on with no break."
    if len(rows):
        notes.append(note.format(counted(len(rows), "time")))
    return np.asarray(time_s + shifts_s.cumsum())


def rows_in_order(name: str, time_s: Column, time_fix: Fix, notes: list[str]) -> Flags:
    """Which rows to keep, so that the time never falls."""
    kept = np.ones(len(time_s), dtype=np.bool_)
    if never_falls(time_s):
        return kept
    too_late, _ = _stray_rows(time_s)
    kept[too_late] = False
    kept &= time_s >= np.maximum.accumulate(np.where(kept, time_s, -np.inf))
    lost = int(np.count_nonzero(~kept))
    if lost > max(thresholds.MAX_OUT_OF_ORDER_ROWS, thresholds.MAX_OUT_OF_ORDER_SHARE * len(time_s)):
        raise InputError(
            f"{name}: the time goes back at sample {np.argmin(kept) + 1}, and {lost} rows are out of order. "
            f"Split the file there, or name the right column, like {time_fix.typed()}.",
            fixes=[time_fix],
        )
    notes.append(f"Dropped {counted(lost, 'row')} whose time is out of order.")
    return kept


def add_step_starts(samples: Samples) -> None:
    """Adds a row at the start of each step whose first row came late. The step time says when it began."""
    rows = _late_first_rows(samples)
    if not len(rows):
        return
    time_s, step_time_s = samples.time_s, samples.columns["steptime"]
    samples.notes.append(
        f"The step time gave the start of {counted(len(rows), 'step')} whose first row came later."
    )
    values = {"time": np.maximum(time_s[rows] - step_time_s[rows], time_s[rows - 1])}
    if (counter := samples.columns.get("counter")) is not None:
        # The counter either restarted from zero or ran on. The step's own current shows which.
        due_as = np.abs(samples.current_a[rows]) * step_time_s[rows]
        error_if_restarted_as = np.abs(np.abs(counter[rows]) - due_as)
        error_if_ran_on_as = np.abs(np.abs(counter[rows] - counter[rows - 1]) - due_as)
        ran_on_as = np.where(due_as, counter[rows - 1], counter[rows])
        values["counter"] = np.where(error_if_restarted_as < error_if_ran_on_as, 0.0, ran_on_as)
    samples.insert(rows, rows, steptime=0.0, **values)


def _late_first_rows(samples: Samples) -> Rows:
    """The rows that are the first of their step, though the step time shows that it began earlier."""
    time_s, current_a, step_time_s = samples.time_s, samples.current_a, samples.columns["steptime"]
    margin_s = thresholds.FIRST_ROW_S
    rows = np.flatnonzero((step_time_s[1:] < np.diff(time_s) + margin_s) & (step_time_s[1:] > margin_s)) + 1
    interval_s, late_s, previous_s = time_s[rows] - time_s[rows - 1], step_time_s[rows], step_time_s[rows - 1]
    changed = ~np.isclose(current_a[rows], current_a[rows - 1], rtol=thresholds.STEP_CHANGE_SHARE)
    # The step before may have been a pulse of a few ms.
    min_fall_s = np.where(changed & (previous_s > 0), previous_s / 2, np.inf).clip(0, margin_s)
    restarted = late_s < previous_s + interval_s - min_fall_s
    # A step time that stood still over a data gap has not restarted.
    restarted &= (late_s < previous_s) | changed
    # A step time that does not keep pace with the test time is something else.
    after = np.minimum(rows + 1, len(time_s) - 1)
    lag_s = step_time_s[after] - late_s - (time_s[after] - time_s[rows])
    keeps_pace = (after > rows) & (np.abs(lag_s) < margin_s)
    return np.asarray(rows[restarted & (keeps_pace | (np.abs(late_s - interval_s) < margin_s))])


def with_rests_after(trace: Trace, rows: Rows) -> Trace:
    """The trace with two rows of no current and no temperature between each of `rows` and the next."""
    places = np.repeat(rows + 1, 2)
    copied = np.column_stack((rows, rows + 1)).ravel()
    optional: dict[str, Any] = {
        name: np.insert(column, places, np.nan)
        for name in OPTIONAL_COLUMNS
        if (column := getattr(trace, name)) is not None
    }
    return replace(
        trace,
        time_s=np.insert(trace.time_s, places, trace.time_s[copied]),
        voltage_v=np.insert(trace.voltage_v, places, trace.voltage_v[copied]),
        current_a=np.insert(trace.current_a, places, 0.0),
        **optional,
    )
