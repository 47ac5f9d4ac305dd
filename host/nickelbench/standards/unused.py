"""Warns of each `--set` that changes nothing, and says why."""

import logging
from collections.abc import Collection, Iterable

from nickelbench.cells import Cell
from nickelbench.cells.inspection import has_minus_tolerances
from nickelbench.cells.settings import RATINGS
from nickelbench.procedure import Procedure

_log = logging.getLogger("nickelbench")

_SIZES = ("max-diameter", "max-height", "min-diameter", "min-height")
_BEARS_ON = {
    "class": "tests whose steps or limits depend on the rate class",
    "vent": "whether a button cell takes the gas-release test",
    "tabs": "the inspection of marking",
    "minus-dv dt-dt": "a rapid charge that the maker's rule may end",
    "final-voltage months age": "storage, 61951-2:2017/7.10",
    "stored": "the storage of high-recovery cells, 61951-2:2017/7.10.2",
    "discharge": "7.4.2.3, 7.6.2 and charge acceptance at 55 °C, for T cells",
    "until": "tests of cycle life",
    "counting": "endurance in blocks of 50 cycles",
    "condition": "the trickle charge, 61951-2:2017/7.12",
    "trickle-time": "condition A of the trickle charge, 61951-2:2017/7.12",
    "MDV": "the resistances of 61841/4.5, 4.8 and 4.10",
    "I1 I2": "the DC resistance of J and U cells; the standard sets the currents of all others",
    " ".join(_SIZES): "the inspection of dimensions",
    " ".join(RATINGS): "the tests of IEC TR 61841 that check it",
}


def warn_of_unused(
    cell: Cell, procedures: Collection[Procedure], *, inspecting: bool = False, used: Iterable[str] = ()
) -> None:
    """A cell file describes the cell for every test, so it is warned only of relief that it cannot claim."""
    if cell.series_assumed and procedures:
        _log.warning(
            "Warning: %s is taken to hold %d cells, which is 8.4 V. If it does not, give --series.",
            *(cell.designation.text, cell.series),
        )
    used = {*used, *(name for each in procedures if each.id != "script" for name, _ in each.supplied)}
    if inspecting:
        used |= {"class", *(name for name in (*_SIZES, "vent", "tabs") if not _barred(name, cell))}
    for name in ("vent", "final-voltage"):
        if name in cell.declared and name not in cell.set_names and (why := _barred(name, cell)):
            _log.warning("Warning: the cell file's %s has no effect: %s.", name, why)
    for name in cell.set_names:
        if name not in used:
            _log.warning("Warning: --set %s has no effect: %s.", name, _why(name, cell, procedures))


def _barred(name: str, cell: Cell) -> str | None:
    """Why a setting can bear on no test of this cell."""
    designation = cell.designation
    if name == "vent" and designation.family != "HB":
        return "only a button cell may skip the gas-release test"
    if name == "tabs" and designation.vented:
        return "only a sealed cell with tabs needs no marking"
    if name == "final-voltage" and cell.series == 1:
        return "only a battery may have its maker's final voltage, and this is one cell"
    if name.startswith("least-") and not designation.new_in_2017:
        return "the standard's own limits apply, and only J, S and U cells take supplied ones"
    if name in RATINGS and not designation.rated_by_maker:
        return f"it is a rating of IEC TR 61841, which does not cover {designation.text}"
    if name in _SIZES and not designation.axes:
        return f"we check no dimensions of {designation.text}"
    if name.startswith("max-") and not designation.primary_size:
        return f"the standard sets the largest size of {designation.text}"
    if name.startswith("min-") and has_minus_tolerances(designation):
        return f"the standard sets the least size of {designation.text}"
    return None


def _why(name: str, cell: Cell, procedures: Collection[Procedure]) -> str:
    if barred := _barred(name, cell):
        return barred
    tests = list(dict.fromkeys(each.id for each in procedures))
    if tests == ["script"]:
        return "a script holds its own steps and limits, so edit its line instead"
    bearings = (words for names, words in _BEARS_ON.items() if name in names.split())
    here = f"{tests[0]} does not use it" if len(tests) == 1 else "nothing here uses it"
    return f"{here}. It bears only on {next(bearings, 'the row or test whose limit it names')}"
