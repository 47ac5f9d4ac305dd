"""The PIO and DMA that play a table on the DAC and capture the ADC's raw frames."""

import cmath
import math
from collections.abc import Sequence

from nickelbench.emulator.chips.ads131m04 import FRAME_BYTES, Ads131m04
from nickelbench.emulator.chips.dac80501 import Dac80501
from nickelbench.emulator.circuit import MAINS_RAD_PER_US, Circuit
from nickelbench.emulator.timebase import Timebase
from nickelbench_firmware import wiring

ADC_CLOCK_HZ = wiring.SYSTEM_CLOCK_HZ / wiring.ADC_CLKIN_DIVIDER
_POINT_US = 256e6 / ADC_CLOCK_HZ
_FAINT = 1e-5
"""A harmonic under this share of the strongest is left out."""


class ToneEngine:
    """The table is split into harmonics, and each goes through the stage, the load and the ADC's filter."""

    def __init__(self, time: Timebase, dac: Dac80501, adc: Ads131m04, circuit: Circuit) -> None:
        self._time = time
        self._dac = dac
        self._adc = adc
        self._circuit = circuit
        self._frames: list[int] = []
        self._harmonics: dict[float, complex] = {}
        self._into: bytearray | None = None
        self._started_us = 0
        self._first_us = 0.0
        self.loses_samples = False

    def start(self, frames: Sequence[int], /) -> None:
        self._frames, self._started_us = list(frames), self._time.now_us
        levels_v = []
        for frame in frames:
            self._dac.write(frame)
            levels_v.append(self._dac.output_v)
        self._circuit.dac_changed(sum(levels_v) / len(levels_v))
        self._harmonics = _staircase_harmonics(levels_v)

    def capture(self, into: bytearray, /) -> None:
        self._into, self._first_us = into, self._adc.next_conversion_us()

    def captured(self) -> bool:
        if self._into is not None:
            count = len(self._into) // FRAME_BYTES
            if self._adc.silent or self._time.now_us < self._first_us + count * self._adc.period_us:
                return False
            self._into[:] = self._record(count)
            self._into = None
        return True

    def stop(self) -> None:
        if self._frames:
            played = int((self._time.now_us - self._started_us) / _POINT_US)
            self._dac.write(self._frames[played % len(self._frames)])
        self._frames, self._harmonics, self._into = [], {}, None

    def _record(self, count: int) -> bytes:
        circuit, adc = self._circuit, self._adc
        steady_v = circuit.adc_inputs(with_hum=False)
        waves = [
            (2e-6j * math.pi * hz, [gain * volts * adc.droop(hz) for gain in circuit.tone_response(hz)])
            for hz, volts in self._harmonics.items()
        ]
        hum_v = circuit.hum_v / wiring.VOLTAGE_DIVIDER
        frames = []
        for index in range(count):
            at_us = self._first_us + (index + (self.loses_samples and index > count // 2)) * adc.period_us
            inputs = steady_v.copy()
            inputs[wiring.VOLTAGE_CHANNEL] += hum_v * math.sin(at_us * MAINS_RAD_PER_US)
            for turn_per_us, phasors in waves:
                turn = cmath.exp(turn_per_us * (at_us - self._started_us))
                inputs = [volts + (phasor * turn).real for volts, phasor in zip(inputs, phasors, strict=True)]
            frames.append(adc.stream(inputs))
        return b"".join(frames)


def _staircase_harmonics(levels_v: list[float]) -> dict[float, complex]:
    """The phasor, by frequency, of each harmonic of levels that are held in turn."""
    points = len(levels_v)
    harmonics = {}
    for order in range(1, points // 2):
        step = 2 * math.pi * order / points
        total = sum(level * cmath.exp(-1j * step * (point + 0.5)) for point, level in enumerate(levels_v))
        harmonics[order * 1e6 / (points * _POINT_US)] = 4 * total / points * math.sin(step / 2) / step
    strongest = max(map(abs, harmonics.values()))
    return {hz: phasor for hz, phasor in harmonics.items() if abs(phasor) > _FAINT * strongest}
