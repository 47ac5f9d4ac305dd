"""A procedure's steps as any tester takes them: numbered, and in amperes, volts and seconds."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from nickelbench.cells import Cell
from nickelbench.errors import Fix, InputError
from nickelbench.procedure import (
    AcResistance,
    Allowed,
    Band,
    Charge,
    Discharge,
    Hold,
    Node,
    Procedure,
    Rest,
    Step,
    Window,
    Within,
)
from nickelbench.procedure.abuse import FLOOR_V, MOST_CHARGE
from nickelbench.procedure.amounts import hours
from nickelbench.procedure.script.printer import line_of
from nickelbench.procedure.taken_out import timed
from nickelbench.procedure.tree import Block

_WINDOW_MARGIN = 0.002
"""Twice the clock error that the standards allow."""
_MOST_MARGIN_S = hours(1)
"""A limit may depend on the days that a storage lasted."""
_LONGEST_HOLD_S = hours(48)

MANUAL_FIX = Fix("--for", choices=("manual",))


@dataclass(frozen=True)
class Setting:
    """One step. Charging current is positive, and voltages are the whole battery's."""

    number: int
    step: Step
    current_a: float
    """A hold's limit."""
    duration_s: float | None
    voltage_v: float | None
    """Where it ends, or what it holds."""
    until_a: float | None
    ambient: Band | None
    may_wait: bool = False
    """A rest that may take no time was left out just before it."""

    @property
    def title(self) -> str:
        return f'step {self.number}, "{line_of(self.step)}"'

    def refusal(self, tester: str, why: str, mend: str) -> InputError:
        return InputError(f"{tester} cannot do {self.title}: {why}. {mend}", fixes=[MANUAL_FIX])

    def as_json(self) -> dict[str, object]:
        return {
            "number": self.number,
            "kind": self.step.kind,
            "text": line_of(self.step),
            "current_a": self.current_a,
            "duration_s": self.duration_s,
            "end_voltage_v": self.voltage_v,
        }


@dataclass(frozen=True)
class Branch:
    """A block, with settings in place of its steps."""

    block: Block
    body: tuple["Item", ...]


Item = Setting | Branch | Node


def lay_out(procedure: Procedure, cell: Cell) -> tuple[Item, ...]:
    """Steps that a log may hold but need not, and rests that may take no time, are left out."""
    count, may_wait = 0, False

    def convert(nodes: tuple[Node, ...], ambient: Band | None) -> Iterator[Item]:
        nonlocal count, may_wait
        for node in nodes:
            if isinstance(node, Allowed) or (isinstance(node, Rest) and not node.duration.low_s):
                may_wait |= isinstance(node, Rest)
            elif isinstance(node, Step):
                count += 1
                yield replace(_setting(count, node, cell, ambient), may_wait=may_wait)
                may_wait = False
            elif isinstance(node, Block):
                inner = (node.ambient if isinstance(node, Within) else None) or ambient
                yield Branch(node, tuple(convert(node.body, inner)))
            else:
                yield node

    return tuple(convert(procedure.body, procedure.ambient))


def walk_items(items: tuple[Item, ...]) -> Iterator[Item]:
    for item in items:
        yield item
        if isinstance(item, Branch):
            yield from walk_items(item.body)


def settings_in(items: tuple[Item, ...]) -> list[Setting]:
    return [item for item in walk_items(items) if isinstance(item, Setting)]


def _setting(number: int, step: Step, cell: Cell, ambient: Band | None) -> Setting:
    """As on our board, every step gets an end that is sure to come."""
    rated_ah = cell.capacity_ah
    window = (timed(step, rated_ah) if isinstance(step, Discharge) else step).duration
    duration_s = inside(window) if window else None
    current_a, cell_v, until_a = 0.0, None, None
    match step:
        case Charge():
            current_a, cell_v = step.current.amperes(rated_ah), step.until_v
            rated_s = hours(rated_ah / current_a)
            duration_s = duration_s or math.ceil(MOST_CHARGE * rated_s / 60) * 60.0
            if step.termination and step.termination.charge_of_rated:
                duration_s = min(duration_s, round(step.termination.charge_of_rated * rated_s, 1))
        case Discharge():
            current_a = -step.current.amperes(rated_ah)
            cell_v = FLOOR_V if step.until_v is None else step.until_v
        case Hold():
            current_a, cell_v = step.limit.amperes(rated_ah), step.voltage_v
            until_a = step.until_current.amperes(rated_ah) if step.until_current else None
            duration_s = duration_s or _LONGEST_HOLD_S
        case Rest() | AcResistance():
            pass
    voltage_v = None if cell_v is None else round(cell_v * cell.series, 6)
    return Setting(number, step, round(current_a, 9), duration_s, voltage_v, until_a, ambient)


def inside(window: Window) -> float:
    """A round time just inside the short end."""
    if window.exact:
        return window.low_s
    unit_s = 60.0 if window.low_s >= 600 else 1.0
    rounded_s = (
        math.ceil((window.low_s + min(window.low_s * _WINDOW_MARGIN + 1, _MOST_MARGIN_S)) / unit_s) * unit_s
    )
    return min(rounded_s, (window.low_s + window.high_s) / 2)


def in_ma(current_a: float) -> str:
    return f"{_digits(abs(current_a) * 1000, 2)} mA"


def in_volts(voltage_v: float) -> str:
    return f"{voltage_v:.3f} V"


def in_minutes(seconds: float) -> str:
    """Seconds where minutes would need a fraction."""
    whole = abs(seconds / 60 - round(seconds / 60)) < 1e-6
    return f"{round(seconds / 60)} min" if whole else f"{_digits(seconds, 2)} s"


def _digits(value: float, places: int) -> str:
    return f"{value:.{places}f}".rstrip("0").rstrip(".") if value >= 10 else f"{value:.4g}"
