"""The current of a matched step, by its mean, its excursions and their effect."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nickelbench.judge.active import BRIEF_SHARE, LONGEST_BRIEF_S
from nickelbench.judge.evidence import CURRENT_TOLERANCE, Evidence
from nickelbench.judge.result import Match
from nickelbench.procedure import Charge, Discharge
from nickelbench.steps.noise import typical
from nickelbench.steps.segments import stretches
from nickelbench.trace import Column

# Noise is averaged down to this share of the current before an excursion is looked for.
_QUIET_SHARE = 0.002
_LASTING_ROWS = 3
# The last part of a discharge, in which a recovery lasts to the end. Per cell, the least that shows one.
_KNEE_SHARE, _RECOVERY_V = 0.1, 0.008
# Before the knee, a pause is worth its own length, up to this share of the discharge.
_RELAXED_SHARE = 0.02


@dataclass(frozen=True)
class Flow:
    mean_a: float = 0.0
    """Up to the final voltage, pauses and settling left out. Zero if no row shows it."""
    allowed_a: float = 0.0
    """How far the mean may be from the current asked: the tolerance, the last digit and the noise."""
    excursion: tuple[float, float] | None = None
    """The time and size of the current in its longest spell outside the tolerance."""
    lasting: bool = False
    """Whether that excursion lasted, or all of them together moved more charge than the tolerance."""
    excess_s: float = 0.0
    """The charge that excursions and soft starts moved, as a time at the step's steady current."""


def time_mean(times_s: Column, values: Column) -> float:
    elapsed_s = times_s[-1] - times_s[0]
    return float(np.trapezoid(values, times_s) / elapsed_s if elapsed_s > 0 else values.mean())


def _steady(times_s: Column, match: Match) -> NDArray[np.bool_]:
    keep = np.ones(len(times_s), dtype=bool)
    if len(keep) > 1:
        keep[0], keep[-1] = False, len(keep) == 2
    for start_s, length_s in match.pauses:
        first, last = times_s.searchsorted(start_s), times_s.searchsorted(start_s + length_s, "right")
        keep[max(0, int(first) - 1) : last + 1] = False
    return keep


def steady_rows(evidence: Evidence, match: Match) -> tuple[Column, Column, Column]:
    """A step's times, voltages and current sizes, less its pauses and the settling sample at each edge."""
    trace, rows = evidence.trace, match.span.rows
    keep = _steady(trace.time_s[rows], match)
    return trace.time_s[rows][keep], trace.voltage_v[rows][keep], np.abs(trace.current_a[rows][keep])


def flow_of(evidence: Evidence, match: Match) -> Flow:
    return evidence.once(_flow, match)


def _flow(evidence: Evidence, match: Match) -> Flow:
    step, rows = match.step, match.span.rows
    times_s, current_a = evidence.trace.time_s[rows], evidence.trace.current_a[rows]
    steady = _steady(times_s, match)
    if not steady.any():
        return Flow()
    if (end_s := evidence.crossing_of(match)) is not None:
        counted = slice(max(int(steady.argmax()) + 1, int(times_s.searchsorted(end_s, "right"))))
        times_s, current_a, steady = times_s[counted], current_a[counted], steady[counted]
    size_a = np.abs(current_a)
    if not isinstance(step, Charge | Discharge):
        return Flow(time_mean(times_s[steady], size_a[steady]))
    asked_a = evidence.amperes(step.current)
    if isinstance(step, Charge) and step.precharge:
        steady &= np.maximum.accumulate(size_a) >= (1 - CURRENT_TOLERANCE) * asked_a
    if not steady.any():
        return Flow()
    halves_s = np.diff(times_s, prepend=times_s[0], append=times_s[-1]) / 2
    all_weights_s = halves_s[1:] + halves_s[:-1]
    found_a, weights_s = size_a[steady], all_weights_s[steady] + 1e-12
    noise_a = 1.05 * typical(np.abs(np.diff(found_a[:20_000])))
    allowed_a = CURRENT_TOLERANCE * asked_a * (1 + 1e-9) + evidence.current_rounding_a(asked_a)
    mean_a = float(found_a @ weights_s / weights_s.sum())
    allowed_mean_a = allowed_a + min(3 * noise_a / len(found_a) ** 0.5, CURRENT_TOLERANCE * asked_a)
    if max(found_a.max() - asked_a, asked_a - found_a.min()) <= allowed_a:
        level_a, excursion, lasting = mean_a, None, False
    else:
        width = min(int((noise_a / asked_a / _QUIET_SHARE) ** 2) + 1, len(found_a))
        error_a = _smoothed(found_a - asked_a, width)
        outside = np.abs(error_a) > allowed_a + 3 * noise_a / width**0.5
        level_a = (
            mean_a if outside.all() else float(np.average(found_a[~outside], weights=weights_s[~outside]))
        )
        row, lasting = _excursion(error_a * outside / asked_a, weights_s, width)
        excursion = None if row is None else (float(times_s[steady][row]), float(error_a[row] + asked_a))
    if max(size_a.max() - asked_a, asked_a - size_a.min()) <= allowed_a:
        return Flow(mean_a, allowed_mean_a)
    moved_as = abs(float(current_a @ all_weights_s))
    flowing_s = times_s[-1] - times_s[0] - match.paused_s(times_s[-1])
    return Flow(
        mean_a, allowed_mean_a, excursion, lasting, moved_as / level_a - flowing_s if level_a else 0.0
    )


