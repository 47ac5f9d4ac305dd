"""IEC TR 61841: sealed cylindrical NiCd cells, each test of which checks a rating that the maker declares."""

from nickelbench.cells.settings import setting_fix
from nickelbench.errors import Fix, InputError
from nickelbench.procedure import (
    Band,
    Charge,
    Count,
    Criterion,
    Discharge,
    If,
    Observation,
    Padded,
    Repeat,
    Settled,
    Shortfall,
    Stop,
    Tries,
    at_least,
    between,
    days,
    hours,
    it,
    minutes,
)
from nickelbench.standards import rulings
from nickelbench.standards.blocks import (
    Nodes,
    at,
    charge,
    discharge,
    discharge_for,
    empty,
    rest,
    single_cell,
    soak,
    until_proved,
)
from nickelbench.standards.clause import Cells, Draft, Standard

STANDARD = Standard("61841", "IEC TR 61841:1996", Band(20, 2), rulings=lambda _: [rulings.WITHDRAWN])
KR = Cells("sealed cylindrical NiCd cells such as KR 143/505", lambda cell: cell.rated_by_maker)
clause = STANDARD.clause

WEEK_CYCLES = 140
_REFERENCE = "1.0 rate"


def _put_in(multiple_of_c1: float, rate: float) -> Charge:
    return charge(rate, hours(multiple_of_c1 / rate))


def _put_in_at_least(multiple_of_c1: float, rate: float) -> Charge:
    return charge(rate, at_least(round(hours(multiple_of_c1 / rate), 3)))


def _ref_charge(draft: Draft) -> Charge:
    return _put_in_at_least(2.4, draft["Fcr"])


def _ref_discharge(name: str | None = None) -> Discharge:
    return discharge(1.0, 0.9, name)


def _empty(draft: Draft) -> Discharge:
    draft.rule(rulings.STARTS_EMPTY)
    return empty(1.0, 0.9)


def _empty_to_fill() -> Discharge:
    """Before 2.4 C1 or more at Fcr, which leaves no trace of the cell's earlier state."""
    return empty(1.0, 0.9, omissible=True)


def _gives(name: str, least_of_c1: float | None) -> Criterion:
    return Criterion(name, "capacity", least=least_of_c1, of_rated=least_of_c1 is not None)


def _expected_mdv_v(draft: Draft, resistance_ohm: float) -> float:
    if draft["Fh"] <= 1:
        raise InputError(
            f"Fh={draft['Fh']:g} is a bad declaration: the high rate must be over 1.",
            fixes=[Fix("--set", "Fh", example="5 It")],
        )
    mdv_v = 1.2 - resistance_ohm * draft["Fh"] * draft.cell.capacity_ah
    if mdv_v <= 0:
        raise InputError(
            f"The declaration is bad: {resistance_ohm:g} Ω at Fh × C1 drops all of the cell's 1.2 V, "
            "which leaves no final voltage. Check Re, Fh and the capacity.",
            fixes=[setting_fix("Re"), Fix("--set", "Fh", example="5 It")],
        )
    return round(mdv_v, 9)


def _high_rate(draft: Draft, resistance_ohm: float) -> Discharge:
    return discharge(draft["Fh"], round(0.75 * _expected_mdv_v(draft, resistance_ohm), 9))


def _first(draft: Draft, cycle: Nodes, tries: int = 1, least_of_c1: float = 0.0) -> Nodes:
    """The test at the 1.0 rate whose MDV a resistance needs, unless that is supplied."""
    if draft.number("MDV") is not None:
        return ()
    draft.rule(rulings.FIRST_TEST)
    if tries == 1:
        return cycle
    return *cycle, Repeat(tries - 1, (If((Shortfall(_REFERENCE, "capacity", least_of_c1),), cycle),))


def _resistance(draft: Draft, most_ohm: float) -> Criterion:
    if (mdv_v := draft.number("MDV")) is None:
        most = round(most_ohm * draft.cell.series, 12)
        return Criterion("effective resistance", "effective resistance", most=most, against=_REFERENCE)
    draft.rule(rulings.SUPPLIED_MDV)
    drop_v = most_ohm * (draft["Fh"] - 1) * draft.cell.capacity_ah
    return Criterion("mid-discharge voltage", "mid voltage", least=round(mdv_v - drop_v, 9))


@clause("4.2", "Rated capacity", KR, "Fcr")
def rated_capacity(draft: Draft) -> Nodes:
    return _empty_to_fill(), Tries(5, (_ref_charge(draft), _ref_discharge(), _gives("capacity", 1.0)))


@clause("4.3", "Low discharge rate", KR, "Fcr", "Fw")
def low_discharge_rate(draft: Draft) -> Nodes:
    return _empty_to_fill(), _ref_charge(draft), discharge(0.1, 0.9), _gives("capacity", draft["Fw"])


@clause("4.4", "Low charge rate", KR, "Fcw")
def low_charge_rate(draft: Draft) -> Nodes:
    return _empty(draft), _put_in_at_least(2.4, draft["Fcw"]), _ref_discharge(), _gives("capacity", 0.6)


@clause("4.5", "High discharge rate and effective resistance", KR, "Fcr", "Fh", "Re")
def high_discharge_rate(draft: Draft) -> Nodes:
    return (
        _empty_to_fill(),
        *_first(draft, (_ref_charge(draft), _ref_discharge(_REFERENCE)), tries=5, least_of_c1=1.0),
        _ref_charge(draft),
        _high_rate(draft, draft["Re"]),
        _gives("capacity", 0.6),
        _resistance(draft, draft["Re"]),
    )


