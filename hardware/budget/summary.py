"""The budget as a whole: each quantity beside its goal, and each term."""

from collections.abc import Iterator
from dataclasses import dataclass

from hardware import constants
from hardware.budget import leakage
from hardware.budget.accuracy import (
    SMALLEST_CELL_OHM,
    ac_terms,
    accuracy,
    trim_error_a,
    voltage_noise_terms,
    warmest,
)
from hardware.budget.terms import BENCH_METER, Errors, Terms
from hardware.checks import Check, table, without_noise
from hardware.circuit import Board
from hardware.constants import RANGES, full_scale_a, range_name
from nickelbench.accuracy import Accuracy

_JUST_ABOVE = 1 + 1e-9
# A discharge ends at 1.0 V, where the voltage falls by at least this much in 1 % of its time.
_KNEE_V_PER_PERCENT = 0.02


@dataclass(frozen=True)
class _Goals:
    """In per cent, but for the offset."""

    current: float
    capacity: float
    dc: float
    ac: float
    voltage_offset_mv: float


_GOALS = {"aa": _Goals(0.5, 0.7, 2, 2, 1), "full": _Goals(0.2, 0.3, 1, 0.5, 0.2)}


def _dc_share(figures: Accuracy, high_a: float, cell_ohm: float) -> float:
    rise_a = 0.9 * high_a
    current = (figures.current_error_a(high_a) + figures.current_error_a(high_a / 10)) / rise_a
    return current + figures.voltage_gain + 2 * figures.voltage_noise_v / (rise_a * cell_ohm)


def _percent(name: str, share: float, goal: float) -> Check:
    return Check(name, share * 100, "%", at_most=goal, digits=3)


def _currents(board: Board, figures: Accuracy) -> Iterator[Check]:
    lowest_a = constants.wired(board).min_current_ua / 1e6
    for band in figures.current:
        name = range_name(board, next(each for each in RANGES if band.max_a <= full_scale_a(board, each)))
        for end_a in (lowest_a * _JUST_ABOVE, band.max_a):
            title = f"current, {name} range, {'at' if end_a == band.max_a else 'from'} {end_a:.3g} A"
            yield _percent(title, figures.current_error_a(end_a) / end_a, _GOALS[board.name].current)
        lowest_a = band.max_a


def _headlines(board: Board, figures: Accuracy) -> list[Check]:
    goal = _GOALS[board.name]
    current = max(check.value for check in _currents(board, figures)) / 100
    knee = figures.voltage_error_v(1.0) / _KNEE_V_PER_PERCENT / 100
    cells_ohm = (5.0, 0.5, SMALLEST_CELL_OHM[board.name])
    dc = max(_dc_share(figures, full_scale_a(board, each), cells_ohm[each]) for each in RANGES)
    noise_v = voltage_noise_terms(board)["noise of one reading"]
    voltages = [
        Check(
            f"voltage at {volts:g} V, without noise",
            (figures.voltage_error_v(volts) - noise_v) * 1e3,
            "mV",
            at_most=volts + goal.voltage_offset_mv,
            digits=2,
        )
        for volts in (0, 1.2, 2.5)
    ]
    leaks_ua = [sum(leakage.terms(board, powered).values()) * 1e6 for powered in (True, False)]
    return [
        _percent("current, any setting", current, goal.current),
        _percent("capacity", current + figures.time_gain + knee, goal.capacity),
        _percent("R_dc", dc, goal.dc),
        _percent("R_ac", figures.ac_gain, goal.ac),
        *voltages,
        Check("temperature, −20 to 80 °C", figures.temperature_c, "°C", at_most=0.5, digits=2),
        _percent("time", figures.time_gain, 0.01),
        Check("a resting cell loses, on or off", max(leaks_ua), "µA", at_most=1, digits=2),
    ]


def goals(board: Board) -> list[Check]:
    figures = accuracy(board)
    return [*_headlines(board, figures), *_currents(board, figures)]


def headline_table(aa: Board, full: Board) -> str:
    columns = [(aa, accuracy(aa)), (aa, accuracy(aa, BENCH_METER)), (full, accuracy(full))]
    rows = zip(*(_headlines(*column) for column in columns), strict=True)
    heading = ("worst case", "`aa`, multimeter", "`aa`, bench meter", "`full`, bench meter")
    return table(heading, ([row[0].name, *(check.figure for check in row)] for row in rows))


def terms(board: Board) -> Iterator[tuple[str, str, str, str]]:
    """Each term as its quantity, name, size and unit. Currents are at the top of their range."""
    warm = warmest(board)
    quantities: dict[str, tuple[Terms, float, str]] = {}
    for each in RANGES:
        channel = Errors(board, True, full_scale_a(board, each)).current(each)
        offsets = channel.offset_terms | {"left by the DAC's trim": trim_error_a(board, each)}
        quantities[f"gain, {range_name(board, each)} range"] = (channel.gain_terms, 1e6, "ppm")
        quantities[f"offset, {range_name(board, each)} range"] = (offsets, 1e6, "µA")
    quantities |= {
        "voltage gain": (warm.voltage().gain_terms, 1e6, "ppm"),
        "voltage offset": (warm.voltage().offset_terms | voltage_noise_terms(board), 1e6, "µV"),
        f"R_ac of {SMALLEST_CELL_OHM[board.name] * 1e3:g} mΩ": (ac_terms(board), 1e6, "ppm"),
        "leakage, board on": (leakage.terms(board, powered=True), 1e9, "nA"),
        "leakage, board off": (leakage.terms(board, powered=False), 1e9, "nA"),
    }
    for quantity, (each_term, scale, unit) in quantities.items():
        for name, size in (*each_term.items(), ("sum", sum(each_term.values()))):
            yield quantity, name, f"{without_noise(size * scale):.2f}", unit
