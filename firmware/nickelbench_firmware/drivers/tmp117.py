"""TMP117 (TI SNOSD82): a thermometer on I2C. As it powers up it converts once a second, which suits."""

from nickelbench_protocol.compat import micropython
from nickelbench_protocol.messages import NO_TEMPERATURE_MC

TYPE_CHECKING = False
if TYPE_CHECKING:
    from nickelbench_firmware.hal import I2c

_RESULT = 0x00
_IDENTITY = 0x0F
_NO_RESULT = 0x8000  # -256 °C: what the chip reads until its first conversion
_COLDEST_MC = -60_000
_HOTTEST_MC = 160_000


class Thermometer:
    def __init__(self, i2c: "I2c", address: int) -> None:
        self._i2c = i2c
        self._address = address
        self._word = bytearray(2)

    def present(self) -> bool:
        return self._register(_IDENTITY) & 0x0FFF == 0x0117

    def read_mc(self) -> int:
        code = self._register(_RESULT)
        temperature_mc = (((code ^ 0x8000) - 0x8000) * 125 + 8) >> 4
        return temperature_mc if _COLDEST_MC <= temperature_mc <= _HOTTEST_MC else NO_TEMPERATURE_MC

    @micropython.native
    def _register(self, register: int) -> int:
        word = self._word
        try:
            self._i2c.readfrom_mem_into(self._address, register, word)
        except OSError:
            return _NO_RESULT
        return word[0] << 8 | word[1]
