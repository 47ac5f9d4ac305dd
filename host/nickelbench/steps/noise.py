"""The one estimate of a column's noise, and the median that it rests on."""

import math

import numpy as np

from nickelbench.trace import Column

_SAMPLE_ROWS = 5000
"""A median of this many values is within 2 % of the true one, and is quick to take."""
_MEDIAN_BEND_PER_DEVIATION = 0.6745 * math.sqrt(6)
"""For normal noise, the median size of a second difference, in standard deviations."""


def typical(values: Column) -> float:
    """The median, taken over few enough of the values to be quick. Zero if there are none."""
    sample = np.sort(values[:: len(values) // _SAMPLE_ROWS + 1])
    return float(sample[(len(sample) - 1) // 2] + sample[len(sample) // 2]) / 2 if len(sample) else 0.0


def estimate_noise(values: Column) -> float:
    """The standard deviation of one reading. Zero if there are too few readings to tell.

    It compares each reading with the line between its neighbours, so a slope or a few steps do not count as
    noise. A last digit that only flickers now and then is not seen: allow for the resolution separately.
    """
    stride = len(values) // _SAMPLE_ROWS + 1
    bends = np.abs(values[:-2:stride] - 2 * values[1:-1:stride] + values[2::stride])
    return typical(bends[np.isfinite(bends)]) / _MEDIAN_BEND_PER_DEVIATION
