"""What may sit in the holder in place of the cell."""

from typing import Protocol

_LONG_S = 86_400.0


class Load(Protocol):
    """The members of the cell model that the circuit uses."""

    @property
    def temperature_c(self) -> float: ...

    def voltage_v(self, current_a: float) -> float: ...

    def impedance_ohm(self, frequency_hz: float) -> complex: ...

    def stride_s(self, current_a: float, ambient_c: float, step_v: float = ...) -> float: ...

    def advance(self, dt_s: float, current_a: float, ambient_c: float) -> None: ...


class Source:
    """A fixed voltage behind a resistor: a short, a lithium cell or a laboratory supply."""

    def __init__(self, open_circuit_v: float, resistance_ohm: float, temperature_c: float = 20.0) -> None:
        self._open_circuit_v = open_circuit_v
        self._resistance_ohm = resistance_ohm
        self.temperature_c = temperature_c

    def voltage_v(self, current_a: float) -> float:
        return self._open_circuit_v + current_a * self._resistance_ohm

    def impedance_ohm(self, frequency_hz: float) -> complex:
        return self._resistance_ohm

    def stride_s(self, current_a: float, ambient_c: float, step_v: float = 0.01) -> float:
        return _LONG_S

    def advance(self, dt_s: float, current_a: float, ambient_c: float) -> None:
        self.temperature_c = ambient_c


class Reversed:
    """A load put in the wrong way round."""

    def __init__(self, load: Load) -> None:
        self._load = load
        self.impedance_ohm = load.impedance_ohm

    @property
    def temperature_c(self) -> float:
        return self._load.temperature_c

    def voltage_v(self, current_a: float) -> float:
        return -self._load.voltage_v(-current_a)

    def stride_s(self, current_a: float, ambient_c: float, step_v: float = 0.01) -> float:
        return self._load.stride_s(-current_a, ambient_c, step_v)

    def advance(self, dt_s: float, current_a: float, ambient_c: float) -> None:
        self._load.advance(dt_s, -current_a, ambient_c)


class Overheating:
    """A load whose case runs away, whatever is done to it."""

    _K_PER_S = 0.5
    _HOTTEST_C = 150.0

    def __init__(self, load: Load) -> None:
        self._load = load
        self.voltage_v = load.voltage_v
        self.impedance_ohm = load.impedance_ohm
        self.temperature_c = load.temperature_c

    def stride_s(self, current_a: float, ambient_c: float, step_v: float = 0.01) -> float:
        rising = self.temperature_c < self._HOTTEST_C
        return min(1.0 if rising else _LONG_S, self._load.stride_s(current_a, ambient_c, step_v))

    def advance(self, dt_s: float, current_a: float, ambient_c: float) -> None:
        self._load.advance(dt_s, current_a, ambient_c)
        self.temperature_c = min(self.temperature_c + self._K_PER_S * dt_s, self._HOTTEST_C)
