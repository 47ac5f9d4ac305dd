"""Four cells in series, one of them reversed, shorted through a resistor."""

from copy import copy

from nickelbench.emulator.cell.model import CellModel

SHORT_OHM = 0.08
_DRIVING_CELLS = 3
_LONGEST_STEP_S = 60.0


class ShortedString:
    """Stands in for the reversed cell, which the other three overcharge. The board only watches it."""

    def __init__(self, cell: CellModel) -> None:
        self._reversed = cell
        self._driving = copy(cell)
        self.current_a = self._loop_current_a()

    @property
    def temperature_c(self) -> float:
        return self._reversed.temperature_c

    def voltage_v(self, current_a: float) -> float:
        return self._reversed.voltage_v(self.current_a + current_a)

    def impedance_ohm(self, frequency_hz: float) -> complex:
        rest_of_loop = SHORT_OHM + _DRIVING_CELLS * self._driving.impedance_ohm(frequency_hz)
        return 1 / (1 / self._reversed.impedance_ohm(frequency_hz) + 1 / rest_of_loop)

    def stride_s(self, current_a: float, ambient_c: float, step_v: float = 0.01) -> float:
        return min(
            _LONGEST_STEP_S,
            self._reversed.stride_s(self.current_a + current_a, ambient_c, step_v),
            self._driving.stride_s(-self.current_a, ambient_c, step_v),
        )

    def advance(self, dt_s: float, current_a: float, ambient_c: float) -> None:
        while dt_s > 0:
            step_s = min(dt_s, max(0.1, self.stride_s(current_a, ambient_c)))
            self._reversed.advance(step_s, self.current_a + current_a, ambient_c)
            self._driving.advance(step_s, -self.current_a, ambient_c)
            self.current_a = self._loop_current_a()
            dt_s -= step_s

    def _loop_current_a(self) -> float:
        """The current at which the voltages round the loop add up to nothing, by bisection."""
        high_a = _DRIVING_CELLS * max(self._driving.voltage_v(0.0), self._reversed.voltage_v(0.0)) / SHORT_OHM
        low_a = -high_a
        for _ in range(24):
            trial_a = (low_a + high_a) / 2
            driving_v = _DRIVING_CELLS * self._driving.voltage_v(-trial_a)
            if driving_v > self._reversed.voltage_v(trial_a) + trial_a * SHORT_OHM:
                low_a = trial_a
            else:
                high_a = trial_a
        return low_a
