"""DAC80501 (TI SBAS794): the 16-bit DAC that sets the current. Over SPI nothing can be read back."""

from nickelbench_firmware.wiring import DAC_GAIN_REGISTER, DAC_ZERO_CODE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from nickelbench_firmware.hal import DacBus

DATA = 0x08_0000  # A frame is this plus the code.
_SYNC = 0x02_0000
_CONFIG = 0x03_0000
_GAIN = 0x04_0000


def configure(bus: "DacBus") -> None:
    """Ask for no current, whatever state a reset or a brown-out has left the chip in."""
    bus.write(_SYNC)
    bus.write(_CONFIG)
    bus.write(DATA | DAC_ZERO_CODE)
    bus.write(_GAIN | DAC_GAIN_REGISTER)
