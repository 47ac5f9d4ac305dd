"""The CRC-32 (as zlib's, stored low byte first) that ends every frame, record and checkpoint."""

from array import array
from binascii import crc32

from nickelbench_protocol.compat import MICROPYTHON, const, micropython, ptr8, ptr32

CRC_SIZE = const(4)
_TABLE = array("I", (crc32(bytes((byte,)), 0xFFFFFFFF) ^ 0xFFFFFFFF for byte in range(256)))


def sealed(data: bytes) -> bytes:
    return data + crc32(data).to_bytes(CRC_SIZE, "little")


def is_sealed(data: bytes | bytearray | memoryview) -> bool:
    return len(data) > CRC_SIZE and crc32(data[:-CRC_SIZE]) == int.from_bytes(data[-CRC_SIZE:], "little")


def seal(buffer: bytearray) -> None:
    """Put the CRC of the rest of `buffer` in its last four bytes, without allocating on the board."""
    if MICROPYTHON:
        seal_by_table(buffer, len(buffer) - CRC_SIZE)
    else:
        buffer[-CRC_SIZE:] = crc32(buffer[:-CRC_SIZE]).to_bytes(CRC_SIZE, "little")


@micropython.viper
def seal_by_table(buffer: object, size: int) -> int:
    """`crc32` returns a heap object on a 32-bit chip, which the control loop cannot afford."""
    data = ptr8(buffer)
    table = ptr32(_TABLE)
    crc = -1
    for at in range(size):
        crc = table[(crc ^ data[at]) & 0xFF] ^ (crc >> 8 & 0xFFFFFF)
    for at in range(4):
        data[size + at] = (crc >> 8 * at & 0xFF) ^ 0xFF
    return size
