"""Sizes a model so that it truly has the capacity and the impedance that were asked for."""

from copy import copy
from dataclasses import replace

from nickelbench.cells import Cell
from nickelbench.emulator.cell.model import REFERENCE_C, CellModel
from nickelbench.emulator.cell.parameters import Parameters
from nickelbench.errors import Fix, InputError
from nickelbench.procedure import hours
from nickelbench.quantities import show_capacity


def discharge_time_s(
    model: CellModel, current_a: float, final_v: float, ambient_c: float = REFERENCE_C
) -> float:
    """How long a copy of the model gives `current_a` (a size) before it falls to `final_v`."""
    elapsed_s, step_s = 0.0, hours(0.2) * model.parameters.size_ah / current_a
    for _ in range(10):
        while True:
            trial = copy(model)
            trial.advance(step_s, -current_a, ambient_c)
            if trial.voltage_v(-current_a) <= final_v:
                break
            model, elapsed_s = trial, elapsed_s + step_s
        step_s /= 3
    return elapsed_s


def rated_capacity_ah(parameters: Parameters, cell: Cell) -> float:
    """What a new cell gives after the charge, rest and discharge by which its standard rates it."""
    if cell.designation.rated_by_maker:
        rate = float(cell.declared.get("Fcr", 0.1))
        charge_h, rest_h, discharge_rate, final_v = 2.4 / rate, 0.0, 1.0, 0.9
    else:
        rate, charge_h, rest_h, discharge_rate, final_v = (
            0.1,
            14 if cell.designation.vented else 16,
            1.0,
            0.2,
            1.0,
        )
    model = CellModel(parameters, parameters.electrodes.empty_charge)
    model.advance(hours(charge_h), rate * cell.capacity_ah, REFERENCE_C)
    model.advance(hours(rest_h), 0.0, REFERENCE_C)
    current_a = discharge_rate * cell.capacity_ah
    return current_a * discharge_time_s(model, current_a, final_v * cell.series) / hours(1)


def sized_to_give(capacity_ah: float, parameters: Parameters, cell: Cell) -> Parameters:
    size_ah = capacity_ah * 1.1
    for _ in range(40):
        parameters = replace(parameters, size_ah=size_ah)
        share = rated_capacity_ah(parameters, cell) / capacity_ah
        if abs(share - 1) < 5e-5:
            return parameters
        size_ah /= max(share, 0.5)
        if size_ah > 10 * max(capacity_ah, cell.capacity_ah):
            break
    raise InputError(
        f"No such emulated cell gives {show_capacity(capacity_ah)} at the currents of one rated "
        f"{show_capacity(cell.capacity_ah)}. Bring --emu capacity nearer to the rating, or ease its defects.",
        fixes=[Fix("--emu", "capacity", example=show_capacity(cell.capacity_ah))],
    )


def with_impedance(magnitude_ohm: float, parameters: Parameters) -> Parameters:
    """The same cell, with this |Z| at 1 kHz when it is new and at 20 °C."""

    def impedance(ohmic_ohm: float) -> complex:
        return CellModel(replace(parameters, ohmic_ohm=ohmic_ohm), 0.9).impedance_ohm(1000.0)

    electrodes = impedance(0.0)
    if abs(electrodes) > magnitude_ohm / 2:
        # Only livelier electrodes let a cell have so low an impedance.
        livelier = parameters.sluggishness * magnitude_ohm / (2.1 * abs(electrodes))
        return with_impedance(magnitude_ohm, replace(parameters, sluggishness=livelier))
    per_ohm = impedance(1.0) - electrodes
    along = (electrodes / per_ohm).real
    across = (electrodes / per_ohm).imag
    return replace(parameters, ohmic_ohm=((magnitude_ohm / abs(per_ohm)) ** 2 - across**2) ** 0.5 - along)