def _smoothed(values: Column, width: int) -> Column:
    if width == 1:
        return values
    sums = np.append(0.0, values.cumsum())
    return np.pad((sums[width:] - sums[:-width]) / width, (width // 2, (width - 1) // 2), mode="edge")


def _excursion(errors: Column, weights_s: Column, width: int) -> tuple[int | None, bool]:
    """The row of the excursion that matters most, and whether it breaks the condition."""
    firsts, lasts = stretches(errors != 0)
    if not len(firsts):
        return None, False
    elapsed_s = np.append(0.0, weights_s.cumsum())
    # Averaging has spread each excursion over its neighbours.
    inner = np.maximum(lasts - firsts + 2 - width, 0)
    lengths_s = (elapsed_s[lasts + 1] - elapsed_s[firsts]) * inner / (lasts - firsts + 1)
    lengths_s[inner < _LASTING_ROWS] = 0.0
    if firsts[0] == 0 and errors[0] < 0:
        lengths_s[0] /= 2  # A soft start is, on the whole, half way there.
    worst = int(lengths_s.argmax())
    lasting = lengths_s[worst] > min(BRIEF_SHARE * elapsed_s[-1], LONGEST_BRIEF_S)
    lasting |= np.abs(errors) @ weights_s > CURRENT_TOLERANCE * elapsed_s[-1] and inner.sum() > 1
    return int((firsts[worst] + lasts[worst]) // 2), bool(lasting)


def _has_leapt(evidence: Evidence, match: Match, end_s: float) -> bool:
    """Whether the voltage leaps up under a steady current, as after a break that the log leaves out."""
    if evidence.ours or match.pauses or flow_of(evidence, match).excursion:
        return False
    changes_v = np.diff(evidence.trace.voltage_v[evidence.span(match.span.start_s, end_s).rows])[1:-1]
    least_v = max(2 * evidence.volts(_RECOVERY_V), 10 * typical(np.abs(changes_v)))
    return len(changes_v) > 0 and bool(changes_v.max() > least_v)


def recovered_s(evidence: Evidence, match: Match, end_s: float) -> float:
    """How much longer a discharge may have lasted for having stood still.

    In the knee, that is all the time that the voltage spent above where it had already been.
    """
    span, trace = match.span, evidence.trace
    flowing_s = end_s - span.start_s - match.paused_s(end_s)
    knee_s = end_s - _KNEE_SHARE * flowing_s
    for start_s, length_s in reversed(match.pauses):
        knee_s -= length_s if start_s < end_s and start_s + length_s > knee_s else 0.0
    relaxed_s = min(
        math.inf if _has_leapt(evidence, match, end_s) else match.paused_s(end_s), _RELAXED_SHARE * flowing_s
    )
    rows = evidence.span(max(knee_s, span.start_s), end_s).rows
    times_s, voltage_v, size_a = trace.time_s[rows], trace.voltage_v[rows], np.abs(trace.current_a[rows])
    if len(times_s) < 3:
        return relaxed_s
    level_a = flow_of(evidence, match).mean_a
    above_v = voltage_v - np.minimum.accumulate(np.where(size_a < 1.1 * level_a, voltage_v, np.inf))
    if above_v.max() <= evidence.volts(_RECOVERY_V):
        return relaxed_s
    least_v = max(evidence.volts(_RECOVERY_V), 6 * typical(np.abs(np.diff(voltage_v, 2))))
    firsts, lasts = stretches(above_v > 0)
    driven = np.minimum(size_a[1:], size_a[:-1]) > level_a / 2
    driven_s = np.append(0.0, (np.diff(times_s) * driven).cumsum())
    lengths_s = driven_s[np.minimum(lasts + 1, len(times_s) - 1)] - driven_s[np.maximum(firsts - 1, 0)]
    early_s = min(match.paused_s(knee_s), relaxed_s)
    return max(relaxed_s, early_s + float(lengths_s[np.maximum.reduceat(above_v, firsts) > least_v].sum()))
