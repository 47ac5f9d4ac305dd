"""Turn the schematic into a SPICE netlist, and run ngspice on it."""

import random
import re
import shutil
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hardware.circuit import GND, OPEN, Board, Component, DesignError
from hardware.parts.part import magnitude

MODELS = Path(__file__).with_name("models.lib")
_TIMEOUT_S = 300
_OPTIONS = ".options method=gear rshunt=1e13 cshunt=1e-13 itl1=300 itl4=100"
# Rounding errors alone move a node that floats in the open switch by over 10 µV, so vntol must be above that.
_TOLERANCES = {"reltol": 2e-4, "abstol": 1e-9, "vntol": 1e-4}
# Another processor's rounding sends the solver along another path. So do these, and they are far larger.
_VALUE_PERTURBATION = 1e-6
_SOLVER_PERTURBATION = 0.1

Wave = NDArray[Any]


def node(net: str) -> str:
    if net == GND:
        return "0"
    return {"+": "P", "-": "N"}[net[0]] + net[1:] if net[0] in "+-" else net


def _model_parameters() -> dict[str, list[str]]:
    headers = [line.split() for line in MODELS.read_text(encoding="utf-8").splitlines() if ".subckt" in line]
    return {name: [word.split("=")[0] for word in words if "=" in word] for _, name, *words in headers}


def _elements(component: Component, parameters: Mapping[str, list[str]]) -> Iterator[str]:
    part = component.part

    def nodes(pins: Sequence[str]) -> list[str]:
        nets = [(pin, component.nets[pin]) for pin in pins]
        return [f"{component.reference}_{pin}" if net == OPEN else node(net) for pin, net in nets]

    units = [[pin.name for pin in unit.pins] for unit in part.units]
    if part.model == "RELAY":
        units = [[pin for unit in units for pin in unit]]
    for index, pins in enumerate(units):
        name = component.reference + ("ABCD"[index] if len(units) > 1 else "")
        ends = nodes([*pins, *(pin.name for pin in part.supply)])
        if part.model in ("resistor", "capacitor"):
            yield f"{name} {ends[0]} {ends[1]} {magnitude(part.units[index].value or part.value):g}"
        elif part.model == "shunt":
            yield f"{name} {ends[1]} {ends[2]} {magnitude(part.value):g}"
            yield f"{name}_top {ends[0]} {ends[1]} 0.2m"
            yield f"{name}_bottom {ends[2]} {ends[3]} 0.2m"
        else:
            figures = [f"{figure}={part[figure]:g}" for figure in parameters[part.model]]
            yield " ".join([f"X{name}", *ends, part.model, *figures])


def board_netlist(board: Board, sheets: Sequence[str], rewired: Mapping[tuple[str, str], str]) -> list[str]:
    """The sheets' parts that have a model. `rewired` moves a pin to another net, to break a loop there."""
    parameters = _model_parameters()
    references = dict.fromkeys(
        name for sheet in board.sheets if sheet.name in sheets for name in sheet.components
    )
    lines: list[str] = []
    for reference in references:
        component = board[reference]
        nets = {pin: rewired.get((reference, pin), net) for pin, net in component.nets.items()}
        if component.part.model:
            lines += _elements(Component(reference, component.part, nets), parameters)
    return lines


@dataclass(frozen=True)
class Analysis:
    """One analysis, after changes such as "Rcell 5m" that stay in force for those after it."""

    command: str
    probes: tuple[str, ...]
    changes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Simulator:
    """Runs decks, and leaves each in `folder`, where `ngspice -b` can run it again."""

    folder: Path
    seed: int | None = None
    """Perturbs each deck's resistors, capacitors, tolerances and time step, to test its margin."""

    def run(self, name: str, circuit: Sequence[str], analyses: Sequence[Analysis]) -> list[list[Wave]]:
        """For each analysis, its time, frequency or swept value, and then each probe."""
        if not shutil.which("ngspice"):
            raise DesignError("ngspice is not installed: `make hardware` installs it")
        tolerances = _TOLERANCES
        if self.seed is not None:
            chance = random.Random(f"{name} {self.seed}")
            circuit = [_perturbed_element(line, chance) for line in circuit]
            analyses = [_perturbed_analysis(analysis, chance) for analysis in analyses]
            tolerances = {
                option: _perturbed(value, _SOLVER_PERTURBATION, chance)
                for option, value in tolerances.items()
            }
        results = [self.folder / f"{name}.{index}.txt" for index in range(len(analyses))]
        # Where stepping finds no working point, optran gives the board 20 ms to settle into one.
        control = ["set wr_singlescale", "set num_threads=1", "set numdgt=12", "optran 1 1 1 5u 20m 0"]
        for analysis, result in zip(analyses, results, strict=True):
            control += [f"alter {change}" for change in analysis.changes]
            control += [analysis.command, f"wrdata {result.name} {' '.join(analysis.probes)}", "destroy all"]
        deck = self.folder / f"{name}.cir"
        options = " ".join([_OPTIONS, *(f"{option}={value:g}" for option, value in tolerances.items())])
        header = [f"* {name}", ".global code", MODELS.read_text(encoding="utf-8"), options]
        lines = [*header, *circuit, ".control", *control, "quit", ".endc", ".end", ""]
        deck.write_text("\n".join(lines), encoding="utf-8")
        complaints = _ngspice(deck)
        # ngspice exits with 0 after an analysis that it gave up on.
        if "abort" in complaints or "Error" in complaints or not all(each.exists() for each in results):
            raise DesignError(f"ngspice did not finish {deck.name}:\n{complaints[-1500:]}")
        return [_read(result, analysis) for result, analysis in zip(results, analyses, strict=True)]


def _perturbed(value: float, share: float, chance: random.Random) -> float:
    return value * (1 + chance.uniform(-share, share))


def _perturbed_element(line: str, chance: random.Random) -> str:
    """Changes the board's own resistors and capacitors, such as R401, and nothing else."""
    if not re.match(r"[RC]\d+[A-D]? ", line):
        return line
    start, value = line.rsplit(maxsplit=1)
    return f"{start} {_perturbed(float(value), _VALUE_PERTURBATION, chance):.12g}"


def _perturbed_analysis(analysis: Analysis, chance: random.Random) -> Analysis:
    """Changes a transient's longest time step, which ends its command as a plain number."""
    if not analysis.command.startswith("tran"):
        return analysis
    start, step_s = analysis.command.rsplit(maxsplit=1)
    return replace(analysis, command=f"{start} {_perturbed(float(step_s), _SOLVER_PERTURBATION, chance):g}")


def _ngspice(deck: Path) -> str:
    """What it says on standard error."""
    command = ["ngspice", "--batch", "--no-spiceinit", deck.name]
    try:
        return subprocess.run(
            command, cwd=deck.parent, capture_output=True, text=True, timeout=_TIMEOUT_S
        ).stderr
    except subprocess.TimeoutExpired as error:
        raise DesignError(f"ngspice did not finish {deck.name} in {_TIMEOUT_S} s") from error


def _read(path: Path, analysis: Analysis) -> list[Wave]:
    scale, *columns = np.loadtxt(path, ndmin=2).T
    path.unlink()
    if analysis.command.startswith("ac"):
        return [
            scale,
            *(real + 1j * imaginary for real, imaginary in zip(columns[::2], columns[1::2], strict=True)),
        ]
    return [scale, *columns]
