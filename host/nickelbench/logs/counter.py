"""Compares the current with the tester's own count of charge."""

from typing import NamedTuple

import numpy as np

from nickelbench.logs.clock import HOUR_S
from nickelbench.logs.hints import TRUST_FIX
from nickelbench.logs.names import COUNTERS
from nickelbench.logs.samples import Samples
from nickelbench.quantities import counted, show_capacity
from nickelbench.steps import thresholds
from nickelbench.steps.lone_samples import find_lone_samples
from nickelbench.steps.noise import typical
from nickelbench.steps.segments import Segment, find_segments
from nickelbench.trace import Column, Flags, UncertainPeriod

_UNIT_FACTORS = (1.0, 1e3, 1e-3)


class _StepCharge(NamedTuple):
    """One step's charge by the current and by the counter, over the intervals that both show."""

    step: Segment
    duration_s: float
    summed_as: float
    counted_as: float
    uncertainty_as: float
    """What the counter's last digit, and changes of current between rows, leave open."""

    @property
    def rows(self) -> slice:
        return slice(self.step.first_row, self.step.last_row + 1)

    @property
    def difference_as(self) -> float:
        return abs(self.counted_as - self.summed_as)


def merge_counters(samples: Samples) -> None:
    """Leaves one column, `counter`. It may restart at any row, and may count up or down."""
    total, charged, discharged = (samples.columns.pop(role, None) for role in COUNTERS)
    if charged is not None and discharged is not None:
        total = np.nan_to_num(np.abs(charged)) + np.nan_to_num(np.abs(discharged))
        total[np.isnan(charged) & np.isnan(discharged)] = np.nan
        samples.digits["counter"] = max(samples.digits["charged"], samples.digits["discharged"])
    for role, column in zip(COUNTERS, (total, charged, discharged), strict=True):
        if column is not None and np.nan_to_num(np.diff(column)).any():
            lone = find_lone_samples(column, 0.0)
            column[lone.rows[lone.clear]] = np.nan
            samples.columns["counter"], samples.digits["counter"] = column, samples.digits[role]
            return


def moves_as(counter: Column) -> Column:
    """How far the counter moved from each row to the next. NaN where it restarted."""
    restarted = np.abs(counter[1:]) < thresholds.COUNTER_RESTART_SHARE * np.abs(counter[:-1])
    return np.where(restarted, np.nan, np.diff(counter))


def compare_with_counter(
    samples: Samples, gaps: Flags, trust: str | None, *, has_unit: bool, is_dated: bool
) -> None:
    """Corrects a unit or a coarse current, and marks each step as uncertain in which the two disagree.

    The counter is left NaN wherever it cannot confirm the current.
    """
    if trust == "current":
        samples.notes.append("The current was used, and the tester's counter was left out (--read trust).")
        del samples.columns["counter"]
        return
    steps = find_segments(samples.bare_trace())
    charges = _step_charges(samples, steps, gaps)
    comparable = [
        charge for charge in charges if charge.step.kind != "rest" and charge.counted_as and charge.summed_as
    ]
    largest = max(comparable, key=lambda charge: charge.summed_as, default=None)
    factor = _unit_factor(largest) if largest else None
    if largest is None or (factor is None and not has_unit):
        del samples.columns["counter"]  # It counts something else, such as percent.
        return
    if factor and factor != 1:
        _correct_unit(
            samples, _role_with_wrong_unit(samples, largest, factor, has_unit, is_dated), factor, has_unit
        )
        charges = _step_charges(samples, steps, gaps)
    _compare_steps(samples, charges, trust)


