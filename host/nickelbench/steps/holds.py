"""Recognises a charge at constant voltage: the voltage stays where it is while the current tapers."""

from collections.abc import Iterator

import numpy as np

from nickelbench.steps import thresholds
from nickelbench.trace import Flags, Rows, Trace


def hold_start(trace: Trace, rows: Rows) -> int | None:
    """The index into `rows` at which a hold begins that lasts to their end. None if there is no hold."""
    if len(rows) < thresholds.TAPER_STAGES:
        return None
    size_a = np.abs(trace.current_a[rows])
    # The last row may have been taken as the current was switched off.
    if size_a[-2] > thresholds.TAPER_SHARE * size_a.max():
        return None
    not_held = np.flatnonzero(~_at_held_voltage(trace, rows, rows[:-1]))
    start = int(not_held[-1]) + 1 if len(not_held) else 0
    at_maximum = size_a[start:] >= thresholds.TAPER_START_SHARE * size_a[start:].max()
    start += int(np.flatnonzero(at_maximum)[-1])
    # The highest current that is still to come, going backwards from the end.
    ceiling_a = np.maximum.accumulate(size_a[start:][::-1])
    if len(ceiling_a) < thresholds.TAPER_STAGES or ceiling_a[1] > thresholds.TAPER_SHARE * ceiling_a[-1]:
        return None
    stages = np.count_nonzero(np.diff(np.floor(np.log(ceiling_a) / thresholds.STEP_CHANGE_SHARE))) + 1
    return start if stages >= thresholds.TAPER_STAGES else None


def join_holds(trace: Trace, levels: Iterator[Rows]) -> Iterator[Rows]:
    """Joins the levels of each hold. Late in a hold the current may come and go, while the voltage stays."""
    hold: list[Rows] = []
    for level in levels:
        if hold and _continues_hold(trace, hold, level):
            hold.append(level)
            continue
        if hold:
            yield _with_trickle(trace, np.concatenate(hold), int(level[0]))
        if hold_start(trace, level) is None:
            hold = []
            yield level
        else:
            hold = [level]
    if hold:
        yield _with_trickle(trace, np.concatenate(hold), len(trace.time_s))


def _at_held_voltage(trace: Trace, hold: Rows, rows: Rows) -> Flags:
    held_v = trace.voltage_v[hold[-2]]
    return np.asarray(np.abs(trace.voltage_v[rows] - held_v) <= thresholds.HELD_VOLTAGE_SHARE * abs(held_v))


def _continues_hold(trace: Trace, hold: list[Rows], level: Rows) -> bool:
    """Whether `level` is a small current at the hold's voltage, and the voltage has stayed there since."""
    opening = hold[0]
    stayed = _at_held_voltage(trace, opening, np.arange(hold[-1][-1] + 1, level[-1] + 1)).all()
    settled_row = opening[int(len(opening) * thresholds.START_UP_SHARE)]
    shares = trace.current_a[level] / trace.current_a[settled_row]
    return bool(stayed and shares.min() > 0 and shares.max() < thresholds.TAPER_SHARE)


def _with_trickle(trace: Trace, hold: Rows, before_row: int) -> Rows:
    """Adds the rows in which a hold's current has tapered so far that it looks like a rest's offset."""
    rows = np.arange(hold[-1] + 1, before_row)
    shares = trace.current_a[rows] / trace.current_a[hold[-1]]
    if not len(rows) or shares[: thresholds.TAPER_STAGES].mean() < thresholds.TRICKLE_SHARE:
        return hold
    held = np.logical_and.accumulate(_at_held_voltage(trace, hold, rows))
    flowing = (shares > 0) & (np.abs(trace.current_a[rows]) > thresholds.MIN_CURRENT_A)
    return np.concatenate((hold, rows[held & flowing]))
