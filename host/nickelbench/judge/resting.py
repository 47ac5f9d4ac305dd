"""Whether a cell truly rested: by the net charge that moved, and by its voltage."""

from collections.abc import Iterator

import numpy as np

from nickelbench.judge.evidence import CURRENT_TOLERANCE, Evidence
from nickelbench.judge.findings import Remark
from nickelbench.judge.result import Deviation, Match, Span
from nickelbench.judge.wording import show_moment
from nickelbench.quantities import show_capacity, show_current, show_duration
from nickelbench.steps.noise import typical
from nickelbench.trace import MeasuredStep

_MOST_OFFSET_IT = 0.003
_NOTED_SHARE = 0.001
# Per cell. A charged cell's voltage falls as it rests, but for what a change of air or of meter does.
_RISE_V = 0.03
_SETTLING_S = 60.0


def idle_charge_ah(evidence: Evidence, idle: Span) -> float:
    """The net charge into the cell that the log shows. Our board opens the circuit."""
    if evidence.ours or idle.last_row <= idle.first_row:
        return 0.0
    return float(np.trapezoid(evidence.trace.current_a[idle.rows], evidence.trace.time_s[idle.rows])) / 3600


def check_rest(evidence: Evidence, match: Match) -> Iterator[Deviation | Remark]:
    if evidence.ours:
        return
    before, whole = evidence.idle_before(match.span.end_s)
    own = evidence.span(max(whole.start_s, match.span.start_s), min(whole.end_s, match.span.end_s))
    idle = Span(
        own.start_s, own.end_s, max(whole.first_row, own.first_row), min(whole.last_row, own.last_row)
    )
    if idle.last_row <= idle.first_row:
        return
    pulses = [each for each in evidence.pulses if idle.first_row <= each.first_row <= idle.last_row]
    yield from _net_charge(evidence, idle, pulses)
    if before is not None and before.kind in ("charge", "hold"):
        yield from _rise(evidence, whole, pulses)


def _net_charge(evidence: Evidence, idle: Span, pulses: list[MeasuredStep]) -> Iterator[Deviation | Remark]:
    rated_ah, when = evidence.cell.capacity_ah, show_moment(idle.start_s)
    net_ah = idle_charge_ah(evidence, idle)
    # Of a pulse, only the charge between its own rows is sure.
    pulsed_ah = sum(np.sign(each.current_a) * each.capacity_ah for each in pulses)
    around = (
        Span(0, 0, max(each.first_row - 1, idle.first_row), min(each.last_row + 1, idle.last_row))
        for each in pulses
    )
    steady_ah = net_ah - sum(idle_charge_ah(evidence, each) for each in around)
    tolerance_ah = CURRENT_TOLERANCE * rated_ah
    if steady_ah > tolerance_ah / 2:
        steady_ah -= _offset_a(evidence, idle) * idle.duration_s / 3600 + _noise_ah(evidence, idle)
    # A steady leak out of the cell cannot have helped it. It widens the figure instead.
    sure_ah = pulsed_ah + max(steady_ah, 0.0)
    if abs(sure_ah) > tolerance_ah:
        moved = f"{show_capacity(abs(sure_ah))} went {'into' if sure_ah > 0 else 'out of'} the cell"
        yield Deviation(
            "rest", f"The rest must be at open circuit. In the one {when}, {moved}.", idle.start_s
        )
    elif pulses:
        first = pulses[0]
        yield Remark(
            "pulse",
            f"A pulse of {show_current(first.current_a)} for {show_duration(first.duration_s)} came "
            f"{show_moment(first.start_s)}. Pulses moved too little charge to break that rest.",
        )
    elif abs(net_ah) > _NOTED_SHARE * rated_ah and idle.duration_s:
        yield Remark(
            "offset",
            f"The rest {when} reads {show_current(net_ah * 3600 / idle.duration_s)}, or "
            f"{show_capacity(abs(net_ah))} in all. That may be the tester's offset, and breaks no condition.",
        )


def _noise_ah(evidence: Evidence, idle: Span) -> float:
    """What the noise of the readings may add up to: three standard deviations."""
    noise_a = 1.05 * typical(np.abs(np.diff(evidence.trace.current_a[idle.rows][:20_000])))
    return 3 * noise_a * float(np.linalg.norm(np.diff(evidence.trace.time_s[idle.rows]))) / 3600


def _offset_a(evidence: Evidence, idle: Span) -> float:
    """As much as the tester also reads in its other rests."""
    most_a = _MOST_OFFSET_IT * evidence.cell.capacity_ah
    rests = (step for step in evidence.steps if step.kind == "rest" and step.last_row > step.first_row)
    others = [step for step in rests if step.last_row < idle.first_row or step.first_row > idle.last_row]
    readings_a = [typical(evidence.trace.current_a[Span.of(step).rows]) for step in others[:20]]
    return float(np.clip(np.median(readings_a), 0.0, most_a)) if readings_a else most_a


def _rise(evidence: Evidence, idle: Span, pulses: list[MeasuredStep]) -> Iterator[Deviation]:
    times_s, voltage_v = evidence.trace.time_s[idle.rows], evidence.trace.voltage_v[idle.rows]
    calm = np.ones(len(times_s), dtype=bool)
    for each in pulses:
        calm &= (times_s < each.start_s) | (times_s > each.end_s + _SETTLING_S + 10 * each.duration_s)
    times_s, voltage_v = times_s[calm], voltage_v[calm]
    if len(times_s) < 3:
        return
    # It takes two rows to set the lowest voltage, and two to show the rise.
    lowest_v = np.minimum.accumulate(np.maximum(voltage_v[1:], voltage_v[:-1]))
    rises_v = np.minimum(voltage_v[1:], voltage_v[:-1]) - lowest_v
    if rises_v.max() > evidence.volts(_RISE_V) + 4 * typical(np.abs(np.diff(voltage_v, 2))):
        row = int(rises_v.argmax())
        yield Deviation(
            "rest",
            f"The cell must not be charged as it rests. Its voltage rose from {lowest_v[row]:.3f} V to "
            f"{voltage_v[row]:.3f} V {show_moment(times_s[row])}.",
            float(times_s[row]),
        )
