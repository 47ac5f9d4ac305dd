"""Checks that a cell truly rested: by the net charge that moved, and by its voltage."""

from collections.abc import Iterator

import numpy as np

from nickelbench.judge import thresholds
from nickelbench.judge.evidence import Evidence
from nickelbench.judge.findings import Comparison, Deviation, Remark
from nickelbench.judge.matches import Match, Span
from nickelbench.judge.wording import show_moment
from nickelbench.quantities import show_capacity, show_current, show_duration
from nickelbench.steps import thresholds as reader_thresholds
from nickelbench.steps.noise import estimate_noise, typical
from nickelbench.trace import MeasuredStep

_RESTS_SAMPLED = 20


def idle_charge_ah(evidence: Evidence, idle: Span) -> float:
    """The net charge that the log shows going into the cell between two steps."""
    if idle.last_row <= idle.first_row or evidence.guarantees(idle).rests_are_open_circuit:
        return 0.0
    return float(np.trapezoid(evidence.trace.current_a[idle.rows], evidence.trace.time_s[idle.rows])) / 3600


def check_open_circuit(evidence: Evidence, match: Match) -> Iterator[Deviation | Remark]:
    if evidence.guarantees(match.span).rests_are_open_circuit:
        return
    before, whole = evidence.idle_before(match.span.end_s)
    own = evidence.span(max(whole.start_s, match.span.start_s), min(whole.end_s, match.span.end_s))
    idle = Span(
        own.start_s, own.end_s, max(whole.first_row, own.first_row), min(whole.last_row, own.last_row)
    )
    if idle.last_row <= idle.first_row:
        return
    pulses = [pulse for pulse in evidence.pulses if idle.first_row <= pulse.first_row <= idle.last_row]
    yield from _check_net_charge(evidence, idle, pulses)
    if before is not None and before.kind in ("charge", "hold"):
        yield from _check_no_rise(evidence, whole, pulses)


def _check_net_charge(
    evidence: Evidence, idle: Span, pulses: list[MeasuredStep]
) -> Iterator[Deviation | Remark]:
    rated_ah, when = evidence.cell.capacity_ah, show_moment(idle.start_s)
    max_ah, net_ah = thresholds.CURRENT_TOLERANCE_SHARE * rated_ah, idle_charge_ah(evidence, idle)
    steady_ah = net_ah - sum(idle_charge_ah(evidence, _around(pulse, idle)) for pulse in pulses)
    if steady_ah > max_ah / 2:
        steady_ah -= _offset_a(evidence, idle) * idle.duration_s / 3600 + _noise_ah(evidence, idle)
    # Of a pulse, only the charge between its own rows is sure. A steady current out of the cell cannot have
    # helped it, so that only raises the result's upper bound.
    sure_ah = float(sum(np.sign(pulse.current_a) * pulse.capacity_ah for pulse in pulses)) + max(
        steady_ah, 0.0
    )
    if abs(sure_ah) > max_ah:
        yield Deviation.of(
            "rest",
            idle.start_s,
            required="The rest must be at open circuit.",
            found=f"In the one {when}, {show_capacity(abs(sure_ah))} went "
            f"{'into' if sure_ah > 0 else 'out of'} the cell.",
            comparison=Comparison(sure_ah, -max_ah, max_ah, "Ah"),
        )
    elif pulses:
        first = pulses[0]
        yield Remark(
            "pulse",
            f"A pulse of {show_current(first.current_a)} for {show_duration(first.duration_s)} came "
            f"{show_moment(first.start_s)}. Pulses moved too little charge to break that rest.",
        )
    elif abs(net_ah) > thresholds.NOTED_OFFSET_SHARE * rated_ah and idle.duration_s:
        yield Remark(
            "offset",
            f"The rest {when} reads {show_current(net_ah * 3600 / idle.duration_s)}, or "
            f"{show_capacity(abs(net_ah))} in all. That may be the tester's offset, and breaks no condition.",
        )


def _around(pulse: MeasuredStep, idle: Span) -> Span:
    """A pulse with the row on each side of it."""
    first_row, last_row = max(pulse.first_row - 1, idle.first_row), min(pulse.last_row + 1, idle.last_row)
    return Span(pulse.start_s, pulse.end_s, first_row, last_row)


def _noise_ah(evidence: Evidence, idle: Span) -> float:
    """The charge that the noise of the readings may add up to."""
    noise_a = thresholds.MEAN_ALLOWANCE_DEVIATIONS * estimate_noise(evidence.trace.current_a[idle.rows])
    return noise_a * float(np.linalg.norm(np.diff(evidence.trace.time_s[idle.rows]))) / 3600


def _offset_a(evidence: Evidence, idle: Span) -> float:
    """The charging current that the tester also reads in its other rests."""
    max_a = thresholds.MAX_OFFSET_IT * evidence.cell.capacity_ah
    rests = (step for step in evidence.steps if step.kind == "rest" and step.last_row > step.first_row)
    others = [rest for rest in rests if rest.last_row < idle.first_row or rest.first_row > idle.last_row]
    readings_a = [typical(evidence.trace.current_a[Span.of(rest).rows]) for rest in others[:_RESTS_SAMPLED]]
    return min(max(typical(np.array(readings_a)), 0.0), max_a) if readings_a else max_a


def _check_no_rise(evidence: Evidence, idle: Span, pulses: list[MeasuredStep]) -> Iterator[Deviation]:
    """A charged cell's voltage rises at rest only if the cell is charged again."""
    times_s, voltage_v = evidence.trace.time_s[idle.rows], evidence.trace.voltage_v[idle.rows]
    # The last rows may already show the next step's voltage.
    calm = times_s < times_s[-1] - reader_thresholds.MIN_SWAP_S
    # A whole file may be of the empty channel, while the cell was stored elsewhere.
    calm &= voltage_v > evidence.volts(thresholds.SHORTED_V)
    for pulse in pulses:
        settling_s = thresholds.PULSE_SETTLING_S + thresholds.PULSE_SETTLING_MULTIPLE * pulse.duration_s
        calm &= (times_s < pulse.start_s) | (times_s > pulse.end_s + settling_s)
    for jump in evidence.voltage_check.jumps:
        if jump.is_fall and not jump.lasting and idle.first_row <= jump.first_row <= idle.last_row:
            calm &= (times_s <= jump.start_s) | (times_s > jump.end_s)
    times_s, voltage_v = times_s[calm], voltage_v[calm]
    if len(times_s) < 2:
        return
    lowest_v = np.minimum.accumulate(voltage_v)
    rises_v, max_rise_v = voltage_v - lowest_v, evidence.volts(thresholds.MAX_RESTING_RISE_V)
    row = int(rises_v.argmax())
    # Both the lowest reading and the highest carry noise.
    if rises_v[row] > max_rise_v + 2 * thresholds.NOISE_ALLOWANCE_DEVIATIONS * estimate_noise(voltage_v):
        yield Deviation.of(
            "rest",
            times_s[row],
            required="The cell must not be charged while it rests.",
            found=f"Its voltage rose from {lowest_v[row]:.3f} V to {voltage_v[row]:.3f} V "
            f"{show_moment(times_s[row])}.",
            comparison=Comparison(float(rises_v[row]), None, max_rise_v, "V"),
        )
