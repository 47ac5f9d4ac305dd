"""Makes the emulated cell from a designation and the `--emu` keys."""

import math
import random
from collections.abc import Mapping
from dataclasses import dataclass, replace

from nickelbench.cells import Cell
from nickelbench.emulator.cell.families import sound_capacity_ah, sound_parameters
from nickelbench.emulator.cell.model import CellModel
from nickelbench.emulator.cell.parameters import Parameters
from nickelbench.emulator.cell.rating import sized_to_give, with_impedance
from nickelbench.errors import Fix, InputError
from nickelbench.fixes import offering
from nickelbench.quantities import example_quantity, read_within


@dataclass(frozen=True)
class _Key:
    unit: str
    least: float
    most: float
    meaning: str


_KEYS = {
    "capacity": _Key("Ah", 1e-4, 1e4, "what the cell gives at its rated conditions"),
    "resistance": _Key("ohm", 1e-5, 1e3, "its true |Z| at 1 kHz, when full at 20 °C"),
    "life": _Key("cycles", 1, 1e6, "cycles until 60 % of its capacity is left"),
    "soc": _Key("%", 0, 100, "its state of charge at the start"),
    "flat": _Key("V", 0.05, 1.0, "it starts run flat, at this voltage per cell"),
    "stored": _Key("months", 0, 120, "months it lay empty, which give an early hump on charge"),
    "worn": _Key("%", 0, 200, "the share of its life that is already used"),
    "self-discharge": _Key("%", 0, 99.9, "charge that leaks away in 28 days at 20 °C"),
    "shelf-life": _Key("s", 3600, 1e11, "time at 20 °C until 60 % of its capacity is left"),
    "overcharge-life": _Key("", 0.1, 1e9, "overcharge, in capacities, until 60 % is left"),
    "acceptance": _Key("%", 1, 100, "the share of the current that it stores, far from full"),
    "rate-loss": _Key("", 0.1, 100, "its losses at high rates, as a multiple of a sound cell's"),
    "cold-loss": _Key("", 0, 10, "how fast those grow in the cold, as a multiple"),
    "heat-loss": _Key("", 0, 10, "how fast charge acceptance falls in the heat, as a multiple"),
    "cooling": _Key("", 0.05, 20, "its cooling, as a multiple of that in a chamber's moving air"),
    "weak-weld": _Key("A", 1e-3, 1e5, "the current that half breaks a joint inside it"),
    "limiter": _Key("degC", 30, 1000, "where its built-in temperature limiter acts"),
}
CELL_KEYS = {name: key.meaning for name, key in _KEYS.items()}

_SOUND_MARGIN = (1.04, 1.07)
"""What sound cells give, over their rating."""
_DELIVERED_CHARGE = (0.25, 0.45)
_FULL = 0.97
"""The state of charge at which a cell rests after a charge."""


def make_cell(cell: Cell, options: Mapping[str, str], seed: int = 0, ambient_c: float = 20.0) -> CellModel:
    """A sound cell, but for what `options` says. Keys that are not in `CELL_KEYS` are left to the caller."""
    given = {name: _read(name, text) for name, text in options.items() if name in _KEYS}
    chance = random.Random(f"cell {seed}")
    sound_ah = sound_capacity_ah(cell, chance.uniform(*_SOUND_MARGIN))
    parameters = sound_parameters(cell)
    parameters = replace(parameters, ohmic_ohm=parameters.ohmic_ohm * chance.uniform(0.95, 1.05))
    if "capacity" in given:
        parameters = sized_to_give(given["capacity"], _with_defects(parameters, given), cell)
    else:
        parameters = _with_defects(sized_to_give(sound_ah, parameters, cell), given)
    if "resistance" in given:
        parameters = with_impedance(given["resistance"], parameters)
    return _as_delivered(parameters, given, chance.uniform(*_DELIVERED_CHARGE), ambient_c)


def _read(name: str, text: str) -> float:
    key = _KEYS[name]
    with offering(cell_key_fix(name)):
        return read_within(text, key.unit, f"--emu {name}", key.least, key.most)


def cell_key_fix(name: str) -> Fix:
    key = _KEYS[name]
    return Fix("--emu", name, example=example_quantity(key.unit, key.least, key.most))


def _with_defects(sound: Parameters, given: Mapping[str, float]) -> Parameters:
    efficiency = given.get("acceptance", 100 * sound.electrodes.efficiency) / 100
    parameters = replace(
        sound,
        electrodes=replace(sound.electrodes, efficiency=efficiency),
        heat_loss=given.get("heat-loss", 1),
        life_cycles=given.get("life", sound.life_cycles),
        shelf_life_h=given.get("shelf-life", 3600 * sound.shelf_life_h) / 3600,
        overcharge_life=given.get("overcharge-life", sound.overcharge_life),
        sluggishness=sound.sluggishness * given.get("rate-loss", 1),
        cold_per_k=sound.cold_per_k * given.get("cold-loss", 1),
        cooling_w_per_k=sound.cooling_w_per_k * given.get("cooling", 1),
        weld_a=given.get("weak-weld", sound.weld_a),
        limiter_c=given.get("limiter", sound.limiter_c),
    )
    if "self-discharge" in given:
        per_h = -math.log1p(-given["self-discharge"] / 100) / (28 * 24)
        parameters = replace(parameters, self_discharge_per_h=per_h)
    return with_impedance(given["resistance"], parameters) if "resistance" in given else parameters


def _as_delivered(
    parameters: Parameters, given: Mapping[str, float], usual_charge: float, ambient_c: float
) -> CellModel:
    if "soc" in given and "flat" in given:
        raise InputError("--emu soc and --emu flat both set the charge at the start. Keep one.")
    empty = parameters.electrodes.empty_charge
    charge = empty + (_FULL - empty) * given.get("soc", 0 if "stored" in given else 100 * usual_charge) / 100
    if "flat" in given:
        charge = _charge_at(given["flat"], parameters)
    return CellModel(
        parameters,
        charge,
        ambient_c,
        cycles=parameters.life_cycles * given.get("worn", 0) / 100,
        film=-math.expm1(-given.get("stored", 0) / 6),
    )


def _charge_at(cell_v: float, parameters: Parameters) -> float:
    low, high = 0.0, 1.0
    for _ in range(40):
        middle = (low + high) / 2
        under = CellModel(parameters, middle).voltage_v(0.0) < cell_v * parameters.series
        low, high = (middle, high) if under else (low, middle)
    return high
