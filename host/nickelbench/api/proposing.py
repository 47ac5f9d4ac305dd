"""The tests that a cell can take, and those of them whose steps a log holds."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from nickelbench.cells import Cell
from nickelbench.errors import InputError
from nickelbench.judge.matches import is_pre_discharge
from nickelbench.procedure import Band, Charge, Discharge, Rest, Step
from nickelbench.procedure.outline import outline
from nickelbench.standards import Clause, clauses_for, find_clause, resolve
from nickelbench.standards.blocks import RATED_IT
from nickelbench.trace import MeasuredStep

_PLAIN_TITLES = {
    "capacity": "Rated capacity",
    "retention": "Charge retention",
    "endurance": "Cycle life",
    "overcharge": "Overcharge",
    "resistance": "Internal resistance",
}
_TABLE_RATES_IT = (RATED_IT, 1, 2, 3, 5, 10)
"""Every rate that has a row in one of the standards' tables."""
# Our choices. They are wider than the judge's, so that a near miss is proposed and then explained.
_CURRENT_SHARE, _DURATION_SHARE, _AMBIENT_MARGIN_C = 0.1, 0.1, 5.0


@dataclass(frozen=True)
class OfferedTest:
    test: str
    rate: str | None
    title: str

    @property
    def key(self) -> str:
        return f"{self.test} {self.rate}" if self.rate else self.test


def offered_tests(cell: Cell) -> list[OfferedTest]:
    """The everyday tests first. A test with a table of rates comes whole, and row by row."""
    offered, named = [], set()
    for name, title in _PLAIN_TITLES.items():
        with suppress(InputError):
            if clause := find_clause(name, cell):
                offered.append(OfferedTest(name, None, f"{title} ({clause.id})"))
                named.add((clause.id, f"{RATED_IT:g}It" if name == "capacity" and clause.has_rows else None))
    for clause in clauses_for(cell):
        for rate in (None, *_rates_of(clause, cell)):
            at = f", at {rate.removesuffix('It')} Iₜ" if rate else ""
            title = f"{clause.title}{at} ({clause.id}){', hazardous' if clause.hazardous else ''}"
            if (clause.id, rate) not in named:
                offered.append(OfferedTest(clause.id, rate, title))
    return offered


def _rates_of(clause: Clause, cell: Cell) -> list[str]:
    """A cell that names no rate class may be of any, so it is offered the rows of the highest."""
    if cell.designation.rate_class is None and cell.designation.family in ("HR", "HF"):
        cell = replace(cell, declared={**cell.declared, "class": "X"})
    rates_it = _TABLE_RATES_IT if clause.has_rows else ()
    return [f"{rate_it:g}It" for rate_it in rates_it if _has_row(clause, cell, rate_it)]


def _has_row(clause: Clause, cell: Cell, rate_it: float) -> bool:
    """A row that only lacks a value from the user counts too."""
    try:
        clause.procedure(cell, rate_it)
    except InputError as error:
        return any(fix.flag == "--set" for fix in error.fixes)
    return True


def fitting_tests(steps: Sequence[MeasuredStep], cell: Cell) -> list[OfferedTest]:
    """The tests of which the log has every step: its current, its set time, and its ambient if logged.

    The longest comes first, since a long test such as cycle life holds the steps of shorter ones.
    """
    durations_s = {offered: _duration_if_fitting(offered, steps, cell) for offered in offered_tests(cell)}
    return sorted(filter(durations_s.get, durations_s), key=durations_s.__getitem__, reverse=True)


def _duration_if_fitting(offered: OfferedTest, steps: Sequence[MeasuredStep], cell: Cell) -> float:
    """In seconds. Zero for a test that does not fit."""
    try:
        expected = outline(resolve(offered.test, cell, offered.rate), cell)
    except InputError:
        return 0.0
    wanted = dict.fromkeys(
        (step.node, step.ambient)
        for step in expected.steps
        if isinstance(step.node, Step) and not is_pre_discharge(step.node)
    )
    # Steps with current must come in the test's order. A rest may stand anywhere.
    remaining = iter(steps)
    fits = wanted and all(
        any(_may_be(step, band, found, cell) for found in (steps if isinstance(step, Rest) else remaining))
        for step, band in wanted
    )
    return expected.duration_s if fits else 0.0


def _may_be(step: Step, band: Band | None, found: MeasuredStep, cell: Cell) -> bool:
    if isinstance(step, Rest) and not step.duration.low_s:
        return True  # A log need not show a rest that may be left out.
    if found.kind != step.kind:
        return False
    if (
        band
        and found.ambient_c is not None
        and abs(found.ambient_c - band.centre_c) > band.spread_c + _AMBIENT_MARGIN_C
    ):
        return False
    if isinstance(step, Charge | Discharge):
        if abs(abs(found.current_a) / step.current.amperes(cell.capacity_ah) - 1) > _CURRENT_SHARE:
            return False
        if step.until_v is not None or (isinstance(step, Charge) and step.termination):
            return True
    window = step.duration
    return window is None or (
        (1 - _DURATION_SHARE) * window.low_s <= found.duration_s <= (1 + _DURATION_SHARE) * window.high_s
    )
