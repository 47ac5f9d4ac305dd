"""Whether the air, the case and the current were as one step asks."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from nickelbench.judge.evidence import CURRENT_TOLERANCE, Evidence
from nickelbench.judge.result import Deviation, Match
from nickelbench.judge.wording import name_step, show_moment, show_rate
from nickelbench.procedure import Band, Charge, Discharge, Hold
from nickelbench.quantities import show_duration
from nickelbench.trace import Column

# Breaks of this share of a step leave its mean current within the standard's tolerance.
PAUSE_SHARE = CURRENT_TOLERANCE
# Noise may put one or two samples outside the tolerance. It does not put them this far out.
_WILD_SHARE = 0.05
_UNSEEN_SHARE = 0.01
_UNSEEN_FLOOR_S = 600.0


@dataclass(frozen=True)
class Unverified:
    """A condition that the data cannot show."""

    name: str


def check_conditions(evidence: Evidence, match: Match) -> Iterator[Deviation | Unverified]:
    if match.ambient is not None:
        yield from _ambient(evidence, match, match.ambient)
    if match.case_max_c is not None:
        yield from _case(evidence, match, match.case_max_c)
    if isinstance(match.step, Charge | Discharge):
        yield from _current(evidence, match, match.step)
    elif isinstance(match.step, Hold):
        yield from _hold(evidence, match, match.step)
    # A current that never came back, as at a fault, was not paused.
    resumed_s = sum(
        length_s for start_s, length_s in match.pauses if start_s + length_s < match.span.end_s - 1e-6
    )
    if (resumed_s if match.cut else match.paused_s()) > PAUSE_SHARE * match.flowing_s:
        first_s = match.pauses[0][0]
        times = "once" if len(match.pauses) == 1 else f"{len(match.pauses)} times"
        yield Deviation(
            "pause",
            f"The {name_step(match.step)} must run without a break. It stopped {times}, for "
            f"{show_duration(match.paused_s())} in all, first {show_moment(first_s)}.",
            first_s,
        )


def _is_unseen(evidence: Evidence, match: Match, column: Column | None) -> bool:
    """Whether a thermometer missed more of a step than the air could change in."""
    if column is None:
        return True
    span = match.span
    times_s = evidence.trace.time_s[span.rows]
    blank = np.isnan(column[span.rows])
    # A thermometer may be logged more rarely than the voltage, so only long blanks count.
    between_s = np.diff(np.concatenate(([span.start_s], times_s[~blank], [span.end_s])))
    blank_s = float(between_s[between_s > _UNSEEN_FLOOR_S].sum()) if blank.any() else 0.0
    if blank.all() and (span.duration_s > _UNSEEN_FLOOR_S or np.isnan(column).all()):
        return True
    # A break in an emptying discharge is like the idle time around it, whose air is not judged.
    emptying = isinstance(match.step, Discharge) and match.step.emptying
    gaps_s = evidence.unseen_s(span)
    unseen_s = blank_s - gaps_s if emptying else max(blank_s, gaps_s)
    return unseen_s > max(_UNSEEN_SHARE * span.duration_s, _UNSEEN_FLOOR_S)


def _ambient(evidence: Evidence, match: Match, band: Band) -> Iterator[Deviation | Unverified]:
    if _is_unseen(evidence, match, evidence.trace.ambient_c):
        yield Unverified("ambient")
    times_s, air_c = evidence.readings(evidence.trace.ambient_c, match.span)
    if not len(air_c):
        return
    off_c = np.abs(air_c - band.centre_c) - evidence.ambient_rounding_c
    if off_c.max() > band.spread_c:
        left_s = float(times_s[(off_c > band.spread_c).argmax()])
        yield Deviation(
            "ambient",
            f"The {name_step(match.step)} must be in air at {band}. The air was outside that "
            f"{show_moment(left_s)}, and reached {air_c[off_c.argmax()]:.1f} °C.",
            left_s,
        )
    elif band.mean_spread_c is not None:
        mean_c = time_mean(times_s, air_c)
        if abs(mean_c - band.centre_c) > band.mean_spread_c:
            yield Deviation(
                "ambient",
                f"The air's mean over the {name_step(match.step)} must be {band.centre_c:g} ± "
                f"{band.mean_spread_c:g} °C. It was {mean_c:.1f} °C "
                f"in the one {show_moment(match.span.start_s)}.",
                match.span.start_s,
            )


def _case(evidence: Evidence, match: Match, most_c: float) -> Iterator[Deviation | Unverified]:
    if _is_unseen(evidence, match, evidence.trace.surface_c):
        yield Unverified("case-temperature")
    times_s, case_c = evidence.readings(evidence.trace.surface_c, match.span)
    if len(case_c) and case_c.max() - evidence.surface_rounding_c > most_c:
        hottest_s = float(times_s[case_c.argmax()])
        yield Deviation(
            "case-temperature",
            f"The case must stay at or below {most_c:g} °C. It reached {case_c.max():.1f} °C "
            f"{show_moment(hottest_s)}, in the {name_step(match.step)}.",
            hottest_s,
        )


def time_mean(times_s: Column, values: Column) -> float:
    elapsed_s = times_s[-1] - times_s[0]
    return float(np.trapezoid(values, times_s) / elapsed_s if elapsed_s > 0 else values.mean())


def steady_rows(evidence: Evidence, match: Match) -> tuple[Column, Column, Column]:
    """A step's times, voltages and current sizes, less its pauses and the settling sample at each edge."""
    trace, rows = evidence.trace, match.span.rows
    times_s = trace.time_s[rows]
    keep = np.ones(len(times_s), dtype=bool)
    if len(keep) > 2:
        keep[0] = keep[-1] = False
    elif len(keep) == 2:
        keep[0] = False
    for start_s, length_s in match.pauses:
        first, last = times_s.searchsorted(start_s), times_s.searchsorted(start_s + length_s, "right")
        keep[max(0, int(first) - 1) : last + 1] = False
    return times_s[keep], trace.voltage_v[rows][keep], np.abs(trace.current_a[rows][keep])


