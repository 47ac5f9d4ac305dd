"""Installs files through MicroPython's prompt, with mpremote."""

import hashlib
import io
from base64 import b64encode
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import PurePosixPath

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from nickelbench.board.flash_files import PACKAGES, STARTER
from nickelbench.board.flash_uf2 import FOR_A_PICO_W, UF2_FIX, WHERE_TO_GET
from nickelbench.errors import BoardError, InputError

_OLDEST = (1, 25)
_CHUNK_BYTES = 3072
_MAIN = "/main.py"
_OTHERS_MAIN = "/main-before-nickelbench.py"

_HELPERS = """
from binascii import a2b_base64
import hashlib, machine, micropython, os, sys, time
def digest(path):
    try:
        with open(path, 'rb') as file:
            return hashlib.sha256(file.read()).digest()
    except OSError:
        return None
def walk(folder):
    try:
        entries = list(os.ilistdir(folder))
    except OSError:
        return []
    found = []
    for entry in entries:
        path = folder + '/' + entry[0]
        found += walk(path) + [path + '/'] if entry[1] == 0x4000 else [path]
    return found
def make(folder):
    try:
        os.mkdir(folder)
    except OSError:
        pass
"""


class _Prompt(SerialTransport):  # type: ignore[misc]
    patience_s: float

    def exec_raw(self, command: str, data_consumer: None = None) -> object:
        """mpremote's own waits for 10 s, whatever the user has asked for."""
        return super().exec_raw(command, self.patience_s, data_consumer)


@contextmanager
def prompt(port: str, patience_s: float) -> Iterator[SerialTransport]:
    """The raw REPL of the MicroPython on a port."""
    repl = None
    try:
        repl = _Prompt(port)
        repl.patience_s = patience_s
        with redirect_stdout(io.StringIO()):  # mpremote prints whatever it got in place of a prompt
            repl.enter_raw_repl()
        repl.exec(_HELPERS)
        yield repl
    except (TransportError, OSError) as error:
        raise BoardError(
            f"MicroPython on {port} does not take the firmware: {str(error).strip()}. "
            "Fit the board's REPL jumper, plug it in again and repeat. "
            "For a new Pico, hold BOOTSEL while plugging it in, and give --uf2."
        ) from error
    finally:
        if repl:
            with suppress(OSError):
                repl.close()


def check_micropython(repl: SerialTransport, module: bytes) -> str:
    """Its version, if it can run a module compiled like this one."""
    name, version, machine, mpy = repl.eval(
        "[getattr(sys.implementation, name, 0) for name in ('name', 'version', '_machine', '_mpy')]"
    )
    release = ".".join(map(str, version[:3]))
    if name != "micropython" or "RP2040" not in str(machine):
        raise InputError(f"This is {name} on {machine or 'an unknown board'}, not MicroPython on an RP2040.")
    if "Pico W" in machine:
        raise InputError(f"This is {FOR_A_PICO_W}. {WHERE_TO_GET} Then give --uf2.", fixes=[UF2_FIX])
    if version[:2] < _OLDEST:
        raise InputError(
            f"The board has MicroPython {release}, which is too old. {WHERE_TO_GET} Then give --uf2.",
            fixes=[UF2_FIX],
        )
    if (mpy & 0xFF, mpy >> 8 & 3) != (module[1], module[2] & 3):
        raise InputError(
            f"MicroPython {release} cannot load what this mpy-cross makes. "
            f"Run: pip install 'mpy-cross=={version[0]}.{version[1]}.*'"
        )
    return release


def install(repl: SerialTransport, modules: dict[str, bytes], progress: Callable[[str], None]) -> int:
    """Writes the modules that differ, and returns how many they were.

    main.py goes first and comes back last, so a board whose update broke off starts at the prompt.
    """
    if repl.eval(f"digest({_MAIN!r})") is not None:
        ours = b"nickelbench_firmware" in repl.fs_readfile(_MAIN)
        repl.exec(f"os.remove({_MAIN!r})" if ours else f"os.rename({_MAIN!r}, {_OTHERS_MAIN!r})")
        if not ours:
            progress(f"Kept the board's own main.py as {_OTHERS_MAIN}")
    folders = sorted({str(folder) for path in modules for folder in PurePosixPath(path).parents[:-1]})
    wanted = {*modules, *(f"{folder}/" for folder in folders)}
    for package in PACKAGES:
        # Even an empty folder must go: MicroPython imports it ahead of a module of the same name.
        for path in repl.eval(f"walk('/lib/{package}')"):
            if path not in wanted:
                repl.exec(f"os.rmdir({path[:-1]!r})" if path.endswith("/") else f"os.remove({path!r})")
    for folder in folders:
        repl.exec(f"make({folder!r})")
    changed = [path for path, module in modules.items() if not _holds(repl, path, module)]
    for number, path in enumerate(changed, 1):
        progress(f"Writing {number} of {len(changed)}: {path}")
        _write(repl, path, modules[path])
    _write(repl, _MAIN, STARTER)
    return len(changed)


def leave(repl: SerialTransport, call: str) -> None:
    """Calls `machine.reset` or `machine.bootloader`, once mpremote has had its answer."""
    repl.exec_raw_no_follow(f"micropython.kbd_intr(-1); time.sleep_ms(100); machine.{call}()")


def _holds(repl: SerialTransport, path: str, content: bytes) -> bool:
    return bool(repl.eval(f"digest({path!r})") == hashlib.sha256(content).digest())


def _write(repl: SerialTransport, path: str, content: bytes) -> None:
    """In base 64, which is a third as long as the escaped bytes that mpremote's own copying sends."""
    repl.exec(f"file = open({path!r}, 'wb')")
    for at in range(0, len(content), _CHUNK_BYTES):
        repl.exec(f"file.write(a2b_base64({b64encode(content[at : at + _CHUNK_BYTES])!r}))")
    repl.exec("file.close()")
    if not _holds(repl, path, content):
        raise BoardError(f"{path} reads back wrong from the board. Run `nickelbench flash` again.")
