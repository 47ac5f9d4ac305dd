"""From what a user calls a test (an id, a plain name or a script's path) to its procedure."""

import re
from contextlib import nullcontext, suppress
from dataclasses import replace
from pathlib import Path

from nickelbench.cells import Cell
from nickelbench.errors import Fix, InputError
from nickelbench.fixes import offering
from nickelbench.procedure import Discharge, Procedure, walk
from nickelbench.quantities import read_current
from nickelbench.standards import iec61841, iec61951_2003, iec61951_2017, iec62259, rulings
from nickelbench.standards.blocks import RATED_IT
from nickelbench.standards.clause import Clause, see_tests

CLAUSES: dict[str, Clause] = {
    clause.id: clause
    for module in (iec61951_2003, iec61951_2017, iec61841, iec62259)
    for clause in module.STANDARD.clauses.values()
}

PLAIN_NAMES = {
    "capacity": ("61951-2:2003/7.2.1", "61841/4.2", "62259/7.2.1"),
    "retention": ("61951-2:2003/7.3", "61841/4.11", "62259/7.3"),
    "endurance": ("61951-2:2003/7.4.1.1", "61841/4.14", "62259/7.4.1"),
    "overcharge": ("61951-2:2003/7.6.1", "61951-2:2003/7.6.2", "61951-2:2003/7.6.3", "61841/4.13"),
    "resistance": ("61951-2:2017/7.13", "61841/4.5"),
}
"""Each name stands for the first of its tests that applies to the cell."""

_STAND_INS: dict[str, list[Clause]] = {
    f"{iec61951_2017.STANDARD.prefix}/{called}": [iec61951_2003.STANDARD.clauses[number] for number in used]
    for called, used in iec61951_2017.STAND_INS.items()
}
_OTHER_PREFIXES = {"61841:1996": "61841", "1841": "61841", "62259:2003": "62259"}
_NO_TEST = {
    "61951-2:2003/7.5": "sets no test, and advises against charging these cells at constant voltage",
    "61951-2:2017/7.5.1.4": (
        "is missing from our copy of the standard, so it is no built-in test. The script "
        "examples/full-cycling.txt has its cycles as they are known at second hand, and sets no limit. "
        "Check that script against your own copy, and give it in place of the test"
    ),
    "62259/7.6": "sets no overcharge test",
    "62259/7.10": "is missing from our sources; write it as a script from your own copy",
}


def clauses_for(cell: Cell) -> list[Clause]:
    return [clause for clause in CLAUSES.values() if clause.applies_to(cell)]


def find_clause(test: str, cell: Cell) -> Clause | None:
    """The built-in test that an id or a plain name stands for."""
    name = _tidy(test)
    if name in _STAND_INS:
        clauses = _STAND_INS[name]
        return next((clause for clause in clauses if clause.applies_to(cell)), clauses[0])
    if name not in PLAIN_NAMES:
        return CLAUSES.get(name)
    for clause in (CLAUSES[each] for each in PLAIN_NAMES[name]):
        if clause.applies_to(cell):
            # The DC method's currents depend on the class, and the AC method's do not.
            classless = clause.id == "61951-2:2017/7.13" and cell.designation.rate_class is None
            return CLAUSES["61951-2:2017/7.13.2"] if classless else clause
    raise InputError(
        cell.designation.why_untested
        or f"The standard for {cell.designation.text} has no {name} test. {see_tests(cell)}"
    )


def resolve(test: str | Path, cell: Cell, rate: str | None = None) -> Procedure:
    """The procedure for this cell. `rate`, such as "1It", picks one row of the test's table."""
    name = _tidy(str(test))
    clause = find_clause(name, cell)
    if clause is None:
        return _from_script(Path(test), cell, rate)
    with offering(Fix("--rate", example=f"{RATED_IT:g}It")) if clause.has_rows else nullcontext():
        rate_it = None if rate is None else _read_rate_it(rate, cell)
    if name == "capacity" and clause.has_rows and rate_it is None:
        rate_it = RATED_IT
    procedure = clause.procedure(cell, rate_it)
    if name in _STAND_INS:
        stands_in = rulings.STAND_IN.format(name.partition("/")[2], clause.number)
        others = (each for each in procedure.rulings if each != rulings.ONLY_IN_2017)
        procedure = replace(procedure, rulings=(stands_in, *others))
    from nickelbench.procedure.validate import validate

    validate(procedure)
    return procedure


def _tidy(test: str) -> str:
    name = re.sub(r"^iec ?(t[rs] ?)?", "", test.strip().lower())
    prefix, slash, number = re.sub(r" */ *| +", "/", name).partition("/")
    return _OTHER_PREFIXES.get(prefix, prefix) + slash + number


def _read_rate_it(rate: str, cell: Cell) -> float:
    current = read_current(rate, "--rate", bare=True)
    return current.value if current.unit == "It" else current.value / cell.capacity_ah


def _from_script(path: Path, cell: Cell, rate: str | None) -> Procedure:
    try:
        found = path.exists()
    except (OSError, ValueError):
        found = False
    if not found:
        raise InputError(_no_such_test(str(path), cell))
    if rate is not None:
        raise InputError("--rate picks a row of a built-in test. In a script, edit the line instead.")
    from nickelbench.procedure.script import read_script

    procedure = read_script(path)
    clause = CLAUSES.get(_tidy(procedure.id))
    if clause and _is_unchanged(procedure, clause, cell):
        return procedure
    # A report must not claim one of these standards for steps or limits that someone has changed.
    if clause is None:
        claimed = any(each.standard.name == procedure.standard for each in CLAUSES.values())
        return replace(
            procedure, title=procedure.title or path.name, standard="" if claimed else procedure.standard
        )
    title = f"{path.name}, which differs from {clause.id} for this cell"
    return replace(procedure, id="script", standard="", title=title)


def _is_unchanged(procedure: Procedure, clause: Clause, cell: Cell) -> bool:
    rates = {node.current.value for node in walk(procedure.body) if isinstance(node, Discharge)}
    for rate_it in (None, *rates):
        with suppress(InputError):
            if replace(clause.procedure(cell, rate_it), rulings=procedure.rulings) == procedure:
                return True
    return False


def _no_such_test(test: str, cell: Cell) -> str:
    from difflib import get_close_matches

    name = _tidy(test)
    if name in _NO_TEST:
        return f"{name} {_NO_TEST[name]}."
    ids = [clause.id for clause in clauses_for(cell)]
    prefix, _, number = name.rpartition("/")
    nearest = (
        [each for each in ids if each.startswith(prefix) and each.endswith(f"/{number}")]
        or [each for each in ids if each.startswith(f"{name}.")]
        or get_close_matches(name, [*PLAIN_NAMES, *ids], n=1)
    )
    guess = f" Did you mean {' or '.join(nearest)}?" if nearest else ""
    return f'"{test}" is neither a test nor a script file.{guess} See the tests with: nickelbench list'
