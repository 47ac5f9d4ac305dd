"""A sound cell of each designation. These figures are typical ones, and rest on no log."""

import math
from dataclasses import replace

from nickelbench.cells import Cell
from nickelbench.emulator.cell.parameters import Parameters, fitted_electrodes

# Per rate class: ohmic resistance times capacity in Ω·Ah, and sluggishness beside the fitted consumer cells.
_CLASSES = {
    "L": (0.090, 1.6),
    "M": (0.045, 1.0),
    "J": (0.040, 0.8),
    "H": (0.024, 0.5),
    "X": (0.012, 0.25),
}
_BUTTON = (0.070, 1.6)
_SEALED_NICD = (0.016, 0.5)


def cooling_w_per_k(capacity_ah: float) -> float:
    """In a chamber's moving air. It grows with the surface."""
    return 0.15 * math.pow(capacity_ah / 2, 2 / 3)


def sound_parameters(cell: Cell) -> Parameters:
    """All but the exact size, which follows from the capacity that the cell is to give."""
    designation = cell.designation
    other = {"HB": _BUTTON, "KR": _SEALED_NICD}.get(designation.family, _CLASSES["M"])
    ohm_ah, sluggishness = _CLASSES[designation.rate_class] if designation.rate_class else other
    parameters = Parameters(
        fitted_electrodes(designation.chemistry),
        size_ah=cell.capacity_ah * 1.1,
        ohmic_ohm=ohm_ah / cell.capacity_ah,
        cooling_w_per_k=cooling_w_per_k(cell.capacity_ah),
        series=cell.series,
        sluggishness=sluggishness,
    )
    if designation.high_temperature:
        parameters = replace(parameters, shelf_life_h=3 * parameters.shelf_life_h)
    if "S" in designation.suffixes:
        parameters = replace(parameters, limiter_c=50.0)
    return parameters
