"""How much shorter or longer a step may have lasted than its rows show, and why."""

import math
from bisect import bisect
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nickelbench.judge import cross_check, edges, thresholds
from nickelbench.judge.active_steps import is_attempt_at
from nickelbench.judge.currents import measure_current, tolerance_a
from nickelbench.judge.evidence import Evidence, remembered
from nickelbench.judge.final_voltage import (
    counted_end_s,
    crossing_row,
    crossing_s,
    end_noise_v,
    final_voltage_v,
    max_time_to_reach_s,
    under_load,
)
from nickelbench.judge.matches import Match, Span
from nickelbench.judge.open_circuit import idle_charge_ah
from nickelbench.procedure import Discharge
from nickelbench.steps import thresholds as reader_thresholds
from nickelbench.steps.curves import stretches
from nickelbench.steps.noise import estimate_noise, smallest_real_change
from nickelbench.trace import TIME_EPSILON_S


class Allowance(NamedTuple):
    """An amount that may have to be added to a result. A negative one lowers the result's minimum."""

    amount: float
    why: str
    """The cause and what would settle it, in whole sentences."""


UNFINISHED = Allowance(math.inf, "The step stopped before its end, so this is only a lower bound.")
_ROWS = "The log's rows are too far apart to tell. Log the test faster."
_GAP = "Current may have flowed in a data gap. Export every row, or the Ah counter."
_CROSSED_IN_GAP = "The final voltage was reached somewhere in a data gap. Export every row."
_STOPPED_SHORT = "The discharge stopped a little above its final voltage. Run it again."
_COARSE_VOLTAGE = "The voltage is too coarse or too noisy to tell. Log it with more digits."
_COARSE_CURRENT = "The current is printed too coarsely to tell. Export more digits, or the Ah counter."
_RECOVERED = "The discharge was interrupted, which lets a cell recover. Run it again."
_UNSTEADY = "The current was not steady. Run the discharge again."
_LOST_ROWS = "The current may have stopped between rows. Log the test faster, with an Ah counter."
_REST_CURRENT = (
    "Current may have flowed in the rest before the discharge. "
    "Zero the tester, or believe its Ah counter (--read trust=counter)."
)


@remembered
def duration_allowances(evidence: Evidence, match: Match) -> tuple[Allowance, ...]:
    span, final_v = match.span, final_voltage_v(evidence, match.step)
    # A log that begins with the step begins at its time zero.
    before_s = min(
        edges.start_uncertainty_s(evidence, span), math.inf if span.first_row else abs(span.start_s)
    )
    allowances = [
        max(Allowance(before_s, _ROWS), Allowance(edges.hidden_before_s(evidence, span), _GAP)),
        Allowance(evidence.unknown_current_s(span), _GAP),
        Allowance(edges.pause_edges_s(evidence, match, measure_current(evidence, match).mean_a), _ROWS),
    ]
    if final_v is None:
        after_s = edges.end_uncertainty_s(evidence, span) + edges.hidden_after_s(evidence, span)
        allowances.append(Allowance(after_s, _ROWS))
    else:
        if not evidence.guarantees(span).true_end_reasons:
            allowances += _end_allowances(evidence, match, final_v)
        allowances += _charge_allowances(evidence, match)
    return tuple(Allowance(float(amount), why) for amount, why in allowances if abs(amount) > TIME_EPSILON_S)


