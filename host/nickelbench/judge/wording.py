"""Steps, times and results in plain words."""

from dataclasses import replace
from typing import NamedTuple

from nickelbench.judge.matches import is_pre_discharge
from nickelbench.judge.result import CriterionResult, Indication, Result
from nickelbench.procedure import Charge, Discharge, Hold, Rest, Step, Window
from nickelbench.quantities import show_capacity, show_current, show_duration, show_quantity, show_voltage
from nickelbench.trace import MeasuredStep


def name_kind(step: Step) -> str:
    return "pre-discharge" if is_pre_discharge(step) else step.kind


def name_step(step: Step) -> str:
    """Such as "charge at 0.1 It"."""
    match step:
        case Charge() | Discharge():
            return f"{name_kind(step)} at {step.current}"
        case Hold():
            return f"charge at a constant {step.voltage_v:g} V"
        case Rest():
            return "rest"
    return "1 kHz measurement"


def name_measured(step: MeasuredStep, rated_ah: float) -> str:
    if step.kind == "ac":
        return "1 kHz measurement"
    return f"{step.kind} of {show_duration(step.duration_s)} at {show_rate(step.current_a, rated_ah)}"


def show_rate(current_a: float, rated_ah: float) -> str:
    """Such as "0.19 It (400 mA)"."""
    return f"{abs(current_a) / rated_ah:.3g} It ({show_current(abs(current_a))})"


def show_window(window: Window) -> str:
    if window.exact:
        return show_duration(window.low_s)
    if window.high_s == float("inf"):
        return f"at least {show_duration(window.low_s)}"
    return f"{show_duration(window.low_s)} to {show_duration(window.high_s)}"


def show_moment(time_s: float) -> str:
    return "at the start" if time_s < 1 else f"at {show_duration(time_s)}"


def show_amount(value: float, unit: str) -> str:
    """As `show_quantity`, with a time's seconds kept: a verdict can turn on one."""
    if unit == "s" and 3600 <= abs(value) < 72 * 3600 and (seconds := round(abs(value)) % 60):
        whole_minutes = show_duration(round(abs(value)) - seconds)
        return f"{'−' if value < 0 else ''}{whole_minutes} {seconds} s"
    return show_quantity(value, unit)


def show_value(criterion: CriterionResult) -> str:
    if criterion.value is None:
        return "not measured"
    if criterion.repeats and (span := criterion.range):
        low, high = (show_amount(value, criterion.unit) for value in span)
        one = f"{'worst' if criterion.has_limit else 'last'} {show_value(replace(criterion, repeats=()))}"
        return f"{low} to {high} in {len(criterion.repeats)} readings; {one}"
    shown = show_amount(criterion.value, criterion.unit)
    if criterion.figure == "duration" and criterion.capacity_ah is not None:
        shown += f" ({show_capacity(criterion.capacity_ah)})"
    if criterion.low is not None and criterion.value - criterion.low > (criterion.uncertainty or 0.0):
        return f"{shown}, of which {show_amount(max(criterion.low, 0.0), criterion.unit)} is confirmed"
    if criterion.lower_bound:
        shown = f"at least {shown}"
    if criterion.last_check_s is not None:
        return f"{shown} (last check {show_amount(criterion.last_check_s, 's')})"
    return shown if criterion.phase_deg is None else f"{shown} (phase {criterion.phase_deg:.1f}°)"


def show_verdict(result: Result) -> str:
    return f"{result.verdict} (qualified, not a conforming test)" if result.qualified else result.verdict


def show_indication(indication: Indication) -> str:
    capacity = show_capacity(indication.capacity_ah)
    rate = f"{float(f'{indication.rate_it:.2g}'):g} It ({show_current(indication.current_a)})"
    return (
        f"{f'At least {capacity}' if indication.partial else capacity}, "
        f"{100 * indication.of_rating:.0f} % of the label, at {rate} "
        f"down to {show_voltage(indication.final_voltage_v)}. Indicative, not an IEC result."
    )


def show_limit(criterion: CriterionResult) -> str:
    bounds = (("≥", criterion.least), ("≤", criterion.most))
    shown = [f"{sign} {show_amount(bound, criterion.unit)}" for sign, bound in bounds if bound is not None]
    return ", ".join(shown) or "none"


def show_uncertainty(criterion: CriterionResult) -> str:
    if not criterion.uncertainty:
        return "–"
    return f"± {show_amount(float(f'{criterion.uncertainty:.2g}'), criterion.unit)}"


def show_margin(criterion: CriterionResult) -> str:
    margin = criterion.margin
    return "–" if margin is None else ("−" if margin < 0 else "+") + show_amount(abs(margin), criterion.unit)


def show_outcome(criterion: CriterionResult) -> str:
    if criterion.value is None:
        return "–"
    if criterion.met is None:
        outcome = "undecided" if criterion.has_limit else "recorded"
    else:
        outcome = "met" if criterion.met else "missed"
    return f"{outcome}, marginal" if criterion.marginal else outcome


class ShownCriterion(NamedTuple):
    """The cells of a criterion's row in a table."""

    value: str
    uncertainty: str = "–"
    margin: str = "–"
    outcome: str = "not judged"
    tone: str = ""
    attempt: int | None = None

    @property
    def outcome_and_attempt(self) -> str:
        return f"{self.outcome}, attempt {self.attempt}" if self.attempt else self.outcome


def show_criterion(criterion: CriterionResult, result: Result) -> ShownCriterion:
    """In an invalid test, a result is shown but is not compared with its limit."""
    value, uncertainty = show_value(criterion), show_uncertainty(criterion)
    if criterion.value is None:
        return ShownCriterion(value, outcome=show_outcome(criterion))
    if result.verdict != "invalid":
        tone = "marginal" if criterion.marginal else {True: "met", False: "missed", None: ""}[criterion.met]
        outcome = show_outcome(criterion)
        return ShownCriterion(value, uncertainty, show_margin(criterion), outcome, tone, criterion.attempt)
    if criterion.figure == "duration" and _ran_at_another_current(criterion, result):
        return ShownCriterion("not run at this current")
    return ShownCriterion(value, uncertainty)


def _ran_at_another_current(criterion: CriterionResult, result: Result) -> bool:
    if criterion.match is None:
        return False
    span = criterion.match.span
    return any(
        deviation.name == "current"
        and deviation.waived is None
        and span.start_s <= deviation.time_s < span.end_s
        for deviation in result.deviations
    )
