"""The short words in which clauses are written, and the sequences that several documents share."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from nickelbench.errors import Fix, InputError
from nickelbench.procedure import (
    Allowed,
    Band,
    Charge,
    Count,
    Criterion,
    Discharge,
    If,
    Node,
    Observation,
    Repeat,
    Rest,
    Shortfall,
    Stop,
    Termination,
    Tries,
    Window,
    Within,
    at_least,
    between,
    days,
    exactly,
    hours,
    it,
)
from nickelbench.standards import rulings
from nickelbench.standards.clause import Draft

Nodes = tuple[Node, ...]

ROOM = Band(20, 5)
RATED_IT = 0.2
RATED_FINAL_V = 1.0
BLOCK_CYCLES = 50


def _window(time: float | Window) -> Window:
    return time if isinstance(time, Window) else exactly(round(time, 3))


def charge(rate_it: float, time: float | Window, or_until: Termination | None = None) -> Charge:
    return Charge(it(rate_it), _window(time), termination=or_until)


def discharge(rate_it: float, final_v: float, name: str | None = None) -> Discharge:
    return Discharge(it(rate_it), until_v=final_v, name=name)


def discharge_for(
    rate_it: float, time: float | Window, or_until_v: float | None = None, name: str | None = None
) -> Discharge:
    return Discharge(it(rate_it), _window(time), until_v=or_until_v, name=name)


def rest(time: float | Window) -> Rest:
    return Rest(_window(time))


def empty(rate_it: float = RATED_IT, final_v: float = RATED_FINAL_V, *, omissible: bool = False) -> Discharge:
    return Discharge(it(rate_it), until_v=final_v, emptying=True, omissible=omissible)


def stand() -> Rest:
    """Between a charge and its discharge."""
    return rest(between(hours(1), hours(4)))


def soak() -> Rest:
    """While the cell takes on a chamber's temperature."""
    return rest(between(hours(16), hours(24)))


def any_rest() -> Rest:
    return rest(at_least(0))


def at(ambient_c: float, *body: Node, case_max_c: float | None = None) -> Within:
    return Within(Band(ambient_c, 2), body, case_max_c)


def case_at_most(case_max_c: float, *body: Node) -> Within:
    return Within(None, body, case_max_c)


def lasts(name: str, least_s: float | None) -> Criterion:
    return Criterion(name, "duration", least=least_s)


def rated_discharge(least_s: float, name: str = "discharge at 0.2 It") -> Nodes:
    return discharge(RATED_IT, RATED_FINAL_V), lasts(name, least_s)


def retention(charging: Nodes, least_s: float) -> Nodes:
    return (
        empty(),
        *charging,
        Within(Band(20, 5, mean_spread_c=2), (rest(days(28)),)),
        *rated_discharge(least_s, "discharge after 28 days"),
    )


def rate_fix(*rates_it: float) -> Fix:
    return Fix("--rate", choices=tuple(dict.fromkeys(f"{rate_it:g}It" for rate_it in rates_it)))


def single_cell(draft: Draft) -> None:
    if draft.cell.series > 1:
        raise InputError(
            f"{draft.test} is for one cell at a time. Leave out --series.",
            fixes=[Fix("--series", choices=("1",))],
        )


def forced_discharge(draft: Draft, time_s: float) -> Nodes:
    single_cell(draft)
    return (
        discharge(0.2, 0.0),
        discharge_for(1.0, time_s),
        Observation("burst", "Did the cell burst or break open?"),
    )


@dataclass(frozen=True)
class Row:
    """A row of a table of discharge performance, for one class."""

    rate_it: float
    final_v: float
    least_s: float


@dataclass(frozen=True)
class Table:
    """Least durations. Each line is the rate, the final voltage, and a time or None for each column."""

    columns: tuple[str, ...]
    lines: tuple[tuple[float, float, tuple[float | None, ...]], ...]

    def rows(self, column: str) -> list[Row]:
        index = self.columns.index(column)
        return [Row(rate, volts, least) for rate, volts, times in self.lines if (least := times[index])]


def picked(draft: Draft, rows: list[Row]) -> list[Row]:
    """The rows that `--rate` leaves."""
    if wanted := [row for row in rows if draft.wants(row.rate_it)]:
        return wanted
    rates = ", ".join(dict.fromkeys(f"{row.rate_it:g} It" for row in rows))
    raise InputError(
        f"{draft.test} has no row at {draft.rate_it:g} It for {draft.designation.text}. "
        f"Its rows are {rates}.",
        fixes=[rate_fix(*(row.rate_it for row in rows))],
    )


def performance(
    rows: Iterable[Row], charging: Nodes, *, cold: tuple[float, Rest] | None = None, emptied: bool = False
) -> Iterator[Node]:
    """Each row in order: charge, rest, discharge. `cold` is the chamber's temperature and the rest in it."""
    for row in rows:
        if not emptied:
            yield empty()
        if row.rate_it > 1:
            yield Allowed((*charging, stand(), discharge(RATED_IT, RATED_FINAL_V)))
        name = f"discharge at {row.rate_it:g} It" + (f", {cold[0]:g} °C" if cold else "")
        judged = (discharge(row.rate_it, row.final_v), lasts(name, row.least_s))
        emptied = row.rate_it == RATED_IT and not cold
        if cold:
            yield from (*charging, at(cold[0], cold[1], *judged))
        elif emptied:
            yield Tries(5, (*charging, stand(), *judged))
        else:
            yield from (*charging, stand(), *judged)


def until_proved(draft: Draft, fewest: float, block_cycles: int, *block: Node) -> Nodes:
    """Repeats a block of cycles until it stops itself or, unless asked to go on, until `fewest` are done."""
    to_the_end = draft.choice("until", "proved") == "end-of-life"
    if not to_the_end:
        draft.rule(rulings.STOPS_ONCE_PROVED)
    blocks = None if to_the_end else math.ceil(fewest / block_cycles)
    return Repeat(blocks, block), Criterion("cycles", "cycles", least=fewest)


def endurance(
    draft: Draft,
    *,
    cycle_1: Nodes,
    cycles_2_to_48: Nodes,
    cycle_49: Nodes,
    charge_50: Nodes,
    check_charge: Nodes | None = None,
    short_49_s: float | None = None,
    short_50_s: float,
    fewest: float,
) -> Nodes:
    """Blocks of 50 cycles. A short cycle 49 or 50 calls for a check; a short check ends the test."""
    every_block = draft.choice("counting", "held") == "run"
    draft.rule(rulings.COUNTING_BLOCKS_RUN if every_block else rulings.COUNTING_BLOCKS_HELD)
    count, short_50 = Count(BLOCK_CYCLES), Shortfall("cycle 50", "duration", short_50_s)
    triggers = [Shortfall("cycle 49", "duration", short_49_s)] if short_49_s else []
    # Where cycle 49 alone called for the check, cycle 50 held, so the last block counts.
    end = (If((short_50,), (Stop(),)), count, Stop()) if triggers and not every_block else (Stop(),)
    check = (
        *(check_charge or charge_50),
        discharge(RATED_IT, RATED_FINAL_V, "check cycle"),
        If((Shortfall("check cycle", "duration", short_50_s),), end),
        any_rest(),
    )
    return until_proved(
        draft,
        fewest,
        BLOCK_CYCLES,
        *cycle_1,
        Repeat(47, cycles_2_to_48),
        *cycle_49,
        *charge_50,
        discharge(RATED_IT, RATED_FINAL_V, "cycle 50"),
        *([count] if every_block else []),
        any_rest(),
        If((*triggers, short_50), check),
        *([] if every_block else [count]),
    )
