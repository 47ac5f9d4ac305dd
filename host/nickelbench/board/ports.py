"""Opens a serial port or a pyserial URL, and says plainly why it cannot."""

import errno
import os
import re
import socket
import sys

import serial
from serial.urlhandler import protocol_socket

from nickelbench.board.link import Port
from nickelbench.errors import BoardError, InputError
from nickelbench.fixes import ANY_PORT

_READ_TIMEOUT_S = 0.05
_WRITE_TIMEOUT_S = 2.0
# USB ignores the speed, but some bootloaders take 1200 baud as a call to wake.
_BAUD = 115_200
_NO_SUCH_PORT = "there is no such port. Check the cable; `nickelbench boards` lists the boards."
_VANISHED = "it vanished as it was opened. Check the cable and the hub, and try again."
_IN_USE = "another program has it open. Close that, such as a terminal or Thonny."
_CAUSES = {
    **dict.fromkeys((errno.EIO, errno.ENXIO, errno.ENODEV, errno.EPIPE, errno.EPROTO), _VANISHED),
    errno.ENOTTY: "it is not a serial port. `nickelbench boards` lists the boards.",
    errno.ENOENT: _NO_SUCH_PORT,
    errno.EACCES: "access is denied. Close any program that has it open; on Linux, join the dialout group.",
    errno.EISDIR: "it is a folder, not a serial port.",
    errno.EBUSY: _IN_USE,
    errno.EAGAIN: _IN_USE,
    errno.ECONNREFUSED: "nothing listens there. Is `nickelbench emulate` still running?",
}
_WINDOWS_CAUSES = {
    **dict.fromkeys((2, 3), _NO_SUCH_PORT),
    **dict.fromkeys((5, 32, 170), _IN_USE),
    **dict.fromkeys((22, 31, 55, 121, 433, 995, 1167), _VANISHED),
}
if sys.platform == "win32":
    _FAILURES: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    _FAILURES = (OSError, termios.error)  # pyserial lets the second through, and it is no OSError.


class PortError(BoardError):
    """The port cannot be opened, which is more than a board that is silent on it."""


class _SocketPort(protocol_socket.Serial):
    """pyserial's own counts at most one waiting byte, and sleeps when it closes."""

    _socket: socket.socket

    @property
    def in_waiting(self) -> int:
        if not self.is_open:
            raise serial.PortNotOpenError
        try:
            return len(self._socket.recv(4096, socket.MSG_PEEK))
        except BlockingIOError:
            return 0

    def close(self) -> None:
        if self.is_open:
            self.is_open = False
            self._socket.close()


def is_instrument(text: str) -> bool:
    return text.lower().startswith("keithley@")


def is_port_name(text: str) -> bool:
    """Whether `text` names a port, and not a board's serial number."""
    return is_instrument(text) or bool(re.search(r"[/\\]|^COM\d+$", text, re.IGNORECASE))


def canonical_name(port: str) -> str:
    """One name for a port, whichever link or letter case leads to it."""
    if is_instrument(port):
        return port.upper()
    return port if "://" in port else port.upper() if os.name == "nt" else os.path.realpath(port)


def open_port(name: str) -> Port:
    try:
        if name.lower().startswith("socket://"):
            if not re.fullmatch(r"socket://.+:\d{1,5}/?", name, re.IGNORECASE):
                raise ValueError("it needs a host and a port number")
            return _SocketPort(name, timeout=_READ_TIMEOUT_S, write_timeout=_WRITE_TIMEOUT_S)
        return serial.serial_for_url(
            name, _BAUD, timeout=_READ_TIMEOUT_S, write_timeout=_WRITE_TIMEOUT_S, exclusive=True
        )
    except ValueError as error:
        raise InputError(
            f"{name} is not a port: {error}. Write it like /dev/ttyACM0, COM3 or socket://127.0.0.1:7000.",
            fixes=[ANY_PORT],
        ) from error
    except _FAILURES as error:
        raise PortError(f"Cannot open {name}: {_cause(error)}") from error


def _cause(error: Exception) -> str:
    # On Windows, pyserial keeps the cause only as text, such as "PermissionError(13, '…', None, 5)".
    if windows := re.search(r"Error\(\d+, .*, None, (\d+)\)", str(error)):
        return _WINDOWS_CAUSES.get(int(windows[1]), f"{error}.")
    firsts = (each.args[0] for each in (error, error.__context__) if each and each.args)
    number = next((first for first in firsts if isinstance(first, int)), 0)
    if number not in _CAUSES and "Could not configure port" in str(error):
        number = errno.ENOTTY
    return _CAUSES.get(number, f"{error}.")
