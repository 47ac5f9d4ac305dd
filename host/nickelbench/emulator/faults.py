"""What `--emu fault=NAME@TIME` does to the hardware. The firmware is told nothing, and must find it out."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NoReturn

from nickelbench.emulator.loads import Load, Overheating, Reversed, Source
from nickelbench_firmware import wiring

if TYPE_CHECKING:
    from nickelbench.emulator.board import EmulatedBoard

_LITHIUM = (3.7, 0.05)
_SHORT_OHM = 0.002


@dataclass(frozen=True)
class Fault:
    name: str
    at_s: float = 0.0
    """From the start of the first run. At 0, one that lasts is there from power-up."""
    outage_s: float = 10.0
    """How long a power cut lasts."""

    @property
    def momentary(self) -> bool:
        return self.name in _MOMENTARY

    def strike(self, board: "EmulatedBoard") -> None:
        board.machine.circuit.before_change()
        FAULTS[self.name](board, self)


class _Crash:
    """Takes a thermometer's place on the bus for one transfer, and raises what no driver expects."""

    def __init__(self, board: "EmulatedBoard") -> None:
        self._board = board
        self._devices = board.machine.i2c.devices
        self._displaced = self._devices.get(wiring.AIR_THERMOMETER_ADDRESS)
        if self._displaced:
            self._devices[wiring.AIR_THERMOMETER_ADDRESS] = self

    def read(self, *_: object) -> NoReturn:
        assert self._displaced
        self._devices[wiring.AIR_THERMOMETER_ADDRESS] = self._displaced
        raise MemoryError("injected by the emulator") if self._board.app else OSError()

    write = read


Injection = Callable[["EmulatedBoard", Fault], object]


def _set(part: str, **values: object) -> Injection:
    return lambda board, _: vars(getattr(board.machine, part)).update(values)


def _swap(replacement: Callable[[Load], Load]) -> Injection:
    return lambda board, _: setattr(board.machine.circuit, "load", replacement(board.machine.circuit.load))


def _unplug(address: int) -> Injection:
    return lambda board, _: board.machine.i2c.devices.pop(address, None)


FAULTS: dict[str, Injection] = {
    "power-cut": lambda board, fault: board.cut_power(fault.outage_s),
    "torn-write": lambda board, fault: board.cut_power_in_a_write(fault.outage_s),
    "supply-cut": lambda board, fault: board.cut_supply(fault.outage_s),
    "reset": lambda board, _: board.reset(),
    "no-cell": _set("circuit", force_open=True, sense_open=True),
    "cell-removed": _set("circuit", force_open=True, sense_open=True),
    "reversed-cell": _swap(Reversed),
    "lithium-cell": _swap(lambda load: Source(*_LITHIUM, load.temperature_c)),
    "short": _swap(lambda load: Source(0.0, _SHORT_OHM, load.temperature_c)),
    "open-sense": _set("circuit", sense_open=True),
    "open-force": _set("circuit", force_open=True),
    "case-thermometer-lost": _unplug(wiring.CELL_THERMOMETER_ADDRESS),
    "ambient-thermometer-lost": _unplug(wiring.AIR_THERMOMETER_ADDRESS),
    "over-temperature": _swap(Overheating),
    "current-mismatch": _set("circuit", stage_strength=0.5),
    "adc-silent": _set("adc", silent=True),
    "adc-reset": lambda board, _: board.machine.adc.reset(),
    "interlock-open": lambda board, _: board.machine.circuit.latch.open_interlock(),
    "exception": lambda board, _: _Crash(board),
    "hung-loop": lambda board, _: board.hang(),
    "hot-heat-sink": lambda board, _: board.machine.circuit.overheat_sink(),
    "ac-lost-samples": _set("tone", loses_samples=True),
    "clock-lost": _unplug(wiring.CLOCK_ADDRESS),
    "stuck-switch": _set("circuit", switch_stuck=True),
    "stuck-heartbeat": lambda board, _: board.machine.circuit.latch.break_timer(),
}
POWER_CUTS = ("power-cut", "torn-write", "supply-cut")
_MOMENTARY = (*POWER_CUTS, "reset", "adc-reset", "exception", "hung-loop", "hot-heat-sink")
ALIASES = {"thermometer-lost": "case-thermometer-lost"}
