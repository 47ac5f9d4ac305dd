"""ADS131M04 (TI SBAS890): four 24-bit channels, sampled at the same instant.

A frame is six words of three bytes: the status or the last command's reply, the channels, and a CRC.
"""

import binascii

from nickelbench_firmware.wiring import ADC_GAINS
from nickelbench_protocol.compat import MICROPYTHON, const, micropython, ptr8

TYPE_CHECKING = False
if TYPE_CHECKING:
    from nickelbench_firmware.hal import Buffer, Hal

FRAME_SIZE = const(18)
FULL_SCALE_CODE = const(0x800000)

# What sample() can say.
GOOD = const(0)
SILENT = const(1)  # a bad CRC, or no new conversion
WAS_RESET = const(2)

_RESET = const(0x0011)
_READ = const(0xA000)
_WRITE = const(0x6000)

_ID = const(0x00)
_MODE = const(0x02)
_CLOCK = const(0x03)
_GAIN = const(0x04)
_CFG = const(0x06)

_MODE_24_BITS = const(0x0110)  # also clears the reset flag, which from then on shows an unexpected reset
_CLOCK_OSR_1024 = const(0x0F0E)
_CLOCK_OSR_512 = const(0x0F0A)
_CFG_CHOPPED = const(0x0700)
_CFG_PLAIN = const(0x0600)
STATUS_RESET = const(0x04)  # in a frame's first byte
_STATUS_READY = const(0x0F)  # in its second

_RESET_US = const(300)
SETTLE_US = const(2500)  # three chopped conversions
_NULL_FRAME = bytes(FRAME_SIZE)


def channel_at(channel: int) -> int:
    """Where a channel's word starts in a frame."""
    return 3 + 3 * channel


@micropython.viper
def crc_residue_by_bytes(frames: object, size: int) -> int:
    """Zero if every frame in the first `size` bytes is whole: a CRC run on over itself leaves nothing."""
    data = ptr8(frames)
    at = 0
    while at < size:
        end = at + FRAME_SIZE
        crc = 0xFFFF
        while at < end:
            top = crc >> 8 ^ data[at]
            top ^= top >> 4
            crc = (crc << 8 ^ top << 12 ^ top << 5 ^ top) & 0xFFFF
            at += 1
        if crc:
            return crc
    return 0


def _crc_residue_by_library(frames: "Buffer", size: int) -> int:
    if size == FRAME_SIZE:
        return binascii.crc_hqx(frames, 0xFFFF)
    return max(binascii.crc_hqx(frames[at : at + FRAME_SIZE], 0xFFFF) for at in range(0, size, FRAME_SIZE))


crc_residue = crc_residue_by_bytes if MICROPYTHON else _crc_residue_by_library


class Adc:
    def __init__(self, hal: "Hal") -> None:
        self._exchange = hal.adc.exchange
        self._sleep_us = hal.sleep_us
        self._sent = bytearray(FRAME_SIZE)
        self.frame = bytearray(FRAME_SIZE)

    def start(self) -> bool:
        """Reset and set up the chip, and say whether it took every setting. It then needs SETTLE_US."""
        self._command(_RESET)
        self._sleep_us(_RESET_US)
        gains = 0
        for channel, gain in enumerate(ADC_GAINS):
            gains |= (1, 2, 4, 8, 16, 32, 64, 128).index(gain) << 4 * channel
        return (
            self._write(_MODE, _MODE_24_BITS)
            and self._read(_ID) >> 8 == 0x24
            and self._write(_GAIN, gains)
            and self.set_fast(False)
        )

    def set_fast(self, fast: bool) -> bool:
        """Fast is 7629 samples/s, for the tone. Otherwise it chops, which cancels its offset."""
        return self._write(_CLOCK, _CLOCK_OSR_512 if fast else _CLOCK_OSR_1024) and self._write(
            _CFG, _CFG_PLAIN if fast else _CFG_CHOPPED
        )

    def sample(self) -> int:
        """Leave the latest conversion in `frame`. At least one must have ended since the last call."""
        frame = self.frame
        # The chip queues two conversions, so the latest comes second.
        self._exchange(_NULL_FRAME, frame)
        ready = frame[1]
        self._exchange(_NULL_FRAME, frame)
        if crc_residue(frame, FRAME_SIZE):
            return SILENT
        if frame[0] & STATUS_RESET:
            return WAS_RESET
        return GOOD if (ready | frame[1]) & _STATUS_READY else SILENT

    def _command(self, command: int, value: int = 0) -> None:
        sent = self._sent
        sent[0] = command >> 8
        sent[1] = command & 0xFF
        sent[3] = value >> 8
        sent[4] = value & 0xFF
        self._exchange(sent, self.frame)

    def _read(self, register: int) -> int:
        self._command(_READ | register << 7)
        self._exchange(_NULL_FRAME, self.frame)
        return self.frame[0] << 8 | self.frame[1]

    def _write(self, register: int, value: int) -> bool:
        self._command(_WRITE | register << 7, value)
        return self._read(register) == value
