"""The board's accuracy as the host uses it, summed from the terms."""

import json
import math
from dataclasses import asdict
from typing import Any

from hardware import constants
from hardware.budget import leakage
from hardware.budget.terms import Errors, Meter, Terms
from hardware.checks import without_noise
from hardware.circuit import Board
from hardware.constants import RANGES, TONE_HZ, full_scale_a
from hardware.parts.mechanical import USB_SUPPLY
from nickelbench.accuracy import Accuracy, CurrentRange
from nickelbench.board.budget import ErrorTerms
from nickelbench_firmware import wiring

# Where the highest range is split into bands, since the board warms only near its top.
_BANDS_A = {"aa": (1.0, 2.0), "full": (1.0, 5.0)}
SMALLEST_CELL_OHM = {"aa": 0.01, "full": 0.005}
# The tone is taken to be at its weakest: this peak, on the middle range, over this many samples.
_TONE_PEAK_A = 0.3
_TONE_SAMPLES = 2000
_CELL_PHASE_DEG = 30
_TRIM_CODES = 4 / 7  # The firmware moves the DAC once its error is half a code, plus an eighth of slack.


def warmest(board: Board, calibrated: bool = True, meter: Meter | None = None) -> Errors:
    return Errors(board, calibrated, full_scale_a(board, -1), meter)


def error_terms(board: Board, calibrated: bool) -> ErrorTerms:
    cool, warm = Errors(board, calibrated), warmest(board, calibrated)
    loaded = [Errors(board, calibrated, full_scale_a(board, each)).current(each) for each in RANGES]
    force = warmest(board, calibrated=False).force()
    return ErrorTerms(
        voltage_gain=warm.voltage().gain,
        voltage_offset_v=warm.voltage().offset,
        current_gain=tuple(cool.current(each).gain for each in RANGES),
        current_offset_a=tuple(cool.current(each).offset for each in RANGES),
        current_heating_gain=tuple(loaded[each].gain - cool.current(each).gain for each in RANGES),
        force_gain=force.gain,
        force_offset_v=force.offset,
        external_gain=float(cool.external().gain),
        external_offset_v=float(cool.external().offset),
        setting_gain=cool.setting().gain,
        setting_offset_v=cool.setting().offset,
        common_mode_gain=cool.common_mode_gain(),
        leakage_a=max(sum(leakage.terms(board, powered).values()) for powered in (True, False)),
        temperature_c=sum(cool.temperature().values()),
        time_gain=sum(cool.time().values()),
    )


def trim_error_a(board: Board, current_range: int) -> float:
    volts_per_amp = constants.shunt_ohm(board, current_range) * constants.amplifier_gain(board)
    return _TRIM_CODES * constants.dac_half_span_v(board) / wiring.DAC_ZERO_CODE / volts_per_amp


def voltage_noise_terms(board: Board) -> Terms:
    """What does not cancel between two readings of the voltage."""
    errors = Errors(board, calibrated=True)
    drop_v = max(errors.return_ohm(each) * full_scale_a(board, each) for each in RANGES)
    return {
        "noise of one reading": errors.noise_v() * constants.voltage_divider(board),
        "common mode at full current": drop_v * errors.common_mode_gain(),
    }


def ac_terms(board: Board, meter: Meter | None = None) -> Terms:
    """The error of |Z| for the smallest cell, at rest. The drift of the ADC's one reference cancels."""
    errors = Errors(board, True, _TONE_PEAK_A, meter)
    cell_ohm = SMALLEST_CELL_OHM[board.name]
    gains = [*errors.voltage().gain_terms.items(), *errors.current(1).gain_terms.items()]
    common_mode = errors.return_ohm(1) / cell_ohm
    out_of_phase = math.sin(math.radians(_CELL_PHASE_DEG))
    input_lag = 2 * math.pi * TONE_HZ * board.value("R603") * board.value("C601")
    imbalance = 2 * (board["R603"].part["tolerance"] + board["C601"].part["tolerance"]) * input_lag
    filter_lag = 2 * math.pi * TONE_HZ * 2 * board.value("R611") * board.value("C610")
    noise_v = (
        board["U603"].part["tone_noise"] * constants.voltage_divider(board) * math.sqrt(2 / _TONE_SAMPLES)
    )
    spread = board["RN601" if board.name == "full" else "C610"].part["tolerance"]
    terms = {
        "gains of both channels": sum(size for name, size in gains if "its reference" not in name),
        "common mode: amplifier": common_mode * errors.common_mode_gain(),
        "common mode: input filter": common_mode * imbalance * out_of_phase,
        "unlike ADC filters": filter_lag**2 * spread,
        "noise, at 2 σ": 2 * noise_v / (_TONE_PEAK_A * cell_ohm),
    }
    if board.name == "aa":
        buffers = board["U601"].part
        # Their bandwidths are taken to differ by a third. The supply carries half of the tone's current.
        terms["common mode: unlike buffers"] = common_mode * TONE_HZ / buffers["bandwidth"] / 3 * out_of_phase
        terms["the tone on the supply"] = USB_SUPPLY["cable"] / 2 * 2 * buffers["supply_ripple"] / cell_ohm
    return terms


def accuracy(board: Board, meter: Meter | None = None) -> Accuracy:
    warm = warmest(board, meter=meter)
    noise_v = sum(voltage_noise_terms(board).values())
    bands = [(each, full_scale_a(board, each)) for each in RANGES]
    bands[-1:-1] = [(RANGES[-1], max_a) for max_a in _BANDS_A[board.name]]
    # A current is judged on the mean of many readings, so noise drops out. What the trim leaves stays in.
    channels = [(each, max_a, Errors(board, True, max_a, meter).current(each)) for each, max_a in bands]
    return Accuracy(
        current=tuple(
            CurrentRange(max_a, channel.gain, channel.offset + trim_error_a(board, each))
            for each, max_a, channel in channels
        ),
        voltage_gain=warm.voltage().gain,
        voltage_offset_v=warm.voltage().offset + noise_v,
        voltage_noise_v=noise_v,
        time_gain=sum(warm.time().values()),
        temperature_c=sum(warm.temperature().values()),
        ac_gain=sum(ac_terms(board, meter).values()),
    )


def budget_json(board: Board) -> str:
    """The file that `nickelbench.board.budget` reads."""
    budget = {
        "accuracy": asdict(accuracy(board)),
        "calibrated": asdict(error_terms(board, calibrated=True)),
        "uncalibrated": asdict(error_terms(board, calibrated=False)),
        "external_noise_v": Errors(board, calibrated=True).noise_v("noise_at_gain_8"),
    }
    rounded: Any = json.loads(
        json.dumps(budget), parse_float=lambda text: float(f"{without_noise(float(text)):.4g}")
    )
    return json.dumps(rounded, indent=2) + "\n"
