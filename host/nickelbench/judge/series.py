"""Checks that a log is of as many cells in series as the user said. If not, every final voltage is wrong."""

from collections.abc import Iterator

import numpy as np

from nickelbench.errors import Fix
from nickelbench.judge import thresholds
from nickelbench.judge.evidence import Evidence
from nickelbench.judge.findings import Comparison, Deviation
from nickelbench.judge.matches import Span
from nickelbench.steps.noise import percentile, typical
from nickelbench.trace import MeasuredStep

_FULL_PERCENTILE = 95
"""A charge's end voltage is taken from its highest readings, but not from the very highest."""


def check_series(evidence: Evidence) -> Iterator[Deviation]:
    """Goes by the log's largest discharge and its largest charge. A run checks its cells before it starts."""
    steps = [step for step in evidence.active if not evidence.guarantees(step).follows_a_procedure]
    series, discharge, charge = evidence.cell.series, _largest(steps, "discharge"), _largest(steps, "charge")
    readings, likely_cells, wrong = [], 0.0, False
    if discharge:
        wrong = _is_discharge_of_other_cells(evidence, discharge)
        readings.append(f"discharges at about {discharge.mid_voltage_v:.3g} V")
        likely_cells = discharge.mid_voltage_v / thresholds.USUAL_DISCHARGE_V
    if charge and charge.capacity_ah > thresholds.FULL_CHARGE_SHARE * evidence.cell.capacity_ah:
        full_v = percentile(evidence.trace.voltage_v[Span.of(charge).rows], _FULL_PERCENTILE)
        wrong |= _is_charge_of_other_cells(evidence, charge, full_v, discharge)
        readings.append(f"charges to {full_v:.3g} V")
        # A high rate or a worn cell lowers a discharge's voltage, so only the charge can show too few cells.
        if round(likely_cells) <= series:
            likely_cells = full_v / thresholds.USUAL_FULL_V
    if wrong:
        yield _wrong_series(series, max(1, round(likely_cells)), " and ".join(readings))


def _wrong_series(series: int, likely: int, readings: str) -> Deviation:
    cause = "Check the voltage's unit." if likely == series else f"Perhaps it is of {_name_cells(likely)}."
    return Deviation.of(
        "voltage",
        0.0,
        required=f"The log must be of {_name_cells(series)}.",
        found=f"It {readings}. {cause}",
        comparison=Comparison(likely, series, series, "cells"),
        fixes=() if likely == series else (Fix("--series", choices=(str(likely),)),),
    )


def _name_cells(count: int) -> str:
    return "one nickel cell" if count == 1 else f"{count} nickel cells in series"


def _largest(steps: list[MeasuredStep], kind: str) -> MeasuredStep | None:
    return max((step for step in steps if step.kind == kind), key=lambda step: step.capacity_ah, default=None)


def _is_discharge_of_other_cells(evidence: Evidence, discharge: MeasuredStep) -> bool:
    deep = discharge.capacity_ah > thresholds.DEEP_DISCHARGE_SHARE * evidence.cell.capacity_ah
    max_v = thresholds.MAX_DEEP_DISCHARGE_V if deep else thresholds.MAX_DISCHARGE_V
    too_low = evidence.trace.voltage_v.max() < evidence.volts(thresholds.MIN_PEAK_V)
    return bool(discharge.mid_voltage_v > evidence.volts(max_v) or too_low)


def _is_charge_of_other_cells(
    evidence: Evidence, charge: MeasuredStep, full_v: float, discharge: MeasuredStep | None
) -> bool:
    volts, rested_v = evidence.volts, _rested_v(evidence, charge)
    if rested_v > volts(thresholds.MAX_RESTED_V):
        return True
    if discharge is None or discharge.mid_voltage_v < volts(thresholds.WORN_DISCHARGE_V):
        if volts(thresholds.MIN_CONNECTED_V) < full_v < volts(thresholds.MIN_FULL_V):
            return True
        if discharge is not None and rested_v < volts(thresholds.MIN_RESTED_V):
            return True
    slow = charge.current_a < thresholds.SLOW_CHARGE_IT * evidence.cell.capacity_ah
    discharges_high = discharge is None or discharge.mid_voltage_v > volts(thresholds.USUAL_DISCHARGE_V)
    return slow and discharges_high and charge.mid_voltage_v > volts(thresholds.MAX_SLOW_CHARGE_V)


def _rested_v(evidence: Evidence, charge: MeasuredStep) -> float:
    """The voltage in the first hour after a charge, which depends little on its rate. NaN if not logged."""
    _, idle = evidence.idle_before(charge.end_s)
    early = evidence.trace.time_s[idle.rows] < idle.start_s + thresholds.RESTED_S
    voltage_v = evidence.trace.voltage_v[idle.rows][early]
    if len(voltage_v) > 2 and idle.duration_s > thresholds.RESTED_S / 2:
        return typical(voltage_v)
    return np.nan
