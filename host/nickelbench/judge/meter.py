"""Measures each kind of result, with its uncertainty and the minimum and maximum that the data allows."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from nickelbench.accuracy import STANDARD_TOLERANCE, Accuracy
from nickelbench.judge import thresholds
from nickelbench.judge.bounds import UNFINISHED, Allowance, current_allowances, duration_allowances
from nickelbench.judge.currents import measure_current, steady_rows
from nickelbench.judge.edges import edges_uncertainty_s
from nickelbench.judge.ends import is_complete, ran_its_time
from nickelbench.judge.evidence import Evidence
from nickelbench.judge.final_voltage import (
    counted_end_s,
    crossing_s,
    final_crossing_s,
    final_voltage_v,
    has_reached,
    may_have_reached,
)
from nickelbench.judge.matches import Match
from nickelbench.procedure import Discharge, Figure, Rest
from nickelbench.procedure.criteria import ENTERED
from nickelbench.steps.curves import mean_over_time

# IEC 62259, 7.9: the gas that one ampere-hour makes when none recombines, at this pressure and temperature.
_GAS_ML_PER_AH, _GAS_KPA, _GAS_K, _ZERO_C_K = 673.0, 101.3, 293.0, 273.0


@dataclass(frozen=True)
class Reading:
    value: float
    uncertainty: float
    """The instrument's."""
    lower_bound: bool = False
    allowances: tuple[Allowance, ...] = ()

    @property
    def low(self) -> float:
        return self.value + sum(amount for amount, _ in self.allowances if amount < 0)

    @property
    def high(self) -> float:
        return self.value + sum(amount for amount, _ in self.allowances if amount > 0)

    def scaled(self, factor: float) -> "Reading":
        allowances = tuple(
            Allowance(amount * factor if factor else 0.0, why) for amount, why in self.allowances
        )
        return Reading(self.value * factor, self.uncertainty * abs(factor), self.lower_bound, allowances)

    def unfinished(self) -> "Reading":
        """The same, for a step that stopped before its end."""
        return replace(self, lower_bound=True, allowances=(*self.allowances, UNFINISHED))


