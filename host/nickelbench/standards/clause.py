"""What a clause is, and the draft on which it writes its procedure for one cell."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

from nickelbench.cells import Cell, Designation, RateClass
from nickelbench.cells.reading import SERIES_FIX
from nickelbench.cells.settings import SETTINGS, setting_fix, show_setting
from nickelbench.errors import Fix, InputError
from nickelbench.procedure import Band, Node, Procedure, Termination


@dataclass
class Draft:
    """A clause asks it for what the user chose or supplied, and it keeps the record for the report."""

    test: str
    cell: Cell
    rate_it: float | None = None
    rulings: dict[str, None] = field(default_factory=dict)
    supplied: dict[str, str] = field(default_factory=dict)

    @property
    def designation(self) -> Designation:
        return self.cell.designation

    def rule(self, *rulings: str) -> None:
        self.rulings.update(dict.fromkeys(rulings))

    def require(self, names: Iterable[str], why: str, or_else: Iterable[Fix] = ()) -> None:
        """Refuses the test unless all are given, and names every one that is not.

        `or_else` are flags with which the test does without them.
        """
        if missing := [name for name in names if name not in self.cell.declared]:
            lines = "".join(f"\n  --set {name}=...  {SETTINGS[name].meaning}" for name in missing)
            raise InputError(f"{self.test} {why}:{lines}", fixes=[*map(setting_fix, missing), *or_else])

    def from_own_copy(self, *names: str) -> list[float]:
        """Figures of the standard that our sources lack."""
        self.require(names, "needs figures that our sources lack. Take them from your copy of the standard")
        return [self[name] for name in names]

    def __getitem__(self, name: str) -> float:
        self.require([name], "needs a value")
        return float(self._use(name))

    def number(self, name: str) -> float | None:
        return self[name] if name in self.cell.declared else None

    def choice(self, name: str, default: str) -> str:
        return str(self._use(name)) if name in self.cell.declared else default

    def _use(self, name: str) -> float | str:
        value = self.cell.declared[name]
        self.supplied[name] = show_setting(name, value)
        return value

    def rate_class(self, common_row: Fix | None = None) -> RateClass:
        """`common_row` picks the row that is the same for every class, if the test has one."""
        if self.designation.rate_class is None:
            fixes, or_else = [Fix("--set", "class", ("L", "M", "H", "X"))], ""
            if common_row:
                fixes.append(common_row)
                or_else = f", or run the row common to all with {common_row}"
            raise InputError(
                f"{self.test} depends on the rate class, which {self.designation.text} does not name. "
                f"Add --set class=L, M, H or X{or_else}.",
                fixes=fixes,
            )
        self.choice("class", "")
        return self.designation.rate_class

    def wants(self, rate_it: float) -> bool:
        """Whether a table's row is to be run."""
        return self.rate_it is None or math.isclose(rate_it, self.rate_it, rel_tol=0.005)

    def termination(self, rate_it: float) -> Termination:
        """The maker's end of a fast charge: the rules declared, or else the chemistry's defaults."""
        from nickelbench.procedure.charging import default_termination

        default = default_termination(self.designation.chemistry, rate_it)
        minus_dv_v, dt_dt = self.number("minus-dv"), self.number("dt-dt")
        if minus_dv_v is None and dt_dt is None:
            return default
        return replace(default, minus_dv_v=minus_dv_v, dt_dt_c_per_min=dt_dt)


@dataclass(frozen=True)
class Cells:
    """The cells that a clause is for, in words and as a check."""

    words: str
    include: Callable[[Designation], bool]


def see_tests(cell: Cell) -> str:
    """Where to turn when a test is not for this cell."""
    return cell.designation.why_untested or (
        f'See its tests with: nickelbench list --cell "{cell.designation.text}"'
    )


Build = Callable[[Draft], Iterable[Node]]


@dataclass(frozen=True)
class Clause:
    standard: "Standard"
    number: str
    title: str
    cells: Cells
    build: Build
    declares: tuple[str, ...] = ()
    """The maker's values that it cannot do without."""
    has_rows: bool = False
    """Whether `--rate` can pick one row of its table."""
    hazardous: bool = False
    own_leak_rule: bool = False
    """Whether the clause itself allows leaks or asks about them, in place of the general rule."""
    needs_vent: bool = False
    """Whether a button cell with no vent is spared it."""

    @property
    def id(self) -> str:
        return f"{self.standard.prefix}/{self.number}"

    def as_json(self) -> dict[str, object]:
        return {
            "id": self.id,
            "title": self.title,
            "cells": self.cells.words,
            "hazardous": self.hazardous,
            "declares": self.declares,
        }

    def applies_to(self, cell: Cell) -> bool:
        unvented = cell.designation.family == "HB" and cell.declared.get("vent") == "no"
        return self.cells.include(cell.designation) and not (self.needs_vent and unvented)

    def procedure(self, cell: Cell, rate_it: float | None = None) -> Procedure:
        if not self.applies_to(cell):
            has = " with no vent" if self.cells.include(cell.designation) else ""
            raise InputError(
                f"{self.id} is for {self.cells.words}, not for {cell.designation.text}{has}. "
                + see_tests(cell)
            )
        if cell.series_assumed:
            raise InputError(
                f"The final voltage of {cell.designation.text} depends on its number of cells. "
                "Give --series: the nominal voltage on its label, over 1.2 V.",
                fixes=[SERIES_FIX],
            )
        if rate_it is not None and not self.has_rows:
            raise InputError(f"{self.id} has no table of rates. Leave out --rate.")
        draft = Draft(self.id, cell, rate_it)
        draft.rule(*self.standard.rulings(cell))
        draft.require(self.declares, "needs the maker's declared values, from --set or a cell file")
        return Procedure(
            tuple(self.build(draft)),
            id=self.id,
            title=self.title if rate_it is None else f"{self.title}, at {rate_it:g} It alone",
            standard=self.standard.name,
            ambient=self.standard.ambient,
            hazardous=self.hazardous,
            no_leak=self.standard.no_leak and not self.own_leak_rule,
            rulings=tuple(draft.rulings),
            supplied=tuple(draft.supplied.items()),
        )


@dataclass(frozen=True, eq=False)
class Standard:
    """One document. Its module declares each test with `@STANDARD.clause(...)`."""

    prefix: str
    name: str
    ambient: Band
    no_leak: bool = False
    rulings: Callable[[Cell], Iterable[str]] = lambda _: ()
    """Those that bear on its every test."""
    clauses: dict[str, Clause] = field(default_factory=dict, repr=False)

    def clause(
        self,
        number: str,
        title: str,
        cells: Cells,
        *declares: str,
        has_rows: bool = False,
        hazardous: bool = False,
        own_leak_rule: bool = False,
        needs_vent: bool = False,
    ) -> Callable[[Build], Build]:
        def add(build: Build) -> Build:
            self.clauses[number] = Clause(
                self, number, title, cells, build, declares, has_rows, hazardous, own_leak_rule, needs_vent
            )
            return build

        return add
