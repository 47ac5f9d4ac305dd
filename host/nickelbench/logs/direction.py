"""Works out which way a log's current flows, where it is unsigned or its sign is reversed."""

import re

import numpy as np
from numpy.typing import NDArray

from nickelbench.errors import InputError
from nickelbench.logs.clock import HOUR_S
from nickelbench.logs.hints import DIRECTION_FIX, Hints
from nickelbench.logs.layout import Layout
from nickelbench.logs.legs import Leg, find_legs
from nickelbench.logs.samples import Samples
from nickelbench.logs.states import state_sign
from nickelbench.steps import thresholds
from nickelbench.steps.segments import directions
from nickelbench.trace import Column, Flags, Trace

_KEEP_SIGN = f"To keep it as logged, add {DIRECTION_FIX.typed('signed')}."
_UNSIGNED_FIX = DIRECTION_FIX._replace(choices=("charge", "discharge"))

_Signed = tuple[Column, str]
"""The current with a charge positive, and a note if that had to be worked out."""


def give_signs(name: str, samples: Samples, layout: Layout, texts: list[str], hints: Hints) -> None:
    """Makes the charging current positive. The column `state` holds indexes into `texts`."""
    if hints.direction:
        samples.columns["current"] = _as_told(samples.current_a, hints.direction)
        return
    states = None
    if "state" in samples.columns:
        signs = np.array(list(map(state_sign, texts)), dtype=np.float64)
        states = signs[samples.columns["state"].astype(np.intp)]
    if states is None and hints.current_a is not None:
        samples.columns["current"], note = _signed_typed_current(samples.bare_trace())
    else:
        samples.columns["current"], note = _signed_logged_current(name, samples.bare_trace(), layout, states)
    if note:
        samples.notes.append(note)


def _negated(current_a: Column) -> Column:
    """The opposite current, with no negative zeros."""
    return 0.0 - current_a


def _as_told(current_a: Column, direction: str) -> Column:
    if direction in ("charge", "discharge"):
        current_a = np.abs(current_a)
    return current_a if direction in ("charge", "signed") else _negated(current_a)


def _signed_typed_current(trace: Trace) -> _Signed:
    """A typed current holds throughout, but people leave the minus sign off a discharge."""
    start_v, end_v = trace.voltage_v[0], trace.voltage_v[-1]
    if trace.current_a[0] > 0 and end_v < (1 - thresholds.OVERRULING_VOLTAGE_SHARE) * start_v:
        return (
            -trace.current_a,
            f"The voltage falls, so the given current was taken as a discharge. {_KEEP_SIGN}",
        )
    return trace.current_a, ""


def _signed_logged_current(name: str, trace: Trace, layout: Layout, states: Column | None) -> _Signed:
    """A current with both signs decides. Otherwise the states do, then a table of steps, then the voltage."""
    flow = directions(trace.time_s, trace.current_a)
    flowing = flow != 0
    if not flowing.any():
        return trace.current_a, ""
    has_both_signs = bool(flow.min() < 0 < flow.max())
    if states is not None and _names_every_step(states, flowing):
        if not has_both_signs or _is_second_sign_stray(trace, flow):
            return _signed_by_states(trace.current_a, flow * states, states)
        states_say_reversed = _are_states_reversed(flow * states)
    else:
        states_say_reversed = False
    legs = find_legs(trace, flow, states, is_unsigned=not has_both_signs)
    if has_both_signs:
        return _signed_by_vote(trace.current_a, legs, states_say_reversed)
    if signs := _signs_by_step_table(legs, layout):
        return _with_signs(
            trace, legs, signs
        ), "The current is unsigned. The table of steps gave its direction."
    return _signed_by_voltage(name, trace, legs, int(flow[flowing.argmax()]), layout.format.signed)


def _names_every_step(states: Column, flowing: Flags) -> bool:
    """Whether the states give a direction for all but a row or two, such as one marked as the test's last."""
    unnamed = flowing & (states == 0)
    return bool(states[flowing].any() and not (unnamed[2:] & unnamed[1:-1] & unnamed[:-2]).any())


def _is_second_sign_stray(trace: Trace, flow: NDArray[np.int8]) -> bool:
    """Whether one sign is only a glitch in an unsigned current: it never lasts, and carries little charge."""
    charges_as = np.abs(trace.current_a[1:]) * np.diff(trace.time_s)
    max_stray_as = thresholds.MIN_SECOND_SIGN_SHARE * charges_as.sum()
    for sign in (1, -1):
        has_sign = flow == sign
        lasts = (has_sign[1:] & has_sign[:-1]).any()
        if not lasts and charges_as[has_sign[1:]].sum() <= max_stray_as:
            return True
    return False