class Meter:
    """Reads results off a trace. A tester whose `accuracy` is unknown is given the standard's tolerance."""

    def __init__(self, evidence: Evidence, entered: Mapping[str, float], accuracy: Accuracy | None) -> None:
        self._evidence = evidence
        self._entered = entered
        self._trace = evidence.trace
        self._accuracy_is_known = accuracy is not None
        self._accuracy = accuracy or STANDARD_TOLERANCE

    def read(self, figure: Figure, match: Match, against: Match | None) -> Reading | None:
        """None where the data does not give it. `against` is a resistance's step at the lower current."""
        if figure == "duration":
            duration = self.duration(match)
            coarse_current = current_allowances(self._evidence, match, duration.value)
            return replace(duration, allowances=duration.allowances + coarse_current)
        if figure == "capacity":
            return self.capacity(match)
        if figure == "temperature rise":
            return self._temperature_rise(match)
        if not self.is_whole(match) or any(name not in self._entered for name in ENTERED.get(figure, ())):
            return None
        if figure in ("dc resistance", "effective resistance"):
            voltage = self._end_voltage if figure == "dc resistance" else self._mid_voltage
            return self._resistance(against, match, voltage) if against and self.is_whole(against) else None
        if figure == "end voltage" and match.span.last_row < match.span.first_row:
            return None
        readers: dict[Figure, Callable[[Match], Reading | None]] = {
            "energy": self._energy,
            "mid voltage": self._mid_voltage,
            "end voltage": self._end_voltage,
            "voltage jump": self._voltage_jump,
            "ac resistance": self._ac_resistance,
            "carry-over": self._carry_over,
            "recombination": self._recombination,
        }
        return readers[figure](match)

    def is_whole(self, match: Match) -> bool:
        """Whether the data holds a step up to its end."""
        if isinstance(match.step, Discharge) and match.step.duration is None:
            return is_complete(self._evidence, match)
        return not match.cut

    def mean_current_a(self, match: Match) -> float:
        return measure_current(self._evidence, match).mean_a

    def phase_deg(self, match: Match) -> float | None:
        _, phases_deg = self._evidence.readings(self._trace.ac_phase_deg, match.span)
        return float(phases_deg[-1]) if len(phases_deg) else None

    def duration(self, match: Match) -> Reading:
        """The time under current up to the final voltage, or else up to the step's end."""
        evidence, span, window = self._evidence, match.span, match.step.duration
        end_s, final_v = counted_end_s(evidence, match), final_voltage_v(evidence, match.step)
        value_s = end_s - span.start_s - match.paused_s(end_s)
        uncertainty_s = self._duration_uncertainty_s(match, value_s)
        if window is not None and final_crossing_s(evidence, match) is None and ran_its_time(evidence, match):
            longest_s = value_s + edges_uncertainty_s(evidence, span)
            return Reading(min(max(value_s, window.low_s), longest_s), uncertainty_s)
        stopped_short = final_v is not None and not has_reached(evidence, span, final_v)
        reading = Reading(value_s, uncertainty_s, stopped_short, duration_allowances(evidence, match))
        ended = self.is_whole(match) and (final_v is None or may_have_reached(evidence, span, final_v))
        return reading if ended else reading.unfinished()

    def _duration_uncertainty_s(self, match: Match, duration_s: float) -> float:
        evidence, accuracy = self._evidence, self._accuracy
        current_a = 0.0 if isinstance(match.step, Rest) else self.mean_current_a(match)
        # A current that is too high by some share discharges the cell sooner by that share.
        uncertainty_s = duration_s * accuracy.current_error_a(current_a) / current_a if current_a else 0.0
        if not self._accuracy_is_known:
            return uncertainty_s
        uncertainty_s += duration_s * accuracy.time_gain
        crossed_s, final_v = final_crossing_s(evidence, match), final_voltage_v(evidence, match.step)
        if crossed_s is not None and final_v is not None:
            slope_v = evidence.volts(thresholds.END_SLOPE_V)
            slope_s = crossed_s - (crossing_s(evidence, match.span, final_v + slope_v) or 0.0)
            uncertainty_s += accuracy.voltage_error_v(final_v) * slope_s / slope_v
        return uncertainty_s

    def capacity(self, match: Match) -> Reading:
        return self.duration(match).scaled(self.mean_current_a(match) / 3600)

    def _energy(self, match: Match) -> Reading | None:
        """The charge, times the mean voltage up to the final voltage."""
        times_s, voltage_v, _ = steady_rows(self._evidence, match)
        if not len(times_s):
            return None
        rows = max(1, int(times_s.searchsorted(counted_end_s(self._evidence, match), "right")))
        voltage, charge = (
            self._voltage(mean_over_time(times_s[:rows], voltage_v[:rows])),
            self.capacity(match),
        )
        uncertainty_wh = charge.uncertainty * abs(voltage.value) + charge.value * voltage.uncertainty
        return replace(charge.scaled(voltage.value), uncertainty=uncertainty_wh)

    def _voltage(self, voltage_v: float) -> Reading:
        return Reading(voltage_v, self._accuracy.voltage_error_v(voltage_v))

    def _mid_voltage(self, match: Match) -> Reading:
        middle_s = match.span.start_s + self.duration(match).value / 2
        for start_s, length_s in match.pauses:
            if start_s < middle_s:
                middle_s += length_s
        rows = match.span.rows
        return self._voltage(
            float(np.interp(middle_s, self._trace.time_s[rows], self._trace.voltage_v[rows]))
        )

    def _end_voltage(self, match: Match) -> Reading:
        return self._voltage(float(self._trace.voltage_v[match.span.last_row]))

    def _resistance(self, low: Match, high: Match, voltage: Callable[[Match], Reading]) -> Reading | None:
        low_a, high_a = self.mean_current_a(low), self.mean_current_a(high)
        if high_a == low_a:
            return None
        accuracy, rise_a = self._accuracy, abs(high_a - low_a)
        ohm = (voltage(low).value - voltage(high).value) / (high_a - low_a)
        if not self._accuracy_is_known:
            return Reading(ohm, abs(ohm) * accuracy.ac_gain)
        current_share = (accuracy.current_error_a(low_a) + accuracy.current_error_a(high_a)) / rise_a
        noise_ohm = 2 * accuracy.voltage_noise_v / rise_a
        return Reading(ohm, abs(ohm) * (accuracy.voltage_gain + current_share) + noise_ohm)

    def _voltage_jump(self, match: Match) -> Reading | None:
        rows, settled_s = match.span.rows, match.span.start_s + thresholds.JUMP_SETTLING_S
        voltage_v = self._trace.voltage_v[rows][self._trace.time_s[rows] >= settled_s]
        if len(voltage_v) < 2:
            return None
        jump_v = float(np.abs(np.diff(voltage_v)).max())
        reading = Reading(jump_v, jump_v * self._accuracy.voltage_gain + 2 * self._accuracy.voltage_noise_v)
        if self._evidence.uncertain_periods("row", settled_s, match.span.end_s):
            why = "A row that was dropped as a bad sample may have been the jump. Log the test again, faster."
            return replace(reading, allowances=(Allowance(math.inf, why),))
        return reading

    def _temperature_rise(self, match: Match) -> Reading | None:
        _, cell_c = self._evidence.readings(self._trace.surface_c, match.span)
        if not len(cell_c):
            return None
        rise_c = float((cell_c - np.minimum.accumulate(cell_c)).max())
        reading = Reading(rise_c, self._accuracy.temperature_c * (2 if self._accuracy_is_known else 1))
        return reading.unfinished() if match.cut else reading

    def _ac_resistance(self, match: Match) -> Reading | None:
        _, ohms = self._evidence.readings(self._trace.ac_ohm, match.span)
        return Reading(float(ohms[-1]), float(ohms[-1]) * self._accuracy.ac_gain) if len(ohms) else None

    def _per_ah(self, amount: float, match: Match) -> Reading | None:
        charge = self.capacity(match)
        if charge.value <= 0:
            return None
        return Reading(amount / charge.value, amount * charge.uncertainty / charge.value**2)

    def _carry_over(self, match: Match) -> Reading | None:
        return self._per_ah(self._entered["koh"], match)

    def _recombination(self, match: Match) -> Reading | None:
        entered = self._entered
        volume_ml = entered["volume"] * entered["pressure"] / _GAS_KPA * _GAS_K / (entered["air"] + _ZERO_C_K)
        gas = self._per_ah(volume_ml, match)
        if gas is None:
            return None
        uncertainty_ml = gas.uncertainty + thresholds.GAS_VOLUME_TOLERANCE_SHARE * gas.value
        return Reading((1 - gas.value / _GAS_ML_PER_AH) * 100, uncertainty_ml / _GAS_ML_PER_AH * 100)
