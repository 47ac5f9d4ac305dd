"""Resistors, capacitors, shunts and other passive parts."""

from dataclasses import replace
from functools import cache

from hardware.parts.part import Part, checked, magnitude, unchecked, unit

_RESISTOR = (unit("resistor", "1:1 2:2"),)
_0805 = "Resistor_SMD:R_0805_2012Metric"


def _three_digit_code(amount: float) -> str:
    """4700 is 472: two digits, then the number of zeros."""
    digits = str(round(amount))
    return f"{digits[:2]}{len(digits) - 2}"


def _resistor(value: str, description: str, maker: str, number: str, footprint: str, **figures: str) -> Part:
    return Part(
        value, description, maker, number, footprint, "Device:R", _RESISTOR,
        model="resistor", figures=unchecked(**figures),
    )  # fmt: skip


@cache
def resistor(value: str) -> Part:
    number, suffix = value.split()
    whole, _, fraction = number.partition(".")
    code = f"{whole}{'K' if suffix == 'kΩ' else 'R'}{fraction}"
    return _resistor(value, "Resistor", "Yageo", f"RC0805FR-07{code}L", _0805, tolerance="1 %")


@cache
def precision_resistor(value: str) -> Part:
    number = f"ERA-6ARW{_three_digit_code(magnitude(value))}V"
    figures = {"tolerance": "0.05 %", "drift": "10 ppm/°C"}
    return _resistor(value, "Thin-film resistor", "Panasonic", number, _0805, **figures)


PULL = _resistor("100 MΩ", "High-value resistor", "Stackpole", "HMC0805JT100M", _0805, tolerance="5 %")
PROBE_FEED = _resistor(
    "47 Ω", "Resistor, 0.25 W", "Yageo", "RC1206FR-0747RL", "Resistor_SMD:R_1206_3216Metric", tolerance="1 %"
)
POWER_RESISTOR = _resistor(
    "100 mΩ", "Wire-element resistor", "Ohmite", "15FR100E",
    "Resistor_THT:R_Axial_Power_L25.0mm_W9.0mm_P30.48mm", tolerance="1 %", power="5 W",
)  # fmt: skip
LOW_SHUNT = _resistor(
    "3.9 Ω", "Foil resistor, S102J", "VPG Foil Resistors", "Y00753R90000B9L",
    "Resistor_THT:R_Box_L8.4mm_W2.5mm_P5.08mm", tolerance="0.1 %", drift="7 ppm/°C", ageing="100 ppm/year",
    heating="100 °C/W", thermal_emf="0.1 µV/°C", power="0.6 W",
)  # fmt: skip
HIGH_SHUNT = Part(
    "10 mΩ", "Four-terminal shunt, CSM3637", "VPG Foil Resistors", "Y14880R01000B9R",
    "nickelbench:R_Shunt_3637", "Device:R_Shunt", (unit("shunt", "1:1 2:2 3:3 4:4"),), model="shunt",
    figures=checked(tolerance="0.1 %", drift="15 ppm/°C", thermal_emf="3 µV/°C", power="3 W")
    # The maker gives 0.2 % for 2000 h at 3 W in 70 °C air. This one has at most 1 W, in 35 °C.
    | unchecked(ageing="300 ppm/year", heating="33 °C/W"),
)  # fmt: skip
MID_SHUNT = replace(
    HIGH_SHUNT,
    value="200 mΩ",
    description="Four-terminal foil shunt, CSM3637F",
    number="Y14750R20000B9R",
    figures=checked(tolerance="0.1 %", drift="10 ppm/°C", power="3 W")
    | unchecked(ageing="200 ppm/year", heating="33 °C/W", thermal_emf="3 µV/°C"),
)
TRIMMER = Part(
    "50 kΩ", "Trimmer, 25 turns", "Bourns", "3296W-1-503LF",
    "Potentiometer_THT:Potentiometer_Bourns_3296W_Vertical", "Device:R_Potentiometer_Trim",
    (unit("trimmer", "1:1 WIPER:2,3"),), model="resistor",
)  # fmt: skip


def _network(option: int, outer: str, inner: str) -> Part:
    values = (outer, inner, inner, outer)
    units = tuple(
        unit("resistor", f"R{n}.1:{n} R{n}.2:{9 - n}", value) for n, value in enumerate(values, start=1)
    )
    return Part(
        f"LT5400-{option}", "Four matched resistors", "Analog Devices", f"LT5400BCMS8E-{option}#PBF",
        "Package_SO:MSOP-8-1EP_3x3mm_P0.65mm_EP1.68x1.88mm", "Device:R_Pack04_Split", units, model="resistor",
        figures=unchecked(matching="0.025 %", matching_drift="1 ppm/°C", tolerance="15 %"),
    )  # fmt: skip


NETWORK_1_TO_1 = _network(1, "10 kΩ", "10 kΩ")
NETWORK_10_TO_1 = _network(3, "100 kΩ", "10 kΩ")
NETWORK_4_TO_1 = _network(7, "5 kΩ", "1.25 kΩ")


def _ceramic(value: str, description: str, grade: str, tolerance: str) -> Part:
    size, metric = ("1206", "3216") if magnitude(value) > 1e-6 else ("0805", "2012")
    number = f"C{size}C{_three_digit_code(magnitude(value) * 1e12)}{grade}ACTU"
    return Part(
        value, description, "KEMET", number, f"Capacitor_SMD:C_{size}_{metric}Metric", "Device:C",
        (unit("capacitor", "1:1 2:2"),), model="capacitor", figures=unchecked(tolerance=tolerance),
    )  # fmt: skip


@cache
def capacitor(value: str) -> Part:
    return _ceramic(value, "Ceramic capacitor, X7R, 25 V", "K3R", "10 %")


@cache
def precision_capacitor(value: str) -> Part:
    return _ceramic(value, "Ceramic capacitor, C0G, 50 V", "F5G", "1 %")


RESERVOIR = Part(
    "2200 µF", "Electrolytic capacitor, 16 V", "Panasonic", "EEU-FR1C222",
    "Capacitor_THT:CP_Radial_D12.5mm_P5.00mm", "Device:C_Polarized",
    (unit("electrolytic", "+:1 -:2"),), model="capacitor",
)  # fmt: skip
CHOKE = Part(
    "10 µH", "Inductor, 0.45 A", "Murata", "LQH32CN100K53L", "Inductor_SMD:L_1210_3225Metric", "Device:L",
    (unit("inductor", "1:1 2:2"),), model="CHOKE", figures=unchecked(resistance="300 mΩ"),
)  # fmt: skip
FUSE = Part(
    "15 A", "MINI blade fuse", "Littelfuse", "0297015.WXNV", "Fuse:Fuseholder_Blade_Mini_Keystone_3568",
    "Device:Fuse", (unit("fuse", "1:1 2:2"),), model="FUSE", figures=unchecked(resistance="4.6 mΩ"),
)  # fmt: skip
