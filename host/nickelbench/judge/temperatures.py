"""Checks the ambient temperature and the cell temperature of a step."""

from collections.abc import Iterator, Mapping

import numpy as np

from nickelbench.judge import findings, thresholds
from nickelbench.judge.evidence import Evidence
from nickelbench.judge.findings import Comparison, Deviation, Finding, Outage, Unverified
from nickelbench.judge.matches import Match, is_pre_discharge
from nickelbench.judge.result import CriterionResult
from nickelbench.judge.wording import name_step, show_moment
from nickelbench.procedure import Band
from nickelbench.procedure.criteria import ENTERED
from nickelbench.steps.curves import mean_over_time
from nickelbench.steps.noise import estimate_noise, typical
from nickelbench.trace import Column


def compare_with_band(found_c: float, band: Band) -> Comparison:
    return Comparison(float(found_c), band.low_c, band.high_c, "degC")


def outside_by_c(readings_c: Column, band: Band) -> Column:
    """How far each reading lies outside a band. It is negative inside."""
    return np.asarray(np.abs(readings_c - band.centre_c) - band.spread_c)


def _noise_allowance_c(readings_c: Column) -> float:
    return thresholds.NOISE_ALLOWANCE_DEVIATIONS * estimate_noise(readings_c)


def check_ambient(evidence: Evidence, match: Match, band: Band) -> Iterator[Finding]:
    yield from _check_logged(evidence, match, evidence.trace.ambient_c, findings.NO_AMBIENT)
    times_s, ambient_c = evidence.readings(evidence.trace.ambient_c, match.span)
    if not len(ambient_c):
        return
    outside_c = outside_by_c(ambient_c, band) - evidence.ambient_rounding_c
    worst = int(outside_c.argmax())
    if outside_c[worst] > 0 and outside_c[worst] > _noise_allowance_c(ambient_c):
        left_s = float(times_s[(outside_c > 0).argmax()])
        yield Deviation.of(
            "ambient",
            left_s,
            required=f"The ambient temperature must be {band} during the {name_step(match.step)}.",
            found=f"It was outside that {show_moment(left_s)}, and reached {ambient_c[worst]:.1f} °C.",
            comparison=compare_with_band(ambient_c[worst], band),
        )
    elif band.mean_spread_c is not None:
        mean_c, mean_band = mean_over_time(times_s, ambient_c), Band(band.centre_c, band.mean_spread_c)
        if abs(mean_c - band.centre_c) > band.mean_spread_c:
            yield Deviation.of(
                "ambient",
                match.span.start_s,
                required=f"The mean ambient temperature must be {mean_band} "
                f"over the {name_step(match.step)}.",
                found=f"It was {mean_c:.1f} °C in the one {show_moment(match.span.start_s)}.",
                comparison=compare_with_band(mean_c, mean_band),
            )


def check_cell_limit(evidence: Evidence, match: Match, max_c: float) -> Iterator[Finding]:
    yield from _check_logged(evidence, match, evidence.trace.surface_c, findings.NO_CELL_TEMPERATURE)
    times_s, cell_c = evidence.readings(evidence.trace.surface_c, match.span)
    if not len(cell_c):
        return
    hottest = int(cell_c.argmax())
    over_c = cell_c[hottest] - evidence.surface_rounding_c - max_c
    if over_c > 0 and over_c > _noise_allowance_c(cell_c):
        yield Deviation.of(
            "case-temperature",
            times_s[hottest],
            required=f"The cell temperature must stay at or below {max_c:g} °C.",
            found=f"It reached {cell_c[hottest]:.1f} °C {show_moment(times_s[hottest])}, "
            f"in the {name_step(match.step)}.",
            comparison=Comparison(float(cell_c[hottest]), None, max_c, "degC"),
        )


def _check_logged(
    evidence: Evidence, match: Match, column: Column | None, missing: Unverified
) -> Iterator[Finding]:
    """Gives `missing` if a thermometer missed more of a step than the temperature could change in."""
    if column is None:
        yield missing
        return
    span, blank = match.span, np.isnan(column[match.span.rows])
    unlogged_s = evidence.unlogged_s(span)
    if (
        blank.all()
        and not unlogged_s
        and (span.duration_s > thresholds.MAX_UNLOGGED_S or np.isnan(column).all())
    ):
        yield missing
        return
    # A thermometer may be logged more seldom than the voltage, so only long blanks count.
    blank_s = 0.0
    if blank.any():
        between_s = np.diff(evidence.trace.time_s[span.rows][~blank], prepend=span.start_s, append=span.end_s)
        skips_rows = np.diff(np.flatnonzero(~blank), prepend=-1, append=len(blank)) > 1
        blank_s = float(between_s[skips_rows & (between_s > thresholds.MAX_UNLOGGED_S)].sum())
    # A break in a pre-discharge is like the idle time around it, whose temperature is not judged.
    missed_s = blank_s - unlogged_s if is_pre_discharge(match.step) else max(blank_s, unlogged_s)
    if missed_s > max(thresholds.MAX_UNLOGGED_SHARE * span.duration_s, thresholds.MAX_UNLOGGED_S):
        only_in_outages = blank_s - unlogged_s <= thresholds.MAX_UNLOGGED_S
        yield Outage(missing, span.start_s, unlogged_s) if only_in_outages else missing


def check_soaked(evidence: Evidence, match: Match, band: Band) -> Iterator[Deviation]:
    """Checks that the cell itself is in the band by a rest's last readings, or else by the first after it."""
    end_s, column = match.span.end_s, evidence.trace.surface_c
    _, cell_c = evidence.readings(column, evidence.span(end_s - thresholds.SOAK_END_S, end_s))
    if len(cell_c):
        cell_c = cell_c[-thresholds.SOAK_END_ROWS :]
    else:
        cell_c = evidence.readings(column, evidence.span(end_s, end_s + thresholds.PULSE_SETTLING_S))[1][:1]
    if (
        len(cell_c)
        and abs((found_c := typical(cell_c)) - band.centre_c) > band.spread_c + evidence.surface_rounding_c
    ):
        yield Deviation.of(
            "case-temperature",
            end_s,
            required=f"The cell itself must be at {band} by the end of its rest.",
            found=f"It was at {found_c:.1f} °C {show_moment(end_s)}.",
            comparison=compare_with_band(found_c, band),
        )


def check_entered_ambient(
    criteria: tuple[CriterionResult, ...], entered: Mapping[str, float]
) -> Iterator[Deviation]:
    """Checks the temperature that the operator entered with a gas volume. It is the ambient's."""
    for criterion in criteria:
        match = criterion.match
        if (
            "air" not in ENTERED.get(criterion.figure, ())
            or "air" not in entered
            or not match
            or not match.ambient
        ):
            continue
        if not match.ambient.low_c <= entered["air"] <= match.ambient.high_c:
            yield Deviation.of(
                "ambient",
                match.span.start_s,
                required=f"The gas must be collected at {match.ambient}.",
                found=f"The operator entered {entered['air']:g} °C.",
                comparison=compare_with_band(entered["air"], match.ambient),
            )
