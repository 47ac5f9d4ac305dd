"""Works out which way a log's current flows, where it is unsigned or its sign is reversed."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from nickelbench.errors import InputError
from nickelbench.logs.layout import Layout
from nickelbench.logs.names import plain
from nickelbench.steps.curves import charge_passed_ah
from nickelbench.steps.segments import directions, spells
from nickelbench.steps.thresholds import MAX_PAUSE_S
from nickelbench.trace import Column, Trace

_DISCHARGING = re.compile(r"^d$|^d-c|disch|dchg|dsg|dch\b|entlad|d[eé]charg|放电")
_CHARGING = re.compile(r"^c$|^c-c|charg|chg|chrg|laden|充电")
_REVERSAL_SHARE = 0.12
"""The voltage turns back by more than this only when the current does. NiCd's −ΔV is about 4 %."""
_NO_CELL_SHARE = 0.5
_LEAP_SHARE = 0.3
"""A move this large from one row to the next is a lead's doing, or a meter's that has hit its rail."""
_CLEAR_SHARE = 0.002
_OVERRULING_SHARE = 0.05
"""The move in voltage that it takes to overrule a sign that is meant to be right."""
_KEEP = "--read direction=signed keeps it as logged."


@dataclass(frozen=True)
class _Leg:
    """Rows with current in one direction."""

    rows: slice
    rise: float
    """How far the current has raised the voltage, as a share of it."""
    charge_as: float
    named: int
    """The direction that the tester's word for the step gives, or 0."""


def state_signs(codes: Column, texts: list[str]) -> Column:
    """1 or -1 where a tester's own word for the step says charge or discharge, else 0."""
    words = map(plain, texts)
    signs = [-1.0 if _DISCHARGING.search(word) else 1.0 if _CHARGING.search(word) else 0.0 for word in words]
    return np.array(signs)[codes.astype(np.intp)]


def as_told(current_a: Column, direction: str) -> Column:
    if direction in ("signed", "reversed"):
        return current_a if direction == "signed" else 0.0 - current_a
    return np.abs(current_a) if direction == "charge" else 0.0 - np.abs(current_a)


def of_given_current(trace: Trace) -> tuple[Column, str]:
    """A typed current holds throughout, though people leave the minus sign off a discharge."""
    start_v, end_v = trace.voltage_v[0], trace.voltage_v[-1]
    if trace.current_a[0] > 0 and end_v < (1 - _OVERRULING_SHARE) * start_v:
        return -trace.current_a, f"The voltage falls, so --current was taken as a discharge. {_KEEP}"
    return trace.current_a, ""


def work_out(name: str, trace: Trace, layout: Layout, states: Column | None) -> tuple[Column, str]:
    """The current with a charge positive, and a note if that had to be worked out."""
    flow = directions(trace.time_s, trace.current_a)
    live = flow != 0
    if not live.any():
        return trace.current_a, ""
    if states is not None and _names_every_step(states, live):
        return _by_states(trace.current_a, flow * states, states)
    legs = _legs(trace, flow, states, one_sign=not flow.min() < 0 < flow.max())
    if flow.min() < 0 < flow.max():
        return _by_vote(trace.current_a, legs)
    if layout.format.step_table and (table := re.findall(layout.format.step_table, layout.top)):
        signs = _by_step_table(legs, table)
        if signs:
            return _signed(
                trace, legs, signs
            ), "The current is unsigned; the table of steps gave its direction."
    return _by_voltage(name, trace, legs, int(flow[live.argmax()]), layout.format.signed)


def _names_every_step(states: Column, live: NDArray[np.bool_]) -> bool:
    """But for a row or two, such as one that a tester marks as the test's last."""
    unnamed = live & (states == 0)
    return bool(states[live].any() and not (unnamed[2:] & unnamed[1:-1] & unnamed[:-2]).any())


def _by_states(current_a: Column, agreement: Column, states: Column) -> tuple[Column, str]:
    right, wrong = np.count_nonzero(agreement > 0), np.count_nonzero(agreement < 0)
    # A step's first sample may still carry the last step's current.
    if not (np.count_nonzero((agreement[1:] < 0) & (agreement[:-1] < 0)) or wrong > right):
        return current_a, ""
    if right < wrong / 100 and current_a.min() < 0:
        return (
            0.0 - current_a,
            f"The current's sign is the reverse of the steps' names, and was turned. {_KEEP}",
        )
    latest = np.maximum.accumulate(np.where(states != 0, np.arange(len(states)), np.argmax(states != 0)))
    return np.abs(current_a) * states[
        latest
    ] + 0.0, "The current is unsigned; the steps' names gave its direction."


def _by_vote(current_a: Column, legs: list[_Leg]) -> tuple[Column, str]:
    votes = [leg.charge_as * np.sign(leg.rise * current_a[leg.rows.start]) for leg in legs]
    if sum(votes) >= -0.6 * sum(leg.charge_as for leg in legs):
        return current_a, ""
    return (
        0.0 - current_a,
        f"The voltage shows that the current's sign is reversed, so it was turned. {_KEEP}",
    )


def _by_step_table(legs: list[_Leg], table: list[tuple[str, str]]) -> list[int]:
    """Lines the legs up with the table by the charge passed. Empty if the two do not belong together."""
    signs = np.array([1 if mode == "c" else -1 for mode, _ in table])
    if abs(signs.sum()) == len(signs):
        return [int(signs[0])] * len(legs)
    listed_ah = np.cumsum([float(capacity.replace(",", ".")) for _, capacity in table])
    charges_ah = np.array([leg.charge_as for leg in legs]) / 3600
    if not np.isclose(charges_ah.sum(), listed_ah[-1], rtol=0.03) or not charges_ah.any():
        return []
    middles_ah = (charges_ah.cumsum() - charges_ah / 2) * listed_ah[-1] / charges_ah.sum()
    return list(signs[np.searchsorted(listed_ah[:-1], middles_ah)].tolist())


