"""Sheet 8: the memories, the clock and the two thermometer probes."""

from hardware.circuit import GND, Sheet
from hardware.parts.digital import CLOCK, FLASH, FRAM, THERMOMETER
from hardware.parts.mechanical import COIN_HOLDER, connector
from hardware.parts.passives import PROBE_FEED, resistor

_LOGIC = ("+3V3", GND)


def draw() -> Sheet:
    sheet = Sheet(8, "peripherals", "Memory, clock and thermometers")
    _memories(sheet)
    _clock(sheet)
    _probe(sheet, 0, "CELL")
    _probe(sheet, 1, "AIR")
    return sheet


def _memories(s: Sheet) -> None:
    bus = ("MEMORY_SCK", "MEMORY_MOSI", "MEMORY_MISO")
    s.group("Journal", 0, 0)
    s.add("U801", FLASH, "10 4", "FLASH_CS", *bus, "FLASH_IO2", "FLASH_IO3", supply=_LOGIC)
    # In quad mode these two are outputs, so they are pulled up and not tied.
    s.add("R805", resistor("10 kΩ"), "23 4 left", "+3V3", "FLASH_IO2")
    s.add("R806", resistor("10 kΩ"), "23 9 left", "+3V3", "FLASH_IO3")
    s.group("Checkpoint and calibration", 38, 0)
    s.add("U802", FRAM, "10 4", "FRAM_CS", *bus, "+3V3", "+3V3", supply=_LOGIC)


def _clock(s: Sheet) -> None:
    s.group("Clock, and the bus's pull-ups", 0, 15)
    s.add("R801", resistor("2.2 kΩ"), "3 6 down", "+3V3", "I2C_SCL")
    s.add("R802", resistor("2.2 kΩ"), "3 15 up", "+3V3", "I2C_SDA")
    s.add("U803", CLOCK, "20 8", "I2C_SCL", "I2C_SDA", "COIN", supply=_LOGIC)
    s.add("BT801", COIN_HOLDER, "36 12 down", "COIN", GND)


def _probe(s: Sheet, index: int, name: str) -> None:
    """A probe is a tab that snaps off the board, and is joined to it again by a cable."""
    socket = connector("socket", f"{name} PROBE", "V+ SCL SDA GND")
    y = 37 + 14 * index
    s.group(f"To the {name.lower()} probe", 0, y)
    # A shorted cable must not take the logic supply down.
    s.add(f"R{803 + index}", PROBE_FEED, "5 5", "+3V3", f"{name}_FEED")
    s.add(f"J{801 + index}", socket, "17 4", f"{name}_FEED", "I2C_SCL", "I2C_SDA", GND)
    s.group(f"The {name.lower()} probe, on its own tab", 30, y)
    power, clock, data, ground = f"+{name}_V", f"{name}_SCL", f"{name}_SDA", f"{name}_GND"
    s.add(f"J{803 + index}", socket, "0 4 left", power, clock, data, ground)
    s.add(f"U{804 + index}", THERMOMETER, "22 6", clock, data, (ground, power)[index], supply=(power, ground))
