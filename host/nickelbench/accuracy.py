"""How far an instrument's readings may be from the truth."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class CurrentRange:
    """Up to `max_a`, a current is within `gain` × reading + `offset_a`."""

    max_a: float
    gain: float
    offset_a: float


@dataclass(frozen=True)
class Accuracy:
    """Bounds on each reading's error. Gains are shares of the reading."""

    current: tuple[CurrentRange, ...]
    voltage_gain: float
    voltage_offset_v: float
    voltage_noise_v: float
    """The part of a voltage's error that does not cancel in the difference of two readings."""
    time_gain: float
    temperature_c: float
    ac_gain: float

    def current_error_a(self, current_a: float) -> float:
        size = abs(current_a)
        used = next((each for each in self.current if size <= each.max_a), self.current[-1])
        return used.gain * size + used.offset_a

    def voltage_error_v(self, voltage_v: float) -> float:
        return self.voltage_gain * abs(voltage_v) + self.voltage_offset_v


STANDARD_TOLERANCE = Accuracy(
    current=(CurrentRange(math.inf, 0.01, 0.0),),
    voltage_gain=0.01,
    voltage_offset_v=0.0,
    voltage_noise_v=0.0,
    time_gain=0.001,
    temperature_c=2.0,
    ac_gain=0.02,
)
"""What the IEC documents allow of any instrument. A resistance carries the voltage's and the current's."""
