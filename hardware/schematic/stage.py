"""Sheet 4: the power stage, a class AB follower inside an inverting amplifier."""

from hardware.circuit import GND, Sheet
from hardware.parts.analog import OPAMP
from hardware.parts.discretes import BIAS_FET, PNP, SINK_FET, SOURCE_FET
from hardware.parts.passives import (
    NETWORK_1_TO_1,
    POWER_RESISTOR,
    TRIMMER,
    capacitor,
    precision_capacitor,
    resistor,
)

IDLE_CURRENT_A = 0.1
"""What RV401 is set for."""


def draw() -> Sheet:
    sheet = Sheet(4, "stage", "Power stage")
    title = (
        f"STAGE = −DRIVE. Q402 to Q405 share the heat sink. RV401 sets {IDLE_CURRENT_A * 1e3:.0f} mA in R407."
    )
    sheet.group(title, 0, 0)
    _amplifier(sheet)
    _bias(sheet)
    _follower(sheet)
    return sheet


def _amplifier(s: Sheet) -> None:
    s.add("RN301C", NETWORK_1_TO_1, "6 37", "DRIVE", "STAGE_SUM")
    s.add("RN301D", NETWORK_1_TO_1, "66 47", "STAGE_SUM", "STAGE")
    s.add("C401", precision_capacitor("47 pF"), "18 42", "STAGE_SUM", "BIAS_LOW")
    s.add("U401", OPAMP, "18 36 flip", "STAGE_SUM", GND, "BIAS_LOW", supply=("+12V", "-12V"))


def _bias(s: Sheet) -> None:
    """Q401 feeds 5 mA through Q402, whose threshold follows those of the power transistors as they warm."""
    s.add("R401", resistor("1.5 kΩ"), "22 7 down", "+12V", "FEED_BASE")
    s.add("R402", resistor("10 kΩ"), "14 15 down", "FEED_BASE", GND)
    s.add("R403", resistor("180 Ω"), "33 7 down", "+12V", "FEED_EMITTER")
    s.add("Q401", PNP, "32 12", "FEED_BASE", "FEED_EMITTER", "BIAS_HIGH")
    s.add("R404", resistor("10 kΩ"), "25 19 down", "BIAS_HIGH", "BIAS_GATE")
    s.add("R405", resistor("4.7 kΩ"), "25 26 down", "BIAS_GATE", "BIAS_TRIM")
    # Below the gate, a wiper that lifts lowers the idle current.
    s.add("RV401", TRIMMER, "25 32 down", "BIAS_TRIM", "BIAS_LOW")
    s.add("Q402", BIAS_FET, "32 23", "BIAS_GATE", "BIAS_HIGH", "BIAS_LOW")
    s.add("C402", capacitor("1 µF"), "40 27 down", "BIAS_HIGH", "BIAS_LOW")


def _follower(s: Sheet) -> None:
    s.add("R406", resistor("150 Ω"), "46 16", "BIAS_HIGH", "GATE_N")
    s.add("Q403", SOURCE_FET, "52 16", "GATE_N", "+5V", "SOURCE_N")
    s.add("R407", POWER_RESISTOR, "53 22 down", "SOURCE_N", "STAGE")
    s.add("R408", resistor("150 Ω"), "46 36", "BIAS_LOW", "GATE_P1")
    s.add("Q404", SINK_FET, "52 36 flip", "GATE_P1", "-5V", "SOURCE_P1")
    s.add("R409", POWER_RESISTOR, "53 30 down", "STAGE", "SOURCE_P1")
    s.add("R410", resistor("150 Ω"), "46 42", "BIAS_LOW", "GATE_P2")
    s.add("Q405", SINK_FET, "65 36 flip", "GATE_P2", "-5V", "SOURCE_P2")
    s.add("R411", POWER_RESISTOR, "66 30 down", "STAGE", "SOURCE_P2")
    s.add("R412", resistor("10 Ω"), "78 21 up", "STAGE", "SNUBBER")
    s.add("C403", capacitor("100 nF"), "78 15 up", "SNUBBER", GND)
