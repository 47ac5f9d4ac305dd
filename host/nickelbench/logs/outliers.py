"""Removes the samples that are not readings of the cell: lone bad ones, and those of an empty channel.

`find_lone_samples` proposes the bad samples of each column. The other columns then confirm some of them as
real, as the voltage confirms a pulse of current. The rest are removed, so the judge never sees one.
"""

import numpy as np

from nickelbench.logs.samples import TEMPERATURE_NAMES, Samples
from nickelbench.quantities import counted
from nickelbench.steps import thresholds
from nickelbench.steps.curves import stretches
from nickelbench.steps.lone_samples import find_lone_samples
from nickelbench.steps.noise import (
    current_scatter_a,
    estimate_noise,
    meter_step,
    smallest_real_change,
    usual_current_a,
    usual_voltage_v,
)
from nickelbench.trace import Column, Flags, Rows, UncertainPeriod

_MIN_ROWS = 5
"""With fewer rows, nothing shows which of them is the odd one."""


def _has_no_cell(samples: Samples, rows: Rows) -> Flags:
    """Which of `rows` were logged with no cell on the channel, or with the voltage lead off."""
    all_readable = len(rows) == len(samples.time_s)
    voltage_v = samples.voltage_v if all_readable else samples.voltage_v[rows]
    current_a = samples.current_a if all_readable else samples.current_a[rows]
    usual_v, size_v = usual_voltage_v(voltage_v, current_a), np.abs(voltage_v)
    empty = size_v < thresholds.MIN_CELL_VOLTAGE_SHARE * usual_v
    empty |= size_v > thresholds.MAX_CELL_VOLTAGE_SHARE * usual_v
    if not empty.any() or empty.all():
        return np.zeros_like(empty)
    at_rest = np.abs(current_a) <= thresholds.REST_OFFSET_SHARE * usual_current_a(current_a)
    empty &= at_rest | (size_v < thresholds.ZERO_VOLTAGE_SHARE * usual_v)
    firsts, lasts = stretches(empty)
    padded_v = np.pad(size_v, 1, constant_values=np.inf)
    jumps_v = np.minimum(
        np.abs(padded_v[firsts] - size_v[firsts]), np.abs(padded_v[lasts + 2] - size_v[lasts])
    )
    abrupt = jumps_v > thresholds.NO_CELL_JUMP_SHARE * usual_v
    # A cell that shorts under current stays at 0 V to the end of the log.
    shorted = (lasts == len(empty) - 1) & (lasts > firsts) & ~at_rest[firsts]
    # A rest after or before a heavy discharge truly stands far above it.
    unloaded = np.pad(at_rest | (current_a > 0), 1)
    recovered = (
        (usual_v < size_v[firsts]) & (size_v[firsts] < 2 * usual_v) & ~unloaded[firsts] & ~unloaded[lasts + 2]
    )
    empty[empty] = np.repeat(abrupt & ~shorted & ~recovered, lasts - firsts + 1)
    return empty


def drop_rows_without_a_cell(samples: Samples, rows: Rows) -> Rows:
    """Those of `rows` that show a cell. A rest with no cell keeps a row at each end, to show its time."""
    empty = _has_no_cell(samples, rows)
    if not empty.any():
        return rows
    samples.notes.append(
        f"Dropped {counted(int(empty.sum()), 'row')} with no cell on the channel, as at 0 V."
    )
    no_cell = np.zeros(len(samples.time_s))
    resting_a = thresholds.REST_OFFSET_SHARE * usual_current_a(samples.current_a[rows])
    for first, last in zip(*stretches(empty), strict=True):
        if not 0 < first < last < len(rows) - 1:
            continue
        if (np.abs(samples.current_a[rows[first : last + 1]]) <= resting_a).all():
            for row, beside in ((first, first - 1), (last, last + 1)):
                empty[row] = False
                _show_voltage_of(samples, rows[row], rows[beside])
        no_cell[rows[first - 1 if empty[first] else first]] = 1
    samples.columns["no cell after"] = no_cell
    return rows[~empty]


def _show_voltage_of(samples: Samples, row: int, beside: int) -> None:
    """Gives a row with no cell the voltage of the row beside it, and no temperature."""
    samples.voltage_v[row] = samples.voltage_v[beside]
    for role in TEMPERATURE_NAMES.keys() & samples.columns.keys():
        samples.columns[role][row] = np.nan


