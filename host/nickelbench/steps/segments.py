"""Cuts samples that carry no marks into rests, charges, discharges and holds."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nickelbench.procedure import StepKind
from nickelbench.steps.levels import (
    at_held_voltage,
    goes_on_holding,
    hold_start,
    noise_a,
    split_levels,
)
from nickelbench.steps.noise import typical
from nickelbench.steps.thresholds import MAX_PAUSE_S
from nickelbench.trace import Column, Rows, Trace

_REST_SHARE = 0.005
"""Under this share of the log's usual current, a reading is an open circuit's offset."""
_OFFSET_SHARE = 0.025
"""So is one under this share, if every rest reads the same."""
_LEAST_A = 20e-6
_NOISE_SHARE = 0.05
_BLIP_ROWS = 3


class Segment(NamedTuple):
    kind: StepKind
    first_row: int
    last_row: int


def stretches(flags: NDArray[np.bool_]) -> tuple[Rows, Rows]:
    """The first and last index of each unbroken stretch of true flags."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[0::2], edges[1::2] - 1


def find_segments(trace: Trace, split_holds: bool = False, idle_a: float = 0.0) -> list[Segment]:
    """Every row falls in exactly one segment."""
    if not len(trace.time_s):
        return []
    segments: list[Segment] = []
    taken = 0
    for level in _with_holds_whole(trace, _levels(trace, idle_a)):
        if level[0] > taken:
            segments.append(Segment("rest", taken, int(level[0]) - 1))
        segments += _name(trace, level, split_holds)
        taken = int(level[-1]) + 1
    if taken < len(trace.time_s):
        segments.append(Segment("rest", taken, len(trace.time_s) - 1))
    return segments


def _levels(trace: Trace, idle_a: float) -> Iterator[Rows]:
    """The rows of each stretch of one current, without its pauses."""
    direction = directions(trace.time_s, trace.current_a, idle_a)
    noise = noise_a(trace.current_a[direction != 0])
    for first, last in spells(trace, direction):
        rows = first + np.flatnonzero(direction[first : last + 1] == direction[first])
        yield from split_levels(trace, rows, noise)


def _with_holds_whole(trace: Trace, levels: Iterator[Rows]) -> Iterator[Rows]:
    """Late in a hold the current may come and go. The hold lasts for as long as the voltage stays."""
    hold: list[Rows] = []
    for level in levels:
        if hold and goes_on_holding(trace, hold[0], int(hold[-1][-1]), level):
            hold.append(level)
            continue
        if hold:
            yield _with_trickle(trace, np.concatenate(hold), int(level[0]))
        hold = [level] if hold_start(trace, level) is not None else []
        if not hold:
            yield level
    if hold:
        yield _with_trickle(trace, np.concatenate(hold), len(trace.time_s))


def _with_trickle(trace: Trace, hold: Rows, before_row: int) -> Rows:
    """A hold's current may taper until it is small enough to pass for a rest's offset."""
    rows = np.arange(hold[-1] + 1, before_row)
    shares = trace.current_a[rows] / trace.current_a[hold[-1]]
    if not len(rows) or shares[:10].mean() < 0.25:
        return hold  # The current was switched off.
    held = np.logical_and.accumulate(at_held_voltage(trace, hold, rows))
    return np.concatenate((hold, rows[held & (shares > 0) & (np.abs(trace.current_a[rows]) > _LEAST_A)]))


def directions(time_s: Column, current_a: Column, idle_a: float = 0.0) -> NDArray[np.int8]:
    """For each row: 1 charging, -1 discharging, or 0 where the current is only offset and noise."""
    size_a = np.abs(current_a)
    # Weighted by charge, so that neither long rests nor short pulses set the scale.
    charges_as = np.minimum(size_a[1:], size_a[:-1]) * np.diff(time_s)
    total_as = charges_as.sum()
    usual_a = (charges_as * size_a[1:]).sum() / total_as if total_as else size_a.max()
    direction = np.sign(current_a).astype(np.int8)
    direction[
        size_a <= max(_REST_SHARE * usual_a, _LEAST_A, idle_a, _offset_a(current_a, size_a, usual_a))
    ] = 0
    firsts, lasts = _runs(direction)
    peaks_a = np.maximum.reduceat(size_a, firsts)
    brief = (lasts - firsts < _BLIP_ROWS) & (time_s[lasts] - time_s[firsts] <= MAX_PAUSE_S)
    blips = brief & (direction[firsts] != 0) & (peaks_a < _NOISE_SHARE * usual_a)
    if blips.sum() > _BLIP_ROWS:
        blips |= peaks_a <= min(2 * peaks_a[blips].max(), _NOISE_SHARE * usual_a)
    direction[np.repeat(blips, lasts - firsts + 1)] = 0
    return direction


def _offset_a(current_a: Column, size_a: Column, usual_a: float) -> float:
    """Twice the current that the tester reads in all of its rests, of which it takes two to tell."""
    firsts, lasts = stretches(size_a < _OFFSET_SHARE * usual_a)
    rests = [slice(*each) for each in zip(firsts[:50], lasts[:50] + 1, strict=True) if each[1] - each[0] > 2]
    readings_a = np.array([typical(current_a[rows]) for rows in rests])
    if len(rests) < 2 or np.ptp(readings_a) > np.abs(readings_a).min() / 2:
        return 0.0
    return 2 * float(np.abs(readings_a).max())


def _runs(direction: NDArray[np.int8]) -> tuple[Rows, Rows]:
    changes = np.flatnonzero(direction[1:] != direction[:-1])
    return np.append(0, changes + 1), np.append(changes, len(direction) - 1)


def spells(trace: Trace, direction: NDArray[np.int8]) -> list[tuple[int, int]]:
    """The first and last row of each spell of current in one direction, its pauses bridged."""
    firsts, lasts = _runs(direction)
    live = direction[firsts] != 0
    gaps_s = {event.time_s for event in trace.events if event.kind == "gap"}
    time_s = trace.time_s

    def goes_on(flow: tuple[int, int], first: int, last: int) -> bool:
        start, end = flow
        if direction[start] != direction[first]:
            return False
        unlogged = first - end == 3 and time_s[end] in gaps_s
        short = unlogged or time_s[first - 1] - time_s[end + 1] <= MAX_PAUSE_S
        longer_s = max(time_s[end] - time_s[start], time_s[last] - time_s[first])
        return bool(short and time_s[first] - time_s[end] < longer_s)

    found: list[tuple[int, int]] = []
    for first, last in zip(firsts[live].tolist(), lasts[live].tolist(), strict=True):
        if len(found) > 1 and found[-1][0] == found[-1][1] and goes_on(found[-2], first, last):
            found.pop()  # One stray sample, such as a reflex charger's discharge pulse.
        if found and goes_on(found[-1], first, last):
            first = found.pop()[0]
        found.append((first, last))
    return found


def _name(trace: Trace, rows: Rows, split_holds: bool) -> Iterator[Segment]:
    first, last = int(rows[0]), int(rows[-1])
    if trace.current_a[first] < 0:
        yield Segment("discharge", first, last)
        return
    start = hold_start(trace, rows)
    if start is None:
        yield Segment("charge", first, last)
        return
    held = int(rows[start])
    if split_holds and start > 1:
        yield Segment("charge", first, held - 1)
        yield Segment("hold", held, last)
    else:
        mostly_held = trace.time_s[last] - trace.time_s[held] > trace.time_s[held] - trace.time_s[first]
        yield Segment("hold" if mostly_held else "charge", first, last)
