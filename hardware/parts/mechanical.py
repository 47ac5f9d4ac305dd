"""Connectors, switches, and what is bought with the board but not soldered to it."""

from functools import cache

from hardware.parts.part import Part, box, unchecked, unit

_FAMILIES = {
    "terminal": (
        "Screw terminal, 24 A", "Phoenix Contact", "MKDS 3/ {n}-5,08",
        "TerminalBlock_Phoenix:TerminalBlock_Phoenix_MKDS-3-{n}-5.08_1x{n:02}_P5.08mm_Horizontal",
    ),
    "socket": (
        "Locking header", "JST", "B{n}B-XH-A(LF)(SN)",
        "Connector_JST:JST_XH_B{n}B-XH-A_1x{n:02}_P2.50mm_Vertical",
    ),
    "header": (
        "Pin header", "Würth Elektronik", "6130{n:02}11121",
        "Connector_PinHeader_2.54mm:PinHeader_1x{n:02}_P2.54mm_Vertical",
    ),
}  # fmt: skip


@cache
def connector(family: str, name: str, pin_names: str) -> Part:
    """A connector whose pins are numbered in the order given."""
    names = pin_names.split()
    description, maker, number, footprint = (text.format(n=len(names)) for text in _FAMILIES[family])
    units = box(" ".join(f"{pin}:{n}" for n, pin in enumerate(names, start=1)))
    symbol = f"Connector_Generic:Conn_01x{len(names):02}"
    return Part(name, description, maker, number, footprint, symbol, units)


RELAY = Part(
    "G6K-2F-Y", "Signal relay, 24 V coil", "Omron", "G6K-2F-Y DC24", "Relay_SMD:Relay_DPDT_Omron_G6K-2F-Y",
    "Relay:G6K-2",
    (unit("coil", "+:1 -:8"), unit("contact", "NC1:2 NO1:4 COM1:3"), unit("contact", "NC2:7 NO2:5 COM2:6")),
    model="RELAY", figures=unchecked(thermal_emf="10 µV"),
)  # fmt: skip
BUTTON = Part(
    "RESET", "Push button", "Omron", "B3F-1000", "Button_Switch_THT:SW_PUSH_6mm", "Switch:SW_Push",
    (unit("button", "1:1 2:2"),),
)  # fmt: skip
COIN_HOLDER = Part(
    "CR2032", "Coin cell holder", "Keystone", "1060", "Battery:BatteryHolder_Keystone_1060_1x2032",
    "Device:Battery_Cell", (unit("battery", "+:1 -:2"),),
)  # fmt: skip

POWER_SUPPLY = Part(
    "5 V, 14 A", "Mains supply with a floating output", "Mean Well", "LRS-75-5",
    figures=unchecked(output="5 V", tolerance="5 %"),
)  # fmt: skip
HEAT_SINK = Part(
    "LA 6", "Heat sink with a 5 V fan, 100 mm", "Fischer Elektronik", "LA 6 100 05",
    figures=unchecked(with_fan="0.45 °C/W", without_fan="3 °C/W"),
)  # fmt: skip
THERMAL_PAD = Part(
    "TO-247", "Insulating pad, alumina, with paste", "Fischer Elektronik", "AOS 218 247 1",
    figures=unchecked(case_to_sink="0.5 °C/W"),
)  # fmt: skip
THERMOSTAT = Part(
    "85 °C", "Thermostat that opens when hot, on the heat sink", "Sensata", "67L085",
    figures=unchecked(opens="85 °C", tolerance="5 °C"),
)  # fmt: skip
LOOSE_PARTS = (
    (2, POWER_SUPPLY),
    (1, HEAT_SINK),
    (4, THERMAL_PAD),
    (1, THERMOSTAT),
    (3, Part("MINI", "Blade fuse holder", "Keystone", "3568")),
    (1, Part("CR2032", "Lithium coin cell", "Panasonic", "CR2032")),
    (1, Part("REPL", "Jumper", "Würth Elektronik", "60900213421")),
)
