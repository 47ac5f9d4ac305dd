"""What stands around the board in a simulation: supplies, a cell on its leads, and the firmware."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from hardware import constants
from hardware.circuit import Board
from hardware.schematic.full.stage import IDLE_CURRENT_A
from hardware.spice.cases import CASES, Cases, Load
from hardware.spice.deck import Analysis, Simulator, Wave, board_netlist
from nickelbench_firmware import wiring

CELL_CURRENT = "i(Vcell)"
"""Positive when charging."""
COLD_IDLE_A = IDLE_CURRENT_A / 4
"""A badly set or drifted bias, at which the stage is slowest through zero."""
LONGEST_STEP_S = 200e-6
"""In a longer time step, the solver's first guesses are so far off that a MOSFET's model can overflow."""

_ANALOG_SHEETS = ("supply", "loop", "stage", "output", "measurement")
_LOGIC_V = 3.3
_EDGE_S = 1e-6
_BEAT_S = 0.01

Points = Sequence[tuple[float, float]]


def range_for(wired: wiring.Board, current_a: float) -> int:
    return next(index for index, ua in enumerate(wired.range_full_scale_ua) if abs(current_a) <= ua / 1e6)


def dac_code(wired: wiring.Board, current_a: float, current_range: int) -> float:
    input_uv = current_a * wired.range_shunt_uohm[current_range] * wiring.CURRENT_AMPLIFIER_GAIN
    return wiring.DAC_ZERO_CODE * (1 + input_uv / wiring.DAC_HALF_SPAN_UV)


def as_changes(levels: Mapping[str, float]) -> tuple[str, ...]:
    return tuple(f"V{name} {level:.9g}" for name, level in levels.items())


@dataclass
class Firmware:
    """The pins and the DAC over time, moved in the order and with the waits that `wiring` lays down."""

    wired: wiring.Board
    now_s: float = 0.0
    waves: dict[str, list[tuple[float, float]]] = field(default_factory=dict)
    current_range: int = 0

    def write(self, name: str, level: float, before: float = 0.0) -> None:
        points = self.waves.setdefault(name, [(0.0, before)])
        points += [(self.now_s + _EDGE_S, points[-1][1]), (self.now_s + 2 * _EDGE_S, level)]
        self.now_s += 3 * _EDGE_S

    def pin(self, name: str, level: int) -> None:
        self.write(name, level * _LOGIC_V)

    def wait(self, duration_s: float) -> None:
        self.now_s += duration_s

    def beat(self, then: int = 0) -> None:
        self.pin("HEARTBEAT", 1)
        self.wait(50e-6)
        self.pin("HEARTBEAT", then)

    def run(self, ticks: int) -> None:
        for _ in range(ticks):
            self.beat()
            self.wait(_BEAT_S)

    def output_on(self) -> None:
        self.write("CODE", wiring.DAC_ZERO_CODE)
        self.beat()
        self.pin("OUTPUT_ENABLE", 1)
        self.wait(wiring.OUTPUT_ON_US * 1e-6)

    def output_off(self) -> None:
        self.pin("OUTPUT_ENABLE", 0)
        self.write("CODE", wiring.DAC_ZERO_CODE)
        self._select(0)
        self.wait(wiring.OUTPUT_OFF_US * 1e-6)

    def set_current(self, current_a: float) -> None:
        if range_for(self.wired, current_a) != self.current_range:
            self.write("CODE", wiring.DAC_ZERO_CODE)
            self.wait(wiring.RANGE_ZERO_US * 1e-6)
            self._select(range_for(self.wired, current_a))
            self.wait(wiring.RANGE_SWITCH_US * 1e-6)
        self.write("CODE", dac_code(self.wired, current_a, self.current_range))

    def reset(self) -> None:
        """Every pin falls at the same moment. The DAC keeps its code."""
        start_s = self.now_s
        for name in ("OUTPUT_ENABLE", "RANGE_MID", "RANGE_HIGH", "HEARTBEAT"):
            self.now_s = start_s
            self.pin(name, 0)

    def _select(self, current_range: int) -> None:
        levels = zip(("RANGE_MID", "RANGE_HIGH"), wiring.RANGE_SELECT_LEVELS[current_range], strict=True)
        for name, level in sorted(levels, key=lambda pair: -pair[1]):
            self.pin(name, level)
            self.wait(20e-6)
        self.current_range = current_range


def _source(name: str, level: "float | Points") -> str:
    if isinstance(level, float | int):
        return f"V{name} {name} 0 {level:.9g}"
    return (
        f"V{name} {name} 0 PWL(" + "\n+ ".join(f"{time_s:.9g} {value:.9g}" for time_s, value in level) + ")"
    )


@dataclass
class Bench:
    board: Board
    simulator: Simulator

    @cached_property
    def wired(self) -> wiring.Board:
        """The firmware's constants, not the schematic's, so that a difference between them shows."""
        return constants.wired(self.board)

    @property
    def cases(self) -> Cases:
        return CASES[self.board.name]

    def firmware(self) -> Firmware:
        return Firmware(self.wired)

    def steady(self, current_a: float, current_range: int | None = None) -> dict[str, float]:
        """The sources' levels for a current that is already flowing."""
        index = range_for(self.wired, current_a) if current_range is None else current_range
        mid, high = wiring.RANGE_SELECT_LEVELS[index]
        levels = {"RANGE_MID": mid * _LOGIC_V, "RANGE_HIGH": high * _LOGIC_V, "ARMED": _LOGIC_V}
        return levels | {"SWITCH_ON": _LOGIC_V, "CODE": dac_code(self.wired, current_a, index)}

    def circuit(
        self,
        load: Load,
        sources: Mapping[str, "float | Points"],
        rewired: Mapping[tuple[str, str], str] | None = None,
    ) -> list[str]:
        """The board with its sources. Where those drive ARMED themselves, the latch is left out."""
        levels: dict[str, float | Points] = {**self.cases.supplies, "P3V3": _LOGIC_V}
        levels |= dict.fromkeys(("CODE", "RANGE_MID", "RANGE_HIGH"), 0.0)
        sheets: tuple[str, ...] = _ANALOG_SHEETS
        links = list(self.cases.cables)
        if "ARMED" in sources:
            levels["HEALTHY"] = _LOGIC_V
        else:
            sheets += ("controller", "safety")
            levels |= dict.fromkeys(("OUTPUT_ENABLE", "HEARTBEAT", "EXTERNAL_SELECT"), 0.0)
            levels |= {"DOOR_SHUT": 1.0, "COOL": 1.0}
            links += [
                "Binterlock LOOP_OUT LOOP_BACK I=V(LOOP_OUT, LOOP_BACK) * V(DOOR_SHUT)",
                self.cases.cut_out,
            ]
        drives = [_source(name, level) for name, level in {**levels, **sources}.items()]
        return [*board_netlist(self.board, sheets, rewired or {}), *load.lines(), *links, *drives]

    @cached_property
    def _bias_curve(self) -> list[Wave]:
        idle = f"v(SOURCE_N,STAGE)/{self.board.value('R407')}"
        sweep = Analysis(f"dc RV401 {self.board.value('RV401')} 2k -100", (idle,))
        return self.simulator.run("bias", self.circuit(Load(), self.steady(0)), [sweep])[0]

    def bias(self, idle_a: float = IDLE_CURRENT_A) -> tuple[str, ...]:
        """Where a builder would leave a trimmer, turning it down until the idle current is reached."""
        if "RV401" not in self.board.components:
            return ()
        ohms, currents_a = self._bias_curve
        past = int(np.argmax(currents_a > idle_a))
        return (f"RV401 {np.interp(idle_a, currents_a[past - 1 : past + 1], ohms[past - 1 : past + 1]):.0f}",)

    def transient(
        self,
        name: str,
        circuit: Sequence[str],
        end_s: float,
        step_s: float,
        *probes: str,
        idle_a: float = IDLE_CURRENT_A,
    ) -> list[Wave]:
        """Time, the cell's current, and then each probe."""
        step_s = min(step_s, LONGEST_STEP_S)
        analysis = Analysis(
            f"tran {step_s:g} {end_s:g} 0 {step_s:g}", (CELL_CURRENT, *probes), self.bias(idle_a)
        )
        return self.simulator.run(name, circuit, [analysis])[0]
