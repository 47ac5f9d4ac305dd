"""Plays a log's current into the model, and scores what comes out."""

from copy import copy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nickelbench.emulator.cell import CellModel
from nickelbench.emulator.cell.families import cooling_w_per_k
from nickelbench.emulator.cell.parameters import Electrodes, Parameters
from nickelbench.emulator.cell.rating import discharge_time_s
from nickelbench.trace import Column
from tools.cell_fit.cases import FINAL_V, Case

_STILL_AIR = 0.25
"""Cooling on a bench, as a share of that in a chamber: 0.04 W/K for an AA cell."""
_RUN_ON = 0.25


class Specimen(NamedTuple):
    """The three quantities that belong to a log's own cells."""

    size_ah: float
    ohm_ah: float
    start_charge: float


@dataclass(frozen=True)
class Played:
    case: Case
    cell_v: Column
    case_c: Column
    capacity_ah: float
    peak_ah: float
    """The charge put in at the model's peak. Where the log ends first, the model is charged on."""

    @property
    def rms_v(self) -> float:
        return float(np.sqrt(np.nanmean((self.cell_v - self.case.cell_v) ** 2)))

    @property
    def logged_peak_ah(self) -> float:
        return _top_of(self.case.put_in_ah, self.case.cell_v[self.case.charging])

    @property
    def peak_error(self) -> float:
        return self.peak_ah / self.logged_peak_ah - 1


def play(case: Case, electrodes: Electrodes, specimen: Specimen) -> Played:
    size_ah = specimen.size_ah
    parameters = Parameters(
        electrodes,
        size_ah,
        specimen.ohm_ah / size_ah,
        _STILL_AIR * cooling_w_per_k(size_ah),
    )
    model = CellModel(parameters, specimen.start_charge, case.ambient_c)
    steps_s = np.diff(case.time_s, prepend=case.time_s[0]).tolist()
    steps_ah = np.diff(case.passed_ah, prepend=case.passed_ah[0]).tolist()
    cell_v, case_c, run_on = [], [], []
    last, discharge_start, capacity_ah = case.charging.stop - 1, case.discharge_start, 0.0
    for point, (dt_s, dq_ah, current_a) in enumerate(
        zip(steps_s, steps_ah, case.current_a.tolist(), strict=True)
    ):
        if dt_s > 0:
            model.advance(dt_s, 3600 * dq_ah / dt_s, case.ambient_c)
        cell_v.append(model.voltage_v(current_a))
        case_c.append(model.temperature_c)
        if point == discharge_start and case.capacity_ah:
            size_a = -float(np.median(case.current_a[case.current_a < 0]))
            capacity_ah = size_a * discharge_time_s(model, size_a, FINAL_V, case.ambient_c) / 3600
        if point == last:
            run_on = _run_on(model, current_a, case.ambient_c)
    put_in_ah = case.put_in_ah
    curve = np.array([*zip(put_in_ah, cell_v[case.charging], strict=True), *run_on])
    curve[len(put_in_ah) :, 0] += put_in_ah[-1]
    return Played(case, np.array(cell_v), np.array(case_c), capacity_ah, _top_of(curve[:, 0], curve[:, 1]))


def _run_on(model: CellModel, current_a: float, ambient_c: float) -> list[tuple[float, float]]:
    model = copy(model)
    step_ah = _RUN_ON * model.parameters.size_ah / 25
    points = []
    for step in range(1, 26):
        model.advance(3600 * step_ah / current_a, current_a, ambient_c)
        points.append((step * step_ah, model.voltage_v(current_a)))
    return points


def _top_of(charge_ah: Column, cell_v: Column) -> float:
    """Where the voltage first comes within 1 mV of its highest, since a top can be flat for hours."""
    highest_v = np.fmax.accumulate(np.nan_to_num(cell_v))
    return float(np.interp(highest_v[-1] - 0.001, highest_v, charge_ah))
