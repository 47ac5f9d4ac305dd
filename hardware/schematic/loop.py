"""Sheet 3: the setpoint, which also carries the 1 kHz tone, and the current loop's integrator."""

from hardware.circuit import GND, Sheet
from hardware.parts.analog import CHANGEOVER, DAC, DUAL_OPAMP
from hardware.parts.passives import (
    NETWORK_1_TO_1,
    capacitor,
    precision_capacitor,
    precision_resistor,
    resistor,
)


def draw() -> Sheet:
    sheet = Sheet(3, "loop", "Setpoint and current loop")
    _setpoint(sheet)
    _integrator(sheet)
    return sheet


def _setpoint(s: Sheet) -> None:
    s.group("SETPOINT = 2 × DAC − 2.5 V: zero at midscale, positive to charge", 0, 0)
    nets = ("DAC_SYNC", "DAC_SCK", "DAC_DIN", GND, "VREF", "DAC_OUT")
    s.add("U301", DAC, "8 8", *nets, supply=("+3V3A", GND))
    s.add("C301", capacitor("220 nF"), "23 5 up", "VREF", GND)
    s.add("R301", resistor("1 kΩ"), "28 13", "DAC_OUT", "DAC_SMOOTH")
    s.add("C302", precision_capacitor("22 nF"), "34 16 down", "DAC_SMOOTH", GND)
    s.add("R302", precision_resistor("10 kΩ"), "34 9", "VREF", "SET_SUM")
    s.add("R303", precision_resistor("10 kΩ"), "46 5", "SET_SUM", "SETPOINT")
    s.add("U302A", DUAL_OPAMP, "46 12", "SET_SUM", "DAC_SMOOTH", "SETPOINT", supply=("+5VA", "-5VA"))


def _integrator(s: Sheet) -> None:
    s.group("Not armed (S1): DRIVE = −FORCE_BUF. Armed (S2): CURRENT = −SETPOINT / 2.", 0, 22)
    s.add("RN301A", NETWORK_1_TO_1, "10 8", "FORCE_BUF", "HOLD_SUM")
    s.add("RN301B", NETWORK_1_TO_1, "30 3", "HOLD_SUM", "DRIVE")
    s.add("R304", precision_resistor("20 kΩ"), "10 14", "SETPOINT", "RUN_SUM")
    s.add("R305", precision_resistor("10 kΩ"), "10 19", "CURRENT", "RUN_SUM")
    nets = ("HOLD_SUM", "RUN_SUM", "LOOP_SUM", "ARMED")
    s.add("U303", CHANGEOVER, "26 13", *nets, supply=("+12V", "-12V", "+5VA", GND))
    s.add("C303", precision_capacitor("10 nF"), "42 7", "LOOP_SUM", "DRIVE")
    s.add("U302B", DUAL_OPAMP, "42 14", "LOOP_SUM", GND, "DRIVE")
