"""Joins the emulator's DAC and ADC models to an RP2040's pins, edge by edge."""

import cmath
import math
from collections import deque

from rp2040py.gpio_pin import FUNCTION_PIO0

from nickelbench.emulator.chips.ads131m04 import FRAME_BYTES
from nickelbench.emulator.chips.dac80501 import Dac80501
from nickelbench_firmware import wiring
from tests.chip.buses import watch

_TONE_POINTS = 32
_TONE_GAP_S = 100e-6
_BACK_TO_BACK_S = 200e-6


def _streaming(mcu):
    return mcu.gpio[wiring.ADC_CS_PIN].function_select == FUNCTION_PIO0


class DacPins:
    """The circuit's model is slow, or else sinusoidal. So a tone reaches it as a mean and a phasor."""

    def __init__(self, mcu, circuit, sync_time):
        self._mcu = mcu
        self._circuit = circuit
        self._sync_time = sync_time
        self._data_pin = mcu.gpio[wiring.DAC_DIN_PIN]
        self._cycle = deque(maxlen=_TONE_POINTS + 1)
        self._frame = self._bits = 0
        self.tone_hz = None
        """From the times at which the last tone's frames arrived."""
        self._dac = Dac80501(self._changed)
        watch(mcu.gpio[wiring.DAC_SCK_PIN], self._clock)
        watch(mcu.gpio[wiring.DAC_SYNC_PIN], self._sync)

    def tone_v(self, at_s):
        """The fundamental of the last cycle played, as a phasor at that time."""
        if len(self._cycle) <= _TONE_POINTS:
            return 0j
        (began_s, _), *points = self._cycle
        self.tone_hz = 1 / (points[-1][0] - began_s)
        mean_v = sum(volts for _, volts in points) / _TONE_POINTS
        self._circuit.dac_changed(mean_v)
        turn = 2j * math.pi * self.tone_hz
        return 2 / _TONE_POINTS * sum((volts - mean_v) * cmath.exp(turn * (at_s - s)) for s, volts in points)

    def _clock(self, level):
        if not level:
            self._frame = self._frame << 1 | self._data_pin.output_value
            self._bits += 1

    def _sync(self, level):
        if level and self._bits >= 24:
            self._dac.write(self._frame >> self._bits - 24)
        self._frame = self._bits = 0

    def _changed(self, output_v):
        if _streaming(self._mcu):
            now_s = self._mcu.clock.nanos * 1e-9
            if self._cycle and now_s - self._cycle[-1][0] > _TONE_GAP_S:
                self._cycle.clear()
            self._cycle.append((now_s, output_v))
        else:
            self._sync_time()
            self._circuit.dac_changed(output_v)


class AdcPins:
    """A chip on the SPI bus, which answers edge by edge once PIO has taken its pins."""

    def __init__(self, chip, machine, dac, sync_time):
        self._chip = chip
        self._machine = machine
        self._adc = machine.adc
        self._dac = dac
        self._sync_time = sync_time
        gpio = chip.mcu.gpio
        self._ready_pin, self._data_pin = gpio[wiring.ADC_DRDY_PIN], gpio[wiring.ADC_MISO_PIN]
        self._command_pin = gpio[wiring.ADC_MOSI_PIN]
        self._reply, self._sent, self._bit = bytearray(FRAME_BYTES), bytearray(), 0
        self._converted_us = self._next_us = self._sampled_s = 0.0
        self.streamed_frames = 0
        self._alarm = chip.clock.create_alarm(self._convert)
        self._await_conversion()
        watch(gpio[wiring.ADC_SCK_PIN], self._clock)

    def select(self):
        self._ready_pin.set_input_value(True)
        self._sent, self._bit = bytearray(), 0
        if _streaming(self._chip.mcu):
            assert not self._command_pin.output_value
            self._reply = bytearray(self._adc.stream(self._tone_inputs()))
            self.streamed_frames += 1
        else:
            self._adc.exchange(bytes(FRAME_BYTES), self._reply)
            # The model keeps no older sample to give if a conversion ends between two frames of one reading.
            if self._chip.time_s - self._sampled_s < _BACK_TO_BACK_S and not self._adc.drdy_pin():
                self._adc.exchange(bytes(FRAME_BYTES), self._reply)

    def swap(self, byte):
        self._sent.append(byte)
        return self._reply[len(self._sent) - 1]

    def deselect(self):
        """The model takes whole frames, so a command goes to it afterwards, in a frame of its own."""
        self._sampled_s = 0.0 if any(self._sent) else self._chip.time_s
        if any(self._sent):
            self._adc.exchange(self._sent, bytearray(FRAME_BYTES))
            self._await_conversion()

    def _clock(self, level):
        if level and self._bit < 8 * FRAME_BYTES:
            self._data_pin.set_input_value(bool(self._reply[self._bit >> 3] << (self._bit & 7) & 0x80))
            self._bit += 1

    def _tone_inputs(self):
        circuit = self._machine.circuit
        tone_v = self._dac.tone_v(self._converted_us * 1e-6)
        inputs = circuit.adc_inputs()
        if not tone_v:
            return inputs
        tone_v *= self._adc.droop(self._dac.tone_hz)
        response = circuit.tone_response(self._dac.tone_hz)
        return [volts + (tone_v * gain).real for volts, gain in zip(inputs, response, strict=True)]

    def _await_conversion(self):
        self._sync_time()
        self._next_us = self._adc.next_conversion_us()
        self._alarm.schedule((math.floor(self._next_us) + 1) * 1000 - self._chip.clock.nanos)

    def _convert(self):
        self._converted_us = self._next_us
        self._ready_pin.set_input_value(False)
        self._chip.pace_pio()
        self._await_conversion()