def _three_hot_cycles(draft: Draft, ambient_c: float, fill: Charge) -> Nodes:
    draft.rule(rulings.ONE_REST)
    cycles = ((fill, _ref_discharge(), _gives(f"capacity {n}", 0.6)) for n in (1, 2, 3))
    return (at(ambient_c, rest(at_least(hours(12))), *(node for cycle in cycles for node in cycle)),)


@clause("4.6", "High temperature", KR, "Fcr", "Th")
def high_temperature(draft: Draft) -> Nodes:
    return empty(1.0, 0.9), *_three_hot_cycles(draft, draft["Th"], _put_in(12, draft["Fcr"]))


@clause("4.7", "Low charge rate at high temperature", KR, "Fcr", "Thw")
def low_charge_rate_hot(draft: Draft) -> Nodes:
    draft.rule(rulings.LOW_CHARGE_TIME)
    fill = _put_in_at_least(12, round(0.3 * draft["Fcr"], 12))
    return _empty(draft), *_three_hot_cycles(draft, draft["Thw"], fill)


@clause("4.8", "High discharge rate at high temperature", KR, "Fcr", "Fh", "Re", "Th", "Fhh")
def high_discharge_rate_hot(draft: Draft) -> Nodes:
    settle, fill, most_ohm = rest(at_least(hours(12))), _put_in(12, draft["Fcr"]), draft["Fhh"] * draft["Re"]
    return empty(1.0, 0.9), at(
        draft["Th"],
        *_first(draft, (settle, Repeat(3, (fill, _ref_discharge(_REFERENCE))))),
        settle,
        fill,
        _high_rate(draft, most_ohm),
        _resistance(draft, most_ohm),
    )


@clause("4.9", "Low temperature", KR, "Fcr", "Tw")
def low_temperature(draft: Draft) -> Nodes:
    cold = at(draft["Tw"], soak(), _ref_discharge(), _gives("capacity", 0.6))
    return _empty_to_fill(), Tries(3, (_ref_charge(draft), cold))


@clause("4.10", "High discharge rate at low temperature", KR, "Fcr", "Fh", "Re", "Tw", "Fhw")
def high_discharge_rate_cold(draft: Draft) -> Nodes:
    most_ohm = draft["Fhw"] * draft["Re"]
    reference = (_ref_charge(draft), at(draft["Tw"], soak(), _ref_discharge(_REFERENCE)))
    return (
        _empty_to_fill(),
        *_first(draft, reference, tries=3, least_of_c1=0.6),
        _ref_charge(draft),
        at(draft["Tw"], soak(), _high_rate(draft, most_ohm), _resistance(draft, most_ohm)),
    )


@clause("4.11", "Charge retention", KR, "Fcr", "Tr")
def retention(draft: Draft) -> Nodes:
    stored = at(draft["Tr"], rest(days(12)), _ref_discharge(), _gives("capacity", 0.3))
    return _empty_to_fill(), _ref_charge(draft), stored


@clause("4.12", "Partial charge efficiency", KR, "Fcr", "Fce")
def partial_charge(draft: Draft) -> Nodes:
    partial = (_put_in(draft["Fce"], draft["Fcr"]), _ref_discharge(), _gives("capacity", 0.6))
    return _empty_to_fill(), _ref_charge(draft), _ref_discharge(), *partial


@clause("4.13", "Wear-out on continuous charge", KR, "Fcr", "Fh", "Re", "Ta")
def wear_out(draft: Draft) -> Nodes:
    week, worn_ohm = charge(draft["Fcr"], days(7)), draft["Re"] / 0.6
    pulse = discharge_for(1.0, between(minutes(1), minutes(5)), or_until_v=0.9)
    return (
        _empty_to_fill(),
        at(draft["Ta"], Repeat(13, (week, pulse)), week),
        rest(hours(24)),
        _ref_discharge(),
        _gives("capacity after 98 days", None),
        Tries(3, (_ref_charge(draft), _ref_discharge(), _gives("capacity", 0.6))),
        _ref_charge(draft),
        _high_rate(draft, worn_ohm),
        _gives("capacity at the high rate", 0.3),
        Criterion("mid-discharge voltage", "mid voltage", least=_expected_mdv_v(draft, worn_ohm)),
    )


@clause("4.14", "Accelerated cycling", KR, "Fcr", "Wc")
def cycling(draft: Draft) -> Nodes:
    draft.rule(rulings.WEEKLY_CHECK)
    return _empty(draft), *until_proved(
        draft,
        draft["Wc"],
        WEEK_CYCLES,
        Repeat(WEEK_CYCLES, (Padded(minutes(72), (charge(1.0, minutes(36)), _ref_discharge())),)),
        Repeat(3, (_ref_charge(draft), _ref_discharge("reference cycle"))),
        If((Shortfall("reference cycle", "capacity", 0.6),), (Stop(),)),
        Count(WEEK_CYCLES),
    )


@clause("4.15", "Safety device operation", KR, hazardous=True)
def safety_device(draft: Draft) -> Nodes:
    single_cell(draft)
    draft.rule(rulings.FORCED_CHARGE_SETTLES)
    forced = Charge(it(20), settled=Settled(minutes(2), voltage_v=0.01, case_c=1.0))
    return forced, Observation("burst", "Did the cell rupture?")
