"""What a column usually reads, and the one estimate of its noise."""

import math

import numpy as np

from nickelbench.steps import thresholds
from nickelbench.trace import Column

_SAMPLE_ROWS = 5000
"""A median of this many values is within 2 % of the true one, and is quick to take."""
_MEDIAN_BEND_PER_DEVIATION = 0.6745 * math.sqrt(6)
"""For normal noise, the median size of a second difference, in standard deviations."""


def typical(values: Column) -> float:
    """The median, taken over few enough of the values to be quick. Zero if there are none."""
    sample = np.sort(values[:: len(values) // _SAMPLE_ROWS + 1])
    return float(sample[(len(sample) - 1) // 2] + sample[len(sample) // 2]) / 2 if len(sample) else 0.0


def percentile(values: Column, percent: int) -> float:
    """The value that this percentage of a sample of the values does not exceed. Zero if there are none."""
    sample = np.sort(values[:: len(values) // _SAMPLE_ROWS + 1])
    return float(sample[(len(sample) - 1) * percent // 100]) if len(sample) else 0.0


def estimate_noise(values: Column) -> float:
    """The standard deviation of one reading. Zero if there are too few readings to tell.

    It compares each reading with the line between its neighbours, so a slope or a few steps do not count as
    noise. A last digit that only flickers now and then is not seen: allow for the resolution separately.
    """
    stride = len(values) // _SAMPLE_ROWS + 1
    bends = np.abs(values[:-2:stride] - 2 * values[1:-1:stride] + values[2::stride])
    return typical(bends[np.isfinite(bends)]) / _MEDIAN_BEND_PER_DEVIATION


def smallest_real_change(noise: float, digit: float) -> float:
    """The smallest change between two rows that is neither noise nor a flickering last digit."""
    return max(thresholds.CLEAR_OF_NOISE_DEVIATIONS * noise, thresholds.CLEAR_OF_FLICKER_DIGITS * digit)


def meter_step(values: Column) -> float:
    """The step in which a meter's readings move, which may be coarser than their printed digits.

    Zero if the readings do not show one.
    """
    stride = len(values) // (10 * _SAMPLE_ROWS) + 1
    changes = np.abs(values[1::stride] - values[:-1:stride])
    moves = changes[changes > 0]
    if len(moves) < thresholds.MIN_FLICKERS:
        return 0.0
    smallest = float(moves.min())
    flickers = np.count_nonzero(moves < thresholds.ABRUPT_RATIO * smallest)
    enough = max(thresholds.MIN_FLICKERS, thresholds.FLICKERING_ROWS_SHARE * len(changes))
    return smallest if flickers >= enough else 0.0


def current_scatter_a(current_a: Column) -> float:
    """The smallest real change of a current."""
    return smallest_real_change(estimate_noise(current_a), meter_step(current_a))


def usual_voltage_v(voltage_v: Column, current_a: Column) -> float:
    """The voltage of most rows under current. An empty channel's readings do not count, however many."""
    stride = len(voltage_v) // (4 * _SAMPLE_ROWS) + 1
    size_v, size_a = np.abs(voltage_v[::stride]), np.abs(current_a[::stride])
    has_cell = size_v > thresholds.MIN_BATTERY_V
    loaded = has_cell & (size_a > thresholds.LOADED_SHARE * usual_current_a(current_a))
    return typical(size_v[loaded]) or typical(size_v[has_cell]) or typical(size_v)


def usual_current_a(current_a: Column) -> float:
    """The size of the current in most of the rows that have one."""
    size_a = np.abs(current_a[:: len(current_a) // (4 * _SAMPLE_ROWS) + 1])
    return typical(size_a[size_a > thresholds.REST_OFFSET_SHARE * percentile(size_a, 99)])
