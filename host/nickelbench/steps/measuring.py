"""Measures each step of a trace from its first row to its last."""

import math
from itertools import pairwise

import numpy as np

from nickelbench.procedure import StepKind
from nickelbench.steps import thresholds
from nickelbench.steps.curves import mean_over_time, stretches
from nickelbench.steps.noise import typical
from nickelbench.steps.segments import find_segments
from nickelbench.trace import Column, EndReason, MeasuredStep, Pause, Trace


def measure_steps(trace: Trace, split_holds: bool = False, idle_a: float = 0.0) -> list[MeasuredStep]:
    """The steps that the trace's marks declare or, where it has none, those that its current shows."""
    if not trace.marks:
        return [measure_step(trace, *segment) for segment in find_segments(trace, split_holds, idle_a)]
    end = len(trace.time_s)
    if not end:
        return []
    edges = pairwise([*(min(mark.first_row, end - 1) for mark in trace.marks), end])
    return [
        measure_step(trace, mark.kind, first, max(first, after - 1), mark.end_reason)
        for mark, (first, after) in zip(trace.marks, edges, strict=True)
    ]


def measure_step(
    trace: Trace, kind: StepKind, first_row: int, last_row: int, end_reason: EndReason | None = None
) -> MeasuredStep:
    """Measures the rows from `first_row` to `last_row`, both included, by the trapezoid rule."""
    rows = slice(first_row, last_row + 1)
    time_s, voltage_v, current_a = trace.time_s[rows], trace.voltage_v[rows], trace.current_a[rows]
    duration_s = float(time_s[-1] - time_s[0])
    charge_as = energy_ws = mean_a = 0.0
    pauses: tuple[Pause, ...] = ()
    progress = time_s
    if kind not in ("rest", "ac"):
        half_intervals_s = (time_s[1:] - time_s[:-1]) / 2
        charges_as = (current_a[1:] + current_a[:-1]) * half_intervals_s
        charge_as = float(charges_as.sum())
        power_w = voltage_v * current_a
        energy_ws = float((power_w[1:] + power_w[:-1]) @ half_intervals_s)
        pauses = _find_pauses(kind, time_s, np.abs(current_a))
        flowing_s = duration_s - sum(pause.duration_s for pause in pauses)
        mean_a = charge_as / flowing_s if flowing_s > 1e-9 else float(current_a[-1])
        if charge_as:
            progress = np.concatenate(([0.0], np.abs(charges_as).cumsum()))
    return MeasuredStep(
        kind=kind,
        first_row=first_row,
        last_row=last_row,
        start_s=float(time_s[0]),
        duration_s=duration_s,
        current_a=mean_a,
        capacity_ah=abs(charge_as) / 3600,
        energy_wh=abs(energy_ws) / 3600,
        end_voltage_v=float(voltage_v[-1]),
        mid_voltage_v=float(np.interp((progress[0] + progress[-1]) / 2, progress, voltage_v)),
        ambient_c=None if trace.ambient_c is None else _mean_of_readings(time_s, trace.ambient_c[rows]),
        end_reason=end_reason,
        pauses=pauses,
    )


def _mean_of_readings(time_s: Column, values: Column) -> float | None:
    if not math.isnan(mean := mean_over_time(time_s, values)):
        return mean
    present = ~np.isnan(values)
    return mean_over_time(time_s[present], values[present]) if present.any() else None


def _find_pauses(kind: StepKind, time_s: Column, size_a: Column) -> tuple[Pause, ...]:
    """Each pause reaches half way to the rows on each side, which is what the trapezoid rule leaves out."""
    if size_a.min() > thresholds.PAUSE_CURRENT_SHARE * size_a.max() or not size_a.any():
        return ()
    level_a = typical(size_a[size_a > 0])
    firsts, lasts = stretches(size_a <= (0 if kind == "hold" else thresholds.PAUSE_CURRENT_SHARE * level_a))
    before, after = np.maximum(firsts - 1, 0), np.minimum(lasts + 1, len(time_s) - 1)
    # A current that has tapered away was not paused.
    if kind == "hold":
        abrupt = size_a[before] > thresholds.HOLD_PAUSE_SHARE * size_a.max()
    else:
        abrupt = (size_a[before] > thresholds.ABRUPT_RATIO * size_a[firsts]) | (size_a[firsts] == 0)
    starts_s, ends_s = (time_s[before] + time_s[firsts]) / 2, (time_s[lasts] + time_s[after]) / 2
    kept = abrupt & (ends_s > starts_s)
    return tuple(map(Pause, starts_s[kept].tolist(), (ends_s - starts_s)[kept].tolist()))


def after_a_charge(steps: list[MeasuredStep]) -> list[MeasuredStep]:
    """The discharges from the first charge on."""
    charged_s = min((step.start_s for step in steps if step.kind in ("charge", "hold")), default=np.inf)
    return [step for step in steps if step.kind == "discharge" and step.start_s > charged_s]