def _compare_steps(samples: Samples, charges: list[_StepCharge], trust: str | None) -> None:
    digit_a = samples.digits.get("current", 0.0)
    largest_as = max((charge.summed_as for charge in charges), default=0.0)
    lag_as = thresholds.COUNTER_LAG_SHARE * largest_as
    rests = [charge for charge in charges if charge.step.kind == "rest"]
    flowing = [charge for charge in charges if charge.step.kind != "rest"]
    # A counter may count one direction only.
    counted_directions = {charge.step.kind == "discharge" for charge in flowing if charge.counted_as}
    disputed = [rest for rest in rests if _counts_during_rest(rest, lag_as)]
    if trust and counted_directions:
        for rest in rests:
            if not rest.counted_as:
                samples.current_a[rest.rows] = 0.0
    agreed, resolutions_a = [], []
    for charge in flowing:
        allowed_as = max(
            digit_a * charge.duration_s, lag_as, thresholds.COUNTER_TOLERANCE_SHARE * charge.summed_as
        )
        if (charge.step.kind == "discharge") not in counted_directions:
            samples.columns["counter"][charge.rows] = np.nan
            resolutions_a.append(digit_a)
        elif charge.difference_as <= charge.uncertainty_as + allowed_as:
            agreed.append(charge)
            if charge.summed_as > thresholds.MIN_RESOLVING_STEP_SHARE * largest_as:
                resolutions_a.append(charge.uncertainty_as / charge.duration_s)
        else:
            disputed.append(charge)
    _use_agreeing_counter(samples, agreed, digit_a, trust)
    samples.digits["current"] = min(digit_a, 2 * max(resolutions_a, default=digit_a))
    if disputed:
        _record_disagreement(samples, sorted(disputed, key=lambda charge: charge.step.first_row), trust)


def _counts_during_rest(rest: _StepCharge, lag_as: float) -> bool:
    allowed_as = rest.uncertainty_as + lag_as + thresholds.COUNTER_TOLERANCE_SHARE * rest.summed_as
    return rest.counted_as - rest.summed_as > allowed_as


def _step_charges(samples: Samples, steps: list[Segment], gaps: Flags) -> list[_StepCharge]:
    size_a, moved_as = np.abs(samples.current_a), moves_as(samples.columns["counter"])
    first_rows = np.array([step.first_row for step in steps])
    shown = ~(np.isnan(moved_as) | gaps)
    shown[first_rows[1:] - 1] = False
    intervals_s = np.diff(samples.time_s) * shown

    def sum_by_step(values: Column) -> Column:
        return np.add.reduceat(np.append(values, 0.0), first_rows)

    stretch_counts = sum_by_step((np.diff(shown, prepend=False) & shown).astype(float))
    columns = (
        sum_by_step(intervals_s),
        sum_by_step((size_a[1:] + size_a[:-1]) / 2 * intervals_s),
        np.abs(sum_by_step(np.where(shown, moved_as, 0.0))),
        stretch_counts * samples.digits["counter"] + sum_by_step(_uncertainties_a(size_a) * intervals_s),
    )
    charges = map(_StepCharge, steps, *(column.tolist() for column in columns))
    return [charge for charge in charges if charge.duration_s]


def _uncertainties_a(size_a: Column) -> Column:
    """How far the mean current between two rows may lie from the mean of the two, where it really changes."""
    half_changes_a = np.abs(np.diff(size_a)) / 2
    is_real = half_changes_a > thresholds.SIMILAR_CURRENT_SHARE * np.maximum(size_a[1:], size_a[:-1])
    return np.where(is_real, half_changes_a, 0.0)


def _unit_factor(charge: _StepCharge) -> float | None:
    """The power of 1000 by which the counter exceeds the summed current, if one fits."""
    for factor in _UNIT_FACTORS:
        ratio = charge.counted_as / charge.summed_as / factor
        if 1 / thresholds.COUNTER_UNIT_RATIO < ratio < thresholds.COUNTER_UNIT_RATIO:
            return factor
    return None


def _role_with_wrong_unit(
    samples: Samples, largest: _StepCharge, factor: float, has_unit: bool, is_dated: bool
) -> str:
    """Which column is wrong by a factor of 1000. The reading that gives the likelier cell is believed."""
    is_likely_current = largest.summed_as / largest.duration_s < thresholds.MAX_UNLABELLED_CURRENT_A
    summed_misfit, counted_misfit = (
        abs(np.log(charge_as / thresholds.USUAL_CELL_CHARGE_AS))
        for charge_as in (largest.summed_as, largest.counted_as)
    )
    if (is_likely_current and not has_unit) or summed_misfit < counted_misfit:
        return "counter"
    if factor > 1 or not is_likely_current:
        return "current"
    if not is_dated and typical(np.diff(samples.time_s)) >= thresholds.MIN_MILLISECOND_INTERVAL:
        return "time"
    return "counter"


