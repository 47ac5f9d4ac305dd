"""TMP117 (TI SNOSD82B): a thermometer on I2C."""

from collections.abc import Callable

from nickelbench.emulator.timebase import NEVER_US, Timebase

_RESULT, _CONFIG, _HIGH_LIMIT, _LOW_LIMIT, _OFFSET, _ID = 0x00, 0x01, 0x02, 0x03, 0x07, 0x0F
_RESET_VALUES = {_RESULT: 0x8000, _CONFIG: 0x0220, _HIGH_LIMIT: 0x6000, _LOW_LIMIT: 0x8000, _OFFSET: 0}
_READY, _SOFT_RESET, _WRITABLE = 0x2000, 0x0002, 0x0FFC
_SHUTDOWN, _ONE_SHOT = 1, 3
_CYCLE_US = (15_500, 125_000, 250_000, 500_000, 1_000_000, 4_000_000, 8_000_000, 16_000_000)
_AVERAGING_US = (15_500, 125_000, 500_000, 1_000_000)


class Tmp117:
    def __init__(self, time: Timebase, temperature_c: Callable[[], float]) -> None:
        self._time = time
        self._temperature_c = temperature_c
        self.reset()

    def reset(self) -> None:
        self._registers = {**_RESET_VALUES, _ID: 0x0117}
        self._start()

    def read(self, register: int, size: int) -> bytes:
        registers = self._registers
        if self._time.now_us >= self._due_us:
            self._convert()
        word = registers.get(register, 0)
        if register <= _CONFIG:
            registers[_CONFIG] &= ~_READY
        return word.to_bytes(2) if size == 2 else (word.to_bytes(2) + b"\xff" * size)[:size]

    def write(self, register: int, data: bytes) -> None:
        word = int.from_bytes(data[:2])
        if len(data) < 2:
            return
        if register == _CONFIG and word & _SOFT_RESET:
            self.reset()
        elif register == _CONFIG:
            self._registers[_CONFIG] = word & _WRITABLE
            self._start()
        elif register in (_HIGH_LIMIT, _LOW_LIMIT, _OFFSET):
            self._registers[register] = word

    def _start(self) -> None:
        config = self._registers[_CONFIG]
        mode, averaging_us = config >> 10 & 3, _AVERAGING_US[config >> 5 & 3]
        self._cycle_us = NEVER_US if mode == _ONE_SHOT else max(_CYCLE_US[config >> 7 & 7], averaging_us)
        self._due_us = NEVER_US if mode == _SHUTDOWN else self._time.now_us + averaging_us

    def _convert(self) -> None:
        registers = self._registers
        registers[_RESULT] = (round(self._temperature_c() * 128) + registers[_OFFSET]) & 0xFFFF
        registers[_CONFIG] |= _READY
        now_us = self._time.now_us
        self._due_us = now_us + self._cycle_us - (now_us - self._due_us) % self._cycle_us
