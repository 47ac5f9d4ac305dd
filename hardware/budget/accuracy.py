"""The board's accuracy as the host uses it, summed from the terms."""

import json
import math
from dataclasses import asdict
from typing import Any

from hardware import constants
from hardware.budget.terms import Errors, Terms
from hardware.circuit import Board
from nickelbench.accuracy import Accuracy, CurrentRange
from nickelbench.board.budget import ErrorTerms
from nickelbench_firmware import wiring

RANGES = range(len(constants.SHUNTS))
FULL_SCALE_A = tuple(each / 1e6 for each in wiring.RANGE_FULL_SCALE_UA)
# A range and its largest current. The highest range has three bands, since its shunt warms only near the top.
BANDS = ((0, FULL_SCALE_A[0]), (1, FULL_SCALE_A[1]), (2, 1.0), (2, 5.0), (2, FULL_SCALE_A[2]))
TONE_HZ = wiring.SYSTEM_CLOCK_HZ / wiring.ADC_CLKIN_DIVIDER / 2 / 512 / 8
SMALLEST_CELL_OHM = 0.005
# The tone is taken to be at its weakest: this peak, on the middle range, over this many samples.
_TONE_PEAK_A = 0.3
_TONE_SAMPLES = 2000
_CELL_PHASE_DEG = 30
_TRIM_CODES = 4 / 7  # The firmware moves the DAC once its error is half a code, plus an eighth of slack.


def error_terms(board: Board, calibrated: bool) -> ErrorTerms:
    errors = Errors(board, calibrated)
    force = Errors(board, calibrated=False).force()
    return ErrorTerms(
        voltage_gain=errors.voltage().gain,
        voltage_offset_v=errors.voltage().offset,
        current_gain=tuple(errors.current(each).gain for each in RANGES),
        current_offset_a=tuple(errors.current(each).offset for each in RANGES),
        current_heating_gain=tuple(errors.heating_gain(each, FULL_SCALE_A[each]) for each in RANGES),
        force_gain=force.gain,
        force_offset_v=force.offset,
        external_gain=errors.external().gain,
        external_offset_v=errors.external().offset,
        setting_gain=errors.setting().gain,
        setting_offset_v=errors.setting().offset,
        common_mode_gain=board["U601"].part["common_mode"],
        leakage_a=max(sum(errors.leakage(powered).values()) for powered in (True, False)),
        temperature_c=sum(errors.temperature().values()),
        time_gain=sum(errors.time().values()),
    )


def trim_error_a(board: Board, current_range: int) -> float:
    volts_per_amp = constants.shunt_ohm(board, current_range) * constants.amplifier_gain(board)
    return _TRIM_CODES * constants.dac_half_span_v(board) / wiring.DAC_ZERO_CODE / volts_per_amp


def voltage_noise_terms(board: Board) -> Terms:
    """What does not cancel between two readings of the voltage."""
    errors = Errors(board, calibrated=True)
    drop_v = max(errors.return_ohm(each) * FULL_SCALE_A[each] for each in RANGES)
    return {
        "noise of one reading": errors.noise_v() * constants.voltage_divider(board),
        "common mode at full current": drop_v * board["U601"].part["common_mode"],
    }


def ac_terms(board: Board) -> Terms:
    """The error of |Z| for the smallest cell. The drift of the ADC's one reference cancels."""
    errors = Errors(board, calibrated=True)
    gains = [*errors.voltage().gain_terms.items(), *errors.current(1).gain_terms.items()]
    common_mode = errors.return_ohm(1) / SMALLEST_CELL_OHM
    input_lag = 2 * math.pi * TONE_HZ * board.value("R603") * board.value("C601")
    imbalance = 2 * (board["R603"].part["tolerance"] + board["C601"].part["tolerance"]) * input_lag
    filter_lag = 2 * math.pi * TONE_HZ * 2 * board.value("R611") * board.value("C610")
    noise_v = (
        board["U603"].part["tone_noise"] * constants.voltage_divider(board) * math.sqrt(2 / _TONE_SAMPLES)
    )
    return {
        "gains of both channels": sum(size for name, size in gains if "its reference" not in name),
        "common mode: amplifier": common_mode * board["U601"].part["common_mode"],
        "common mode: input filter": common_mode * imbalance * math.sin(math.radians(_CELL_PHASE_DEG)),
        "unlike ADC filters": filter_lag**2 * board["RN601"].part["tolerance"],
        "noise, at 2 σ": 2 * noise_v / (_TONE_PEAK_A * SMALLEST_CELL_OHM),
    }


def accuracy(board: Board) -> Accuracy:
    terms = error_terms(board, calibrated=True)
    noise_v = sum(voltage_noise_terms(board).values())
    # A current is judged on the mean of many readings, so noise drops out. What the trim leaves stays in.
    ranges = tuple(
        CurrentRange(
            max_a,
            terms.current_gain[each] + Errors(board, calibrated=True).heating_gain(each, max_a),
            terms.current_offset_a[each] + trim_error_a(board, each),
        )
        for each, max_a in BANDS
    )
    return Accuracy(
        current=ranges,
        voltage_gain=terms.voltage_gain,
        voltage_offset_v=terms.voltage_offset_v + noise_v,
        voltage_noise_v=noise_v,
        time_gain=terms.time_gain,
        temperature_c=terms.temperature_c,
        ac_gain=sum(ac_terms(board).values()),
    )


def budget_json(board: Board) -> str:
    """The file that `nickelbench.board.budget` reads."""
    budget = {
        "accuracy": asdict(accuracy(board)),
        "calibrated": asdict(error_terms(board, calibrated=True)),
        "uncalibrated": asdict(error_terms(board, calibrated=False)),
        "external_noise_v": Errors(board, calibrated=True).noise_v("noise_at_gain_8"),
    }
    rounded: Any = json.loads(json.dumps(budget), parse_float=lambda text: float(f"{float(text):.4g}"))
    return json.dumps(rounded, indent=2) + "\n"
