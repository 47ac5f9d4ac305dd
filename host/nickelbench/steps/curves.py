"""Sums, stretches and thinning along a trace's columns."""

from itertools import pairwise

import numpy as np

from nickelbench.trace import Column, Flags, Rows


def charge_passed_ah(time_s: Column, current_a: Column) -> Column:
    """The charge that has passed up to each row, in either direction."""
    steps_as = np.diff(time_s) * np.abs(current_a[1:] + current_a[:-1]) / 2
    return np.concatenate(([0.0], steps_as.cumsum())) / 3600


def mean_over_time(time_s: Column, values: Column) -> float:
    """The mean of at least one value, each weighted by the time that it stands for."""
    elapsed_s = time_s[-1] - time_s[0]
    if elapsed_s <= 0:
        return float(values.mean())
    return float((values[1:] + values[:-1]) @ (time_s[1:] - time_s[:-1]) / 2 / elapsed_s)


def stretches(flags: Flags) -> tuple[Rows, Rows]:
    """The first and the last index of each unbroken stretch of true flags."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[0::2], edges[1::2] - 1


def extreme_rows(x: Column, y: Column, spans: int) -> list[int]:
    """Both ends, and the lowest and highest `y` in each span of `x`, so that no peak or knee is lost."""
    edges = np.unique(np.append(x.searchsorted(np.linspace(x[0], x[-1], spans)), len(x)))
    rows = {0, len(x) - 1}
    for first, after in pairwise(edges):
        rows |= {first + y[first:after].argmin(), first + y[first:after].argmax()}
    return sorted(rows)
