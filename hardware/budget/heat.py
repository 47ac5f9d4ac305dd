"""Worst-case dissipation, how warm it makes each board, and the heat sink that the full one needs."""

import json

from hardware import constants
from hardware.budget.plate import rises_c
from hardware.checks import Check, without_noise
from hardware.circuit import Board
from hardware.parts.mechanical import HEAT_SINK, POWER_SUPPLY, THERMAL_PAD, THERMOSTAT, USB_SUPPLY
from hardware.pcb import PROJECTS, copper_ohm
from hardware.schematic.full.stage import IDLE_CURRENT_A
from nickelbench_firmware import wiring

AIR_C = 35
_JUNCTION_MARGIN_C = 15
_RESISTOR_DERATING = 0.75
_HOT_SWITCH = 1.25  # A MOSFET's resistance at 70 °C.
_RAIL_V = POWER_SUPPLY["output"] * (1 + POWER_SUPPLY["tolerance"])
_CELL_V = wiring.MAX_VOLTAGE_UV / 1e6
# All four layers, less what clearances and tracks take out of them.
_COPPER_M = {"aa": 75e-6, "full": 150e-6}
# A nickel cell's highest voltage under a long discharge and under charge, at the aa board's full current.
_DISCHARGING_V, _CHARGING_V = 1.4, 1.8
_HEADROOM_V = 0.75  # +RAIL over STAGE.
_BUCK_LOSS = 0.14  # Of its output.
_FEED_A, _AA_IDLE_A = 0.03, 0.06
_WATCHED = (
    "Q403",
    "Q404",
    "U101",
    "R713",
    "U603",
    "U501",
    "U601",
    "RN501",
    "RN601",
    "R513",
    "R605",
    *constants.SHUNTS,
)


def _path_watts(
    board: Board, amps: float, fuses: tuple[str, ...], switches: tuple[str, ...]
) -> dict[str, float]:
    ohms = {name: board[name].part["resistance"] for name in fuses}
    ohms |= {name: board[name].part["on_resistance"] * _HOT_SWITCH for name in switches}
    ohms |= {"Q505": constants.range_switch_ohm(board) * _HOT_SWITCH, "R507": board.value("R507")}
    ohms["J501"] = copper_ohm(board.name, "force")
    return {name: each * amps**2 for name, each in ohms.items()}


def _aa_watts(board: Board, current_a: float) -> dict[str, float]:
    watts = _path_watts(board, current_a, ("F501",), ("Q501", "Q502"))
    path_w = sum(watts.values())
    watts |= {"U201": 0.15, "U603": 0.015, "U601": 0.03, "U501": 0.015, "U302": 0.025, "U102": 0.05}
    watts |= {"Q406": _FEED_A * _RAIL_V, "Q408": _FEED_A * _RAIL_V, "U101": 0.1}
    watts |= {"Q403": _AA_IDLE_A * _HEADROOM_V, "Q404": _AA_IDLE_A * _DISCHARGING_V}
    if current_a < 0:
        watts["Q404"] += -current_a * _DISCHARGING_V - path_w
    else:
        watts["Q403"] += current_a * _HEADROOM_V
        loss_w = _BUCK_LOSS * (current_a * (_CHARGING_V + _HEADROOM_V) + path_w)
        watts |= {"U101": watts["U101"] + 0.6 * loss_w, "L101": 0.4 * loss_w}
    return watts


def board_watts(board: Board, current_a: float) -> dict[str, float]:
    """By part. What is on the full board's heat sink is not in it."""
    if board.name == "aa":
        return _aa_watts(board, current_a)
    side = (("F101",), ()) if current_a > 0 else (("F102",), ("Q405",))
    watts = _path_watts(board, current_a, ("F501", *side[0]), ("Q501", "Q502", *side[1]))
    return watts | {
        "U101": 0.5,
        "U102": 0.07,
        "U103": 0.06,
        "K601": 0.11,
        "U201": 0.15,
        "U603": 0.015,
        "U501": 0.015,
    }


def rise_c(board: Board, current_a: float) -> dict[str, float]:
    """Above the air, under each part that matters, at the places that the layout gives them."""
    laid_out = json.loads((PROJECTS / board.name / "copper.json").read_text(encoding="utf-8"))
    watts = board_watts(board, current_a)
    names = sorted({*watts, *(name for name in _WATCHED if name in board.components)})
    places = {name: laid_out["places"][name] for name in names}
    return rises_c(watts, places, laid_out["plane_mm"], _COPPER_M[board.name])


