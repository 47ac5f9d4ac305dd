"""The emulated world, and the `--emu K=V` keys that set it."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from nickelbench.board.budget import FULL
from nickelbench.board.stage import read_stage
from nickelbench.board.tester import BOARDS, INSTRUMENTS, STAGE
from nickelbench.cells import Cell, read_cell
from nickelbench.cells.settings import known_name
from nickelbench.emulator.cell import CELL_KEYS
from nickelbench.emulator.cell.making import cell_key_fix
from nickelbench.emulator.chamber import ROOM_C
from nickelbench.emulator.faults import ALIASES, FAULTS, SPELLS, Fault
from nickelbench.errors import Fix, InputError
from nickelbench.fixes import offering
from nickelbench.quantities import example_quantity, read_pairs, read_whole, read_within
from nickelbench_firmware import wiring
from nickelbench_protocol.calibration import Stage

_LONGEST_S = 10 * 365.25 * 86_400
_LARGEST_SEED = 10**18 - 1


def default_cell() -> Cell:
    return read_cell("HRM 15/51", "2000mAh")


@dataclass(frozen=True)
class World:
    """By default: a sound cell on a calibrated board, in a chamber that follows the procedure."""

    cell: Cell = field(default_factory=default_cell)
    cell_options: tuple[tuple[str, str], ...] = ()
    seed: int = 0
    serial: str | None = None
    ambient_c: float | None = None
    warming_k_per_min: float = 0.0
    stage: Stage | None = None
    calibrated: bool = True
    leads_ohm: float = 0.02
    hum_v: float = 20e-6
    interlock_closed: bool = True
    operator_present: bool = True
    strides: bool = True
    faults: tuple[Fault, ...] = ()
    board: str = FULL
    """The tester's model."""

    @property
    def serial_number(self) -> str:
        return self.serial or f"EMU-{self.seed}"

    @property
    def wired(self) -> wiring.Board:
        return wiring.Board(self.board == "aa")

    @property
    def start_c(self) -> float:
        return ROOM_C if self.ambient_c is None else self.ambient_c


class Reader(NamedTuple):
    """How a key's value is read, and what can be offered in place of a bad one."""

    read: Callable[[str, str], object]
    choices: tuple[str, ...] = ()
    example: str = ""


def _number(unit: str, least: float, most: float) -> Reader:
    return Reader(
        lambda text, what: read_within(text, unit, what, least, most),
        example=example_quantity(unit, least, most),
    )


def _either(true: str, false: str) -> Reader:
    def read(text: str, what: str) -> bool:
        if text.lower() not in (true, false):
            raise InputError(f'{what}: "{text}" is neither {true} nor {false}.')
        return text.lower() == true

    return Reader(read, (true, false))


def _seed(text: str, what: str) -> int:
    return read_whole(text, what, 0, _LARGEST_SEED)


def _serial(text: str, what: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_-]{1,32}", text):
        raise InputError(f'{what}: "{text}" must be up to 32 letters, digits and hyphens.')
    return text


def _board(text: str, what: str) -> str:
    return known_name(text, dict.fromkeys((*BOARDS, *INSTRUMENTS)), what)


_KEYS: dict[str, tuple[str, Reader]] = {
    "board": ("board", Reader(_board, (*BOARDS, *INSTRUMENTS))),
    "seed": ("seed", Reader(_seed, example="7")),
    "serial": ("serial", Reader(_serial, example="EMU-7")),
    "ambient": ("ambient_c", _number("degC", -50, 100)),
    "warming": ("warming_k_per_min", _number("degC/min", 0, 10)),
    "calibrated": ("calibrated", _either("yes", "no")),
    "leads": ("leads_ohm", _number("ohm", 0, 100)),
    "hum": ("hum_v", _number("V", 0, 0.1)),
    "interlock": ("interlock_closed", _either("closed", "open")),
    "operator": ("operator_present", _either("present", "absent")),
    "stride": ("strides", _either("yes", "no")),
}
"""The field of `World` that each key sets, and how its value is read."""
KEYS = {**CELL_KEYS, **_KEYS, "stage": None, "fault": None}


def key_fix(name: str) -> Fix:
    """`--emu NAME`, with its choices or an example."""
    if name in CELL_KEYS:
        return cell_key_fix(name)
    if name == "stage":
        return Fix("--emu", name, example="500A")
    if name == "fault":
        return Fix("--emu", name, tuple(FAULTS))
    reader = _KEYS[name][1]
    return Fix("--emu", name, reader.choices, reader.example)


def read_world(emu_options: Iterable[str] | None, cell: Cell | None = None) -> World:
    """Raises `InputError` for a key or value that cannot be read. `fault` may be given many times."""
    faults, settings = [], []
    for option in emu_options or ():
        ((typed, text),) = read_pairs([option], "--emu").items()
        name = known_name(typed, KEYS, "--emu", key_fix)
        if name == "fault":
            with offering(key_fix(name)):
                faults.append(read_fault(text))
        else:
            settings.append(f"{name}={text}")
    given = read_pairs(settings, "--emu")
    fields = {}
    for name, (key, reader) in _KEYS.items():
        if name in given:
            with offering(key_fix(name)):
                fields[key] = reader.read(given[name], f"--emu {name}")
    cell = cell or default_cell()
    board = str(fields.get("board", FULL))
    if "stage" in given and (board in INSTRUMENTS or STAGE in BOARDS[board][1]):
        raise InputError(f"--emu stage: {board} takes no external stage. Leave one of the two out.")
    with offering(key_fix("stage")):
        stage = read_stage(given["stage"], cell.series) if "stage" in given else None
    return World(
        cell,
        tuple(pair for pair in given.items() if pair[0] in CELL_KEYS),
        stage=stage,
        faults=tuple(faults),
        **fields,  # type: ignore[arg-type]
    )


def read_fault(text: str) -> Fault:
    """NAME, NAME@TIME or, for one that ends by itself, NAME@TIME+LENGTH."""
    what = "--emu fault"
    typed, timed, times = text.partition("@")
    name = known_name(typed, {**FAULTS, **ALIASES}, what)
    start, lasts, outage = times.partition("+")
    at_s = 0.0 if not timed or start.strip() == "0" else read_within(start, "s", what, 0, _LONGEST_S)
    if not lasts:
        return Fault(ALIASES.get(name, name), at_s)
    if name not in SPELLS:
        raise InputError(f'{what}: {name} has no length. Leave "+{outage}" out of "{text}".')
    return Fault(name, at_s, read_within(outage, "s", what, 0, _LONGEST_S))
