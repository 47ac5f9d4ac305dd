"""Measures the current of a matched step: its mean, its excursions and their effect."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nickelbench.judge import thresholds
from nickelbench.judge.evidence import Evidence, remembered
from nickelbench.judge.final_voltage import final_crossing_s
from nickelbench.judge.matches import Match
from nickelbench.procedure import Charge, Discharge
from nickelbench.steps.curves import mean_over_time, stretches
from nickelbench.steps.noise import estimate_noise
from nickelbench.trace import Column, Flags


class Excursion(NamedTuple):
    """The longest time for which the current was outside its tolerance."""

    time_s: float
    current_a: float
    matters: bool
    """It lasted, or all excursions together moved more charge than the tolerance allows."""


@dataclass(frozen=True)
class StepCurrent:
    mean_a: float = 0.0
    """Up to the final voltage, without pauses and settling. Zero if no row shows it."""
    allowed_a: float = 0.0
    """How far the mean may be from the required current: the tolerance, the last digit and the noise."""
    excursion: Excursion | None = None
    excess_s: float = 0.0
    """The charge that excursions and soft starts added, as a time at the step's steady current."""


def steady_rows(evidence: Evidence, match: Match) -> tuple[Column, Column, Column]:
    """A step's times, voltages and current sizes, without its pauses and the settling row at each edge."""
    trace, rows = evidence.trace, match.span.rows
    steady = _is_steady(trace.time_s[rows], match)
    return trace.time_s[rows][steady], trace.voltage_v[rows][steady], np.abs(trace.current_a[rows][steady])


def _is_steady(times_s: Column, match: Match) -> Flags:
    steady = np.ones(len(times_s), dtype=bool)
    if len(steady) > 1:
        steady[0], steady[-1] = False, len(steady) == 2
    for start_s, length_s in match.pauses:
        first, last = times_s.searchsorted(start_s), times_s.searchsorted(start_s + length_s, "right")
        steady[max(0, int(first) - 1) : last + 1] = False
    return steady


@remembered
def measure_current(evidence: Evidence, match: Match) -> StepCurrent:
    step, rows = match.step, match.span.rows
    times_s, current_a = evidence.trace.time_s[rows], evidence.trace.current_a[rows]
    steady = _is_steady(times_s, match)
    if not steady.any():
        return StepCurrent()
    if (end_s := final_crossing_s(evidence, match)) is not None:
        counted = slice(max(int(steady.argmax()) + 1, int(times_s.searchsorted(end_s, "right"))))
        times_s, current_a, steady = times_s[counted], current_a[counted], steady[counted]
    if not isinstance(step, Charge | Discharge):
        return StepCurrent(mean_over_time(times_s[steady], np.abs(current_a[steady])))
    required_a = evidence.amperes(step.current)
    if isinstance(step, Charge) and step.precharge:
        steady &= (
            np.maximum.accumulate(np.abs(current_a)) >= (1 - thresholds.CURRENT_TOLERANCE_SHARE) * required_a
        )
    if not steady.any():
        return StepCurrent()
    return _compare_with_required(evidence, match, times_s, current_a, steady, required_a)


def tolerance_a(required_a: float) -> float:
    """The standard's tolerance. A current exactly on it is inside, whatever the rounding of floats."""
    return thresholds.CURRENT_TOLERANCE_SHARE * required_a * (1 + 1e-9)


def _compare_with_required(
    evidence: Evidence, match: Match, times_s: Column, current_a: Column, steady: Flags, required_a: float
) -> StepCurrent:
    half_intervals_s = np.diff(times_s, prepend=times_s[0], append=times_s[-1]) / 2
    all_weights_s, size_a = half_intervals_s[1:] + half_intervals_s[:-1], np.abs(current_a)
    found_a, weights_s = size_a[steady], all_weights_s[steady] + 1e-12
    mean_a, noise_a = float(found_a @ weights_s / weights_s.sum()), estimate_noise(found_a)
    allowed_a = tolerance_a(required_a) + evidence.current_rounding_a(required_a)
    mean_noise_a = thresholds.MEAN_ALLOWANCE_DEVIATIONS * noise_a / np.sqrt(len(found_a))
    allowed_mean_a = allowed_a + min(float(mean_noise_a), tolerance_a(required_a))
    if max(size_a.max() - required_a, required_a - size_a.min()) <= allowed_a:
        return StepCurrent(mean_a, allowed_mean_a)
    width = min(int((noise_a / required_a / thresholds.SMOOTHED_NOISE_SHARE) ** 2) + 1, len(found_a))
    errors_a = _moving_mean(found_a - required_a, width)
    outside = np.abs(errors_a) > allowed_a + thresholds.MEAN_ALLOWANCE_DEVIATIONS * noise_a / np.sqrt(width)
    excursion = None
    if outside.any():
        row, matters = _worst_excursion(errors_a * outside / required_a, weights_s, width)
        excursion = Excursion(float(times_s[steady][row]), float(errors_a[row] + required_a), matters)
    level_a = mean_a if outside.all() else float(np.average(found_a[~outside], weights=weights_s[~outside]))
    flowing_s = times_s[-1] - times_s[0] - match.paused_s(times_s[-1])
    excess_s = abs(float(current_a @ all_weights_s)) / level_a - flowing_s if level_a else 0.0
    return StepCurrent(mean_a, allowed_mean_a, excursion, excess_s)


def _moving_mean(values: Column, width: int) -> Column:
    if width == 1:
        return values
    sums = np.append(0.0, values.cumsum())
    return np.pad((sums[width:] - sums[:-width]) / width, (width // 2, (width - 1) // 2), mode="edge")


def _worst_excursion(error_shares: Column, weights_s: Column, width: int) -> tuple[int, bool]:
    """The middle row of the longest excursion, and whether the excursions break the condition."""
    firsts, lasts = stretches(error_shares != 0)
    elapsed_s = np.append(0.0, weights_s.cumsum())
    # Averaging over `width` rows has spread each excursion over its neighbours.
    own_rows = np.maximum(lasts - firsts + 2 - width, 0)
    lengths_s = (elapsed_s[lasts + 1] - elapsed_s[firsts]) * own_rows / (lasts - firsts + 1)
    lengths_s[own_rows < thresholds.MIN_EXCURSION_ROWS] = 0.0
    if firsts[0] == 0 and error_shares[0] < 0:
        lengths_s[0] /= 2  # A soft start is, on the whole, half way there.
    worst = int(lengths_s.argmax())
    lasts_long = lengths_s[worst] > min(thresholds.BRIEF_SHARE * elapsed_s[-1], thresholds.MAX_BRIEF_S)
    moves_charge = np.abs(error_shares) @ weights_s > thresholds.CURRENT_TOLERANCE_SHARE * elapsed_s[-1]
    return int((firsts[worst] + lasts[worst]) // 2), bool(lasts_long or (moves_charge and own_rows.sum() > 1))
