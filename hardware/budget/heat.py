"""Worst-case dissipation, and the heat sink that it needs."""

from hardware import constants
from hardware.checks import Check
from hardware.circuit import Board
from hardware.parts.mechanical import HEAT_SINK, POWER_SUPPLY, THERMAL_PAD, THERMOSTAT
from hardware.schematic.stage import IDLE_CURRENT_A
from nickelbench_firmware import wiring

_AIR_C = 35
_LARGER_SHARE = 0.6  # Of the current in Q404 and Q405, whose thresholds may differ by 0.7 V.
_JUNCTION_MARGIN_C = 15
_RESISTOR_DERATING = 0.75
_RAIL_V = POWER_SUPPLY["output"] * (1 + POWER_SUPPLY["tolerance"])
_CELL_V = wiring.MAX_VOLTAGE_UV / 1e6
_IDLE_W = 2 * _RAIL_V * IDLE_CURRENT_A


def transistors_w(board: Board, current_a: float, source_ohm: float) -> float:
    """With the cell at the far end of the voltage range, and leads that take none of the heat."""
    series_ohm = source_ohm + constants.path_ohm(board) + board.value("R507")
    return (_RAIL_V + _CELL_V - current_a * series_ohm) * current_a


def checks(board: Board) -> list[Check]:
    discharge_a, charge_a = wiring.MAX_DISCHARGE_UA / 1e6, wiring.MAX_CHARGE_UA / 1e6
    discharge_w = transistors_w(
        board, discharge_a, constants.parallel(board.value("R409"), board.value("R411"))
    )
    charge_w = transistors_w(board, charge_a, board.value("R407"))
    unblown_w = transistors_w(board, wiring.FAN_ON_UA / 1e6, 0.0) + _IDLE_W
    most_w = max(discharge_w, charge_w) + _IDLE_W
    first_cut_c, last_cut_c = (THERMOSTAT["opens"] + sign * THERMOSTAT["tolerance"] for sign in (-1, 1))

    def junction(name: str, power_w: float) -> Check:
        fet = board[name].part
        junction_c = last_cut_c + power_w * (fet["junction_to_case"] + THERMAL_PAD["case_to_sink"])
        title = f"{name}'s junction at {power_w:.0f} W, with the sink at its cut-out"
        return Check(title, junction_c, "°C", at_most=fet["max_junction"] - _JUNCTION_MARGIN_C, digits=0)

    def resistor(name: str, current_a: float) -> Check:
        most = board[name].part["power"] * _RESISTOR_DERATING
        return Check(f"{name} at {current_a:g} A", current_a**2 * board.value(name), "W", at_most=most)

    needed = round((first_cut_c - _AIR_C) / most_w, 2)
    unblown_c = _AIR_C + unblown_w * HEAT_SINK["without_fan"]
    return [
        Check(f"heat sink, for {most_w:.0f} W", HEAT_SINK["with_fan"], "°C/W", at_most=needed, digits=2),
        Check(f"heat sink, fan off, at {unblown_w:.1f} W", unblown_c, "°C", at_most=first_cut_c, digits=0),
        junction("Q403", charge_w),
        junction("Q404", discharge_w * _LARGER_SHARE),
        resistor("R407", charge_a),
        resistor("R409", discharge_a * _LARGER_SHARE),
        resistor("R501", discharge_a / 2),
        resistor("R507", discharge_a),
    ]
