"""Finds a board's port from its serial number. It opens no port, so it disturbs no other device."""

from serial.tools import list_ports

from nickelbench.board.ports import is_port_name
from nickelbench.errors import BoardError, Fix, InputError
from nickelbench.home import recall

_MICROPYTHON_PICO = (0x2E8A, 0x0005)
PORTS = "ports"
"""The list, in the user's state, of where each board was last seen."""


def usb_boards() -> dict[str, str]:
    """The port of each Pico that runs MicroPython, by its serial number."""
    picos = (port for port in list_ports.comports() if (port.vid, port.pid) == _MICROPYTHON_PICO)
    return {(port.serial_number or port.device).upper(): port.device for port in picos}


def locate(where: str | None, last_port: str | None = None) -> str:
    """The port for a port's name or a serial number. With None, that of the only board on USB."""
    if where and is_port_name(where):
        return where
    plugged = usb_boards()
    if where:
        if port := plugged.get(where.upper()) or _if_unclaimed(recall(PORTS, where) or last_port):
            return port
        raise BoardError(
            f"There is no port or board {where}. Check the cable; `nickelbench boards` lists the boards."
        )
    if len(plugged) > 1:
        raise InputError(
            f"Choose a board with --port: {', '.join(sorted(plugged))}.",
            fixes=[Fix("--port", choices=tuple(sorted(plugged)))],
        )
    if not plugged:
        raise BoardError("No board is plugged in. Check the cable, or name the board's port with --port.")
    return next(iter(plugged.values()))


def _if_unclaimed(port: str | None) -> str | None:
    """A port that a board has left may since have gone to another device, which must not be written to."""
    return None if any(each.device == port and each.serial_number for each in list_ports.comports()) else port
