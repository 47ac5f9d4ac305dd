"""Cuts a log into legs of current in one direction, and measures what the voltage does in each."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nickelbench.logs.clock import HOUR_S
from nickelbench.steps import thresholds
from nickelbench.steps.curves import charge_passed_ah
from nickelbench.steps.segments import spells
from nickelbench.trace import Column, Rows, Trace


class Leg(NamedTuple):
    """Rows with current in one direction."""

    rows: slice
    rise_share: float
    """How far the current has raised the voltage, as a share of the voltage."""
    charge_as: float
    state_sign: int
    """The direction that the tester's word for the step gives, or 0."""


def find_legs(trace: Trace, flow: NDArray[np.int8], states: Column | None, is_unsigned: bool) -> list[Leg]:
    """The legs. An unsigned current also turns round where the voltage or the state says so."""
    time_s, voltage_v = trace.time_s, trace.voltage_v
    passed_ah = charge_passed_ah(time_s, trace.current_a)
    usual_v = float(np.abs(voltage_v[flow != 0]).mean()) or 1.0
    leap_v = thresholds.LEAD_FAULT_VOLTAGE_SHARE * usual_v
    leaps = np.flatnonzero(np.abs(np.diff(voltage_v)) > leap_v)
    legs = []
    for first, last in spells(trace, flow):
        edges = [first, last + 1]
        if is_unsigned:
            rows = first + np.flatnonzero(flow[first : last + 1])
            reversals = rows[_reversal_rows(time_s[rows], voltage_v[rows] / usual_v)]
            new_states = rows[:0] if states is None else rows[1:][np.diff(states[rows]) != 0]
            edges[1:1] = sorted({*reversals.tolist(), *new_states.tolist()})
        for start, after in pairwise(edges):
            sound_rows = _sound_end_rows(time_s, start, after - 1, leaps)
            rise_share = _rise_v(voltage_v, flow, (start - 1, after), sound_rows, usual_v) / usual_v
            charge_as = HOUR_S * (passed_ah[after - 1] - passed_ah[start])
            legs.append(
                Leg(slice(start, after), rise_share, charge_as, 0 if states is None else int(states[start]))
            )
    return legs


def _rise_v(
    voltage_v: Column,
    flow: NDArray[np.int8],
    outer_rows: tuple[int, int],
    end_rows: tuple[int, int],
    usual_v: float,
) -> float:
    """How far a leg's last voltage lies above the voltage before the leg, plus above the voltage after it."""
    (before, after), (first, last) = outer_rows, end_rows

    def open_circuit_v(row: int, own_row: int) -> float:
        """The voltage at rest beside the leg. Leads with no cell between them may read anything."""
        is_rest = 0 <= row < len(flow) and not flow[row]
        if is_rest and abs(voltage_v[row] - voltage_v[own_row]) < thresholds.NO_CELL_VOLTAGE_SHARE * usual_v:
            return float(voltage_v[row])
        return float(voltage_v[own_row])

    return 2 * float(voltage_v[last]) - open_circuit_v(before, first) - open_circuit_v(after, last)


def _sound_end_rows(time_s: Column, first: int, last: int, leaps: Rows) -> tuple[int, int]:
    """A leg's first and last rows, without brief readings at either end that a leap parts from the rest."""
    leaps = leaps[leaps.searchsorted(first) : leaps.searchsorted(last)]
    if not len(leaps):
        return first, last
    duration_s = time_s[last] - time_s[first]
    brief_s = min(thresholds.MIN_REVERSAL_S, thresholds.MAX_LEAD_FAULT_STEP_SHARE * duration_s)
    early, late = time_s[leaps] - time_s[first] < brief_s, time_s[last] - time_s[leaps + 1] < brief_s
    return int(leaps[early].max(initial=first - 1)) + 1, int(leaps[late].min(initial=last))


def _reversal_rows(time_s: Column, level: Column) -> list[int]:
    """The rows at which an unsigned current turns round. `level` is the voltage over the usual voltage."""
    fall, rise = np.maximum.accumulate(level) - level, level - np.minimum.accumulate(level)
    if min(fall.max(), rise.max()) < thresholds.REVERSAL_VOLTAGE_SHARE:
        return []
    turns = _turns(level)
    ends = [row for row, _ in turns[1:]] + [len(level) - 1]
    lasting = [
        (row, sign)
        for (row, sign), end in zip(turns, ends, strict=False)
        if time_s[end] - time_s[row] > thresholds.MIN_REVERSAL_S
    ]
    return [row for (_, earlier_sign), (row, sign) in pairwise(lasting) if sign != earlier_sign]


def _turns(level: Column) -> list[tuple[int, int]]:
    """The row at which each large rise (1) or fall (-1) begins: the sharpest jump after an extreme."""
    values, min_turn = level.tolist(), thresholds.REVERSAL_VOLTAGE_SHARE
    turns: list[tuple[int, int]] = []
    heading = lowest = highest = 0
    for row, value in enumerate(values):
        if value <= values[lowest]:
            lowest = row
        if value >= values[highest]:
            highest = row
        for sign, extreme in ((1, lowest), (-1, highest)):
            if heading != sign and sign * (value - values[extreme]) > min_turn:
                distances = sign * (level[extreme : row + 1] - values[extreme])
                jumps = np.diff(distances[: np.argmax(distances > min_turn / 2) + 1])
                turns.append((extreme + 1 + int(jumps.argmax()) if turns else 0, sign))
                heading, lowest, highest = sign, row, row
                break
    return turns
