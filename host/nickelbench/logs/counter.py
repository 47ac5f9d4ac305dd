"""Holds the current against the tester's own count of charge."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nickelbench.logs.names import COUNTERS
from nickelbench.logs.samples import Samples
from nickelbench.quantities import counted, show_capacity
from nickelbench.steps.noise import typical
from nickelbench.steps.segments import Segment, find_segments
from nickelbench.trace import Column, UncertainPeriod

_TOLERANCE = 0.01
_SLIGHT_SHARE = 0.002
"""Of the largest step's charge. A counter that is refreshed less often than the rows lags by less."""
_AGREED_SHARE, _LAG_S = 0.001, 2.0
"""A counter that is within these of the summed current says the same."""
_USUAL_AS = 7200.0
_SURE_AMPERES = 30
_SETTLE = "--read trust=counter or trust=current says which to believe."


class _Tally(NamedTuple):
    """One step's charge by both witnesses, over the intervals that both show."""

    step: Segment
    seconds: float
    summed_as: float
    counted_as: float
    blur_as: float
    """What the counter's last digit, and changes of current between rows, leave open."""


def merge_counters(samples: Samples) -> None:
    """Leaves one column, `counter`. It may start again at any row, and may count up or down."""
    whole, charged, discharged = (samples.columns.pop(role, None) for role in COUNTERS)
    if charged is not None and discharged is not None:
        whole = np.nan_to_num(np.abs(charged)) + np.nan_to_num(np.abs(discharged))
        whole[np.isnan(charged) & np.isnan(discharged)] = np.nan
        samples.digits["counter"] = max(samples.digits[role] for role in COUNTERS[1:])
    for role, column in zip(COUNTERS, (whole, charged, discharged), strict=True):
        if column is not None and np.nan_to_num(np.diff(column)).any():
            samples.columns["counter"], samples.digits["counter"] = (
                _without_spikes(column),
                samples.digits[role],
            )
            return


def _without_spikes(counter: Column) -> Column:
    """Blanks each lone count that lies far off the way from the one before it to the one after."""
    before, here, after = counter[:-2], counter[1:-1], counter[2:]
    off = np.abs(after - before) < np.minimum(np.abs(here - before), np.abs(after - here)) / 2
    here[off | ((here == 0) & (before * after > 0) & (np.abs(after) > np.abs(before)))] = np.nan
    return counter


def moves_as(counter: Column) -> Column:
    """What the counter did from each row to the next: NaN where it began again."""
    return np.where(np.abs(counter[1:]) < np.abs(counter[:-1]) / 2, np.nan, np.diff(counter))


def hold_against_counter(
    samples: Samples, holes: NDArray[np.bool_], trust: str | None, labelled: bool, dated: bool
) -> None:
    """Mends a unit or a coarse current, and doubts each step on which the two disagree.

    The counter is left NaN wherever it is no witness.
    """
    if trust == "current":
        samples.notes.append("The current was believed and the tester's counter left out (--read trust).")
        del samples.columns["counter"]
        return
    steps = find_segments(samples.bare_trace())
    tallies = _tallies(samples, steps, holes)
    live = [each for each in tallies if each.step.kind != "rest" and each.counted_as and each.summed_as]
    largest = max(live, key=lambda each: each.summed_as, default=None)
    ratio = largest.counted_as / largest.summed_as if largest else 0.0
    factor = next((each for each in (1.0, 1e3, 1e-3) if 0.3 < ratio / each < 3), None)
    if largest is None or (factor is None and not labelled):
        del samples.columns["counter"]  # It counts something else, such as percent.
        return
    if factor and factor != 1:
        _mend_unit(samples, largest, factor, labelled, dated)
        tallies = _tallies(samples, steps, holes)
    counter, digit_a = samples.columns["counter"], samples.digits.get("current", 0.0)
    slight_as = _SLIGHT_SHARE * max((each.summed_as for each in tallies), default=0.0)
    # One counter may count one direction only.
    counts = {
        each.step.kind == "discharge" for each in tallies if each.counted_as and each.step.kind != "rest"
    }
    refined, disputed, blurs_a = [], [], []
    for each in tallies:
        rows, apart_as = slice(each.step.first_row, each.step.last_row + 1), each.counted_as - each.summed_as
        if each.step.kind == "rest":
            if apart_as > each.blur_as + slight_as + _TOLERANCE * each.summed_as:
                disputed.append(each)
            elif trust and counts and not each.counted_as:
                samples.current_a[rows] = 0.0
        elif (each.step.kind == "discharge") not in counts:
            counter[rows] = np.nan
            blurs_a.append(digit_a)
        elif abs(apart_as) <= each.blur_as + max(
            digit_a * each.seconds, slight_as, _TOLERANCE * each.summed_as
        ):
            if _refine(samples.current_a[rows], each, digit_a):
                refined.append(each)
            elif each.step.kind == "discharge" and not trust:
                _doubt_shortfall(samples, each, digit_a)
            blurs_a += [each.blur_as / each.seconds] if each.summed_as > 50 * slight_as else []
        else:
            disputed.append(each)
    samples.digits["current"] = min(digit_a, 2 * max(blurs_a, default=digit_a))
    if refined:
        samples.notes.append(
            f"The current is printed coarsely, so the counter gave it in {counted(len(refined), 'step')}."
        )
    if disputed:
        _dispute(samples, disputed, trust)