def _correct_unit(samples: Samples, role: str, factor: float, has_unit: bool) -> None:
    samples.rescale(role, 1 / factor if role == "counter" else factor)
    if role == "time":
        samples.rescale("steptime", factor)
    if has_unit or role != "counter":
        samples.notes.append(
            "The tester's counter and the summed current differ by a factor of 1000, so the unit of the "
            f"{role} was corrected. To keep the units as labelled, add --columns counter=none."
        )


def _use_agreeing_counter(
    samples: Samples, agreed: list[_StepCharge], digit_a: float, trust: str | None
) -> None:
    """Takes from the counter what the rows do not show: a finer current, or pauses between them."""
    refined_count = 0
    for charge in agreed:
        if (current_a := _finer_current_a(samples.current_a[charge.rows], charge, digit_a)) is not None:
            samples.current_a[charge.rows] = current_a
            refined_count += 1
        elif charge.step.kind == "discharge" and not trust:
            stopped_s = _unseen_pauses_s(charge, digit_a)
            if stopped_s > thresholds.COUNTER_JITTER_S:
                start_s = float(samples.time_s[charge.step.first_row])
                samples.doubts.append(UncertainPeriod("row", start_s, stopped_s))
    if refined_count:
        samples.notes.append(
            f"The current is printed coarsely, so it was taken from the counter "
            f"in {counted(refined_count, 'step')}."
        )


def _finer_current_a(current_a: Column, charge: _StepCharge, digit_a: float) -> Column | None:
    """A step's current as the counter shows it, or None unless that is finer than the printed current."""
    rounding_as = digit_a * charge.duration_s
    is_coarse = rounding_as > thresholds.COARSE_CURRENT_SHARE * charge.summed_as > 0
    is_counter_finer = rounding_as > thresholds.FINER_COUNTER_RATIO * charge.uncertainty_as
    if not (is_coarse and is_counter_finer) or charge.difference_as > rounding_as + charge.uncertainty_as:
        return None
    if 0 < np.ptp(current_a) < thresholds.FLICKERING_CURRENT_DIGITS * digit_a and current_a.all():
        return np.asarray(np.sign(current_a) * charge.counted_as / charge.duration_s)
    if charge.difference_as > max(charge.uncertainty_as, thresholds.COUNTER_LAG_SHARE * charge.summed_as):
        return current_a * (charge.counted_as / charge.summed_as)
    return None


def _unseen_pauses_s(charge: _StepCharge, digit_a: float) -> float:
    """How long the current may have stopped between the rows, where the counter is slightly low."""
    missing_as = (1 - thresholds.COUNTER_AGREEMENT_SHARE) * charge.summed_as - charge.counted_as
    missing_as -= charge.uncertainty_as + digit_a / 2 * charge.duration_s
    return missing_as / charge.summed_as * charge.duration_s if missing_as > 0 else 0.0


def _record_disagreement(samples: Samples, disputed: list[_StepCharge], trust: str | None) -> None:
    """Takes the current from the counter if the user trusts it, or else marks the steps as uncertain."""
    time_s = samples.time_s
    for charge in disputed:
        if trust and charge.step.kind != "rest":
            samples.current_a[charge.rows] *= charge.counted_as / charge.summed_as
        elif trust:
            # A counter does not always show the direction. A charge is the one that could help the cell.
            samples.current_a[charge.rows] = charge.counted_as / charge.duration_s
        else:
            start_s, end_s = float(time_s[charge.step.first_row]), float(time_s[charge.step.last_row])
            samples.doubts.append(UncertainPeriod("counter", start_s, end_s - start_s))
            samples.columns["counter"][charge.rows] = np.nan
    worst = max(disputed, key=lambda charge: charge.difference_as)
    outcome = "The counter was used (--read trust)." if trust else f"Say which is right with {TRUST_FIX}."
    samples.notes.append(
        f"The tester's counter and the current disagree in {counted(len(disputed), 'step')}. In the "
        f"{worst.step.kind} at {time_s[worst.step.first_row]:.0f} s the counter gives "
        f"{show_capacity(worst.counted_as / HOUR_S)} and the current gives "
        f"{show_capacity(worst.summed_as / HOUR_S)}. {outcome}"
    )
