"""Checks that a rapid charge which ended early was ended by the maker's rule."""

from collections.abc import Iterator

import numpy as np

from nickelbench.errors import Fix
from nickelbench.judge import thresholds
from nickelbench.judge.ends import compare_with_window, ran_its_time
from nickelbench.judge.evidence import Evidence
from nickelbench.judge.findings import Deviation
from nickelbench.judge.matches import Match
from nickelbench.judge.wording import name_step, show_moment
from nickelbench.procedure import Charge, Termination
from nickelbench.quantities import show_duration
from nickelbench.steps.noise import estimate_noise, smallest_real_change, typical
from nickelbench.trace import Column

_RULE_REASONS = ("minus-dv", "dt-dt", "plateau", "temperature", "charge")
_DECLARING = (Fix("--set", "minus-dv", example="10mV"), Fix("--set", "dt-dt", example="1C/min"))
_MIN_ROWS = 3


def check_rapid_charge(
    evidence: Evidence, match: Match, step: Charge, rule: Termination
) -> Iterator[Deviation]:
    declared = [name for name in ("minus-dv", "dt-dt") if name in evidence.cell.declared]
    if match.cut or ran_its_time(evidence, match) or _ended_by_rule(evidence, match, step, rule, declared):
        return
    lasting = f"last {show_duration(step.duration.low_s)}, or " if step.duration else ""
    found = f"The one {show_moment(match.span.start_s)} stopped after {show_duration(match.flowing_s)}, with "
    if declared:
        found += "no sign of that rule."
    else:
        found += "no peak and no warming. Perhaps the maker has a rule that the log cannot show."
    yield Deviation.of(
        "duration",
        match.span.start_s,
        required=f"The {name_step(step)} must {lasting}end by the maker's rule.",
        found=found,
        comparison=compare_with_window(match.flowing_s, step.duration) if step.duration else None,
        fixes=() if declared else _DECLARING,
    )


def _ended_by_rule(
    evidence: Evidence, match: Match, step: Charge, rule: Termination, declared: list[str]
) -> bool:
    stated = evidence.step_at(match.span.last_row).end_reason in _RULE_REASONS
    if stated and evidence.guarantees(match.span).true_end_reasons:
        return True
    charged_share = evidence.amperes(step.current) * match.flowing_s / 3600 / evidence.cell.capacity_ah
    times_s, cell_c = evidence.readings(evidence.trace.surface_c, match.span)
    # The maker's rule is believed where the log cannot show it, unless the cell was far from full.
    if declared and (
        charged_share >= thresholds.HALF_FULL_SHARE or ("dt-dt" in declared and not len(cell_c))
    ):
        return True
    if charged_share >= (1 - thresholds.CURRENT_TOLERANCE_SHARE) * (rule.charge_of_rated or np.inf):
        return True
    nearly_full = charged_share >= thresholds.NEARLY_FULL_SHARE
    return _has_warmed(times_s, cell_c, rule) or _has_peaked(evidence, match, rule, nearly_full)


def _has_peaked(evidence: Evidence, match: Match, rule: Termination, nearly_full: bool) -> bool:
    """Whether the voltage fell or levelled off. A nearly full cell gets the benefit of any sign of that."""
    trace, rows = evidence.trace, match.span.rows
    driven = trace.current_a[rows] >= thresholds.FULL_CURRENT_SHARE * typical(trace.current_a[rows])
    times_s, voltage_v = trace.time_s[rows][driven][1:], trace.voltage_v[rows][driven][1:]
    if len(voltage_v) < _MIN_ROWS:
        return False
    min_fall_v, max_rise_v, flat_s = evidence.volts(thresholds.PEAK_FALL_V), 0.0, thresholds.WARMING_OVER_S
    if not nearly_full:
        times_s, voltage_v = times_s[:-1], voltage_v[:-1]
        min_fall_v = max(min_fall_v, smallest_real_change(estimate_noise(voltage_v), 0))
        max_rise_v, flat_s = evidence.volts(thresholds.FLAT_PEAK_V), rule.plateau_s or np.inf
    if voltage_v.max() - voltage_v[-1] >= min_fall_v:
        return True
    earlier_v = voltage_v[times_s <= times_s[-1] - thresholds.PLATEAU_TIME_SHARE * flat_s]
    return len(earlier_v) > 0 and bool(voltage_v[-1] - earlier_v.max() <= max_rise_v)


def _has_warmed(times_s: Column, cell_c: Column, rule: Termination) -> bool:
    """Whether the cell was warming at the rule's rate, or was at its limit, before the charge's last row."""
    if len(cell_c) < _MIN_ROWS:
        return False
    last_s, last_c = times_s[-2], cell_c[-2]
    rise_c = last_c - np.interp(last_s - thresholds.WARMING_OVER_S, times_s, cell_c)
    min_c_per_min = thresholds.WARMING_RATE_SHARE * (rule.dt_dt_c_per_min or np.inf)
    at_limit = last_c >= (rule.case_c or np.inf) - thresholds.TEMPERATURE_TOLERANCE_C
    return bool(rise_c * 60 / thresholds.WARMING_OVER_S >= min_c_per_min or at_limit)