def _end_allowances(evidence: Evidence, match: Match, final_v: float) -> Iterator[Allowance]:
    """What the rows leave open of the moment at which a discharge reached its final voltage."""
    span, time_s, voltage_v = match.span, evidence.trace.time_s, evidence.trace.voltage_v
    row, crossed_s = crossing_row(evidence, span, final_v), counted_end_s(evidence, match)
    if row is None:
        yield from _unseen_end_allowances(evidence, match, final_v)
    if row is None or row == span.first_row:
        return
    # The knee steepens, so the true crossing lies between the chord's and that of the slope before it.
    tangent_s = time_s[row - 1] + max_time_to_reach_s(evidence, replace(span, last_row=row - 1), final_v)
    yield Allowance(max(0.0, min(tangent_s, time_s[row]) - crossed_s), _ROWS)
    if voltage_v[row] < final_v - evidence.volts(thresholds.FAR_UNDER_V):
        yield Allowance(time_s[row - 1] - crossed_s, _ROWS)
    elif voltage_v[row] < final_v * (1 - thresholds.VOLTAGE_TOLERANCE_SHARE):
        # Past its knee a curve may flatten again, so a chord across a gap may cross far too late.
        yield Allowance(-evidence.unlogged_s(evidence.span(time_s[row - 1], crossed_s)), _CROSSED_IN_GAP)
    # Second differences of a few rows show the knee's own bend, and not the noise.
    noise_v = min(end_noise_v(evidence, span), estimate_noise(voltage_v[span.rows]))
    if blur_v := evidence.voltage_rounding_v + thresholds.MEAN_ALLOWANCE_DEVIATIONS * noise_v:
        yield Allowance(
            (crossing_s(evidence, span, final_v - blur_v) or span.end_s) - crossed_s, _COARSE_VOLTAGE
        )


def _unseen_end_allowances(evidence: Evidence, match: Match, final_v: float) -> Iterator[Allowance]:
    """For a discharge whose rows all lie above its final voltage."""
    span, time_s = under_load(evidence, match.span), evidence.trace.time_s
    lowest_final_v = final_v - evidence.voltage_rounding_v
    left_s = thresholds.SLOPE_SAFETY_MULTIPLE * max_time_to_reach_s(evidence, span, lowest_final_v)
    unseen_s = time_s[span.last_row + 1] - span.end_s if span.last_row + 1 < len(time_s) else math.inf
    unseen_s += edges.hidden_after_s(evidence, span)
    if left_s <= thresholds.STEEPENING_MULTIPLE * thresholds.SLOPE_SAFETY_MULTIPLE * unseen_s:
        yield Allowance(min(left_s, unseen_s), _ROWS)
        yield Allowance(min(max(0.0, left_s - unseen_s), _resumed_s(evidence, match)), _STOPPED_SHORT)
    else:
        yield Allowance(left_s, _STOPPED_SHORT) if math.isfinite(left_s) else UNFINISHED
    # The counter may show a last part of the discharge that no row shows.
    for gap in evidence.gaps:
        if gap.time_s < span.end_s <= gap.time_s + gap.duration_s + TIME_EPSILON_S:
            yield Allowance(gap.time_s - span.end_s, _CROSSED_IN_GAP)


def _resumed_s(evidence: Evidence, match: Match) -> float:
    """For how long a discharge may have gone on after a break, in the next steps at the same current."""
    resumed_s = 0.0
    after = bisect(evidence.steps, match.span.last_row, key=lambda step: step.first_row)
    for step in evidence.steps[after:]:
        if is_attempt_at(match.step, step, evidence.cell.capacity_ah):
            resumed_s += step.duration_s + edges.edges_uncertainty_s(evidence, Span.of(step))
        elif step.kind != "rest":
            break
    return resumed_s


def _charge_allowances(evidence: Evidence, match: Match) -> Iterator[Allowance]:
    """What may have given a discharge more charge than the cell's own, or less."""
    span, current, end_s = match.span, measure_current(evidence, match), counted_end_s(evidence, match)
    if not current.mean_a:
        return
    yield from _interruption_allowances(evidence, match, end_s)
    yield Allowance(current.excess_s, _UNSTEADY)
    lost_rows = evidence.uncertain_periods("row", span.start_s, end_s)
    yield Allowance(-sum(period.duration_s for period in lost_rows), _LOST_ROWS)
    rest_ah = idle_charge_ah(evidence, evidence.idle_before(span.start_s)[1])
    yield Allowance(-rest_ah * 3600 / current.mean_a, _REST_CURRENT)