def _are_states_reversed(agreement: Column) -> bool:
    return bool(
        np.count_nonzero(agreement > 0) < thresholds.MIN_SECOND_SIGN_SHARE * np.count_nonzero(agreement < 0)
    )


def _signed_by_states(current_a: Column, agreement: Column, states: Column) -> _Signed:
    """`agreement` is 1 for each row whose sign is that of its state, and -1 where it is the opposite."""
    disagrees = agreement < 0
    # A step's first sample may still carry the current of the step before.
    disagrees_twice = (disagrees[1:] & disagrees[:-1]).any()
    if not disagrees_twice and np.count_nonzero(disagrees) <= np.count_nonzero(agreement > 0):
        return current_a, ""
    if _are_states_reversed(agreement) and current_a.min() < 0:
        note = (
            f"The steps' names show that the current's sign is reversed, so it was turned round. {_KEEP_SIGN}"
        )
        return _negated(current_a), note
    named = states != 0
    latest_named = np.maximum.accumulate(np.where(named, np.arange(len(states)), named.argmax()))
    note = "The current is unsigned. The steps' names gave its direction."
    return np.abs(current_a) * states[latest_named] + 0.0, note


def _signed_by_vote(current_a: Column, legs: list[Leg], states_say_reversed: bool) -> _Signed:
    """Keeps a current with both signs, unless the voltage shows that the tester counts a discharge positive.

    The states never turn such a current round by themselves. They only make a narrower vote enough.
    """
    votes_as = sum(leg.charge_as * np.sign(leg.rise_share * current_a[leg.rows.start]) for leg in legs)
    needed_share = 0.0 if states_say_reversed else thresholds.REVERSED_SIGN_VOTE_SHARE
    if votes_as >= -needed_share * sum(leg.charge_as for leg in legs):
        return current_a, ""
    note = f"The voltage shows that the current's sign is reversed, so it was turned round. {_KEEP_SIGN}"
    return _negated(current_a), note


def _signs_by_step_table(legs: list[Leg], layout: Layout) -> list[int]:
    """Each leg's sign from a table of steps above the header. Empty if no table belongs to these legs."""
    table = re.findall(layout.format.step_table, layout.top) if layout.format.step_table else []
    if not table:
        return []
    signs = np.array([1 if mode == "c" else -1 for mode, _ in table])
    if abs(signs.sum()) == len(signs):
        return [int(signs[0])] * len(legs)
    # The legs are lined up with the table by the charge that has passed.
    listed_ah = np.cumsum([float(capacity.replace(",", ".")) for _, capacity in table])
    charges_ah = np.array([leg.charge_as for leg in legs]) / HOUR_S
    total_ah = charges_ah.sum()
    if not total_ah or not np.isclose(total_ah, listed_ah[-1], rtol=thresholds.STEP_TABLE_TOLERANCE_SHARE):
        return []
    middles_ah = (charges_ah.cumsum() - charges_ah / 2) * listed_ah[-1] / total_ah
    return list(signs[np.searchsorted(listed_ah[:-1], middles_ah)].tolist())


def _signed_by_voltage(
    name: str, trace: Trace, legs: list[Leg], logged_sign: int, is_signed: bool
) -> _Signed:
    """The direction of a current with one sign. `is_signed` says that this tester is meant to log signs."""
    is_trusted = is_signed or logged_sign < 0
    if is_trusted and all(
        leg.rise_share * logged_sign > -thresholds.OVERRULING_VOLTAGE_SHARE for leg in legs
    ):
        return trace.current_a, ""
    min_charge_as = thresholds.MIN_UNCLEAR_STEP_CHARGE_SHARE * sum(leg.charge_as for leg in legs)
    for leg in legs:
        is_unclear = not leg.state_sign and abs(leg.rise_share) < thresholds.CLEAR_DIRECTION_VOLTAGE_SHARE
        if is_unclear and not is_trusted and leg.charge_as >= min_charge_as:
            raise InputError(
                f"{name}: the current is unsigned, and from {trace.time_s[leg.rows.start]:g} s the "
                f"voltage does not show which way it flows. Add {_UNSIGNED_FIX}.",
                fixes=[_UNSIGNED_FIX],
            )
    signs = [leg.state_sign or int(np.sign(leg.rise_share)) or logged_sign for leg in legs]
    found = " and ".join(word for sign, word in ((1, "charge"), (-1, "discharge")) if sign in signs)
    note = (
        f"The current has one sign throughout, and the voltage shows {found}. "
        f"To overrule that, add {_UNSIGNED_FIX}."
    )
    return _with_signs(trace, legs, signs), note


def _with_signs(trace: Trace, legs: list[Leg], signs: list[int]) -> Column:
    current_a = trace.current_a.copy()
    for leg, sign in zip(legs, signs, strict=True):
        current_a[leg.rows] = sign * np.abs(current_a[leg.rows]) + 0.0
    return current_a
