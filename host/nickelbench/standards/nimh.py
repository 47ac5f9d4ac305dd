"""What both editions of IEC 61951-2 share: kinds of cell, charges, discharge tables and storage."""

import math
from collections.abc import Callable

from nickelbench.cells import Designation
from nickelbench.cells.settings import setting_fix
from nickelbench.errors import Fix, InputError
from nickelbench.procedure import (
    AcResistance,
    Band,
    Criterion,
    Within,
    between,
    days,
    hours,
    minutes,
)
from nickelbench.quantities import MONTH_S
from nickelbench.standards import rulings
from nickelbench.standards.blocks import (
    RATED_FINAL_V,
    RATED_IT,
    Nodes,
    Row,
    Table,
    at,
    charge,
    discharge,
    discharge_for,
    empty,
    lasts,
    rate_fix,
    rest,
    soak,
    stand,
)
from nickelbench.standards.clause import Cells, Draft

# fmt: off
AT_20_C = Table(
                ("L",      "M",         "H",         "X",         "button"),
    (
        (0.2, 1.0, (hours(5), hours(5),    hours(5),    hours(5),    hours(5))),
        (1.0, 0.9, (None,     minutes(42), minutes(48), minutes(54), minutes(35))),
        (5.0, 0.8, (None,     None,        minutes(6),  minutes(9),  None)),
        (10., 0.7, (None,     None,        None,        minutes(4),  None)),
    ),
)
AT_0_C = Table(
                ("L",      "M",         "H",         "X",         "button"),
    (
        (0.2, 1.0, (hours(2), hours(4),    hours(4),    hours(4.5),  hours(4))),
        (1.0, 0.9, (None,     minutes(36), minutes(42), minutes(48), minutes(27))),
        (2.0, 0.8, (None,     None,        minutes(15), minutes(21), None)),
        (3.0, 0.8, (None,     None,        None,        minutes(12), None)),
    ),
)
# fmt: on
_OVERRUN_S = hours(4)
"""Room for a tester to run just inside a storage's window, and still be within its months."""
DC_CURRENTS_IT = {"L": (0.2, 2.0), "M": (0.5, 5.0), "H": (0.5, 5.0), "X": (1.0, 10.0)}


def for_permanent_charge(cell: Designation) -> bool:
    return cell.high_temperature and cell.rate_class != "X"


def _nimh(words: str, include: Callable[[Designation], bool] = lambda _: True) -> Cells:
    return Cells(words, lambda cell: cell.chemistry == "NiMH" and include(cell))


def _ordinary_cylindrical(cell: Designation) -> bool:
    return (
        cell.family == "HR"
        and cell.primary_size != "9 V"
        and not for_permanent_charge(cell)
        and not cell.new_in_2017
    )


def _of_class(words: str, *classes: str) -> Cells:
    # A designation with no class may be of these: the clause then asks for it.
    return _nimh(words, lambda cell: _ordinary_cylindrical(cell) and cell.rate_class in (*classes, None))


EVERY = _nimh("NiMH cells")
OF_2003 = _nimh("NiMH cells of the classes of 2003", lambda cell: not cell.new_in_2017)
NOT_BUTTON = _nimh("prismatic and cylindrical NiMH cells", lambda cell: cell.family != "HB")
NOT_T_OR_R = _nimh("NiMH cells without T or R", lambda cell: not (for_permanent_charge(cell) or cell.rapid))
RAPID = _nimh("cylindrical R cells", lambda cell: cell.rapid)
PERMANENT = _nimh("cylindrical T cells", for_permanent_charge)
LT_MT_HT = _nimh("LT, MT and HT cells", lambda cell: for_permanent_charge(cell) and not cell.new_in_2017)
JT = _nimh("JT cells", lambda cell: cell.rate_class == "J" and "T" in cell.suffixes)
L_M_H_X = _of_class("cylindrical L, M, H and X cells", "L", "M", "H", "X")
H_OR_X = _of_class("cylindrical H and X cells", "H", "X")
X = _of_class("cylindrical X cells", "X")
HR_OR_XR = _nimh("cells of classes HR and XR", lambda cell: H_OR_X.include(cell) and cell.rapid)


def standard_charge() -> Nodes:
    return (charge(0.1, hours(16)),)


def rapid_charge(draft: Draft, top_up_s: float = hours(2)) -> Nodes:
    return charge(1.0, hours(1.2), or_until=draft.termination(1.0)), charge(0.1, top_up_s)


