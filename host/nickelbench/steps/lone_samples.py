"""The one way to find a single sample that the samples on both sides contradict, in any column."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nickelbench.trace import Column, Rows


class LoneSamples(NamedTuple):
    """Samples that lie above both neighbours, or below both."""

    rows: Rows
    heights: Column
    """How far each lies beyond its nearer neighbour. A dip is negative."""
    steps: Column
    """How far its two neighbours differ, beyond what the trend on either side explains."""

    @property
    def clear(self) -> NDArray[np.bool_]:
        """Whether each stands out from neighbours that agree. The others lie on a real step of the column."""
        return np.abs(self.heights) > 2 * self.steps


def find_lone_samples(values: Column, min_height: float, *, at_ends: bool = False) -> LoneSamples:
    """With `at_ends`, the first and the last sample are compared with their one neighbour."""
    changes = np.diff(values)
    jumps = np.flatnonzero((changes > min_height) | (changes < -min_height))
    rows = jumps[1:][np.diff(jumps) == 1]
    rows = rows[changes[rows - 1] * changes[rows] < 0]
    heights = np.sign(changes[rows - 1]) * np.minimum(np.abs(changes[rows - 1]), np.abs(changes[rows]))
    across = values[rows + 1] - values[rows - 1]
    trends = 2 * np.nan_to_num((changes.take(rows - 2, mode="clip"), changes.take(rows + 1, mode="clip")))
    # It takes both sides to show a trend. The change on one side alone may be another bad sample's.
    explained = (np.sign(across) * trends).min(axis=0).clip(0)
    found = LoneSamples(rows, heights, (np.abs(across) - explained).clip(0))
    if at_ends and len(jumps) and jumps[0] == 0:
        found = LoneSamples(*map(np.append, (0, -changes[0], 0.0), found))
    if at_ends and len(jumps) and jumps[-1] == len(changes) - 1:
        found = LoneSamples(*map(np.append, found, (len(changes), changes[-1], 0.0)))
    return found


def without_lone_samples(values: Column, min_height: float = 0.0, *, at_ends: bool = False) -> Column:
    """A copy in which each lone sample has the value of its nearer neighbour.

    This is for a column that only serves as a cross-check, such as the cycle index. A measured column loses
    its bad samples, and gets no made-up ones.
    """
    lone = find_lone_samples(values, min_height, at_ends=at_ends)
    cleaned = values.copy()
    cleaned[lone.rows] -= lone.heights
    return cleaned
