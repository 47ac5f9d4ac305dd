"""Makes a log's time run forward."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nickelbench.errors import InputError
from nickelbench.logs.clock import DAY_S, FIRST_DATE_S
from nickelbench.logs.samples import Samples
from nickelbench.quantities import counted
from nickelbench.steps.thresholds import MAX_PAUSE_S
from nickelbench.trace import Column, Rows, Trace

OPTIONAL_COLUMNS = ("ambient_c", "surface_c", "ac_ohm", "ac_phase_deg")
_HOUR_S = 3600
_MAX_DISORDER_SHARE = 0.05
# A step's first row that is sooner than this may still be settling, and is near enough to its start.
_LATE_ROW_S = 0.5


def usual_interval_s(time_s: Column) -> float:
    steps_s = np.diff(time_s[:10_000])
    return float(np.median(steps_s[steps_s > 0])) if (steps_s > 0).any() else 0.0


def runs_backwards(time_s: Column) -> bool:
    steps_s = np.diff(time_s)
    return int((steps_s < 0).sum()) > max(1, 10 * int((steps_s > 0).sum()))


def restarts(time_s: Column) -> Rows:
    """The rows at which time starts again from about zero, and goes on from there."""
    rows = np.flatnonzero(time_s[1:] < time_s[:-1]) + 1
    rows = rows[rows < len(time_s) - 1]
    before, here, after = time_s[rows - 1], time_s[rows], time_s[rows + 1]
    near_s = 3 * usual_interval_s(time_s)
    from_zero = (here <= np.minimum(np.maximum(near_s, 1.5 * (after - here)), before / 2)) & (here >= 0)
    stray = (after >= before) & (after - here > near_s)
    after_spike = here >= time_s[np.maximum(rows - 2, 0)]
    return np.asarray(rows[from_zero & ~stray & ~(after_spike & (here > 0))])


def unwrap(time_s: Column, clock: bool, notes: list[str]) -> Column:
    """Carries time on past midnight, a change to or from summer time, and a counter's restart."""
    if not clock and (time_s[1:] >= time_s[:-1]).all():
        return time_s
    shifts_s = np.zeros(len(time_s))
    steps_s = np.diff(time_s, prepend=time_s[0])
    near_s = max(3 * usual_interval_s(time_s), 1.0)
    if time_s[0] > FIRST_DATE_S:
        rows = _summer_time_changes(time_s, steps_s, near_s) if clock else np.array([], dtype=np.intp)
        shifts_s[rows] = -np.sign(steps_s[rows]) * _HOUR_S
        note = "The clock moves by an hour in the night {}; that was taken as a change of summer time."
    elif clock and time_s.max() < DAY_S and (steps_s < near_s + MAX_PAUSE_S - DAY_S).any():
        rows = np.flatnonzero(steps_s < -DAY_S / 2)
        shifts_s[rows] = DAY_S
        note = "The clock passes midnight {}; a day was added each time."
    elif clock and time_s.max() < _HOUR_S and (steps_s < near_s - _HOUR_S).any():
        rows = np.flatnonzero(steps_s < -_HOUR_S / 2)
        shifts_s[rows] = _HOUR_S
        note = "The time shows no hours, and passes 59:59 {}; an hour was added each time."
    else:
        rows = restarts(time_s)
        shifts_s[rows] = time_s[rows - 1]
        note = "The time starts again from zero {}; it was carried on with no break."
    if not len(rows):
        return time_s
    notes.append(note.format(counted(len(rows), "time")))
    return np.asarray(time_s + shifts_s.cumsum())


def _summer_time_changes(time_s: Column, steps_s: Column, near_s: float) -> Rows:
    beyond_s = steps_s - np.sign(steps_s) * _HOUR_S
    rows = np.flatnonzero((np.abs(steps_s) > _HOUR_S / 2) & (beyond_s >= 0) & (beyond_s <= near_s))
    return np.asarray(rows[is_summer_time_change(time_s[rows], near_s)])