def own_charge(draft: Draft) -> Nodes:
    """The rapid charge for R cells, and the standard one for all others."""
    return rapid_charge(draft) if draft.designation.rapid else standard_charge()


def limit(draft: Draft, of_2003: float, name: str) -> float:
    """A limit of 2003, or for a newer class the one that the user supplies as `name`."""
    if draft.designation.new_in_2017:
        draft.choice("class", "")
        draft.rule(rulings.NEW_CLASSES)
        return draft.from_own_copy(name)[0]
    if draft.designation.rate_class is None and draft.designation.family != "HB":
        draft.rule(rulings.NO_CLASS)
    return of_2003


def class_rows(draft: Draft, ambient_c: int, only_it: float | None = None) -> list[Row]:
    """The cell's column at 20 or 0 °C. Rows that are not asked for keep their place, but need no limit."""
    cell, table = draft.designation, AT_20_C if ambient_c == 20 else AT_0_C
    if cell.family == "HB":
        return table.rows("button")
    if cell.rate_class is None and ambient_c == 20 and draft.rate_it and draft.wants(RATED_IT):
        draft.rule(rulings.NO_CLASS)
        return table.rows("L")
    rate_class = draft.rate_class(rate_fix(RATED_IT) if ambient_c == 20 else None)
    if cell.high_temperature and rate_class == "X":
        draft.rule(rulings.CLASS_XT)
    # The approval tables of 2017 give class J the rows of class M.
    rows = [row for row in table.rows(rate_class.replace("J", "M")) if only_it in (None, row.rate_it)]
    if not cell.new_in_2017:
        return rows
    draft.rule(rulings.NEW_CLASSES)
    names = {
        row: f"least-{ambient_c}C-{row.rate_it:g}It"
        for row in rows
        if draft.wants(row.rate_it) and (ambient_c, row.rate_it) != (20, RATED_IT)
    }
    supplied = dict(zip(names, draft.from_own_copy(*names.values()), strict=True))
    return [Row(row.rate_it, row.final_v, supplied.get(row, row.least_s)) for row in rows]


def chosen_discharge(draft: Draft) -> str:
    choice = draft.choice("discharge", "A")
    if choice == "B" and draft.designation.rate_class == "L":
        raise InputError(
            f"Discharge B is for MT and HT cells, not for {draft.designation.text}. Use discharge=A.",
            fixes=[Fix("--set", "discharge", ("A",))],
        )
    return choice


def acceptance_cycle(draft: Draft, number: int, charge_s: float, least_s: float | None = None) -> Nodes:
    """A cycle of a T cell's tests, which ends with discharge A or B."""
    rate_it = RATED_IT if chosen_discharge(draft) == "A" else 1.0
    return charge(0.05, charge_s), discharge(rate_it, RATED_FINAL_V), lasts(f"discharge {number}", least_s)


def acceptance_at_55(draft: Draft) -> Nodes:
    first_charge, first_discharge, _ = acceptance_cycle(draft, 1, hours(48))
    reported = (*acceptance_cycle(draft, 2, hours(24)), *acceptance_cycle(draft, 3, hours(24)))
    return empty(), at(55, soak(), first_charge, first_discharge, *reported)


def storage_days(months: float, age_s: float = 0.0) -> int:
    whole_days = math.floor((months * MONTH_S - age_s - _OVERRUN_S) / days(1))
    if whole_days < 1:
        raise InputError(
            f"months={months:g} leaves under a day of storage. Raise months, or check age.",
            fixes=[setting_fix("months"), setting_fix("age")],
        )
    return whole_days


def storage(draft: Draft, whole_days: int) -> Within:
    draft.rule(rulings.MONTHS, rulings.HUMIDITY)
    return Within(Band(20, 10, mean_spread_c=5), (rest(between(days(whole_days), days(whole_days + 3))),))


def before_resistance() -> Nodes:
    return empty(), *standard_charge(), stand()


def ac_resistance() -> Nodes:
    return AcResistance(), Criterion("AC resistance", "ac resistance")


def dc_resistance(draft: Draft) -> Nodes:
    rate_class = draft.rate_class()
    if rate_class == "J" or "U" in draft.designation.suffixes:
        low_it, high_it = draft.from_own_copy("I1", "I2")
        if high_it <= low_it:
            raise InputError("I2 must be the higher of the two currents. Check I1 and I2.")
    else:
        low_it, high_it = DC_CURRENTS_IT[rate_class]
    return (
        discharge_for(low_it, 10, name="I1"),
        discharge_for(high_it, 3),
        Criterion("DC resistance", "dc resistance", against="I1"),
    )