def warming_c(board: Board, size_a: float) -> dict[str, float]:
    """From a board at rest, as when calibrated, to one that has long carried this current either way."""
    charge_a = min(size_a, constants.wired(board).max_charge_ua / 1e6)
    idle, *loaded = (rise_c(board, each) for each in (0, charge_a, -size_a))
    return {name: max(each[name] for each in loaded) - idle[name] for name in _WATCHED if name in idle}


def sink_w(board: Board, current_a: float) -> float:
    """On the full board's heat sink, with 2.5 V of cell against it and leads that take no heat."""
    off_sink_ohm = constants.path_ohm(board) - board.value("R501") + board.value("R507")
    return (_RAIL_V + _CELL_V - current_a * off_sink_ohm) * current_a


def _resistor(board: Board, name: str, current_a: float) -> Check:
    most = board[name].part["power"] * _RESISTOR_DERATING
    return Check(f"{name} at {current_a:g} A", current_a**2 * board.value(name), "W", at_most=most, digits=2)


def _junction(board: Board, name: str, power_w: float, case_c: float, when: str) -> Check:
    part = board[name].part
    junction_c = case_c + power_w * part["junction_to_case"]
    most_c = part["max_junction"] - _JUNCTION_MARGIN_C
    title = f"{name}'s junction at {without_noise(power_w):.1f} W, {when}"
    return Check(title, junction_c, "°C", at_most=most_c, digits=0)


def _full_checks(board: Board) -> list[Check]:
    discharge_a, charge_a = wiring.MAX_DISCHARGE_UA / 1e6, wiring.MAX_CHARGE_UA / 1e6
    most_w = sink_w(board, discharge_a) + 2 * _RAIL_V * IDLE_CURRENT_A
    first_cut_c, last_cut_c = (THERMOSTAT["opens"] + sign * THERMOSTAT["tolerance"] for sign in (-1, 1))
    needed = round(without_noise((first_cut_c - AIR_C) / most_w), 2)
    title = f"heat sink, for {without_noise(most_w):.0f} W"
    checks = [Check(title, HEAT_SINK["with_fan"], "°C/W", at_most=needed, digits=2)]
    for name, resistor, amps in (("Q403", "R407", charge_a), ("Q404", "R409", discharge_a)):
        power_w = sink_w(board, amps) - amps**2 * (board.value(resistor) + board.value("R501"))
        case_c = last_cut_c + power_w * THERMAL_PAD["case_to_sink"]
        checks += [_junction(board, name, power_w, case_c, "with the sink at its cut-out")]
        checks += [_resistor(board, resistor, amps)]
    return [*checks, _resistor(board, "R501", discharge_a)]


def _aa_checks(board: Board) -> list[Check]:
    most_a = constants.full_scale_a(board, -1)
    checks = []
    for name, amps in (("Q403", most_a), ("Q404", -most_a)):
        rises = rise_c(board, amps)
        checks += [
            _junction(board, name, board_watts(board, amps)[name], AIR_C + rises[name], "in still air")
        ]
        most_c = round(constants.thermistor_cutout_c(board)) - 10
        title = f"the cut-out's thermistor at {amps:+g} A".replace("+-", "−").replace(" -", " −")
        checks += [Check(title, AIR_C + rises["R713"], "°C", at_most=most_c, digits=0)]
    drawn_w = sum(board_watts(board, most_a).values()) + most_a * _CHARGING_V
    source_v, cable_ohm = USB_SUPPLY["output"] * (1 - USB_SUPPLY["tolerance"]), USB_SUPPLY["cable"]
    drawn_a = (source_v - (source_v**2 - 4 * cable_ohm * drawn_w) ** 0.5) / (2 * cable_ohm)
    return [*checks, Check("the most drawn from the supply", drawn_a, "A", at_most=3)]


def checks(board: Board) -> list[Check]:
    most_a = constants.full_scale_a(board, -1)
    total_w = sum(board_watts(board, -most_a).values())
    adc_c = AIR_C + rise_c(board, 0)["U603"] + warming_c(board, most_a)["U603"]
    own = _aa_checks(board) if board.name == "aa" else _full_checks(board)
    title = f"the ADC, with {without_noise(total_w):.1f} W on the board"
    adc = Check(title, adc_c, "°C", at_most=70, digits=0)
    return [*own, _resistor(board, "R507", most_a), adc]
