"""A tester's or an external stage's range and abilities, and why a procedure is beyond them."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from nickelbench.board.budget import FULL
from nickelbench.board.stage import read_stage
from nickelbench.board.tester import (
    AC,
    FLOORS,
    HAZARD,
    HOLD,
    PEAK,
    PULSE,
    STAGE,
    THERMOMETERS,
    described_tester,
)
from nickelbench.cells import Cell
from nickelbench.errors import Fix, InputError
from nickelbench.procedure import (
    AcResistance,
    Allowed,
    Block,
    Charge,
    Criterion,
    Discharge,
    Hold,
    Node,
    Procedure,
    Rest,
    Step,
    walk,
)
from nickelbench.quantities import show_current, show_voltage
from nickelbench_protocol.calibration import STAGE_SPAN, Stage
from nickelbench_protocol.messages import Description

_CHARGING_CELL_V = 1.8
"""What a nickel cell can reach at the end of a cold or fast charge."""
_RESTING_CELL_V = 1.45
_HOLD_ROOM = 2.5
"""A hold steers the current under its limit, so the limit must be this many times the least current."""
_ROUNDING = 1e-9
_OF_AN_EDGE = {"dc resistance", "voltage jump"}
_SHORTEST_UNPULSED_S = 2.0


@dataclass(frozen=True)
class Profile:
    name: str
    min_a: float
    max_charge_a: float
    max_discharge_a: float
    min_v: float
    max_v: float
    lacks: frozenset[str] = frozenset()
    floor: tuple[float, float] | None = None
    """As in `FLOORS`."""


def board_profile(stage: Stage | None = None) -> Profile:
    """The range of the full board as it is built, or with an external stage."""
    if stage is None:
        return Profile("the board", 0.001, 5.0, 10.0, -2.5, 2.5)
    full_a, most_v = stage.full_scale_ma / 1000, board_profile().max_v * stage.divider_milli / 1000
    return Profile("the stage", full_a / STAGE_SPAN, stage.max_charge_ma / 1000, full_a, -most_v, most_v)


def described_profile(board: Description) -> Profile:
    """The range that a tester gives for itself."""
    currents = (board.min_ua, board.max_charge_ua, board.max_discharge_ua)
    min_a, max_charge_a, max_discharge_a = (each * board.current_scale / 1e6 for each in currents)
    tester = described_tester(board)
    own_name = "the board" if tester.model == FULL else f"the {tester.name.removeprefix('nickelbench ')}"
    name = "the stage" if board.external_stage else own_name
    volts = board.min_uv / 1e6, board.max_uv / 1e6
    return Profile(name, min_a, max_charge_a, max_discharge_a, *volts, tester.lacks, FLOORS.get(tester.model))


def beyond_range(procedure: Procedure, cell: Cell, profile: Profile | None = None) -> list[str]:
    """Each way in which the test is beyond the range, with the figure that it needs. Empty if it fits."""
    profile = profile or board_profile()
    steps = list(_run_steps(procedure.body))
    return [
        *_currents_beyond(steps, cell, profile),
        *_voltages_beyond(steps, cell, profile),
        *_abilities_lacked(procedure, steps, profile),
    ]


def require_range(
    procedure: Procedure, cell: Cell, profile: Profile | None = None, *, emulated: bool = False
) -> None:
    """`emulated` is for a board that `--emu` sets up, so that a flag can give it a stage."""
    if reasons := beyond_range(procedure, cell, profile):
        way_out, fixes = _way_out(procedure, cell, profile or board_profile(), emulated)
        raise InputError(
            f"{procedure.id} is out of range for {cell}. {' '.join(reasons)} {way_out}", fixes=fixes
        )


def fitting_stage(procedure: Procedure, cell: Cell) -> str | None:
    """The size of the smallest stage that can do the test, such as "24A", if any can."""
    most_a = max(_amperes(list(_run_steps(procedure.body)), cell, Charge, Hold, Discharge), default=1.0)
    size = f"{max(math.ceil(most_a * 10 - _ROUNDING), 1) / 10:g}A"
    with suppress(InputError):
        if not beyond_range(procedure, cell, board_profile(read_stage(size, cell.series))):
            return size
    return None


def _way_out(procedure: Procedure, cell: Cell, profile: Profile, emulated: bool) -> tuple[str, list[Fix]]:
    if not beyond_range(procedure, cell):
        return "The full nickelbench board can do it, with no external stage.", []
    if size := fitting_stage(procedure, cell):
        if STAGE in profile.lacks:
            return f"The full nickelbench board can do it, with an external stage of {size}.", []
        stage = Fix("--emu", "stage", example=size)
        return f"An external stage of {size} can do it ({stage} emulates one).", [stage] if emulated else []
    way_out = "No one stage covers all of that. Choose another --rate, or one row of the test with it."
    return way_out, [Fix("--rate", example="0.2It")] if procedure.standard else []


def _amperes(steps: list[Step], cell: Cell, *kinds: type[Charge | Discharge | Hold]) -> list[float]:
    chosen = (step for step in steps if isinstance(step, kinds))
    return [(s.limit if isinstance(s, Hold) else s.current).amperes(cell.capacity_ah) for s in chosen]


def _run_steps(nodes: tuple[Node, ...]) -> Iterator[Step]:
    for node in nodes:
        if isinstance(node, Step):
            yield node
        elif isinstance(node, Block) and not isinstance(node, Allowed):
            yield from _run_steps(node.body)


def _abilities_lacked(procedure: Procedure, steps: list[Step], profile: Profile) -> Iterator[str]:
    needs = {
        AC: (
            any(isinstance(step, AcResistance) for step in steps),
            "It needs a 1 kHz reading, and {} takes none.",
        ),
        HOLD: (
            any(isinstance(step, Hold) for step in steps),
            "It holds a voltage, and {} is not driven that way.",
        ),
        HAZARD: (procedure.hazardous, "It is hazardous, and {} is not made for a protective chamber."),
        THERMOMETERS: (
            any(map(_ends_on_temperature, steps)),
            "A step ends on the cell's temperature, and {} has no thermometer.",
        ),
        PEAK: (
            any(map(_ends_on_its_curve, steps)),
            "A charge ends by the shape of its curve, which {} cannot watch if the computer stalls.",
        ),
        PULSE: (
            _has_pulses(procedure, steps),
            "It needs the current to change within milliseconds, and {} takes a second.",
        ),
    }
    for ability, (needed, words) in needs.items():
        if needed and ability in profile.lacks:
            yield words.format(profile.name)


def _ends_on_temperature(step: Step) -> bool:
    if isinstance(step, Charge):
        rule, settled = step.termination, step.settled
        return bool((rule and (rule.dt_dt_c_per_min or rule.case_c)) or (settled and settled.case_c))
    return isinstance(step, Rest) and bool(step.cooled_by)


def _ends_on_its_curve(step: Step) -> bool:
    if not isinstance(step, Charge):
        return False
    rule = step.termination
    return bool(step.settled or step.precharge or (rule and (rule.minus_dv_v or rule.plateau_s)))


def _has_pulses(procedure: Procedure, steps: list[Step]) -> bool:
    figures = {node.figure for node in walk(procedure.body) if isinstance(node, Criterion)}
    timed = (step.duration for step in steps if isinstance(step, Charge | Discharge) and step.duration)
    return bool(figures & _OF_AN_EDGE) or any(window.high_s < _SHORTEST_UNPULSED_S for window in timed)


def _currents_beyond(steps: list[Step], cell: Cell, profile: Profile) -> Iterator[str]:
    charges, discharges = _amperes(steps, cell, Charge, Hold), _amperes(steps, cell, Discharge)
    for kind, needed_a, most_a in (
        ("charge", max(charges, default=0), profile.max_charge_a),
        ("discharge", max(discharges, default=0), profile.max_discharge_a),
    ):
        if needed_a > most_a + _ROUNDING:
            yield (
                f"It needs a {kind} of {show_current(needed_a)}, "
                f"and {profile.name} gives at most {show_current(most_a)}."
            )
    least_a = min(charges + discharges, default=profile.min_a)
    if least_a < profile.min_a - _ROUNDING:
        yield (
            f"It needs a current of {show_current(least_a)}, "
            f"and {profile.name} holds none under {show_current(profile.min_a)}."
        )
    elif (
        limit_a := min(_amperes(steps, cell, Hold), default=math.inf)
    ) < _HOLD_ROOM * profile.min_a - _ROUNDING:
        yield (
            f"It holds a voltage with at most {show_current(limit_a)}, "
            f"and {profile.name} needs {show_current(_HOLD_ROOM * profile.min_a)} to steer by."
        )


def _voltages_beyond(steps: list[Step], cell: Cell, profile: Profile) -> Iterator[str]:
    cell_volts = [_RESTING_CELL_V]
    for step in steps:
        if isinstance(step, Hold):
            cell_volts.append(step.voltage_v)
        elif isinstance(step, Charge):
            cell_volts.append(step.until_v or _CHARGING_CELL_V)
        elif isinstance(step, Discharge) and step.until_v is not None:
            cell_volts.append(step.until_v)
    lowest_v, highest_v = min(cell_volts) * cell.series, max(cell_volts) * cell.series
    span = f"{profile.name} covers {show_voltage(profile.min_v)} to {show_voltage(profile.max_v)}"
    if highest_v > profile.max_v + _ROUNDING:
        yield f"It needs up to {show_voltage(highest_v)}, and {span}."
    if lowest_v < profile.min_v - _ROUNDING:
        yield f"It needs down to {show_voltage(lowest_v)}, and {span}."
    elif profile.floor:
        yield from islice(_discharges_too_deep(steps, cell, profile, *profile.floor), 1)


def _discharges_too_deep(
    steps: list[Step], cell: Cell, profile: Profile, floor_v: float, floor_ohm: float
) -> Iterator[str]:
    for step in steps:
        if isinstance(step, Discharge) and step.until_v is not None:
            current_a = min(step.current.amperes(cell.capacity_ah), profile.max_discharge_a)
            final_v, least_v = step.until_v * cell.series, floor_v + current_a * floor_ohm
            if final_v < least_v - _ROUNDING:
                yield (
                    f"It discharges to {show_voltage(final_v)}, and at {show_current(current_a)} "
                    f"{profile.name} goes no lower than {show_voltage(least_v)}."
                )
