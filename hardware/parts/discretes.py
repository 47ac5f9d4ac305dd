"""Transistors and diodes."""

from hardware.parts.part import Part, unchecked, unit

_SOT23 = "Package_TO_SOT_SMD:SOT-23"
_TO247 = "Package_TO_SOT_THT:TO-247-3_Vertical"
_POWER_NMOS = ("Device:Q_NMOS_GDS", (unit("nmos", "G:1 D:2 S:3"),))

SOURCE_FET = Part(
    "IRFP140N", "N-channel MOSFET, on the heat sink", "Infineon", "IRFP140NPBF", _TO247, *_POWER_NMOS,
    model="IRFP140N", figures=unchecked(junction_to_case="1.1 °C/W", max_junction="175 °C"),
)  # fmt: skip
SINK_FET = Part(
    "IRFP9140N", "P-channel MOSFET, on the heat sink", "Infineon", "IRFP9140NPBF", _TO247,
    "Device:Q_PMOS_GDS", (unit("pmos", "G:1 D:2 S:3"),), model="IRFP9140N",
    figures=unchecked(junction_to_case="1.1 °C/W", max_junction="175 °C", on_resistance="117 mΩ"),
)  # fmt: skip
BIAS_FET = Part(
    "IRF510", "N-channel MOSFET, on the heat sink", "Vishay", "IRF510PBF",
    "Package_TO_SOT_THT:TO-220-3_Vertical", *_POWER_NMOS, model="IRF510",
)  # fmt: skip
SWITCH_FET = Part(
    "CSD18502Q5B", "N-channel MOSFET, 40 V", "Texas Instruments", "CSD18502Q5B",
    "Package_TO_SOT_SMD:TDSON-8-1", "Transistor_FET:CSD18502Q5B", (unit("nmos", "G:4 D:5 S:1,2,3"),),
    model="CSD18502", figures=unchecked(on_resistance="1.8 mΩ", leakage="1 µA", leakage_at="32 V"),
)  # fmt: skip
LOW_RANGE_FET = Part(
    "IRLML0030", "N-channel MOSFET, 30 V", "Infineon", "IRLML0030TRPBF", _SOT23, "Transistor_FET:IRLML0030",
    (unit("nmos", "G:1 D:3 S:2"),), model="IRLML0030",
)  # fmt: skip
SMALL_FET = Part(
    "AO3400A", "N-channel MOSFET, logic level", "Alpha & Omega", "AO3400A", _SOT23, "Transistor_FET:AO3400A",
    (unit("nmos", "G:1 D:3 S:2"),), model="AO3400A",
)  # fmt: skip
PNP = Part(
    "MMBT5401", "PNP transistor", "onsemi", "MMBT5401LT1G", _SOT23, "Device:Q_PNP_BEC",
    (unit("pnp", "B:1 E:2 C:3"),), model="MMBT5401", figures=unchecked(leakage="50 nA"),
)  # fmt: skip

_ZENER = ("Device:D_Zener", (unit("zener", "K:1 A:2"),))
SIGNAL_DIODE = Part(
    "1N4148W", "Signal diode", "Diodes Inc.", "1N4148W-7-F", "Diode_SMD:D_SOD-123", "Device:D",
    (unit("diode", "K:1 A:2"),), model="SIGNAL",
)  # fmt: skip
SCHOTTKY = Part(
    "SS14", "Schottky diode, 1 A", "onsemi", "SS14", "Diode_SMD:D_SMA", "Device:D_Schottky",
    (unit("diode", "K:1 A:2"),), model="SCHOTTKY",
)  # fmt: skip
GATE_ZENER = Part(
    "15 V", "Zener diode", "Diodes Inc.", "BZT52C15-7-F", "Diode_SMD:D_SOD-123", *_ZENER, model="ZENER15"
)
RAIL_CLAMP = Part(
    "SMCJ6.0A", "Transient suppressor", "Littelfuse", "SMCJ6.0A", "Diode_SMD:D_SMC", *_ZENER, model="CLAMP6"
)
OUTPUT_CLAMP = Part(
    "SMAJ15CA", "Transient suppressor, two-way", "Littelfuse", "SMAJ15CA", "Diode_SMD:D_SMA", "Device:D_TVS",
    (unit("tvs", "A1:1 A2:2"),), model="CLAMP15", figures=unchecked(leakage="1 µA", leakage_at="15 V"),
)  # fmt: skip
