"""Opens a serial port or a pyserial URL, and says plainly why it cannot."""

import errno
import os
import re
import socket

import serial
from serial.urlhandler import protocol_socket

from nickelbench.board.link import Port
from nickelbench.errors import BoardError, InputError

_READ_TIMEOUT_S = 0.05
_WRITE_TIMEOUT_S = 2.0
# USB ignores the speed, but some bootloaders take 1200 baud as a call to wake.
_BAUD = 115_200
_NO_SUCH_PORT = "there is no such port. Check the cable; `nickelbench boards` lists the boards."
_CAUSES = {
    errno.ENOENT: _NO_SUCH_PORT,
    errno.EACCES: "access is denied. Close any program that has it open; on Linux, join the dialout group.",
    errno.EISDIR: "it is a folder, not a serial port.",
    errno.EBUSY: "another program has it open.",
    errno.EAGAIN: "another program has it open.",
    errno.ECONNREFUSED: "nothing listens there. Is `nickelbench emulate` still running?",
}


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


def is_port_name(text: str) -> bool:
    """Whether `text` names a port, and not a board's serial number."""
    return bool(re.search(r"[/\\]|^COM\d+$", text, re.IGNORECASE))


def canonical_name(port: str) -> str:
    """One name for a port, whichever link or letter case leads to it."""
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
            f"{name} is not a port: {error}. Write it like /dev/ttyACM0, COM3 or socket://127.0.0.1:7000."
        ) from error
    except OSError as error:
        raise PortError(f"Cannot open {name}: {_cause(error)}") from error


def _cause(error: OSError) -> str:
    number = error.errno or getattr(error.__context__, "errno", None)
    if "FileNotFoundError" in str(error):  # On Windows, pyserial keeps the cause only as text.
        number = errno.ENOENT
    if "Could not configure port" in str(error):
        return "it is not a serial port. `nickelbench boards` lists the boards."
    return _CAUSES.get(number or 0, f"{error}.")
