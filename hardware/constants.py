"""The analog constants that follow from the schematic's values."""

import math

from hardware.circuit import Board

RANGE_NAMES = ("25 mA", "500 mA", "10 A")
SHUNTS = ("R509", "R508", "R507")
"""The resistor that makes up most of each range's shunt, lowest range first."""


def parallel(*ohms: float) -> float:
    return 1 / sum(1 / each for each in ohms)


def shunt_ohm(board: Board, current_range: int) -> float:
    return sum(board.value(name) for name in SHUNTS[current_range:])


def amplifier_gain(board: Board) -> float:
    return board.value("RN501A") / board.value("RN501B")


def voltage_divider(board: Board) -> float:
    return 1 + board.value("RN601A") / board.value("RN601B")


def force_divider(board: Board) -> float:
    return 1 + board.value("RN601D") / board.value("RN601C")


def setpoint_half_span_v(board: Board) -> float:
    return board["U301"].part["reference"] * board.value("R303") / board.value("R302")


def dac_half_span_v(board: Board) -> float:
    """At the current channel's input."""
    return setpoint_half_span_v(board) * board.value("R305") / board.value("R304")


def integrator_hz(board: Board) -> float:
    return 1 / (2 * math.pi * board.value("R305") * board.value("C303"))


def path_ohm(board: Board) -> float:
    switches_ohm = sum(board[name].part["on_resistance"] for name in ("Q501", "Q502", "Q505"))
    return (
        parallel(board.value("R501"), board.value("R502")) + switches_ohm + board["F501"].part["resistance"]
    )


def heartbeat_timeout_s(board: Board) -> tuple[float, float, float]:
    """The shortest, nominal and longest."""
    nominal_s = board.value("R701") * board.value("C701")
    spreads = (board["R701"].part["tolerance"], board["C701"].part["tolerance"])
    spreads_with_chip = (*spreads, board["U701"].part["pulse_tolerance"])
    shortest, longest = (math.prod(1 + sign * each for each in spreads_with_chip) for sign in (-1, 1))
    return nominal_s * shortest, nominal_s, nominal_s * longest
