"""Puts MicroPython on a Pico that is in BOOTSEL mode, where it shows as a drive."""

import os
import string
import struct
from pathlib import Path

from nickelbench.errors import BoardError, Fix, InputError

WHERE_TO_GET = "Download the RPI_PICO image, 1.25 or later, from https://micropython.org/download/RPI_PICO/."
FOR_A_PICO_W = (
    "MicroPython for the Pico W, whose radio takes heap and a pin that the firmware needs. "
    "The board is made for a plain Pico, and a Pico W must run that one's image"
)

_BLOCK_BYTES = 512
_LARGEST_BYTES = 2 * 2 * 1024 * 1024  # A block carries 256 bytes, and the Pico's flash holds 2 MiB.
_HEAD = struct.Struct("<8I")
_MAGIC = (0x0A324655, 0x9E5D5157)
_END_MAGIC = struct.pack("<I", 0x0AB16F30)
_RP2040_FAMILY = 0xE48BFF56
UF2_FIX = Fix("--uf2", example="RPI_PICO.uf2")
_MOUNTS = ("media/*", "media/*/*", "run/media/*/*", "mnt/*", "Volumes/*")


def read_uf2(path: Path) -> bytes:
    """The image, once it is known to be a whole MicroPython for the RP2040."""
    try:
        with path.open("rb") as file:
            image = file.read(_LARGEST_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. {WHERE_TO_GET}", fixes=[UF2_FIX]) from error
    if flaw := _flaw(image):
        raise InputError(f"{path} {flaw}. {WHERE_TO_GET}", fixes=[UF2_FIX])
    return image


def _flaw(image: bytes) -> str | None:
    if len(image) < _BLOCK_BYTES or _HEAD.unpack_from(image)[:2] != _MAGIC:
        return "is not a UF2 file"
    if len(image) > _LARGEST_BYTES:
        return "is too large for a Pico"
    blocks = [image[at : at + _BLOCK_BYTES] for at in range(0, len(image), _BLOCK_BYTES)]
    *_, payload_bytes, _, count, family = _HEAD.unpack_from(image)
    if family != _RP2040_FAMILY:
        return "is for another chip than the RP2040"
    if len(blocks) != count or not all(block[508:] == _END_MAGIC for block in blocks):
        return "is cut short or damaged"
    payload = b"".join(block[_HEAD.size : _HEAD.size + payload_bytes] for block in blocks)
    if b"MicroPython" not in payload:
        return "is not MicroPython"
    return f"is {FOR_A_PICO_W}" if b"Pico W with" in payload else None


def is_bootsel_drive(folder: Path) -> bool:
    try:
        return b"RPI-RP2" in (folder / "INFO_UF2.TXT").read_bytes()
    except OSError:
        return False


def find_drive() -> Path | None:
    """The drive of the only Pico in BOOTSEL mode."""
    if os.name == "nt":
        mounted = [Path(f"{letter}:/") for letter in string.ascii_uppercase]
    else:
        mounted = [folder for pattern in _MOUNTS for folder in Path("/").glob(pattern)]
    drives = sorted(filter(is_bootsel_drive, mounted))
    if len(drives) > 1:
        raise InputError(
            f"Several Picos are in BOOTSEL mode. Choose with --drive: {', '.join(map(str, drives))}.",
            fixes=[Fix("--drive", choices=tuple(map(str, drives)))],
        )
    return drives[0] if drives else None


def copy_uf2(image: bytes, drive: Path) -> None:
    try:
        with (drive / "micropython.uf2").open("wb") as file:
            file.write(image)
    except OSError as error:
        # The Pico restarts as the last block arrives, often before the system has closed the file.
        if is_bootsel_drive(drive):
            raise BoardError(f"Cannot write to {drive}: {error.strerror}.") from error
