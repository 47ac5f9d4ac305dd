"""Sheet 2: the Pico, the way into its REPL, the fan, and the external stage's connector."""

from hardware.circuit import GND, Sheet
from hardware.parts.digital import PICO
from hardware.parts.discretes import SCHOTTKY, SMALL_FET
from hardware.parts.mechanical import BUTTON, connector
from hardware.parts.passives import capacitor, resistor
from nickelbench_firmware import wiring

GPIO_NETS = {
    getattr(wiring, name): name.removesuffix("_PIN") for name in dir(wiring) if name.endswith("_PIN")
}
"""Each GPIO's net is named after its constant in the firmware."""

# These hold every output that can let current flow low, from the first moment of a reset.
_PULLED_DOWN = (
    "OUTPUT_ENABLE",
    "HEARTBEAT",
    "EXTERNAL_SELECT",
    "RANGE_MID",
    "RANGE_HIGH",
    "ARMED",
    "SWITCH_ON",
)
# Strong enough to beat the Pico's own pull-downs during a reset.
_PULLED_UP = ("ADC_CS", "ADC_SYNC", "DAC_SYNC", "FLASH_CS", "FRAM_CS")


def draw() -> Sheet:
    sheet = Sheet(2, "controller", "Controller, fan and external stage")
    _pico(sheet)
    _pulls(sheet)
    _fan(sheet)
    _external_stage(sheet)
    return sheet


def _pico(s: Sheet) -> None:
    s.group("Pico", 0, 0)
    gpios = {f"GP{gpio}": net for gpio, net in GPIO_NETS.items()}
    s.add("U201", PICO, "11 4", supply=(GND, GND), **gpios, **{"RUN": "RUN", "3V3": "+3V3", "VSYS": "+VSYS"})
    s.group("Fit the jumper, then reset, for the REPL", 36, 0)
    s.add("J201", connector("header", "REPL", "1 2"), "9 4", "REPL_JUMPER", GND)
    s.add("SW201", BUTTON, "24 5", "RUN", GND)
    s.add("C201", capacitor("10 µF"), "33 6 down", "+3V3", GND)


def _pulls(s: Sheet) -> None:
    s.group("Levels during a reset", 0, 37)
    for index, net in enumerate(_PULLED_DOWN):
        s.add(f"R{201 + index}", resistor("10 kΩ"), f"{4 + 10 * index} 6 down", net, GND)
    s.group("", 0, 47)
    for index, net in enumerate(_PULLED_UP):
        s.add(f"R{211 + index}", resistor("4.7 kΩ"), f"{4 + 10 * index} 4 down", "+3V3", net)


def _fan(s: Sheet) -> None:
    s.group("Fan, 5 V, up to 0.5 A", 36, 12)
    s.add("R221", resistor("1 kΩ"), "5 12", "FAN", "FAN_GATE")
    s.add("R222", resistor("10 kΩ"), "9 15 down", "FAN_GATE", GND)
    s.add("Q201", SMALL_FET, "16 12", "FAN_GATE", "FAN_RETURN", GND)
    s.add("D201", SCHOTTKY, "17 6 down", "+5V", "FAN_RETURN")
    s.add("J202", connector("socket", "FAN", "+ -"), "30 6", "+5V", "FAN_RETURN")


def _external_stage(s: Sheet) -> None:
    s.group("External stage", 0, 57)
    s.add("R231", resistor("470 Ω"), "14 3", "SETPOINT", "EXT_SETPOINT")
    s.add("R232", resistor("470 Ω"), "14 7", "EXTERNAL_ON", "EXT_ENABLE")
    s.add("R233", resistor("10 kΩ"), "19 10 down", "EXT_ENABLE", GND)
    stage = connector("socket", "STAGE", "SET SET_GND ENABLE GND SHUNT+ SHUNT- VOLTS+ VOLTS-")
    nets = ("EXT_SETPOINT", GND, "EXT_ENABLE", GND, "EXT_SHUNT_P", "EXT_SHUNT_N", "SENSE_P", "SENSE_N")
    s.add("J203", stage, "36 2", *nets)