def _record_times_without_a_cell(samples: Samples) -> None:
    rows = np.flatnonzero(samples.columns.pop("no cell after", np.zeros(1))[:-1])
    for start_s, end_s in zip(samples.time_s[rows].tolist(), samples.time_s[rows + 1].tolist(), strict=True):
        samples.doubts.append(UncertainPeriod("no-cell", start_s, end_s - start_s))


def drop_bad_samples(samples: Samples) -> None:
    """Drops each row with a bad voltage or current, and blanks each bad temperature. Each gets a note."""
    _record_times_without_a_cell(samples)
    if len(samples.time_s) < _MIN_ROWS:
        return
    usual_v = usual_voltage_v(samples.voltage_v, samples.current_a)
    noise_v = estimate_noise(samples.voltage_v)
    rows = _bad_voltage_rows(samples, usual_v, noise_v)
    _drop(samples, rows, "voltage", stopped_s=np.zeros(len(rows)))
    if "counter" in samples.columns:
        rows, stopped_s = _rows_in_brief_pauses(samples)
        _drop(samples, rows, "current", stopped_s)
    response_v = max(thresholds.VOLTAGE_RESPONSE_SHARE * usual_v, smallest_real_change(noise_v, 0) / 2)
    rows = _bad_current_rows(samples, response_v)
    dipped = np.abs(samples.current_a[rows]) < np.abs(samples.current_a[rows - 1])
    _drop(samples, rows, "current", stopped_s=dipped * (samples.time_s[rows + 1] - samples.time_s[rows]))
    for role in sorted(TEMPERATURE_NAMES.keys() & samples.columns.keys()):
        _blank_bad_temperatures(samples, role)


def _drop(samples: Samples, rows: Rows, role: str, stopped_s: Column) -> None:
    """`stopped_s` is for how long the current may truly have stopped at each row."""
    if not len(rows):
        return
    times_s = samples.time_s[rows].tolist()
    for time_s, length_s in zip(times_s, stopped_s.tolist(), strict=True):
        samples.doubts.append(UncertainPeriod("row", time_s, length_s))
    samples.notes.append(
        f"Dropped {counted(len(rows), 'row')} whose {role} the rows on both sides contradict, "
        f"first at {times_s[0]:.0f} s."
    )
    samples.keep(np.delete(np.arange(len(samples.time_s)), rows))


def _bad_voltage_rows(samples: Samples, usual_v: float, noise_v: float) -> Rows:
    """The lone voltages that no change of current explains."""
    time_s, last_row = samples.time_s, len(samples.time_s) - 1
    real_change_v = smallest_real_change(
        noise_v, max(samples.digits.get("voltage", 0.0), meter_step(samples.voltage_v))
    )
    min_height_v = max(thresholds.VOLTAGE_SPIKE_SHARE * usual_v, real_change_v)
    lone = find_lone_samples(samples.voltage_v, min_height_v, at_ends=True)
    rows, is_high, shares = lone.rows, lone.heights > 0, np.abs(lone.heights) / (usual_v or 1.0)
    if not len(rows):
        return rows
    like_before = _has_like_current(samples, rows, (rows - 1).clip(0)) & (rows > 0)
    like_after = _has_like_current(samples, rows, (rows + 1).clip(0, last_row)) & (rows < last_row)
    since_s, until_s = (
        time_s[rows] - time_s[(rows - 1).clip(0)],
        time_s[(rows + 1).clip(0, last_row)] - time_s[rows],
    )
    # After a data gap, the voltage may truly have recovered.
    recovered = is_high & (since_s > thresholds.ABRUPT_RATIO * until_s)
    inside_step = like_before & like_after & lone.clear & ~recovered
    # A fall in a step's last row may be the knee, and the log's first row may be the open circuit's.
    at_end = (rows == 0) | (rows == last_row)
    on_edge = like_after | (like_before & is_high)
    on_edge &= shares > np.where(at_end, thresholds.END_SPIKE_SHARE, thresholds.EDGE_SPIKE_SHARE)
    wild = shares > np.where(is_high, thresholds.WILD_RISE_SHARE, thresholds.WILD_FALL_SHARE)
    return np.asarray(rows[inside_step | on_edge | wild])


def _has_like_current(samples: Samples, rows: Rows, others: Rows) -> Flags:
    current_a = samples.current_a
    offset_a = thresholds.REST_OFFSET_SHARE * usual_current_a(current_a)
    return np.isclose(
        current_a[rows], current_a[others], rtol=thresholds.SURE_STEP_CHANGE_SHARE, atol=offset_a
    )