def _by_voltage(name: str, trace: Trace, legs: list[_Leg], logged: int, signed: bool) -> tuple[Column, str]:
    trusted = signed or logged < 0
    if trusted and all(leg.rise * logged > -_OVERRULING_SHARE for leg in legs):
        return trace.current_a, ""
    total_as = sum(leg.charge_as for leg in legs)
    for leg in legs:
        if not (trusted or leg.named) and abs(leg.rise) < _CLEAR_SHARE and leg.charge_as >= 0.05 * total_as:
            raise InputError(
                f"{name}: the current is unsigned, and from {trace.time_s[leg.rows.start]:g} s the "
                "voltage does not show which way it flows. "
                "Add --read direction=charge or --read direction=discharge."
            )
    signs = [leg.named or int(np.sign(leg.rise)) or logged for leg in legs]
    found = " and ".join(word for sign, word in ((1, "charge"), (-1, "discharge")) if sign in signs)
    note = (
        f"The current has one sign throughout; the voltage shows {found}. --read direction= overrules that."
    )
    return _signed(trace, legs, signs), note


def _signed(trace: Trace, legs: list[_Leg], signs: list[int]) -> Column:
    current_a = trace.current_a.copy()
    for leg, sign in zip(legs, signs, strict=True):
        current_a[leg.rows] = sign * np.abs(current_a[leg.rows]) + 0.0
    return current_a


def _legs(trace: Trace, flow: NDArray[np.int8], states: Column | None, one_sign: bool) -> list[_Leg]:
    time_s, voltage_v = trace.time_s, trace.voltage_v
    passed_as = 3600 * charge_passed_ah(time_s, trace.current_a)
    scale_v = float(np.abs(voltage_v[flow != 0]).mean()) or 1.0
    states = np.zeros(len(flow)) if states is None else states
    legs = []
    for first, last in spells(trace, flow):
        edges = [first, last + 1]
        if one_sign:
            rows = first + np.flatnonzero(flow[first : last + 1])
            turned = rows[_reversals(time_s[rows], voltage_v[rows] / scale_v)]
            edges[1:1] = np.union1d(turned, rows[1:][np.diff(states[rows]) != 0]).tolist()
        for start, after in pairwise(edges):
            opening, closing = _sound_ends(time_s, voltage_v, start, after, _LEAP_SHARE * scale_v)
            # An open circuit on either side shows the step that the current makes in the voltage.
            before = start - 1 if start and not flow[start - 1] else opening
            relaxed = after if after < len(flow) and not flow[after] else closing
            # Leads with no cell between them may read anything.
            before, relaxed = (
                beside if abs(voltage_v[beside] - voltage_v[own]) < _NO_CELL_SHARE * scale_v else own
                for beside, own in ((before, opening), (relaxed, closing))
            )
            rise_v = 2 * voltage_v[closing] - voltage_v[before] - voltage_v[relaxed]
            charge_as = passed_as[after - 1] - passed_as[start]
            legs.append(_Leg(slice(start, after), rise_v / scale_v, charge_as, int(states[start])))
    return legs


def _sound_ends(time_s: Column, voltage_v: Column, start: int, after: int, leap_v: float) -> tuple[int, int]:
    """A leg's first and last rows, but for brief readings at either end that a leap parts from the rest."""
    first, last = start, after - 1
    brief_s = min(2 * MAX_PAUSE_S, (time_s[last] - time_s[first]) / 4)
    leaps = start + np.flatnonzero(np.abs(np.diff(voltage_v[start:after])) > leap_v)
    early, late = time_s[leaps] - time_s[first] < brief_s, time_s[last] - time_s[leaps + 1] < brief_s
    return int(leaps[early].max(initial=first - 1)) + 1, int(leaps[late].min(initial=last))


def _reversals(time_s: Column, level: Column) -> list[int]:
    """The rows at which a spell of unsigned current turns round, going by its voltage's `level`."""
    fall, rise = np.maximum.accumulate(level) - level, level - np.minimum.accumulate(level)
    if min(fall.max(), rise.max()) < _REVERSAL_SHARE:
        return []
    turns = _turns(level)
    ends = [row for row, _ in turns[1:]] + [len(level) - 1]
    # A spike, or the recovery when a discharge drops to a lower current, is over too soon to be a step.
    lasting = [
        turn for turn, end in zip(turns, ends, strict=True) if time_s[end] - time_s[turn[0]] > 2 * MAX_PAUSE_S
    ]
    return [row for (_, earlier), (row, sign) in pairwise(lasting) if sign != earlier]


def _turns(level: Column) -> list[tuple[int, int]]:
    """The row at which each large rise (1) or fall (-1) begins: the sharpest jump after an extreme."""
    values = level.tolist()
    turns: list[tuple[int, int]] = []
    heading = low = high = 0
    for row, value in enumerate(values):
        low, high = (row if value <= values[low] else low), (row if value >= values[high] else high)
        for sign, extreme in ((1, low), (-1, high)):
            if heading != sign and sign * (value - values[extreme]) > _REVERSAL_SHARE:
                away = sign * (level[extreme : row + 1] - values[extreme])
                jumps = np.diff(away[: np.argmax(away > _REVERSAL_SHARE / 2) + 1])
                turns.append((extreme + 1 + int(jumps.argmax()) if turns else 0, sign))
                heading, low, high = sign, row, row
                break
    return turns
