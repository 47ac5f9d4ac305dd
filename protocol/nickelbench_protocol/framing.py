"""Frames on the wire: a zero, the COBS form of (code, sequence number, body, CRC-32), and a zero."""

import struct

from nickelbench_protocol.checksum import CRC_SIZE, is_sealed, sealed
from nickelbench_protocol.compat import const, micropython, ptr8

MAX_BODY = const(240)
"""With this, a whole frame fits the board's 256-byte USB buffer."""
_HEAD = "<BH"
_HEAD_SIZE = const(3)
MAX_STUFFED = MAX_BODY + _HEAD_SIZE + CRC_SIZE + 1


def seal_packet(code: int, sequence: int, body: bytes) -> bytes:
    """What COBS is applied to."""
    if len(body) > MAX_BODY:
        raise ValueError("body too long for a frame")
    return sealed(struct.pack(_HEAD, code, sequence) + body)


def open_packet(packet: bytes) -> tuple[int, int, bytes]:
    """The code, sequence number and body. Raises ValueError if the packet is damaged."""
    if len(packet) < _HEAD_SIZE + CRC_SIZE or not is_sealed(packet):
        raise ValueError("bad CRC")
    code, sequence = struct.unpack_from(_HEAD, packet)
    return code, sequence, packet[_HEAD_SIZE:-CRC_SIZE]


def stuff(packet: bytes) -> bytes:
    """COBS. A packet is under 254 bytes, so no run of it needs splitting."""
    stuffed = bytearray(b"\0" + packet)
    _link_zeros(stuffed, len(stuffed))
    return bytes(stuffed)


@micropython.viper
def _link_zeros(buffer: object, size: int) -> int:
    """Puts in each zero the distance to the next, or to the end."""
    data = ptr8(buffer)
    last = 0
    for at in range(1, size):
        if data[at] == 0:
            data[last] = at - last
            last = at
    data[last] = size - last
    return size


def unstuff(stuffed: bytes) -> bytes:
    """Undoes `stuff`. Raises ValueError for anything that it could not have made."""
    packet = bytearray(stuffed)
    at = 0
    while at < len(stuffed) and stuffed[at]:
        packet[at] = 0
        at += stuffed[at]
    if at != len(stuffed) or not 0 < at <= MAX_STUFFED or b"\0" in stuffed:
        raise ValueError("bad COBS")
    return bytes(packet[1:])


def frame(code: int, sequence: int, body: bytes) -> bytes:
    """The leading zero ends whatever junk came before."""
    return b"\0" + stuff(seal_packet(code, sequence, body)) + b"\0"


class Deframer:
    """Finds the sound frames in a stream of bytes, in bounded memory, and drops all else."""

    def __init__(self) -> None:
        self._partial = b""

    def feed(self, data: bytes) -> list[tuple[int, int, bytes]]:
        """The code, sequence number and body of each frame that `data` completes."""
        pieces = (self._partial + data).split(b"\0")
        self._partial = pieces.pop()[: MAX_STUFFED + 1]
        frames = []
        for piece in pieces:
            if piece:
                try:
                    frames.append(open_packet(unstuff(piece)))
                except ValueError:
                    pass
        return frames
