"""The budget as tables: each quantity beside its goal and the IEC tolerance, and each term."""

from collections.abc import Mapping, Sequence

from hardware.budget.accuracy import (
    FULL_SCALE_A,
    RANGES,
    ac_terms,
    accuracy,
    trim_error_a,
    voltage_noise_terms,
)
from hardware.budget.terms import Errors, Terms
from hardware.checks import Check, table
from hardware.circuit import Board
from hardware.constants import RANGE_NAMES
from nickelbench.accuracy import STANDARD_TOLERANCE, Accuracy
from nickelbench_firmware import wiring

_SMALLEST_A = (wiring.MIN_CURRENT_UA / 1e6, *FULL_SCALE_A[:-1])
_JUST_ABOVE = 1 + 1e-9
_IEC_CURRENT = STANDARD_TOLERANCE.current[0].gain
# A cell's resistance for each range's largest step, 0.5 to 5 It.
_DC_CELLS_OHM = (5.0, 0.5, 0.005)
# A discharge ends at 1.0 V, where the voltage falls by at least this much in 1 % of its time.
_KNEE_V_PER_PERCENT = 0.02


def _percent(name: str, share: float, goal: float, iec: str) -> tuple[Check, str]:
    return Check(name, share * 100, "%", at_most=goal, digits=3), iec


def _dc_share(figures: Accuracy, high_a: float, cell_ohm: float) -> float:
    rise_a = 0.9 * high_a
    current = (figures.current_error_a(high_a) + figures.current_error_a(high_a / 10)) / rise_a
    return current + figures.voltage_gain + 2 * figures.voltage_noise_v / (rise_a * cell_ohm)


def _per_range(figures: Accuracy) -> list[tuple[Check, str]]:
    currents, capacities, resistances = [], [], []
    knee = figures.voltage_error_v(1.0) / _KNEE_V_PER_PERCENT / 100
    for index, name in enumerate(RANGE_NAMES):
        ends_a = (_SMALLEST_A[index] * _JUST_ABOVE, FULL_SCALE_A[index])
        shares = [figures.current_error_a(end_a) / end_a for end_a in ends_a]
        for end_a, share in zip(ends_a, shares, strict=True):
            currents.append(
                _percent(f"current, {name} range, at {end_a:.3g} A", share, 0.2, f"{_IEC_CURRENT:.0%}")
            )
        capacities.append(
            _percent(f"capacity, {name} range", max(shares) + figures.time_gain + knee, 0.3, "1%")
        )
        title = f"R_dc of {_DC_CELLS_OHM[index]:g} Ω, stepping to {name}"
        resistances.append(
            _percent(title, _dc_share(figures, ends_a[1], _DC_CELLS_OHM[index]), 1, "2%, from U and I")
        )
    return currents + capacities + resistances


def goals(board: Board) -> list[tuple[Check, str]]:
    """Each figure with its goal, and what the IEC allows."""
    figures, errors = accuracy(board), Errors(board, calibrated=True)
    steady_mv = (errors.voltage().offset + voltage_noise_terms(board)["common mode at full current"]) * 1e3
    leakages = [
        (
            Check(
                f"a resting cell loses, board {state}",
                sum(errors.leakage(on).values()) * 1e6,
                "µA",
                at_most=1,
                digits=2,
            ),
            "",
        )
        for state, on in (("on", True), ("off", False))
    ]
    return [
        *_per_range(figures),
        _percent("R_ac, 5 mΩ to 5 Ω", figures.ac_gain, 0.5, "2%, from U and I"),
        _percent(
            "voltage: share of the reading",
            figures.voltage_gain,
            0.1,
            f"{STANDARD_TOLERANCE.voltage_gain:.0%}",
        ),
        (Check("voltage: offset, without noise", steady_mv, "mV", at_most=0.2, digits=3), ""),
        (
            Check("temperature, −20 to 80 °C", figures.temperature_c, "°C", at_most=0.5, digits=2),
            f"{STANDARD_TOLERANCE.temperature_c:g} °C",
        ),
        _percent("time", figures.time_gain, 0.01, f"{STANDARD_TOLERANCE.time_gain:.1%}"),
        *leakages,
    ]


def _terms_table(heading: str, columns: Mapping[str, Terms], scale: float, digits: int = 0) -> str:
    def row(name: str, values: Sequence[float]) -> list[str]:
        return [name, *(f"{value * scale:.{digits}f}" for value in values)]

    rows = [row(name, [each[name] for each in columns.values()]) for name in next(iter(columns.values()))]
    return table(
        [heading, *columns], [*rows, row("**sum**", [sum(each.values()) for each in columns.values()])]
    )


def tables(board: Board) -> dict[str, str]:
    errors = Errors(board, calibrated=True)
    gains, offsets = {}, {}
    for index, name in zip(RANGES, RANGE_NAMES, strict=True):
        heating = errors.heating_gain(index, FULL_SCALE_A[index])
        gains[name] = errors.current(index).gain_terms | {"shunt: self-heating at full scale": heating}
        offsets[name] = errors.current(index).offset_terms | {
            "left by the DAC's trim": trim_error_a(board, index)
        }
    voltage_offsets = errors.voltage().offset_terms | voltage_noise_terms(board)
    rows = [(*check.row(), iec.replace("%", " %")) for check, iec in goals(board)]
    sections = {
        "goals": [table(("quantity", "worst case", "goal", "IEC allows"), rows)],
        "current": [
            _terms_table("gain, ppm", gains, 1e6),
            _terms_table("offset, µA", offsets, 1e6, digits=2),
        ],
        "voltage": [
            _terms_table("gain", {"ppm": errors.voltage().gain_terms}, 1e6),
            _terms_table("offset", {"µV": voltage_offsets}, 1e6),
        ],
        "impedance": [_terms_table("R_ac of 5 mΩ", {"ppm": ac_terms(board)}, 1e6)],
        "leakage": [_terms_table("board on, cell at 2.5 V", {"nA": errors.leakage(powered=True)}, 1e9)],
    }
    return {name: "\n\n".join(each) for name, each in sections.items()}
