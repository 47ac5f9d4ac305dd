"""The KiCad netlist and the rule check, by SKiDL on KiCad's own symbols and footprints."""

import contextlib
import logging
import os
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hardware.circuit import OPEN, Board, Component, DesignError
from hardware.parts.part import Part, Pin

OWN_LIBRARY = Path(__file__).with_name("kicad")
_ROLES = {"in": "INPUT", "out": "OUTPUT", "tri": "TRISTATE", "io": "BIDIR", "power": "PWRIN"}
_ROLES |= {"source": "PWROUT", "passive": "PASSIVE"}
# These get their power through a connector, fuse, choke or diode, which the rule check cannot see through.
_FED_PASSIVELY = ("GND", "+5V", "+12V", "-12V", "+VSYS", "COIN", "+CELL_V", "CELL_GND", "+AIR_V", "AIR_GND")


def _kicad_folder(variable: str, name: str) -> Path:
    folder = Path(os.environ.get(variable, f"/usr/share/kicad/{name}"))
    if not folder.is_dir():
        raise DesignError(f"KiCad's {name} are not in {folder}: install kicad-{name}, or set {variable}")
    return folder


def _all_pins(part: Part) -> list[Pin]:
    return [*part.wired_pins(), *part.unused]


def footprint_faults(part: Part) -> Iterator[str]:
    library, name = part.footprint.split(":")
    folder = OWN_LIBRARY if library == "nickelbench" else _kicad_folder("KICAD6_FOOTPRINT_DIR", "footprints")
    path = folder / f"{library}.pretty" / f"{name}.kicad_mod"
    if not path.exists():
        yield f"there is no footprint {part.footprint}"
        return
    pads = re.findall(r'\(pad "?(\w+)', path.read_text(encoding="utf-8"))
    if missing := {number for pin in _all_pins(part) for number in pin.numbers} - set(pads):
        yield f"{part.footprint} has no pad {sorted(missing)}"


def _name_faults(part: Part, symbol: Any) -> Iterator[str]:
    """A pin of ours must bear the name that KiCad's symbol gives its number, where that is a name at all."""

    def letters(name: str) -> str:
        return "".join(sorted(re.sub(r"[~{}/]", "", name.upper())))

    theirs = {pin.num: pin.name.split("(")[0].split("}/")[0] for pin in symbol.pins}
    for pin in _all_pins(part):
        for number in pin.numbers:
            name = theirs.get(number)
            unnamed = name in ("~", "", number) or part.symbol.startswith("Connector")
            if name is None or not (unnamed or letters(name) in (letters(pin.name), letters(pin.name[:-1]))):
                yield f"pin {number} is {pin.name} here and {name} in {part.symbol}"


def _symbol(skidl: Any, component: Component, circuit: Any) -> Any:
    part = component.part
    fields = {"ref": component.reference, "tag": component.reference, "circuit": circuit}
    if part.symbol:
        symbol = skidl.Part(*part.symbol.split(":"), **fields)
    else:
        pins = [
            skidl.Pin(num=number, name=pin.name, func=skidl.Pin.types[_ROLES[pin.role]])
            for pin in _all_pins(part)
            for number in pin.numbers
        ]
        symbol = skidl.Part(name=part.value, tool=skidl.SKIDL, pins=pins, **fields)
    symbol.value, symbol.footprint, symbol.description = part.value, part.footprint, part.description
    symbol.datasheet, symbol.fields = "", {"Manufacturer": part.maker, "MPN": part.number}
    return symbol


class _Complaints(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(record.getMessage().split(" @ [")[0])


def _import_skidl(scratch: str) -> Any:
    os.environ["KICAD6_SYMBOL_DIR"] = str(_kicad_folder("KICAD6_SYMBOL_DIR", "symbols"))
    # On import it warns of each version of KiCad that is not installed.
    logging.disable(logging.WARNING)
    try:
        import skidl
    except ImportError as error:
        raise DesignError("SKiDL is not installed: pip install '.[hardware]'") from error
    finally:
        logging.disable(logging.NOTSET)
    skidl.set_default_tool(skidl.KICAD6)
    skidl.config.pickle_dir = scratch
    skidl.logger.stop_log_file_output()
    return skidl


def _wire(skidl: Any, board: Board, circuit: Any) -> list[str]:
    """Build the board in SKiDL, and say where its parts differ from KiCad's."""
    nets = {name: skidl.Net(name, circuit=circuit) for name in board.nets()}
    for name in _FED_PASSIVELY:
        nets[name].drive = skidl.POWER
    faults = []
    for component in board.components.values():
        part, symbol = component.part, _symbol(skidl, component, circuit)
        faults += [
            f"{part.number}: {fault}" for fault in (*_name_faults(part, symbol), *footprint_faults(part))
        ]
        net_of = {
            number: component.nets.get(pin.name, OPEN) for pin in _all_pins(part) for number in pin.numbers
        }
        for pin in symbol.pins:
            if pin.num in net_of:
                (circuit.NC if net_of[pin.num] == OPEN else nets[net_of[pin.num]]).connect(pin)
    return list(dict.fromkeys(faults))


def check_and_export(board: Board) -> tuple[str, list[str]]:
    """The netlist, and every error and warning of the rule check."""
    # SKiDL drops logs and libraries in the working folder.
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        skidl = _import_skidl(scratch)
        circuit = skidl.Circuit()
        faults = _wire(skidl, board, circuit)
        complaints = _Complaints()
        skidl.logger.erc_logger.handlers = [complaints]
        skidl.logger.rt_logger.handlers = [complaints]
        circuit.ERC()
        text = str(circuit.generate_netlist(file_="board.net", do_backup=False, track_src=False))
    text = re.sub(r'\(source "[^"]*"\)', '(source "hardware/schematic")', text)
    text = re.sub(r'\(date "[^"]*"\)', "(date)", text)
    # One line to a component or net keeps the file's history readable.
    text = re.sub(r"\n {5,}", " ", text)
    # SKiDL warns that its own top level has no tag, and refuses one that has.
    return text + "\n", faults + [each for each in complaints.messages if "Missing tag on  " not in each]