def _current(evidence: Evidence, match: Match, step: Charge | Discharge) -> Iterator[Deviation]:
    times_s, _, found_a = steady_rows(evidence, match)
    asked_a = evidence.amperes(step.current)
    if isinstance(step, Charge) and step.precharge:
        begun = np.maximum.accumulate(found_a) >= (1 - CURRENT_TOLERANCE) * asked_a
        times_s, found_a = times_s[begun], found_a[begun]
    elif isinstance(step, Discharge) and step.until_v is not None:
        end_s = evidence.crossing_s(match.span, evidence.volts(step.until_v))
        counted = slice(None if end_s is None else max(1, int(times_s.searchsorted(end_s))))
        times_s, found_a = times_s[counted], found_a[counted]
    if not len(found_a):
        return
    rated_ah = evidence.cell.capacity_ah
    asked = f"The {name_step(step).partition(' at ')[0]} must be at {show_rate(asked_a, rated_ah)} ± 1 %."
    allowed_a = CURRENT_TOLERANCE * asked_a * (1 + 1e-9) + evidence.current_rounding_a
    mean_a = time_mean(times_s, found_a)
    if abs(mean_a - asked_a) > allowed_a:
        began_s = match.span.start_s
        found = f"The one {show_moment(began_s)} ran at {show_rate(mean_a, rated_ah)}."
        yield Deviation("current", f"{asked} {found}", began_s)
        return
    error_a = found_a - asked_a
    side = np.sign(error_a) * (np.abs(error_a) > allowed_a)
    strays = np.abs(error_a) > _WILD_SHARE * asked_a + allowed_a
    strays[:-2] |= np.abs(side[:-2] + side[1:-1] + side[2:]) == 3
    if strays.any():
        row = int(strays.argmax())
        found = f"It was {show_rate(float(found_a[row]), rated_ah)} {show_moment(times_s[row])}."
        yield Deviation("current", f"{asked} {found}", float(times_s[row]))


def _hold(evidence: Evidence, match: Match, step: Hold) -> Iterator[Deviation]:
    times_s, found_v, found_a = steady_rows(evidence, match)
    limit_a, asked_v = evidence.amperes(step.limit), evidence.volts(step.voltage_v)
    allowed_a = CURRENT_TOLERANCE * limit_a + evidence.current_rounding_a
    allowed_v = evidence.volts(step.tolerance_v) + evidence.voltage_rounding_v
    rated_ah = evidence.cell.capacity_ah
    over = found_a > limit_a + allowed_a
    if over.any():
        row = int(over.argmax())
        yield Deviation(
            "current",
            f"The {name_step(step)} must be limited to {show_rate(limit_a, rated_ah)}. It was "
            f"{show_rate(float(found_a[row]), rated_ah)} {show_moment(times_s[row])}.",
            float(times_s[row]),
        )
    # A charger cannot pull the voltage down, nor lift it while it is at its current limit.
    high = (found_v > asked_v + allowed_v) & (found_a > allowed_a)
    low = (found_v < asked_v - allowed_v) & (found_a < limit_a - allowed_a)
    if (high | low).any():
        row = int((high | low).argmax())
        yield Deviation(
            "voltage",
            f"The charge must be held at {asked_v:g} ± {evidence.volts(step.tolerance_v):g} V. It was "
            f"{found_v[row]:.4f} V {show_moment(times_s[row])}.",
            float(times_s[row]),
        )
