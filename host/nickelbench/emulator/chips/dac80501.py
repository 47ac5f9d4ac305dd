"""DAC80501Z (TI SBAS794E) on SPI and 3.3 V. Nothing can be read back."""

from collections.abc import Callable

REFERENCE_V = 2.5

_SYNC, _CONFIG, _GAIN, _TRIGGER, _DATA = 2, 3, 4, 5, 8
_SOFT_RESET, _LOAD = 0x000A, 0x0010
_REFERENCE_HALVED, _BUFFER_DOUBLED = 0x0100, 0x0001
_REFERENCE_OR_OUTPUT_OFF = 0x0101


class Dac80501:
    """`changed` is called with the output's voltage after every frame."""

    def __init__(self, changed: Callable[[float], None]) -> None:
        self._changed = changed
        self.reset()

    def reset(self) -> None:
        self._registers = {_SYNC: 0, _CONFIG: 0, _GAIN: _BUFFER_DOUBLED, _DATA: 0}
        self._code = 0
        self._changed(self.output_v)

    def write(self, frame: int, /) -> None:
        address, data = frame >> 16 & 0x0F, frame & 0xFFFF
        if address == _TRIGGER and data & 0x0F == _SOFT_RESET:
            self.reset()
            return
        if address in self._registers:
            self._registers[address] = data
        if (address == _TRIGGER and data & _LOAD) or not self._registers[_SYNC] & 1:
            self._code = self._registers[_DATA]
        self._changed(self.output_v)

    @property
    def output_v(self) -> float:
        gain = self._registers[_GAIN]
        # An undivided reference needs a 5 V supply. On 3.3 V its alarm forces the output to zero.
        if self._registers[_CONFIG] & _REFERENCE_OR_OUTPUT_OFF or not gain & _REFERENCE_HALVED:
            return 0.0
        return self._code / 65536 * REFERENCE_V * (1.0 if gain & _BUFFER_DOUBLED else 0.5)
