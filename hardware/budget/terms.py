"""Each source of error, from the parts' figures. Terms add at their worst, not as a root of squares."""

import math
from dataclasses import dataclass

from hardware import constants
from hardware.circuit import Board
from nickelbench_firmware import wiring

Terms = dict[str, float]

# The conditions under which the budget holds.
SWING_C = 10.0  # Calibrated at 25 °C, used from 15 to 35 °C.
REFERENCE_CURRENT_GAIN = 3e-4
REFERENCE_VOLTAGE_GAIN = 1e-4
REFERENCE_VOLTAGE_OFFSET_V = 10e-6
LEAD_OHM = 0.1  # Each force lead.
# What the layout must keep to.
SHUNT_GRADIENT_C = 0.2  # Between a shunt's two ends, with little current in it.
LADDER_COPPER_OHM = 0.5e-3  # From R508 to R507's sense pad, the pad included.

_COPPER_DRIFT = 3.9e-3
_NOISE_SIGMAS = 4
_HOT_LEAKAGE = 2.0  # Leakage doubles from 25 to 35 °C.
_CELL_V = wiring.MAX_VOLTAGE_UV * 1e-6


@dataclass(frozen=True)
class Channel:
    """The terms of one reading's error. Offsets are in the reading's own unit."""

    gain_terms: Terms
    offset_terms: Terms

    @property
    def gain(self) -> float:
        return sum(self.gain_terms.values())

    @property
    def offset(self) -> float:
        return sum(self.offset_terms.values())


