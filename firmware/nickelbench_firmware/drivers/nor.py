"""W25Q128JV: 16 MiB of NOR flash on SPI. Programming and erasing only start here, so nothing waits."""

from nickelbench_firmware.drivers.spi_memory import SpiMemory
from nickelbench_firmware.wiring import FLASH_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from nickelbench_firmware.hal import Bytes, MemoryBus

SIZE = FLASH_BYTES
SECTOR_SIZE = 4096
PAGE_SIZE = 256

_ERASE_SECTOR = 0x20
_READ_STATUS = b"\x05"
_STATUS_BUSY = 1
_IDENTITIES = (b"\xef\x40\x18", b"\xef\x70\x18")


class Nor(SpiMemory):
    SIZE = SIZE
    SECTOR_SIZE = SECTOR_SIZE
    PAGE_SIZE = PAGE_SIZE

    def __init__(self, bus: "MemoryBus") -> None:
        super().__init__(bus, 3)
        self._status = bytearray(1)
        # The chip carries on erasing through a reset of the processor.
        self._working = True

    def present(self) -> bool:
        return self._identity(3) in _IDENTITIES

    def program(self, address: int, data: "Bytes") -> None:
        """Start writing within one page. Until busy() is false, the chip ignores everything else."""
        if (address & (PAGE_SIZE - 1)) + len(data) > PAGE_SIZE:
            raise ValueError("write crosses a page")
        self._write(address, data)
        self._working = True

    def erase(self, address: int) -> None:
        """Start erasing a sector, which takes up to 400 ms."""
        self._write(address, b"", _ERASE_SECTOR)
        self._working = True

    def busy(self) -> bool:
        if self._working:
            self._bus.read(_READ_STATUS, self._status)
            self._working = self._status[0] & _STATUS_BUSY != 0
        return self._working