def _interruption_allowances(evidence: Evidence, match: Match, end_s: float) -> Iterator[Allowance]:
    """The time that a discharge gained from its pauses, and the time that its voltage does not confirm."""
    inconsistencies = cross_check.inconsistencies_in(evidence, match)
    unconfirmed_s, counted_until_s = 0.0, match.span.start_s
    for found in inconsistencies:
        until_s = min(found.end_s, end_s)
        unconfirmed_s += max(0.0, until_s - max(found.start_s, counted_until_s))
        counted_until_s = max(counted_until_s, until_s)
    # A large rise of the voltage shows a pause whose length is not known.
    min_rise_v = evidence.volts(reader_thresholds.VOLTAGE_RISE_V)
    has_risen = any(found.to_v - found.from_v > min_rise_v for found in inconsistencies)
    recovered_s = _recovered_s(evidence, match, end_s, math.inf if has_risen else match.paused_s(end_s))
    if not inconsistencies:
        yield Allowance(-recovered_s, _RECOVERED)
        return
    worst = max(inconsistencies, key=lambda found: (found.lasting, found.end_s - found.start_s))
    why = f"{worst.found} {cross_check.ADVICE}"
    # The time for which the voltage stood too high is itself the recovery.
    yield Allowance(-(max(unconfirmed_s, recovered_s) if has_risen else unconfirmed_s + recovered_s), why)
    if counted_until_s >= end_s:
        yield Allowance(math.inf, why)


def _recovered_s(evidence: Evidence, match: Match, end_s: float, paused_s: float) -> float:
    """How much longer a discharge may have lasted because the cell recovered in its pauses."""
    flowing_s = end_s - match.span.start_s - match.paused_s(end_s)
    knee_s = end_s - thresholds.KNEE_TIME_SHARE * flowing_s
    for start_s, length_s in reversed(match.pauses):
        if start_s < end_s and start_s + length_s > knee_s:
            knee_s -= length_s
    recovered_s = min(paused_s, thresholds.MAX_RECOVERY_SHARE * flowing_s)
    in_knee_s = _time_above_earlier_voltage_s(
        evidence, match, evidence.span(max(knee_s, match.span.start_s), end_s)
    )
    return max(recovered_s, min(match.paused_s(knee_s), recovered_s) + in_knee_s)


def _time_above_earlier_voltage_s(evidence: Evidence, match: Match, knee: Span) -> float:
    """The time under load for which the voltage stood above where it had already been."""
    trace, level_a = evidence.trace, measure_current(evidence, match).mean_a
    times_s, voltage_v, size_a = (
        trace.time_s[knee.rows],
        trace.voltage_v[knee.rows],
        np.abs(trace.current_a[knee.rows]),
    )
    if len(times_s) <= 2:
        return 0.0
    no_pulse = size_a < (1 + reader_thresholds.SIMILAR_CURRENT_SHARE) * level_a
    above_v = voltage_v - np.minimum.accumulate(np.where(no_pulse, voltage_v, np.inf))
    if above_v.max() <= evidence.volts(thresholds.MIN_RECOVERY_V):
        return 0.0
    real_change_v = smallest_real_change(estimate_noise(voltage_v), 2 * evidence.voltage_rounding_v)
    firsts, lasts = stretches(above_v > 0)
    recovered = np.maximum.reduceat(above_v, firsts) > max(
        evidence.volts(thresholds.MIN_RECOVERY_V), real_change_v
    )
    loaded = np.minimum(size_a[1:], size_a[:-1]) > level_a / 2
    loaded_s = np.append(0.0, (np.diff(times_s) * loaded).cumsum())
    lengths_s = loaded_s[np.minimum(lasts + 1, len(times_s) - 1)] - loaded_s[np.maximum(firsts - 1, 0)]
    return float(lengths_s[recovered].sum())


def current_allowances(evidence: Evidence, match: Match, duration_s: float) -> tuple[Allowance, ...]:
    """A current that is within the tolerance only by its last digit or its noise may truly be as printed."""
    if not isinstance(match.step, Discharge) or match.step.until_v is None:
        return ()
    current, required_a = measure_current(evidence, match), evidence.amperes(match.step.current)
    off_a, rounding_a = current.mean_a - required_a, evidence.current_rounding_a(required_a)
    if not tolerance_a(required_a) < abs(off_a) <= current.allowed_a:
        return ()
    # Where the required current would not even be printed so, it may lie at the far end of the last digit.
    if abs(off_a) > rounding_a * (1 + 1e-9):
        off_a += math.copysign(rounding_a, off_a)
    return (Allowance(duration_s * off_a / required_a, _COARSE_CURRENT),)