class Errors:
    """The errors of a board as built, or those that are left for a year after calibration."""

    def __init__(self, board: Board, calibrated: bool) -> None:
        self.board = board
        self.calibrated = calibrated
        self._adc = board["U603"].part

    def _terms(self, always: Terms, as_built: Terms, from_calibration: Terms | None = None) -> Terms:
        return {**(from_calibration or {}), **always} if self.calibrated else {**as_built, **always}

    def _adc_gain(self, loading: float) -> Terms:
        """`loading` is the share of the signal that is lost in the input filter."""
        adc = self._adc
        always = {
            "ADC and its reference: drift": adc["drift"] * SWING_C,
            "ADC: ageing": adc["ageing"],
            "ADC: nonlinearity": 2 * adc["nonlinearity"],
            "ADC's load on its filter: drift": loading * adc["input_resistance_drift"] * SWING_C,
        }
        as_built = {
            "ADC": adc["gain_error"] + adc["reference_tolerance"],
            "ADC's load on its filter": loading,
        }
        return self._terms(always, as_built)

    def _adc_offset(self, scale: float) -> Terms:
        drift_v = self._adc["offset_drift"] * SWING_C + self._adc["offset_ageing"]
        return self._terms({"ADC: drift and ageing": drift_v * scale}, {"ADC": self._adc["offset"] * scale})

    def _loading(self, leg: str) -> float:
        return 2 * self.board.value(leg) / self._adc["input_resistance"]

    def noise_v(self, figure: str = "noise") -> float:
        """The bound on one chopped reading's noise, at the ADC's input."""
        return _NOISE_SIGMAS * self._adc[figure] / math.sqrt(2)

    def _divided(self, divider: float, leg: str) -> Channel:
        """A buffer, a divider and the ADC."""
        network, buffer = self.board["RN601"].part, self.board["U602"].part
        gain = self._terms(
            {"divider: drift": network["matching_drift"] * SWING_C},
            {"divider": network["matching"]},
            {"reference meter": REFERENCE_VOLTAGE_GAIN},
        )
        unbalanced_v = self._adc["bias"] * self.board.value(leg) * network["tolerance"] * divider
        offset = self._terms(
            {
                "buffer: drift": buffer["offset_drift"] * SWING_C,
                "relay": self.board["K601"].part["thermal_emf"],
            },
            {"buffer": buffer["offset"], "ADC's bias current": unbalanced_v},
            {"reference meter": REFERENCE_VOLTAGE_OFFSET_V},
        )
        return Channel(gain | self._adc_gain(self._loading(leg)), offset | self._adc_offset(divider))

    def force(self) -> Channel:
        return self._divided(constants.force_divider(self.board), "R615")

    def voltage(self) -> Channel:
        rest = self._divided(constants.voltage_divider(self.board), "R611")
        inamp = self.board["U601"].part
        gain = self._terms({"amplifier: drift": inamp["drift"] * SWING_C}, {"amplifier": inamp["gain_error"]})
        offset = self._terms(
            {"amplifier: drift": inamp["offset_drift"] * SWING_C}, {"amplifier": inamp["offset"]}
        )
        return Channel(rest.gain_terms | gain, rest.offset_terms | offset)

    def return_ohm(self, current_range: int) -> float:
        """From the cell's negative end to ground. The drop in it is the sense input's common mode."""
        return (
            LEAD_OHM
            + self.board["Q505"].part["on_resistance"]
            + constants.shunt_ohm(self.board, current_range)
        )

    def current(self, current_range: int) -> Channel:
        return Channel(self._current_gain(current_range), self._current_offset(current_range))

    def heating_gain(self, current_range: int, current_a: float) -> float:
        name = constants.SHUNTS[current_range]
        shunt = self.board[name].part
        return shunt["drift"] * shunt["heating"] * current_a**2 * self.board.value(name)

    def _current_gain(self, current_range: int) -> Terms:
        board = self.board
        total_ohm = constants.shunt_ohm(board, current_range)
        network = board["RN501"].part
        always = dict.fromkeys(("shunt: drift", "shunt: ageing"), 0.0)
        tolerance = 0.0
        for name in constants.SHUNTS[current_range:]:
            shunt, share = board[name].part, board.value(name) / total_ohm
            always["shunt: drift"] += share * shunt["drift"] * SWING_C
            always["shunt: ageing"] += share * shunt["ageing"]
            tolerance += share * shunt["tolerance"]
        copper = LADDER_COPPER_OHM / total_ohm if current_range < len(constants.SHUNTS) - 1 else 0.0
        always["copper in the ladder: drift"] = copper * _COPPER_DRIFT * SWING_C
        always["amplifier's network: drift"] = network["matching_drift"] * SWING_C
        loading = constants.shunt_ohm(board, 0) / board.value("RN501B")
        as_built = {"shunt": tolerance + copper, "amplifier's network": network["matching"] + loading}
        reference = {"reference meter": REFERENCE_CURRENT_GAIN}
        return self._terms(always, as_built, reference) | self._adc_gain(self._loading("R613"))

    def _current_offset(self, current_range: int) -> Terms:
        board = self.board
        amplifier, gain = board["U501"].part, constants.amplifier_gain(board)
        per_volt = 1 / constants.shunt_ohm(board, current_range)
        input_ohm = board.value("RN501B")
        drift_v = amplifier["offset_drift"] * (1 + 1 / gain) + amplifier["offset_current_drift"] * input_ohm
        emf_v = max(board[name].part["thermal_emf"] for name in constants.SHUNTS) * SHUNT_GRADIENT_C
        always = {
            "amplifier: drift": drift_v * SWING_C * per_volt,
            "shunts: thermal EMF": emf_v * per_volt,
            "leakage past the shunt": self._pull_a("R602", 0.0) + 2 * self._leakage_a("Q505", 0.1),
        }
        amplifier_v = amplifier["offset"] * (1 + 1 / gain) + amplifier["offset_current"] * input_ohm
        return self._terms(always, {"amplifier": amplifier_v * per_volt}) | self._adc_offset(per_volt / gain)

    def external(self) -> Channel:
        loading = 2 * self.board.value("R616") * self._adc["buffered_bias"]
        reference = {"reference meter": REFERENCE_CURRENT_GAIN}
        return Channel(self._terms({}, {}, reference) | self._adc_gain(loading), self._adc_offset(1.0))

    def setting(self) -> Channel:
        """From the DAC's code to the current channel's input. It is trimmed, never calibrated."""
        dac, resistor = self.board["U301"].part, self.board["R302"].part
        ratio = 2 * (resistor["tolerance"] + resistor["drift"] * SWING_C)
        half_span_v = constants.dac_half_span_v(self.board)
        gain = {"DAC": dac["gain_error"] + dac["reference_tolerance"], "resistors": 1.5 * ratio}
        offset = {
            "DAC": dac["offset"] + dac["gain_error"] * half_span_v,
            "resistors": ratio * half_span_v / 2,
            "amplifiers": 2.5 * self.board["U302"].part["offset"],
        }
        return Channel(gain, offset)

    def _pull_a(self, name: str, cell_v: float) -> float:
        rail_v = self.board["U102"].part["output"] * (1 + self.board["U102"].part["tolerance"])
        return (rail_v + cell_v) / self.board.value(name) * (1 + self.board[name].part["tolerance"])

    def _leakage_a(self, name: str, across_v: float) -> float:
        """The datasheet's limit at its test voltage, taken to fall in proportion with the voltage."""
        part = self.board[name].part
        return part["leakage"] * across_v / part["leakage_at"] * _HOT_LEAKAGE

    def leakage(self, powered: bool) -> Terms:
        """What a resting cell loses, at the highest voltage that the board reads."""
        clamp = {"clamp": self._leakage_a("D502", _CELL_V)}
        if not powered:
            return clamp | {"output switch": self._leakage_a("Q502", _CELL_V)}
        # Powered, the stage follows the cell, so the switch has no voltage across it.
        return clamp | {
            "open-lead pulls": self._pull_a("R601", _CELL_V) + self._pull_a("R606", _CELL_V),
            "switch driver": self.board["Q504"].part["leakage"] * _HOT_LEAKAGE,
            "amplifier's bias": self.board["U601"].part["bias"],
        }

    def temperature(self) -> Terms:
        figures = self.board["U804"].part.figures
        return {name.replace("_", "-"): figure.value for name, figure in figures.items()}

    def time(self) -> Terms:
        figures = self.board["U201"].part.figures
        return {name.replace("_", ": "): figure.value for name, figure in figures.items()}
