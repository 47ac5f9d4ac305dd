"""Installs or updates a board's firmware, and MicroPython under it if asked."""

import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from nickelbench.board import flash_repl, flash_uf2
from nickelbench.board.access import reserved
from nickelbench.board.client import Board, Identity, Refused
from nickelbench.board.discovery import locate, usb_boards
from nickelbench.board.flash_files import compile_firmware
from nickelbench.board.link import Link
from nickelbench.board.ports import canonical_name, open_port
from nickelbench.errors import BoardError, Fix, InputError
from nickelbench_protocol import messages

Found = TypeVar("Found")

_PATIENCE_S = 30.0
_PROMPT_S = 1.0
_RETRY_S = 0.3
_HOW_TO_BOOTSEL = "Hold the Pico's BOOTSEL button while plugging it in, and name its drive with --drive."


@dataclass(frozen=True)
class Flashed:
    port: str
    identity: Identity
    """As the board gives it, running the new firmware."""
    micropython: str
    modules_written: int
    modules: int


def flash(
    where: str | None = None,
    *,
    uf2: Path | None = None,
    drive: Path | None = None,
    patience_s: float = _PATIENCE_S,
    progress: Callable[[str], None] = lambda _: None,
) -> Flashed:
    """Flashes the board at a port or with a serial number, or the only one. It refuses one in mid-test.

    The calibration and the journal are in chips of their own, which this does not touch.
    `patience_s` is how long the board may take over a restart or a write.
    """
    if drive and not uf2:
        raise InputError(
            "--drive is where a MicroPython image goes: give the image with --uf2.", fixes=[flash_uf2.UF2_FIX]
        )
    image = flash_uf2.read_uf2(uf2) if uf2 else None
    modules = compile_firmware()
    if image:
        where = _install_micropython(image, where, drive, patience_s, progress)
    elif not where and not usb_boards() and flash_uf2.find_drive():
        raise InputError(
            f"The Pico is in BOOTSEL mode: give it MicroPython with --uf2. {flash_uf2.WHERE_TO_GET}",
            fixes=[flash_uf2.UF2_FIX],
        )
    pico = _Pico(locate(where), patience_s)
    with reserved(pico.port):
        pico.reach_prompt()
        with flash_repl.prompt(pico.port, patience_s) as repl:
            micropython = flash_repl.check_micropython(
                repl, modules["/lib/nickelbench_firmware/analog/lockin.mpy"]
            )
            written = flash_repl.install(repl, modules, progress)
            flash_repl.leave(repl, "reset")
        progress("Verified. Starting the firmware")
        identity = _await(
            pico.identify,
            patience_s,
            "The firmware is installed but does not answer. Take off the REPL jumper, and plug in again.",
        )
    return Flashed(pico.port, identity, micropython, written, len(modules))


class _Pico:
    """A Pico, whose port may change its name at each restart."""

    def __init__(self, port: str, patience_s: float) -> None:
        self._port = port
        self._patience_s = patience_s
        self._slowness = max(1.0, patience_s / _PATIENCE_S)
        here = [
            serial for serial, name in usb_boards().items() if canonical_name(name) == canonical_name(port)
        ]
        self.serial = here[0] if here else None

    @property
    def port(self) -> str:
        return usb_boards().get(self.serial, self._port) if self.serial else self._port

    def reach_prompt(self) -> None:
        if not self._at_prompt() and self._dismiss_firmware():
            _await(self._at_prompt, self._patience_s, "The board does not come back. Plug it in again.")

    def identify(self) -> Identity:
        with closing(Link(open_port(self.port), self.port, 3.0, self._slowness)) as link:
            return Board(link).identity

    def _at_prompt(self) -> bool:
        """Our firmware takes these keys for junk on the line, so a running test comes to no harm."""
        with closing(open_port(self.port)) as port:
            heard, deadline_s = b"", time.monotonic() + _PROMPT_S
            with suppress(OSError):
                port.write(b"\r\x03\x02")
                while b">>>" not in heard and time.monotonic() < deadline_s:
                    heard += port.read(port.in_waiting or 1)
            return b">>>" in heard

    def _dismiss_firmware(self) -> bool:
        """False if no nickelbench answers. The request is the same in every version of the protocol."""
        with closing(Link(open_port(self.port), self.port, slowness=self._slowness)) as link:
            try:
                code, body = link.exchange(messages.EnterRepl.CODE, b"")
            except BoardError:
                return False
        if code == messages.Refusal.CODE:
            raise Refused(messages.Refusal.unpack(body))
        return True


def _install_micropython(
    image: bytes, where: str | None, drive: Path | None, patience_s: float, progress: Callable[[str], None]
) -> str:
    """Returns where the board then is."""
    if drive and not flash_uf2.is_bootsel_drive(drive):
        raise InputError(
            f"{drive} is not a Pico's drive. {_HOW_TO_BOOTSEL}",
            fixes=[Fix("--drive", example="/media/RPI-RP2")],
        )
    waiting = drive or flash_uf2.find_drive()
    if waiting and where and not drive:
        raise InputError(
            f"A Pico is in BOOTSEL mode at {waiting}. Leave out --port to flash it, or unplug it."
        )
    if not waiting:
        if not where and not usb_boards():
            raise BoardError(f"No Pico is plugged in. {_HOW_TO_BOOTSEL}")
        pico = _Pico(locate(where), patience_s)
        with reserved(pico.port):
            pico.reach_prompt()
            with flash_repl.prompt(pico.port, patience_s) as repl:
                flash_repl.leave(repl, "bootloader")
        where = pico.serial or where
        waiting = _await(
            flash_uf2.find_drive, patience_s, f"The Pico's drive is not mounted. {_HOW_TO_BOOTSEL}"
        )
    others = set(usb_boards())
    progress(f"Copying MicroPython to {waiting}")
    flash_uf2.copy_uf2(image, waiting)

    def restarted() -> str | None:
        name = where or min(set(usb_boards()) - others, default=None)
        if name:
            open_port(locate(name)).close()
        return name

    return _await(
        restarted, patience_s, "MicroPython is copied but does not show on USB. Plug the board in again."
    )


def _await(find: Callable[[], Found | None], patience_s: float, complaint: str) -> Found:
    deadline_s = time.monotonic() + patience_s
    while time.monotonic() < deadline_s:
        time.sleep(_RETRY_S)
        with suppress(BoardError):  # a port comes and goes while its board restarts
            if found := find():
                return found
    raise BoardError(complaint)
