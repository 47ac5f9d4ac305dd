"""W25Q128JV (Winbond, rev D): 16 MiB of NOR flash on SPI, with its typical busy times."""

from random import Random

from nickelbench.emulator.chips.supply import PowerLost, Supply
from nickelbench.emulator.timebase import Timebase
from nickelbench_firmware.hal import Buffer, Bytes

SIZE = 16 * 1024 * 1024
SECTOR = 4096
PAGE = 256

_PROGRAM, _READ, _WRITE_DISABLE, _READ_STATUS, _WRITE_ENABLE, _FAST_READ, _READ_ID = 2, 3, 4, 5, 6, 0x0B, 0x9F
_ERASES = {0x20: (SECTOR, 45_000), 0x52: (32_768, 120_000), 0xD8: (65_536, 150_000), 0xC7: (SIZE, 40_000_000)}
"""Bytes and microseconds, by opcode."""
_PROGRAM_US = 700
_IDENTITY = b"\xef\x40\x18"
_ERASED = b"\xff" * SECTOR


class W25q128jv:
    """Only the sectors that hold something take memory, so a bench of boards stays small."""

    def __init__(self, time: Timebase, supply: Supply, chance: Random) -> None:
        self._time = time
        self._supply = supply
        self._chance = chance
        self._sectors: dict[int, bytearray] = {}
        self._half_erased: set[int] = set()
        self._write_enabled = False
        self._busy_until_us = 0
        self._before: list[tuple[int, bytes | bytearray]] = []
        """What the work in hand is replacing, by address."""
        self._erasing = False

    def power_off(self) -> None:
        """Work that was cut short leaves each bit as it was or as it would have been."""
        if self._time.now_us < self._busy_until_us:
            progress = self._chance.choice((0.0, self._chance.random(), 1.0))
            for address, before in self._before:
                self._tear(address, before, progress)
                if self._erasing:
                    self._half_erased.add(address // SECTOR)
        self._busy_until_us = 0
        self._write_enabled = False

    def write(self, head: Bytes, body: Bytes, /) -> None:
        if self._time.now_us < self._busy_until_us:
            return
        opcode = head[0]
        if opcode in (_WRITE_ENABLE, _WRITE_DISABLE):
            self._write_enabled = opcode == _WRITE_ENABLE
        elif self._write_enabled and (opcode == _PROGRAM or opcode in _ERASES):
            self._write_enabled = False
            frame = b"".join((head, body))
            if opcode == _PROGRAM:
                self._program(int.from_bytes(frame[1:4]), frame[4:][-PAGE:])
            else:
                self._erase(int.from_bytes(frame[1:4]), *_ERASES[opcode])
            if self._supply.survives(len(frame)) < len(frame):
                raise PowerLost

    def read(self, head: Bytes, into: Buffer, /) -> None:
        opcode, size = head[0], len(into)
        busy = self._time.now_us < self._busy_until_us
        if opcode == _READ_STATUS:
            into[:] = (b"\x03" if busy else b"\x02" if self._write_enabled else b"\x00") * size
        elif opcode in (_READ, _FAST_READ) and not busy:
            into[:] = self.contents(
                int.from_bytes(head[1:4]) + len(head) - (4 if opcode == _READ else 5), size
            )
        else:
            into[:] = (_IDENTITY if opcode == _READ_ID and not busy else b"").ljust(size, b"\xff")[:size]

    def contents(self, address: int, size: int) -> bytes | bytearray:
        number, start = divmod(address % SIZE, SECTOR)
        data = self._sectors.get(number, _ERASED)[start : start + size]
        return data if len(data) == size else data + self.contents(address + len(data), size - len(data))

    def _sector(self, number: int) -> bytearray:
        if number not in self._sectors:
            self._sectors[number] = bytearray(_ERASED)
        return self._sectors[number]

    def _program(self, address: int, data: bytes) -> None:
        room = PAGE - address % PAGE
        if len(data) > room:  # It wraps within its page.
            address -= address % PAGE
            data = data[room:].ljust(PAGE - room, b"\xff") + data[:room]
        number, start = divmod(address, SECTOR)
        sector, size = self._sector(number), len(data)
        before = sector[start : start + size]
        bits = int.from_bytes(before) & int.from_bytes(data)
        if number in self._half_erased:  # It may read as erased, but it does not hold data.
            bits &= self._chance.getrandbits(8 * size)
        sector[start : start + size] = bits.to_bytes(size)
        self._before, self._erasing = [(address, before)], False
        self._busy_until_us = self._time.now_us + _PROGRAM_US

    def _erase(self, address: int, size: int, duration_us: int) -> None:
        first = (address - address % size) // SECTOR
        numbers = range(first, first + size // SECTOR)
        self._before = [(number * SECTOR, self._sectors.pop(number, _ERASED)) for number in numbers]
        self._half_erased.difference_update(numbers)
        self._erasing = True
        self._busy_until_us = self._time.now_us + duration_us

    def _tear(self, address: int, before: bytes | bytearray, progress: float) -> None:
        number, start = divmod(address, SECTOR)
        sector = self._sector(number)
        for position, old in enumerate(before, start):
            if old != sector[position] and self._chance.random() >= progress:
                undone = self._chance.getrandbits(8) if progress else 0xFF
                sector[position] = old & undone | sector[position] & ~undone
