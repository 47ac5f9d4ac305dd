"""Sheet 1: the two 5 V inputs and the rails made from them."""

from hardware.circuit import GND, Sheet
from hardware.parts.analog import CONVERTER, NEGATIVE_REGULATOR, POSITIVE_REGULATOR, QUIET_REGULATOR
from hardware.parts.discretes import RAIL_CLAMP, SCHOTTKY
from hardware.parts.mechanical import connector
from hardware.parts.passives import CHOKE, FUSE, RESERVOIR, capacitor


def draw() -> Sheet:
    sheet = Sheet(1, "supply", "Supply input and rails")
    _inputs(sheet)
    _gate_rails(sheet)
    _quiet_rails(sheet)
    return sheet


def _inputs(s: Sheet) -> None:
    s.group("Inputs. A reversed supply is shorted by its clamp.", 0, 0, wired_rails=("+5V", "-5V"))
    s.add("J101", connector("terminal", "+5 V IN", "+ -"), "1 4 left", "SUPPLY_P", GND)
    s.add("F101", FUSE, "16 5", "SUPPLY_P", "+5V")
    s.add("D101", RAIL_CLAMP, "21 8 down", "+5V", GND)
    s.add("C101", RESERVOIR, "29 8 down", "+5V", GND)
    s.add("J102", connector("terminal", "-5 V IN", "+ -"), "39 4 left", GND, "SUPPLY_N")
    s.add("F102", FUSE, "54 7", "SUPPLY_N", "-5V")
    s.add("D102", RAIL_CLAMP, "59 10 up", GND, "-5V")
    s.add("C102", RESERVOIR, "67 10 up", GND, "-5V")


def _gate_rails(s: Sheet) -> None:
    s.group(
        "±12 V for gate drive, ±5 V for the amplifiers", 0, 16, wired_rails=("+12V", "-12V", "+5VA", "-5VA")
    )
    s.add("C103", capacitor("10 µF"), "1 14 down", "+5V", GND)
    s.add("U101", CONVERTER, "10 4", "+5V", GND, "RAW_P", GND, "RAW_N")
    s.add("L101", CHOKE, "29 5", "RAW_P", "+12V")
    s.add("C104", capacitor("10 µF"), "36 8 down", "+12V", GND)
    s.add("U102", POSITIVE_REGULATOR, "48 4", "+12V", GND, "+5VA")
    s.add("C105", capacitor("10 µF"), "63 8 down", "+5VA", GND)
    s.add("L102", CHOKE, "29 15", "RAW_N", "-12V")
    s.add("C106", capacitor("10 µF"), "36 18 down", "-12V", GND)
    s.add("U103", NEGATIVE_REGULATOR, "48 14", "-12V", GND, "-5VA")
    s.add("C107", capacitor("10 µF"), "63 18 down", "-5VA", GND)


def _quiet_rails(s: Sheet) -> None:
    title = "The Pico and the converters run from +5 V or from USB, whichever is there"
    s.group(title, 0, 40, wired_rails=("+VSYS", "+3V3A"))
    s.add("D103", SCHOTTKY, "8 5 left", "+VSYS", "+5V")
    s.add("C108", capacitor("10 µF"), "16 8 down", "+VSYS", GND)
    s.add("U104", QUIET_REGULATOR, "28 4", "+VSYS", GND, "+3V3A")
    s.add("C109", capacitor("10 µF"), "43 8 down", "+3V3A", GND)
