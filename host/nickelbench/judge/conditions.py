"""Checks that a step's current, pauses and constant voltage were as the test requires."""

from collections.abc import Iterator

import numpy as np

from nickelbench.judge import findings, thresholds
from nickelbench.judge.currents import measure_current, steady_rows, tolerance_a
from nickelbench.judge.edges import one_row_pauses_s
from nickelbench.judge.evidence import Evidence
from nickelbench.judge.findings import Comparison, Deviation, Finding, Outage, Remark, Unverified
from nickelbench.judge.matches import Match, is_pre_discharge
from nickelbench.judge.wording import name_kind, name_step, show_moment, show_rate
from nickelbench.procedure import Charge, Discharge, Hold
from nickelbench.quantities import show_duration
from nickelbench.steps.curves import stretches
from nickelbench.trace import TIME_EPSILON_S, Column, Flags

_INSIDE_S = 1e-3
"""A period that only touches a step's edge belongs to the step beside it."""


def check_current(evidence: Evidence, match: Match, step: Charge | Discharge) -> Iterator[Finding]:
    current, rated_ah = measure_current(evidence, match), evidence.cell.capacity_ah
    required_a = evidence.amperes(step.current)
    if not current.allowed_a:
        return
    if abs(current.mean_a - required_a) > current.allowed_a:
        time_s, found_a = match.span.start_s, current.mean_a
        found = f"The one {show_moment(time_s)} ran at {show_rate(found_a, rated_ah)}."
    elif current.excursion:
        time_s, found_a, matters = current.excursion
        was_at = f"was at {show_rate(found_a, rated_ah)} {show_moment(time_s)}"
        if not matters:
            yield Remark("current", f"The {name_kind(step)} {was_at}, too briefly to break a condition.")
            return
        found = f"It {was_at}."
    else:
        return
    yield Deviation.of(
        # A waiver for the pre-discharge's current must not cover the currents that the results rest on.
        "preparation" if is_pre_discharge(step) else "current",
        time_s,
        required=f"The {name_kind(step)} must be at {show_rate(required_a, rated_ah)} "
        f"± {100 * thresholds.CURRENT_TOLERANCE_SHARE:g} %.",
        found=found,
        comparison=Comparison(found_a, *_around(required_a, tolerance_a(required_a)), "A"),
    )


def _around(centre: float, spread: float) -> tuple[float, float]:
    return float(f"{centre - spread:.9g}"), float(f"{centre + spread:.9g}")


def check_pauses(evidence: Evidence, match: Match) -> Iterator[Finding]:
    paused_s, max_s = match.paused_s(), thresholds.MAX_PAUSED_SHARE * match.flowing_s
    if match.cut:
        # A current that never came back, as at a fault, was not paused.
        last_s = match.span.end_s - TIME_EPSILON_S
        paused_s = sum(length_s for start_s, length_s in match.pauses if start_s + length_s < last_s)
    if paused_s <= max_s:
        return
    finding: Deviation | Unverified
    if paused_s - evidence.unknown_current_s(match.span) <= max_s:
        finding = findings.DATA_GAP
    elif paused_s - one_row_pauses_s(evidence, match) <= max_s:
        finding = findings.ROWS_TOO_FAR_APART
    else:
        first_s, times = (
            match.pauses[0][0],
            "once" if len(match.pauses) == 1 else f"{len(match.pauses)} times",
        )
        finding = Deviation.of(
            "pause",
            first_s,
            required=f"The {name_step(match.step)} must run without a break.",
            found=f"It stopped {times}, for {show_duration(paused_s)} in all, first {show_moment(first_s)}.",
            comparison=Comparison(paused_s, None, max_s, "s"),
        )
    yield Outage(finding, match.span.start_s, paused_s)


def check_counter_and_clock(evidence: Evidence, match: Match) -> Iterator[Unverified]:
    """Reports where the reader found that the counter contradicts the current, or the date the time."""
    inside_s = match.span.start_s + _INSIDE_S, match.span.end_s - _INSIDE_S
    if evidence.uncertain_periods("counter", *inside_s):
        yield findings.COUNTER_DISAGREES
    if evidence.uncertain_periods("clock", *inside_s):
        yield findings.CLOCK_DISAGREES


def check_hold(evidence: Evidence, match: Match, step: Hold) -> Iterator[Deviation]:
    times_s, found_v, found_a = steady_rows(evidence, match)
    limit_a, rated_ah = evidence.amperes(step.limit), evidence.cell.capacity_ah
    allowed_a = tolerance_a(limit_a) + evidence.current_rounding_a(limit_a)
    if (row := _first_lasting_row(times_s, found_a > limit_a + allowed_a)) is not None:
        yield Deviation.of(
            "current",
            times_s[row],
            required=f"The {name_step(step)} must be limited to {show_rate(limit_a, rated_ah)}.",
            found=f"It was {show_rate(float(found_a[row]), rated_ah)} {show_moment(times_s[row])}.",
            comparison=Comparison(float(found_a[row]), None, limit_a, "A"),
        )
    required_v, tolerance_v = evidence.volts(step.voltage_v), evidence.volts(step.tolerance_v)
    allowed_v = tolerance_v + evidence.voltage_rounding_v
    # A charger cannot pull the voltage down, nor lift it while it is at its current limit.
    too_high = (found_v > required_v + allowed_v) & (found_a > allowed_a)
    too_low = (found_v < required_v - allowed_v) & (found_a < limit_a - allowed_a)
    if (row := _first_lasting_row(times_s, too_high | too_low)) is not None:
        yield Deviation.of(
            "voltage",
            times_s[row],
            required=f"The charge must be held at {required_v:g} ± {tolerance_v:g} V.",
            found=f"It was {found_v[row]:.4f} V {show_moment(times_s[row])}.",
            comparison=Comparison(float(found_v[row]), *_around(required_v, tolerance_v), "V"),
        )


def _first_lasting_row(times_s: Column, outside: Flags) -> int | None:
    """The first row of the first time outside a limit that is longer than a charger's overshoot."""
    firsts, lasts = stretches(outside)
    lasting = np.flatnonzero(times_s[lasts] - times_s[firsts] > thresholds.HOLD_SETTLING_S)
    return int(firsts[lasting[0]]) if len(lasting) else None
