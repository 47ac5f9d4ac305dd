"""A plan of type approval: its groups, their tests, and how many cells may be defective."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from nickelbench.cells import Cell
from nickelbench.cells.settings import known_name, read_settings
from nickelbench.errors import Fix, InputError
from nickelbench.standards import find_clause
from nickelbench.tomlfile import read_toml

FORMAT = 1
MOST_CELLS = 1000
BUILT_IN = {path.stem: path for path in sorted(Path(__file__).with_name("plans").glob("*.toml"))}
_PLAN_KEYS = (
    "format",
    "title",
    "standard",
    "families",
    "spares",
    "defective",
    "rulings",
    "incoming",
    "group",
)
_GROUP_KEYS = ("name", "cells", "defective", "inspect", "tests", "split")
_KINDS = {
    str: "a text in quotes",
    int: "a whole number",
    bool: "true or false",
    list: "a list",
    dict: "a table",
}
_ORDINARY_STORAGE = "61951-2:2017/7.10.1"
_T = TypeVar("_T")

Settings = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class PlannedTest:
    test: str
    """An id, a plain name or a script's path."""
    rate: str | None = None
    settings: Settings = ()


@dataclass(frozen=True)
class Group:
    name: str
    cells: int | None
    """None for the group that every cell goes through first."""
    defective: int
    inspect: bool
    tests: tuple[PlannedTest, ...]
    split: tuple[Settings, ...]
    """The group's cells are shared evenly among these sets of settings."""


@dataclass(frozen=True)
class Plan:
    title: str
    standard: str
    families: tuple[str, ...]
    spares: int
    defective: int
    rulings: tuple[str, ...]
    groups: tuple[Group, ...]
    document: Mapping[str, Any]
    """As it was written. A lot keeps this, so that a later edit of the file cannot change its verdict."""
    incoming: bool = False
    """It is a buyer's inspection of a delivery, and no type approval."""

    @property
    def cells(self) -> int:
        return self.spares + sum(group.cells or 0 for group in self.groups)


def plan_path(name: str) -> Path:
    """A built-in plan's file, or the user's own."""
    if name.lower() not in BUILT_IN and not Path(name).exists():
        raise InputError(
            f'"{name}" is neither a plan\'s file nor a built-in plan: {", ".join(BUILT_IN)}.',
            fixes=[Fix("--plan", choices=tuple(BUILT_IN))],
        )
    return BUILT_IN.get(name.lower(), Path(name))


def wrong_for(plan: Plan, cell: Cell) -> str | None:
    """Why a plan that names the standard is not the standard's plan for this cell."""
    clauses = (find_clause(planned.test, cell) for group in plan.groups for planned in group.tests)
    if (
        plan.standard
        and cell.designation.high_recovery
        and any(clause and clause.id == _ORDINARY_STORAGE for clause in clauses)
    ):
        return (
            f"{cell.designation.text} is of the high-recovery type, which has its own plan with more cells "
            "and higher limits after storage. This plan has the storage test of ordinary cells."
        )
    return None


def read_plan(path: Path) -> Plan:
    return plan_from(read_toml(path, FORMAT), str(path))


def plan_from(document: Mapping[str, Any], where: str) -> Plan:
    table = _Table(document, _PLAN_KEYS, where)
    groups = tuple(
        _group(each, f"{where}, group {number}") for number, each in enumerate(table.each("group", dict), 1)
    )
    if not any(group.cells for group in groups):
        raise InputError(f"{where} deals no cells. Add a [[group]] with a name, cells, defective and tests.")
    if len({group.name.lower() for group in groups}) < len(groups):
        raise InputError(f"{where} names two groups alike. Give each its own name.")
    if any(group.cells is None for group in groups[1:]):
        raise InputError(f'{where}: only the first group can have cells = "all".')
    plan = Plan(
        table.get("title", str),
        table.get("standard", str, ""),
        tuple(family.upper() for family in table.each("families", str)),
        table.get("spares", int, 0),
        table.get("defective", int, sum(group.defective for group in groups)),
        tuple(table.each("rulings", str)),
        groups,
        document,
        table.get("incoming", bool, False),
    )
    if plan.cells > MOST_CELLS:
        raise InputError(f"{where} takes {plan.cells} cells, and a lot has at most {MOST_CELLS}.")
    return plan


def _group(written: Mapping[str, Any], where: str) -> Group:
    table = _Table(written, _GROUP_KEYS, where)
    name = table.get("name", str)
    if not (name.isascii() and name.isalpha()) or name.lower() == "spare":
        raise InputError(f'{where}: its name must be letters, such as "B", and not "spare".')
    cells = None if str(table.values.get("cells")).lower() == "all" else table.get("cells", int)
    tests = tuple(_test(each, where) for each in table.get("tests", list, []))
    split = tuple(_settings(each, f"{where}, split") for each in table.each("split", dict))
    inspect = table.get("inspect", bool, False)
    if cells == 0 or not (tests or inspect):
        raise InputError(f"{where} needs at least one cell and one test.")
    if split and (cells is None or cells % len(split)):
        raise InputError(
            f"{where}: its cells do not split evenly into {len(split)}. Change one or the other."
        )
    return Group(name, cells, table.get("defective", int), inspect, tests, split or ((),))


def _test(written: object, where: str) -> PlannedTest:
    table = _Table(
        written if isinstance(written, dict) else {"test": written}, ("test", "rate", "set"), where
    )
    settings = _settings(table.get("set", dict, {}), f"{where}, set")
    return PlannedTest(table.get("test", str), table.get("rate", str, "") or None, settings)


def _settings(written: Mapping[str, object], where: str) -> Settings:
    typed = {name: str(value) for name, value in written.items()}
    return tuple(zip(read_settings(typed, where), typed.values(), strict=False))


class _Table:
    """A TOML table whose keys and types are checked as they are read."""

    def __init__(self, written: Mapping[str, Any], keys: tuple[str, ...], where: str) -> None:
        self.values = {known_name(key, dict.fromkeys(keys), where): value for key, value in written.items()}
        self._where = where

    def get(self, key: str, kind: type[_T], default: _T | None = None) -> _T:
        if key not in self.values and default is None:
            raise InputError(f"{self._where} lacks {key}, which is {_KINDS[kind]}.")
        return self._checked(key, self.values.get(key, default), kind)

    def each(self, key: str, kind: type[_T]) -> list[_T]:
        return [self._checked(f"each {key}", value, kind) for value in self.get(key, list, [])]

    def _checked(self, what: str, value: Any, kind: type[_T]) -> _T:
        if type(value) is not kind or (isinstance(value, int) and value < 0):
            raise InputError(f"{self._where}: {what} must be {_KINDS[kind]}, not {value!r:.40}.")
        return value
