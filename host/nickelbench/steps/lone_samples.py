"""The one way to find a single sample that the samples on both sides contradict, in any column."""

from typing import NamedTuple

import numpy as np

from nickelbench.trace import Column, Flags, Rows


class LoneSamples(NamedTuple):
    """Samples that lie above both neighbours, or below both."""

    rows: Rows
    heights: Column
    """How far each lies beyond its nearer neighbour. A dip is negative."""
    steps: Column
    """How far the column truly steps or peaks there, going by the rows around it."""

    @property
    def clear(self) -> Flags:
        """Whether each stands out from neighbours that agree. The others lie on a real step or peak."""
        return np.abs(self.heights) > 2 * self.steps


def find_lone_samples(values: Column, min_height: float, *, at_ends: bool = False) -> LoneSamples:
    """With `at_ends`, the first and the last sample are compared with the two beside them."""
    changes = np.diff(values)
    jumps = np.flatnonzero((changes > min_height) | (changes < -min_height))
    rows = jumps[1:][np.diff(jumps) == 1]
    rows = rows[changes[rows - 1] * changes[rows] < 0]
    heights = np.sign(changes[rows - 1]) * np.minimum(np.abs(changes[rows - 1]), np.abs(changes[rows]))
    across = values[rows + 1] - values[rows - 1]
    before, after = (np.nan_to_num(changes.take(side, mode="clip")) for side in (rows - 2, rows + 1))
    # It takes both sides to show a slope or a peak. The change on one side may be another bad sample's.
    slope = np.minimum(np.sign(across) * before, np.sign(across) * after).clip(0)
    peak = np.minimum(np.sign(heights) * before, -np.sign(heights) * after).clip(0)
    found = LoneSamples(rows, heights, np.abs(np.abs(across) - 2 * slope) + peak)
    if at_ends and len(values) > 2:
        first, last = (
            _lone_end(values[:3], 0, min_height),
            _lone_end(values[:-4:-1], len(changes), min_height),
        )
        found = LoneSamples._make(map(np.concatenate, zip(first, found, last, strict=True)))
    return found


def _lone_end(inwards: Column, row: int, min_height: float) -> LoneSamples:
    """The end sample `inwards[0]`, if it lies beyond both of the next two."""
    end, near, far = inwards.tolist()
    height = end - max(near, far) if end > near else end - min(near, far)
    lone = np.array([abs(height) > min_height and (end - near) * (end - far) > 0])
    return LoneSamples(np.array([row])[lone], np.array([height])[lone], np.array([abs(near - far)])[lone])


def without_lone_samples(values: Column, *, at_ends: bool = False) -> Column:
    """A copy in which each lone sample has the value of its nearer neighbour.

    This is for a column that only serves as a cross-check, such as the cycle index. A measured column loses
    its bad samples, and gets no made-up ones.
    """
    lone = find_lone_samples(values, 0.0, at_ends=at_ends)
    cleaned = values.copy()
    cleaned[lone.rows] -= lone.heights
    return cleaned
