"""Reads an external stage's profile: a TOML file, or just its current."""

import math
from copy import copy
from pathlib import Path

from nickelbench.cells.settings import known_name
from nickelbench.errors import InputError
from nickelbench.quantities import read_positive
from nickelbench.tomlfile import read_toml
from nickelbench_protocol.calibration import Correction, Stage

FORMAT = 1
_UNITS = {
    "full-scale": "A",
    "max-charge": "A",
    "shunt": "ohm",
    "divider": "",
    "shunt-tolerance": "%",
    "divider-tolerance": "%",
}
_USUAL_SHUNT_V = 0.1


def is_stage_file(text: str) -> bool:
    return text.lower().endswith(".toml")


def read_stage(text: str, series: int = 1) -> Stage:
    """A current alone, such as 500A, is a stage of that size both ways, with a divider to suit `series`."""
    if is_stage_file(text):
        figures = _read_file(Path(text))
    else:
        full_a = read_positive(text, "A", "stage")
        figures = {"full-scale": full_a, "shunt": _USUAL_SHUNT_V / full_a, "divider": series}
    stage = Stage(
        round(figures["full-scale"] * 1000),
        round(figures.get("max-charge", figures["full-scale"]) * 1000),
        round(figures["shunt"] * 1e9),
        round(figures.get("divider", 1) * 1000),
        tolerances=(
            _hundredths(figures.get("shunt-tolerance", 0)),
            _hundredths(figures.get("divider-tolerance", 0)),
        ),
    )
    try:
        stage.check()
    except ValueError as error:
        raise InputError(f"The stage {text} will not do: {error}.") from None
    return stage


def with_corrections(stage: Stage, voltage: Correction, current: Correction) -> Stage:
    corrected = copy(stage)
    corrected.voltage, corrected.current = voltage, current
    return corrected


def _hundredths(percent: float) -> int:
    return math.ceil(round(percent * 100, 6))


def _read_file(path: Path) -> dict[str, float]:
    figures: dict[str, float] = {}
    for typed, value in read_toml(path, FORMAT).items():
        name = known_name(typed, {**_UNITS, "format": ""}, str(path))
        if name in figures:
            raise InputError(f"{path} gives {name} twice. Keep one.")
        if name != "format":
            figures[name] = read_positive(str(value), _UNITS[name], f"{path}: {name}")
    for name, example in (("full-scale", "500 A"), ("shunt", "0.2 mohm")):
        if name not in figures:
            raise InputError(f'{path} gives no {name}. Add a line like: {name} = "{example}"')
    return figures