def _tallies(samples: Samples, steps: list[Segment], holes: NDArray[np.bool_]) -> list[_Tally]:
    size_a, moves = np.abs(samples.current_a), moves_as(samples.columns["counter"])
    firsts = np.array([step.first_row for step in steps])
    shown = ~(np.isnan(moves) | holes)
    shown[firsts[1:] - 1] = False
    seconds = np.diff(samples.time_s) * shown

    def by_step(values: Column) -> Column:
        return np.add.reduceat(np.append(values, 0.0), firsts)

    pieces = by_step((np.diff(shown, prepend=False) & shown).astype(float))
    columns = (
        by_step(seconds),
        by_step((size_a[1:] + size_a[:-1]) / 2 * seconds),
        np.abs(by_step(np.where(shown, moves, 0.0))),
        pieces * samples.digits["counter"] + by_step(_swings_a(size_a) * seconds),
    )
    tallies = map(_Tally, steps, *(column.tolist() for column in columns))
    return [each for each in tallies if each.seconds]


def _swings_a(size_a: Column) -> Column:
    """How far the mean between two rows may lie from theirs, where the current truly changes."""
    swings_a = np.abs(np.diff(size_a)) / 2
    return np.where(swings_a > 0.1 * np.maximum(size_a[1:], size_a[:-1]), swings_a, 0.0)


def _mend_unit(samples: Samples, largest: _Tally, factor: float, labelled: bool, dated: bool) -> None:
    """Where the two differ by a thousand, the one that gives a likelier cell is believed."""
    size_a = largest.summed_as / largest.seconds
    if (not labelled and size_a < _SURE_AMPERES) or abs(np.log(largest.summed_as / _USUAL_AS)) < abs(
        np.log(largest.counted_as / _USUAL_AS)
    ):
        wrong = "counter"
    elif factor < 1 and size_a < _SURE_AMPERES and typical(np.diff(samples.time_s)) >= 100 and not dated:
        wrong = "time"
    else:
        wrong = "current" if factor > 1 or size_a >= _SURE_AMPERES else "counter"
    samples.rescale(wrong, 1 / factor if wrong == "counter" else factor)
    if wrong == "time":
        samples.rescale("steptime", factor)
    samples.notes += (labelled or wrong != "counter") * [
        f"The tester's counter and the summed current differ by a factor of 1000, so the unit of the {wrong} "
        "was taken to be wrong by that. --columns counter=none keeps the units as labelled."
    ]


def _refine(current_a: Column, tally: _Tally, digit_a: float) -> bool:
    """Gives a step the current that the counter shows, if that is finer than the printed one."""
    apart_as = abs(tally.counted_as - tally.summed_as)
    coarse = digit_a * tally.seconds > max(_TOLERANCE / 2 * tally.summed_as, 1.5 * tally.blur_as)
    if not coarse or not tally.summed_as or apart_as > digit_a * tally.seconds + tally.blur_as:
        return False
    flickers = 0 < np.ptp(current_a) < 1.5 * digit_a and current_a.all()
    if flickers:
        current_a[:] = np.sign(current_a) * tally.counted_as / tally.seconds
    elif mended := apart_as > max(tally.blur_as, _SLIGHT_SHARE * tally.summed_as):
        current_a *= tally.counted_as / tally.summed_as
    return bool(flickers or mended)


def _doubt_shortfall(samples: Samples, tally: _Tally, digit_a: float) -> None:
    """A counter that is low within the tolerance may have seen pauses that fell between the rows."""
    lack_as = (1 - _AGREED_SHARE) * tally.summed_as - tally.counted_as
    lack_as -= tally.blur_as + digit_a / 2 * tally.seconds
    if lack_as > 0 and (stopped_s := lack_as / tally.summed_as * tally.seconds) > _LAG_S:
        samples.doubts.append(UncertainPeriod("row", float(samples.time_s[tally.step.first_row]), stopped_s))


def _dispute(samples: Samples, disputed: list[_Tally], trust: str | None) -> None:
    time_s = samples.time_s
    for each in disputed:
        first, last = each.step.first_row, each.step.last_row
        if trust and each.step.kind != "rest":
            samples.current_a[first : last + 1] *= each.counted_as / each.summed_as
        elif trust:
            # A counter does not always show which way, and a charge is what could help the cell.
            samples.current_a[first : last + 1] = each.counted_as / each.seconds
        else:
            samples.doubts.append(
                UncertainPeriod("counter", float(time_s[first]), float(time_s[last] - time_s[first]))
            )
            samples.columns["counter"][first : last + 1] = np.nan
    worst = max(disputed, key=lambda each: abs(each.counted_as - each.summed_as))
    samples.notes.append(
        f"The tester's counter and the current disagree in {counted(len(disputed), 'step')}. In the "
        f"{worst.step.kind} at {time_s[worst.step.first_row]:.0f} s the counter gives "
        f"{show_capacity(worst.counted_as / 3600)} and the current {show_capacity(worst.summed_as / 3600)}. "
        + ("The counter was believed (--read trust)." if trust else _SETTLE)
    )