def is_summer_time_change(after_s: Column, near_s: Column | float) -> NDArray[np.bool_]:
    """Whether each date is just past a full hour, on a Sunday night in spring or autumn."""
    days, into_day_s = np.divmod(after_s, DAY_S)
    months = days.astype(np.int64).astype("M8[D]").astype("M8[M]").astype(np.int64) % 12 + 1
    sunday_night = (days % 7 == 3) & (into_day_s < 5 * _HOUR_S) & (into_day_s % _HOUR_S <= near_s)
    return np.asarray(sunday_night & np.isin(months, (3, 4, 9, 10, 11)) & (near_s < _HOUR_S / 2))


def in_order(name: str, time_s: Column, notes: list[str]) -> NDArray[np.bool_]:
    """Which rows to keep, so that time never falls."""
    kept = np.ones(len(time_s), dtype=np.bool_)
    if (time_s[1:] >= time_s[:-1]).all():
        return kept
    kept[1:-2] = ~(
        (time_s[1:-2] > time_s[3:]) & (time_s[1:-2] > time_s[2:-1]) & (time_s[2:-1] >= time_s[:-3])
    )
    kept &= time_s >= np.maximum.accumulate(np.where(kept, time_s, -np.inf))
    lost = np.count_nonzero(~kept)
    if lost > max(3, _MAX_DISORDER_SHARE * len(time_s)):
        raise InputError(
            f"{name}: the time goes back at sample {np.argmin(kept) + 1}, and {lost} rows are out of order. "
            "Split the file there, or name the right column with --columns time=."
        )
    notes.append(f"Dropped {counted(int(lost), 'row')} whose time is out of order.")
    return kept


def add_step_starts(samples: Samples) -> None:
    """Some testers write a step's first row one interval into it. Their step time says when it began."""
    time_s, current_a, in_step_s = samples.time_s, samples.current_a, samples.columns["steptime"]
    rows = np.flatnonzero((in_step_s[1:] < np.diff(time_s) + _LATE_ROW_S) & (in_step_s[1:] > _LATE_ROW_S)) + 1
    since_s, late_s, was_s = time_s[rows] - time_s[rows - 1], in_step_s[rows], in_step_s[rows - 1]
    changed = ~np.isclose(current_a[rows], current_a[rows - 1], rtol=0.04)
    # The step before may have been a pulse of a few ms.
    began = late_s < was_s + since_s - np.where(changed & (was_s > 0), was_s / 2, np.inf).clip(0, _LATE_ROW_S)
    # A step time that stood still over a hole has not begun again.
    began &= (late_s < was_s) | changed
    # A step time that does not keep pace with the log's own is something else.
    after = np.minimum(rows + 1, len(time_s) - 1)
    paced = (after > rows) & (np.abs(in_step_s[after] - late_s - time_s[after] + time_s[rows]) < _LATE_ROW_S)
    rows = rows[began & (paced | (np.abs(late_s - since_s) < _LATE_ROW_S))]
    if not len(rows):
        return
    samples.notes.append(
        f"The step time gave the start of {counted(len(rows), 'step')} whose first row came later."
    )
    values = {"time": np.maximum(time_s[rows] - in_step_s[rows], time_s[rows - 1])}
    if (counter := samples.columns.get("counter")) is not None:
        # The counter began again from zero or ran on, whichever the step's own current explains.
        due_as = np.abs(current_a[rows]) * in_step_s[rows]
        reset = np.abs(np.abs(counter[rows]) - due_as) < np.abs(np.abs(np.diff(counter)[rows - 1]) - due_as)
        values["counter"] = np.where(reset, 0.0, np.where(due_as, counter[rows - 1], counter[rows]))
    samples.insert(rows, rows, steptime=0.0, **values)


def with_rests_after(trace: Trace, rows: Rows) -> Trace:
    """Puts two rows of no current and no temperature between each of `rows` and the next."""
    at = np.repeat(rows + 1, 2)
    like = np.column_stack((rows, rows + 1)).ravel()
    optional: dict[str, Any] = {
        name: np.insert(column, at, np.nan)
        for name in OPTIONAL_COLUMNS
        if (column := getattr(trace, name)) is not None
    }
    return replace(
        trace,
        time_s=np.insert(trace.time_s, at, trace.time_s[like]),
        voltage_v=np.insert(trace.voltage_v, at, trace.voltage_v[like]),
        current_a=np.insert(trace.current_a, at, 0.0),
        **optional,
    )
