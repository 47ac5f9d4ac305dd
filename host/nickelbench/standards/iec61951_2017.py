"""IEC 61951-2:2017, as far as our excerpt goes: sealed portable NiMH cells and batteries."""

from collections.abc import Iterator

from nickelbench.cells.settings import setting_fix
from nickelbench.errors import Fix, InputError
from nickelbench.procedure import (
    Criterion,
    Node,
    Observation,
    Operator,
    Rest,
    Tries,
    between,
    days,
    exactly,
    hours,
    minutes,
)
from nickelbench.quantities import MONTH_S
from nickelbench.standards import nimh, rulings
from nickelbench.standards.blocks import (
    RATED_FINAL_V,
    ROOM,
    Nodes,
    at,
    charge,
    discharge,
    empty,
    lasts,
    rest,
    soak,
)
from nickelbench.standards.clause import Draft, Standard

STANDARD = Standard("61951-2:2017", "IEC 61951-2:2017", ROOM, no_leak=True)
clause = STANDARD.clause

STAND_INS = {
    "7.3.2": ("7.2.1",),
    "7.3.3": ("7.2.2",),
    "7.3.4": ("7.2.3",),
    "7.4": ("7.3",),
    "7.5": ("7.4.1.1",),
    "7.7": ("7.6.1", "7.6.2", "7.6.3"),
    "7.8": ("7.7",),
}
"""The clauses that the excerpt calls on, with those of 2003 that stand in: the first that applies."""

# Up to so many months: the least duration of an ordinary cell, and of a high-recovery cell.
AFTER_STORAGE = {
    2: (hours(5), hours(5)),
    6: (hours(4.5), hours(4.75)),
    12: (hours(4), hours(4.5)),
    18: (hours(3.5), hours(4.25)),
}


def _charge_stands_in(draft: Draft, *, rapid: bool = False) -> None:
    called, used = ("7.3.4", "7.2.3") if rapid else ("7.2", "7.1")
    draft.rule(rulings.EDITION, rulings.STAND_IN.format(called, used))


@clause("7.9", "One cell reversed in a shorted string", nimh.EVERY, hazardous=True, own_leak_rule=True)
def reversed_in_a_string(draft: Draft) -> Nodes:
    if draft.cell.series not in (1, 4):
        raise InputError(
            f"{draft.test} takes four cells. Charge one here, or all of them with --series 4.",
            fixes=[Fix("--series", choices=("1", "4"))],
        )
    _charge_stands_in(draft)
    draft.rule(rulings.SHORT_RESISTANCE)
    return (
        empty(),
        *nimh.standard_charge(),
        Operator(
            "Put four charged cells in series with one reversed, and the thermometer on its case. "
            "Short the string through 80 ± 20 mΩ, then resume at once.",
            wait=True,
            rig="shorted string",
        ),
        Rest(exactly(hours(24)), cooled_by=0.2),
        Criterion("temperature rise", "temperature rise", most=45, strict=True),
        Observation("fire", "Did any cell catch fire?"),
        Observation("explosion", "Did any cell explode?"),
        Observation("leak", "Is any leak visible?"),
    )


def _storage(draft: Draft, *, high_recovery: bool, charged: bool) -> Nodes:
    draft.require(["months"], "needs the storage time, such as 2, 6, 12 or 18")
    months = draft["months"]
    if months > max(AFTER_STORAGE):
        raise InputError(
            f"{draft.test} sets no limit past 18 months. Lower months={months:g}.",
            fixes=[setting_fix("months")],
        )
    _charge_stands_in(draft, rapid=draft.designation.rapid)
    draft.rule(rulings.REST_AFTER_STORAGE, rulings.AGE)
    # The maker of a battery, but not of a cell, may name its final voltage.
    battery_v = draft.number("final-voltage") if draft.cell.series > 1 else None
    final_v = RATED_FINAL_V if battery_v is None else battery_v / draft.cell.series
    if not 0.5 <= final_v <= 1.3:
        raise InputError(
            f"final-voltage is the whole battery's, and gives {final_v:.3g} V a cell. Check it.",
            fixes=[Fix("--set", "final-voltage", example=f"{draft.cell.series} V")],
        )
    charging = nimh.own_charge(draft)
    age_s = draft.number("age") or 0.0
    whole_days = nimh.storage_days(months, age_s)
    rows = [(most * MONTH_S - age_s, times[high_recovery]) for most, times in AFTER_STORAGE.items()]
    limit = Criterion(
        f"discharge after {months:g} months",
        "duration",
        least=next(least_s for up_to_s, least_s in rows if days(whole_days) <= up_to_s),
        by_storage=tuple(row for row in rows if row[0] > 0),
    )
    stored = nimh.storage(draft, whole_days)
    return (
        empty(final_v=final_v),
        *((*charging, stored, empty(final_v=final_v)) if charged else (stored,)),
        Tries(5, (*charging, rest(between(0, hours(4))), discharge(0.2, final_v), limit)),
    )


@clause("7.10.1", "Storage", nimh.EVERY)
def storage(draft: Draft) -> Nodes:
    return _storage(draft, high_recovery=False, charged=True)


@clause("7.10.2", "Storage of high-recovery cells", nimh.EVERY)
def storage_of_high_recovery(draft: Draft) -> Nodes:
    return _storage(draft, high_recovery=True, charged=draft.choice("stored", "charged") == "charged")


@clause("7.11", "Charge acceptance at 55 °C", nimh.LT_MT_HT)
def acceptance_at_55(draft: Draft) -> Nodes:
    draft.rule(rulings.EDITION, rulings.ACCEPTANCE_TIMES)
    return nimh.acceptance_at_55(draft)


@clause("7.12", "Trickle charge acceptance", nimh.JT)
def trickle_acceptance(draft: Draft) -> Iterator[Node]:
    draft.rule(rulings.EDITION, rulings.TRICKLE_TABLE)
    wanted = draft.choice("condition", "both")
    rows = {}
    if wanted != "B":
        draft.require(
            ["trickle-time"],
            "needs a figure that our sources lack. Run condition B alone with --set condition=B, "
            "or take it from your copy of the standard",
            or_else=[Fix("--set", "condition", ("B",))],
        )
        rows["A"] = (charge(0.033, draft["trickle-time"]), minutes(37))
    if wanted != "A":
        rows["B"] = (charge(0.04, hours(24)), minutes(25))
    for condition, (trickle, least_s) in rows.items():
        for ambient_c in (45, 5):
            name = f"condition {condition} at {ambient_c} °C"
            yield from (empty(), at(ambient_c, soak(), trickle, discharge(1.0, 1.1), lasts(name, least_s)))


def _before_resistance(draft: Draft) -> Nodes:
    _charge_stands_in(draft)
    return nimh.before_resistance()


@clause("7.13", "Internal resistance, AC and DC", nimh.NOT_BUTTON)
def resistance(draft: Draft) -> Nodes:
    return *_before_resistance(draft), *nimh.ac_resistance(), *nimh.dc_resistance(draft)


@clause("7.13.2", "Internal AC resistance", nimh.NOT_BUTTON)
def ac_resistance(draft: Draft) -> Nodes:
    return *_before_resistance(draft), *nimh.ac_resistance()


@clause("7.13.3", "Internal DC resistance", nimh.NOT_BUTTON)
def dc_resistance(draft: Draft) -> Nodes:
    return *_before_resistance(draft), *nimh.dc_resistance(draft)
