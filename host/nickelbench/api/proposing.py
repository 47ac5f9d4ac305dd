"""The tests that a cell can take, and those of them whose steps a log holds."""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple, TypeVar

from nickelbench.cells import Cell
from nickelbench.cells.settings import RATINGS, read_settings
from nickelbench.errors import InputError
from nickelbench.judge.matches import is_pre_discharge
from nickelbench.procedure import Band, Charge, Discharge, Rest, Step
from nickelbench.procedure.outline import outline
from nickelbench.standards import Clause, clauses_for, find_clause, resolve
from nickelbench.standards.blocks import RATED_IT
from nickelbench.standards.iec61951_2017 import AFTER_STORAGE
from nickelbench.trace import MeasuredStep

Item = TypeVar("Item", bound=Hashable)

_PLAIN_TITLES = {
    "capacity": "Rated capacity",
    "retention": "Charge retention",
    "endurance": "Cycle life",
    "overcharge": "Overcharge",
    "resistance": "Internal resistance",
}
_TABLE_RATES_IT = (RATED_IT, 1, 2, 3, 5, 10)
"""Every rate that has a row in one of the standards' tables."""
_LIKELY = {"class": ("M", "H", "X", "L"), "months": tuple(map(str, AFTER_STORAGE))}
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


class _Found(NamedTuple):
    """A log's step, rounded, so that the like steps of many cycles are compared once."""

    kind: str
    current_a: float
    duration_s: float
    ambient_c: int | None

    @classmethod
    def of(cls, step: MeasuredStep) -> "_Found":
        current_a, duration_s = (float(f"{abs(value):.2g}") for value in (step.current_a, step.duration_s))
        return cls(
            step.kind, current_a, duration_s, None if step.ambient_c is None else round(step.ambient_c)
        )


def _patterns(steps: Sequence[Item], kinds: Sequence[str]) -> set[tuple[Item, ...]]:
    """Each step, and each charge together with the discharge that follows it."""
    flowing = [(step, kind) for step, kind in zip(steps, kinds, strict=True) if kind != "rest"]
    pairs = {
        (one, other)
        for (one, first), (other, second) in pairwise(flowing)
        if (first, second) == ("charge", "discharge")
    }
    return {(step,) for step in steps} | pairs


def fitting_tests(steps: Sequence[MeasuredStep], cell: Cell) -> list[OfferedTest]:
    """The tests of which the log has every step: its current, its set time, and its ambient if logged.

    The longest comes first, since a long test such as cycle life holds the steps of shorter ones.
    """
    found = _patterns(list(map(_Found.of, steps)), [step.kind for step in steps])
    fitting: dict[tuple[str, float], OfferedTest] = {}
    for offered in offered_tests(cell):
        if fit := _fit(offered, found, cell):
            fitting.setdefault(fit, offered)
    return [fitting[fit] for fit in sorted(fitting, key=lambda fit: -fit[1])]


def _fit(offered: OfferedTest, found: set[tuple[_Found, ...]], cell: Cell) -> tuple[str, float] | None:
    """The test's id and its duration, if it fits. A value that the test needs may be any likely one."""
    try:
        procedure = resolve(offered.test, cell, offered.rate)
    except InputError as error:
        return next(filter(None, (_fit(offered, found, told) for told in _with_a_value(cell, error))), None)
    expected = outline(procedure, cell)
    steps = [(step.node, step.ambient) for step in expected.steps if isinstance(step.node, Step)]
    for wanted in _patterns(steps, [step.kind for step, _ in steps]):
        # A log need not show a pre-discharge, or a rest that may be left out.
        if any(
            is_pre_discharge(step) or (isinstance(step, Rest) and not step.duration.low_s)
            for step, _ in wanted
        ):
            continue
        alike = (pattern for pattern in found if len(pattern) == len(wanted))
        if not any(all(map(partial(_may_be, cell), wanted, pattern)) for pattern in alike):
            return None
    return (procedure.id, expected.duration_s) if steps else None


def _with_a_value(cell: Cell, error: InputError) -> Iterator[Cell]:
    """The cell with each likely value of the first setting that the error asks for."""
    asked = (fix for fix in error.fixes if fix.flag == "--set" and fix.name not in cell.declared)
    # What a maker declares sets a test's currents, and cannot be guessed.
    if (fix := next(asked, None)) and fix.name not in RATINGS:
        for text in _LIKELY.get(fix.name) or fix.choices or (fix.example,):
            with suppress(InputError):
                yield replace(cell, declared={**cell.declared, **read_settings({fix.name: text}, "")})


def _may_be(cell: Cell, wanted: tuple[Step, Band | None], found: _Found) -> bool:
    step, band = wanted
    if found.kind != step.kind:
        return False
    if (
        band
        and found.ambient_c is not None
        and abs(found.ambient_c - band.centre_c) > band.spread_c + _AMBIENT_MARGIN_C
    ):
        return False
    if isinstance(step, Charge | Discharge):
        if abs(found.current_a / step.current.amperes(cell.capacity_ah) - 1) > _CURRENT_SHARE:
            return False
        if step.until_v is not None or (isinstance(step, Charge) and step.termination):
            return True
    window = step.duration
    return window is None or (
        (1 - _DURATION_SHARE) * window.low_s <= found.duration_s <= (1 + _DURATION_SHARE) * window.high_s
    )
