"""Leaves out the lone readings that the rows on both sides contradict."""

import numpy as np
from numpy.typing import NDArray

from nickelbench.logs.samples import Samples
from nickelbench.quantities import counted
from nickelbench.steps.levels import noise_a
from nickelbench.steps.noise import typical
from nickelbench.steps.segments import stretches
from nickelbench.trace import Column, Rows, UncertainPeriod

Flags = NDArray[np.bool_]

_ZERO_V = 0.0015
# Shares of the usual voltage: a spike inside a step, one on its edge, and the answer to a change of current.
_SPIKE_SHARE, _EDGE_SPIKE_SHARE, _ANSWER_SHARE = 0.008, 0.1, 0.001
_CURRENT_SPIKE_SHARE = 0.05
_GLIMPSE_S = 3.0
_PACE_SHARE = 0.6
_SPIKE_C = 5.0
_HABIT_ROWS = 10
"""More dips in the current than this are a charger's habit, such as pausing to read the voltage."""


def dead_rows(samples: Samples, rows: Rows) -> Flags:
    """Which of `rows` read 0 V between sound ones, or before the cell is in or after it is out."""
    dead = ((samples.voltage_v > -_ZERO_V) & (samples.voltage_v < _ZERO_V))[rows]
    if not dead.any() or dead.all():
        return np.zeros_like(dead)
    voltage_v, (firsts, lasts) = samples.voltage_v[rows], stretches(dead)
    padded_v = np.pad(voltage_v, 1, constant_values=np.inf)
    abrupt = np.minimum(padded_v[firsts], padded_v[lasts + 2]) > typical(voltage_v[~dead]) / 2
    # A cell that shorts under current stays at 0 V.
    shorted = (lasts == len(dead) - 1) & (lasts > firsts) & (samples.current_a[rows[firsts]] != 0)
    dead[dead] = np.repeat(abrupt & ~shorted, lasts - firsts + 1)
    return dead


def drop_lone_rows(samples: Samples) -> None:
    if len(samples.time_s) < 5:
        return
    usual_v = typical(np.abs(samples.voltage_v))
    noise_v = 10 * typical(np.abs(np.diff(samples.voltage_v)))
    if len(rows := _voltage_spikes(samples, usual_v, noise_v)):
        _drop(samples, rows, "voltage", np.zeros(len(rows)))
    if "counter" in samples.columns:
        rows, stopped_s = _uncounted_dips(samples)
        if len(rows):
            _drop(samples, rows, "current", stopped_s)
    if len(rows := _current_spikes(samples, max(_ANSWER_SHARE * usual_v, noise_v / 3))):
        size_a, time_s = np.abs(samples.current_a), samples.time_s
        _drop(samples, rows, "current", (size_a[rows] < size_a[rows - 1]) * (time_s[rows + 1] - time_s[rows]))
    for role in ("ambient", "surface"):
        if role in samples.columns:
            _blank_spikes(samples, role)


def _drop(samples: Samples, rows: Rows, role: str, stopped_s: Column) -> None:
    times_s = samples.time_s[rows].tolist()
    samples.doubts += [
        UncertainPeriod("row", *each) for each in zip(times_s, stopped_s.tolist(), strict=True)
    ]
    samples.notes.append(
        f"Dropped {counted(len(rows), 'row')} whose {role} the rows on both sides contradict, "
        f"first at {times_s[0]:.0f} s."
    )
    samples.keep(np.delete(np.arange(len(samples.time_s)), rows))


def _spikes(values: Column, least: float) -> tuple[Rows, Column, Column]:
    """The rows that lie beyond both neighbours by over `least`, by how much, and how far those differ."""
    steps = np.diff(values)
    jumps = np.flatnonzero(np.abs(steps) > least)
    rows = jumps[1:][np.diff(jumps) == 1]
    rows = rows[steps[rows - 1] * steps[rows] < 0]
    heights = np.sign(steps[rows - 1]) * np.minimum(np.abs(steps[rows - 1]), np.abs(steps[rows]))
    return rows, heights, np.abs(values[rows + 1] - values[rows - 1])


def _mirrored(values: Column) -> Column:
    """The first and the last row have one neighbour, which stands for both."""
    return np.pad(values, 1, mode="reflect")


