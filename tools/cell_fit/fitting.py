"""Least squares: of a chemistry over many logs, and of one log's own cells."""

from dataclasses import replace

import numpy as np
from scipy.optimize import least_squares

from nickelbench.emulator.cell.parameters import Electrodes
from nickelbench.trace import Column
from tools.cell_fit.cases import Case
from tools.cell_fit.playing import Played, Specimen, play

# Least, starting and greatest value. The bounds keep the model sane at rates and temperatures no log has.
_ELECTRODES = {
    "middle_v": (1.25, 1.315, 1.36),
    "slope_v": (0.005, 0.05, 0.15),
    "top_v": (0.01, 0.08, 0.25),
    "top_width": (0.03, 0.12, 0.3),
    "shoulder_v": (0.005, 0.06, 0.2),
    "shoulder_width": (0.03, 0.15, 0.3),
    "knee_v": (0.0015, 0.004, 0.015),
    "depletion": (0.01, 0.04, 0.1),
    "hysteresis_v": (0.02, 0.045, 0.08),
    "hysteresis_width": (0.02, 0.08, 0.2),
    "polarisation_v": (0.005, 0.015, 0.04),
    "polarisation_s": (30, 100, 400),
    "lag_h": (0.02, 0.04, 0.08),
    "efficiency": (0.88, 0.96, 0.995),
    "oxygen_width": (0.015, 0.04, 0.06),
    "oxygen_order": (0.3, 0.6, 1.0),
    "oxygen_per_k": (0.04, 0.08, 0.12),
    "oxygen_s": (30, 120, 400),
    "gas_v": (0.002, 0.02, 0.1),
    "gas_rate": (0.01, 0.02, 0.2),
    "gas_per_k": (0.005, 0.04, 0.1),
    "thermoneutral_v": (1.32, 1.36, 1.45),
    "heat_j_per_k_ah": (10, 18, 30),
}
_PROBE = 1e-3
"""The relative step for slopes. It must be wide of the model's own stepping error."""
# Residuals are in volts. These say what other errors are worth.
_V_PER_K = 0.002
_V_PER_PEAK_SHARE = 0.3
_V_PER_CAPACITY_SHARE = 1.0
_TOP_WEIGHT = 3.0
_V_PER_BOUND_WIDTH = 0.004


def fit_electrodes(cases: list[Case], like: Electrodes | None = None) -> Electrodes:
    """With `like`, the fit starts from that chemistry and strays only as far as the logs demand."""
    least, start, most = (np.array(column) for column in zip(*_ELECTRODES.values(), strict=True))
    shared, pull_v = len(start), _V_PER_BOUND_WIDTH
    if like:
        start, pull_v = np.array([getattr(like, name) for name in _ELECTRODES]), 3 * pull_v

    def electrodes(values: Column) -> Electrodes:
        return Electrodes(**dict(zip(_ELECTRODES, values[:shared].tolist(), strict=True)))

    def blocks(values: Column) -> list[Column]:
        own = values[shared:].reshape(-1, 3).tolist()
        played = [
            play(case, electrodes(values), Specimen(*row)) for case, row in zip(cases, own, strict=True)
        ]
        return [*map(_misfit, played), pull_v * (values[:shared] - start) / (most - least)]

    def residuals(values: Column) -> Column:
        return np.concatenate(blocks(values))

    first = np.concatenate([start, *(fit_specimen(case, electrodes(start)) for case in cases)])
    low, high = np.concatenate([_specimen_bounds(case) for case in cases], axis=1)
    found = least_squares(
        residuals,
        first,
        bounds=(np.concatenate([least, low]), np.concatenate([most, high])),
        jac_sparsity=_sparsity([len(block) for block in blocks(first)], shared),
        x_scale=np.concatenate([most - least, np.tile([0.3, 0.1, 0.1], len(cases))]),
        diff_step=np.full(len(first), _PROBE),
        max_nfev=60,
    )
    return electrodes(np.array([float(f"{value:.4g}") for value in found.x]))


def fit_specimen(case: Case, electrodes: Electrodes, *, blind_to_charge: bool = False) -> Specimen:
    """Fits to the capacity and the voltage; with `blind_to_charge`, to none from the last charge on.

    A log with no discharge shows its capacity only by its peak, so there the peak is fitted too.
    """
    misfit = _voltage_misfit if case.capacity_ah else _misfit
    if blind_to_charge:
        seen = np.arange(len(case.cell_v)) < case.last_charge
        case = replace(case, cell_v=np.where(seen, case.cell_v, np.nan))

    def residuals(values: Column) -> Column:
        return misfit(play(case, electrodes, Specimen(*values.tolist())))

    found = least_squares(
        residuals,
        _first_guess(case),
        bounds=_specimen_bounds(case),
        x_scale=np.array([0.3, 0.1, 0.1]),
        diff_step=np.full(3, _PROBE),
        max_nfev=40,
    )
    return Specimen(*found.x.tolist())


def _specimen_bounds(case: Case) -> tuple[Specimen, Specimen]:
    """A log that opens with a discharge opens with a full cell."""
    return Specimen(0.1, 0.002, 0.88 if case.discharge_start == 0 else 0.005), Specimen(10.0, 0.5, 1.1)


def _first_guess(case: Case) -> Specimen:
    swing_ah = float(np.ptp(case.passed_ah))
    if case.discharge_start is not None:
        return Specimen(1.15 * case.capacity_ah or swing_ah, 0.05, 0.9)
    starts_full = case.cell_v[1] > 1.5
    return Specimen(2.0, 0.1, 0.9) if starts_full else Specimen(swing_ah, 0.05, 0.08)


def _voltage_misfit(played: Played) -> Column:
    """Scaled so that every log weighs the same, and softened so that a misplaced knee does not rule."""
    error_v = (played.cell_v - played.case.cell_v)[~np.isnan(played.case.cell_v)]
    capacity_error = played.capacity_ah / played.case.capacity_ah - 1 if played.case.capacity_ah else 0.0
    softened_v = 0.05 * np.arcsinh(error_v / 0.05) / np.sqrt(len(error_v))
    return np.append(softened_v, _V_PER_CAPACITY_SHARE * capacity_error)


def _misfit(played: Played) -> Column:
    """The voltage, the shape of its top, the place of the peak, and the warming over the last charge."""
    case = played.case
    error_v = (played.cell_v - case.cell_v)[case.charging]
    top_v = error_v[-len(error_v) // 5 :]
    error_c = np.nan_to_num((played.case_c - case.case_c)[case.charging][-len(top_v) :])
    return np.concatenate(
        [
            _voltage_misfit(played),
            _TOP_WEIGHT * (top_v - top_v.mean()) / np.sqrt(len(top_v)) / 2,
            _V_PER_K * (error_c - error_c.mean()) / np.sqrt(len(top_v)),
            [_V_PER_PEAK_SHARE * played.peak_error * min(1.0, played.logged_peak_ah)],
        ]
    )


def _sparsity(block_sizes: list[int], shared: int) -> Column:
    """A log's residuals depend on the shared values and on its own three."""
    pattern = np.zeros((sum(block_sizes), shared + 3 * (len(block_sizes) - 1)))
    pattern[:, :shared] = 1
    edges = np.cumsum([0, *block_sizes])
    for log in range(len(block_sizes) - 1):
        pattern[edges[log] : edges[log + 1], shared + 3 * log : shared + 3 * log + 3] = 1
    return pattern