def _bad_current_rows(samples: Samples, response_v: float) -> Rows:
    """The lone currents to which the voltage does not respond by `response_v`."""
    current_a, voltage_v = samples.current_a, samples.voltage_v
    usual_a = usual_current_a(current_a)
    lone = find_lone_samples(current_a, thresholds.CURRENT_SPIKE_SHARE * usual_a)
    rows, heights_a = lone.rows, np.abs(lone.heights)
    if not len(rows):
        return rows
    size_a, loaded_a = np.abs(current_a), thresholds.LOADED_SHARE * usual_a
    around_a = np.stack((size_a[rows - 1], size_a[rows + 1]))
    around_v = np.stack((voltage_v[rows - 1], voltage_v[rows + 1]))
    # On a step's edge, a current may overshoot a little as it settles.
    bad = (heights_a > thresholds.EQUAL_NEIGHBOURS_RATIO * lone.steps) | (heights_a > around_a.max(0) / 2)
    bad &= heights_a > thresholds.LOCAL_CURRENT_SPIKE_SHARE * around_a.max(0)
    bad &= heights_a > current_scatter_a(size_a[size_a > loaded_a])
    bad &= (voltage_v[rows] > around_v.min(0) - response_v) & (voltage_v[rows] < around_v.max(0) + response_v)
    # Between two rows at rest whose voltages are far apart, a current may well have flowed.
    same_voltage = np.ptp(around_v, axis=0) < thresholds.EQUAL_NEIGHBOURS_RATIO * response_v
    bad &= same_voltage | (around_a.max(0) > loaded_a)
    dips = size_a[rows] < around_a.min(0)
    if dips.sum() > thresholds.MAX_BAD_CURRENT_ROWS:
        bad &= ~dips
    max_rows = max(thresholds.MAX_BAD_CURRENT_ROWS, thresholds.MAX_BAD_CURRENT_SHARE * len(size_a))
    return np.asarray(rows[bad] if bad.sum() <= max_rows else rows[:0])


def _rows_in_brief_pauses(samples: Samples) -> tuple[Rows, Column]:
    """The rows that fell in a pause so brief that the counter nearly keeps its pace, and the time it lost."""
    size_a, time_s, counter = np.abs(samples.current_a), samples.time_s, samples.columns["counter"]
    lone = find_lone_samples(size_a, thresholds.CURRENT_SPIKE_SHARE * usual_current_a(size_a))
    reach = thresholds.TREND_ROWS
    rows = lone.rows[-lone.heights > thresholds.EQUAL_NEIGHBOURS_RATIO * lone.steps]
    rows = rows[(rows >= reach) & (rows < len(time_s) - reach)]
    near_s, near_as = time_s[rows + 1] - time_s[rows - 1], np.abs(counter[rows + 1] - counter[rows - 1])
    around_s = time_s[rows + reach] - time_s[rows - reach] - near_s
    around_as = np.abs(counter[rows + reach] - counter[rows - reach]) - near_as
    spare = near_as * around_s - thresholds.COUNTER_PACE_SHARE * around_as * near_s
    # A coarse counter shows its pace only over many dips.
    all_brief = len(rows) > thresholds.MAX_BAD_CURRENT_ROWS and np.nansum(spare) > 0
    brief = (
        (near_s > thresholds.MIN_GLIMPSE_S) & (around_as > 0) & (all_brief | ((near_as > 0) & (spare > 0)))
    )
    counted_s = (near_as * around_s)[brief] / around_as[brief]
    return rows[brief], (near_s[brief] - counted_s).clip(0)


def _blank_bad_temperatures(samples: Samples, role: str) -> None:
    column = samples.columns[role]
    blank = np.isnan(column)
    readings_c = column[~blank] if blank.any() else column
    if len(readings_c) < _MIN_ROWS:
        return
    real_change_c = smallest_real_change(estimate_noise(readings_c), samples.digits.get(role, 0.0))
    lone = find_lone_samples(readings_c, max(thresholds.TEMPERATURE_SPIKE_C, real_change_c), at_ends=True)
    if lone.clear.any():
        rows = np.flatnonzero(~blank)[lone.rows[lone.clear]]
        column[rows] = np.nan
        samples.notes.append(
            f"Left out {counted(len(rows), TEMPERATURE_NAMES[role])} that the rows on both sides "
            f"contradict, first at {samples.time_s[rows[0]]:.0f} s."
        )