def _voltage_spikes(samples: Samples, usual_v: float, noise_v: float) -> Rows:
    time_s, voltage_v, current_a = samples.time_s, samples.voltage_v, samples.current_a
    rows, heights_v, apart_v = _spikes(_mirrored(voltage_v), max(_SPIKE_SHARE * usual_v, noise_v))
    rows -= 1
    if not len(rows):
        return rows
    slack_a = 0.02 * _usual_a(current_a)
    as_before, as_after = (
        np.isclose(current_a[rows], current_a.take(other, mode="clip"), rtol=0.25, atol=slack_a)
        & (other >= 0)
        & (other < len(current_a))
        for other in (rows - 1, rows + 1)
    )
    since_s, until_s = (np.abs(time_s.take(rows + side, mode="clip") - time_s[rows]) for side in (-1, 1))
    # After a hole, the voltage may truly have recovered.
    recovered = (since_s > 1.5 * until_s) & (heights_v > 0)
    inside = as_before & as_after & (np.abs(heights_v) > 2 * apart_v) & ~recovered
    # A fall in a step's last row may be the knee, and the log's first row may be the open circuit's.
    on_edge = (as_after | (as_before & (heights_v > 0))) & (np.abs(heights_v) > _EDGE_SPIKE_SHARE * usual_v)
    at_end = (rows == 0) | (rows == len(voltage_v) - 1)
    wild = np.abs(heights_v) > np.where(heights_v > 0, 0.6, 1.5) * usual_v
    return np.asarray(rows[inside | wild | (on_edge & (~at_end | (np.abs(heights_v) > usual_v / 4)))])


def _current_spikes(samples: Samples, answer_v: float) -> Rows:
    """A true change of current shows in the voltage."""
    size_a, voltage_v = np.abs(samples.current_a), samples.voltage_v
    usual_a = _usual_a(samples.current_a)
    rows, heights_a, apart_a = _spikes(samples.current_a, _CURRENT_SPIKE_SHARE * usual_a)
    if not len(rows):
        return rows
    heights_a, around_a = np.abs(heights_a), np.stack((size_a[rows - 1], size_a[rows + 1]))
    # On a step's edge, a current may overshoot as it settles.
    lone = (heights_a > 10 * apart_a) | (heights_a > around_a.max(0) / 2)
    lone &= heights_a > np.maximum(noise_a(size_a[size_a > usual_a / 4]), 0.15 * around_a.max(0))
    around_v = np.stack((voltage_v[rows - 1], voltage_v[rows + 1]))
    lone &= (voltage_v[rows] > around_v.min(0) - answer_v) & (voltage_v[rows] < around_v.max(0) + answer_v)
    # Between two rows at rest whose voltages are far apart, a current may well have flowed.
    lone &= (np.ptp(around_v, axis=0) < 10 * answer_v) | (around_a.max(0) > usual_a / 4)
    dips = size_a[rows] < around_a.min(0)
    rows = rows[lone & ~dips] if dips.sum() > _HABIT_ROWS else rows[lone]
    return np.asarray(rows if len(rows) <= max(_HABIT_ROWS, len(size_a) / 100) else rows[:0])


def _uncounted_dips(samples: Samples) -> tuple[Rows, Column]:
    """Rows that fell in a pause so brief that the counter nearly keeps its pace, and the time it lost."""
    size_a, time_s, counter = np.abs(samples.current_a), samples.time_s, samples.columns["counter"]
    rows, heights_a, apart_a = _spikes(size_a, _CURRENT_SPIKE_SHARE * _usual_a(size_a))
    rows = rows[(heights_a < -10 * apart_a) & (rows > 2) & (rows < len(time_s) - 3)]
    near_s, far_s = (time_s[rows + reach] - time_s[rows - reach] for reach in (1, 3))
    near, far = (np.abs(counter[rows + reach] - counter[rows - reach]) for reach in (1, 3))
    # A pause as long as the rows suggest would halve the pace. A coarse counter tells only over many dips.
    spare = near * (far_s - near_s) - _PACE_SHARE * (far - near) * near_s
    habit = len(rows) > _HABIT_ROWS and np.nansum(spare) > 0
    paced = (near_s > _GLIMPSE_S) & (far > near) & (habit | ((near > 0) & (spare > 0)))
    counted_s = (near * (far_s - near_s))[paced] / (far - near)[paced]
    return rows[paced], (near_s[paced] - counted_s).clip(0)


def _usual_a(current_a: Column) -> float:
    """What most of the rows with current read."""
    size_a = np.abs(current_a[:: len(current_a) // 20_000 + 1])
    return typical(size_a[size_a > np.percentile(size_a, 99) / 50])


def _blank_spikes(samples: Samples, role: str) -> None:
    column = samples.columns[role]
    read = np.flatnonzero(~np.isnan(column))
    if len(read) < 5:
        return
    rows, heights_c, apart_c = _spikes(
        _mirrored(column if len(read) == len(column) else column[read]), _SPIKE_C
    )
    if len(rows := read[rows[np.abs(heights_c) > 2 * apart_c] - 1]):
        column[rows] = np.nan
        samples.notes.append(
            f"Left out {counted(len(rows), f'{role} temperature')} that the rows on both sides contradict, "
            f"first at {samples.time_s[rows[0]]:.0f} s."
        )
