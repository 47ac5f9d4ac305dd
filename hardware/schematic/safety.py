"""Sheet 7: the latch that holds the output on, and everything that clears it."""

from hardware.circuit import GND, Sheet
from hardware.parts.analog import COMPARATORS
from hardware.parts.digital import AND2, AND3, FLIP_FLOP, INVERTER, MONOSTABLE, SCHMITT
from hardware.parts.mechanical import connector
from hardware.parts.passives import capacitor, resistor

_LOGIC = ("+3V3", GND)


def draw() -> Sheet:
    sheet = Sheet(7, "safety", "Heartbeat, interlock, cut-out and latch")
    _conditions(sheet)
    _latch(sheet)
    _supply_monitor(sheet)
    return sheet


def _conditions(s: Sheet) -> None:
    s.group("PERMIT needs a heartbeat, a closed interlock, a cool heat sink and all four supplies", 0, 0)
    s.add("R701", resistor("62 kΩ"), "6 5", "+3V3", "TIMING")
    s.add("C701", capacitor("1 µF"), "11 8 down", "TIMING", GND)
    s.add("U701", MONOSTABLE, "26 4", "TIMING", GND, "HEARTBEAT", GND, "+3V3", "ALIVE", supply=_LOGIC)
    s.add("R702", resistor("1 kΩ"), "16 19 left", "+3V3", "LOOP_OUT")
    s.add("J701", connector("socket", "INTERLOCK", "1 2"), "0 18 left", "LOOP_OUT", "LOOP_BACK")
    s.add("R703", resistor("10 kΩ"), "23 24 down", "LOOP_BACK", GND)
    s.add("C702", capacitor("100 nF"), "31 24 down", "LOOP_BACK", GND)
    s.add("U702", SCHMITT, "39 21", "LOOP_BACK", "INTERLOCK", supply=_LOGIC)
    # 1 mA keeps the thermostat's contact clean.
    s.add("R704", resistor("820 Ω"), "16 32 left", "+3V3", "THERMOSTAT")
    s.add("J702", connector("socket", "THERMOSTAT", "1 2"), "0 31 left", "THERMOSTAT", "SOUND")
    s.add("R705", resistor("2.2 kΩ"), "23 37 down", "SOUND", GND)
    s.add("C703", capacitor("100 nF"), "31 37 down", "SOUND", GND)
    s.add("U703", SCHMITT, "39 34", "SOUND", "HEALTHY", supply=_LOGIC)
    s.add("U704", AND3, "58 21", "ALIVE", "INTERLOCK", "HEALTHY", "PERMIT", supply=_LOGIC)


def _latch(s: Sheet) -> None:
    s.group("Only a new rising edge of OUTPUT_ENABLE sets the latch again", 0, 43)
    s.add("U705", FLIP_FLOP, "14 7", "+3V3", "OUTPUT_ENABLE", "PERMIT", "LATCHED", supply=_LOGIC)
    s.add("U706", AND2, "32 7", "OUTPUT_ENABLE", "LATCHED", "ARMED", supply=_LOGIC)
    s.add("U707", INVERTER, "40 13", "EXTERNAL_SELECT", "INTERNAL", supply=_LOGIC)
    s.add("U708", AND2, "58 8", "ARMED", "INTERNAL", "SWITCH_ON", supply=_LOGIC)
    s.add("U709", AND2, "58 17", "ARMED", "EXTERNAL_SELECT", "EXTERNAL_ON", supply=_LOGIC)


def _supply_monitor(s: Sheet) -> None:
    s.group("A rail that sags pulls SOUND low", 0, 63)
    s.add("R706", resistor("23.2 kΩ"), "2 6 down", "+3V3", "THRESHOLD")
    s.add("R707", resistor("10 kΩ"), "2 13 down", "THRESHOLD", GND)
    rails = (
        ("+5V", "33 kΩ", GND, "10 kΩ"),
        ("+12V", "95.3 kΩ", GND, "10 kΩ"),
        ("+3V3", "10 kΩ", "-5V", "22.6 kΩ"),
        ("+3V3", "10 kΩ", "-12V", "49.9 kΩ"),
    )
    for index, (top, top_ohms, bottom, bottom_ohms) in enumerate(rails):
        s.group("", 16 + 29 * (index % 2), 63 + 16 * (index // 2))
        watched = f"WATCH{index + 1}"
        s.add(f"R{710 + 2 * index}", resistor(top_ohms), "0 6 down", top, watched)
        s.add(f"R{711 + 2 * index}", resistor(bottom_ohms), "0 12 down", watched, bottom)
        inputs, turn = (
            (("THRESHOLD", watched), "flip") if bottom == GND else ((watched, "THRESHOLD"), "right")
        )
        supply = () if index else _LOGIC
        s.add(f"U710{'ABCD'[index]}", COMPARATORS, f"16 10 {turn}", *inputs, "SOUND", supply=supply)
