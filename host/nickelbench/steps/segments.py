"""Cuts samples that carry no marks into rests, charges, discharges and holds."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nickelbench.procedure import StepKind
from nickelbench.steps import thresholds
from nickelbench.steps.curves import stretches
from nickelbench.steps.holds import hold_start, join_holds
from nickelbench.steps.levels import split_levels
from nickelbench.steps.noise import current_scatter_a, typical
from nickelbench.trace import Column, Rows, Trace

Directions = NDArray[np.int8]
"""For each row: 1 charging, -1 discharging, or 0 where the current is only offset and noise."""

_RESTS_SAMPLED = 50


class Segment(NamedTuple):
    kind: StepKind
    first_row: int
    last_row: int


def find_segments(trace: Trace, split_holds: bool = False, idle_a: float = 0.0) -> list[Segment]:
    """Puts every row in exactly one segment."""
    if not len(trace.time_s):
        return []
    segments: list[Segment] = []
    next_row = 0
    for level in join_holds(trace, _levels(trace, idle_a)):
        if level[0] > next_row:
            segments.append(Segment("rest", next_row, int(level[0]) - 1))
        segments += _named_segments(trace, level, split_holds)
        next_row = int(level[-1]) + 1
    if next_row < len(trace.time_s):
        segments.append(Segment("rest", next_row, len(trace.time_s) - 1))
    return segments


def _levels(trace: Trace, idle_a: float) -> Iterator[Rows]:
    """The rows of each stretch of one current, without its pauses."""
    direction = directions(trace.time_s, trace.current_a, idle_a)
    scatter_a = current_scatter_a(trace.current_a[direction != 0])
    for first, last in spells(trace, direction):
        rows = first + np.flatnonzero(direction[first : last + 1] == direction[first])
        yield from split_levels(trace, rows, scatter_a)


def directions(time_s: Column, current_a: Column, idle_a: float = 0.0) -> Directions:
    """The direction of each row's current. A current of up to `idle_a` has none."""
    size_a = np.abs(current_a)
    # Weighted by charge, so that neither long rests nor short pulses set the scale.
    charges_as = np.minimum(size_a[1:], size_a[:-1])
    charges_as *= np.diff(time_s)
    total_as = charges_as.sum()
    usual_a = float(charges_as @ size_a[1:] / total_as if total_as else size_a.max())
    offset_a = _rest_offset_a(current_a, size_a, usual_a)
    resting_a = max(thresholds.REST_CURRENT_SHARE * usual_a, thresholds.MIN_CURRENT_A, idle_a, 2 * offset_a)
    direction = (current_a > resting_a).view(np.int8) - (current_a < -resting_a).view(np.int8)
    firsts, lasts = _runs(direction)
    peaks_a = np.maximum.reduceat(size_a, firsts)
    max_blip_a = thresholds.BLIP_CURRENT_SHARE * usual_a
    brief = lasts - firsts < thresholds.BLIP_ROWS
    brief &= time_s[lasts] - time_s[firsts] <= thresholds.MAX_PAUSE_S
    blips = brief & (direction[firsts] != 0) & (peaks_a < max_blip_a)
    if blips.sum() > thresholds.BLIP_ROWS:
        blips |= peaks_a <= min(2 * peaks_a[blips].max(), max_blip_a)
    if blips.any():
        direction[np.repeat(blips, lasts - firsts + 1)] = 0
    return direction


def _rest_offset_a(current_a: Column, size_a: Column, usual_a: float) -> float:
    """The current that the tester reads in all of its rests. It takes two rests to show one."""
    firsts, lasts = stretches(size_a < thresholds.REST_OFFSET_SHARE * usual_a)
    rests = zip(firsts[:_RESTS_SAMPLED], lasts[:_RESTS_SAMPLED], strict=True)
    readings_a = np.array([typical(current_a[first : last + 1]) for first, last in rests if last > first + 1])
    if len(readings_a) < 2 or np.ptp(readings_a) > np.abs(readings_a).min() / 2:
        return 0.0
    return float(np.abs(readings_a).max())


def _runs(direction: Directions) -> tuple[Rows, Rows]:
    """The first and the last row of each stretch with one direction."""
    changes = np.flatnonzero(direction[1:] != direction[:-1])
    return np.append(0, changes + 1), np.append(changes, len(direction) - 1)


def spells(trace: Trace, direction: Directions) -> list[tuple[int, int]]:
    """The first and the last row of each spell of current in one direction. A pause does not end a spell."""
    firsts, lasts = _runs(direction)
    flowing = direction[firsts] != 0
    gap_starts_s = {event.time_s for event in trace.events if event.kind == "gap"}
    time_s = trace.time_s

    def continues(spell: tuple[int, int], first: int, last: int) -> bool:
        start, end = spell
        if direction[start] != direction[first]:
            return False
        # A data gap has exactly two rows of no current, which reading put at its edges.
        is_data_gap = first - end == 3 and time_s[end] in gap_starts_s
        short = is_data_gap or time_s[first - 1] - time_s[end + 1] <= thresholds.MAX_PAUSE_S
        longer_side_s = max(time_s[end] - time_s[start], time_s[last] - time_s[first])
        return bool(short and time_s[first] - time_s[end] < longer_side_s)

    found: list[tuple[int, int]] = []
    for first, last in zip(firsts[flowing].tolist(), lasts[flowing].tolist(), strict=True):
        if len(found) > 1 and found[-1][0] == found[-1][1] and continues(found[-2], first, last):
            found.pop()  # One row in the other direction, such as a reflex charger's discharge pulse.
        if found and continues(found[-1], first, last):
            first = found.pop()[0]
        found.append((first, last))
    return found


def _named_segments(trace: Trace, rows: Rows, split_holds: bool) -> Iterator[Segment]:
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
