"""The branches of a procedure: order, repeats, stop rules and conditions."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from nickelbench.procedure.amounts import Band
from nickelbench.procedure.criteria import Criterion, Entry, Observation
from nickelbench.procedure.steps import Step


@dataclass(frozen=True)
class Repeat:
    """Runs its body `count` times, or with None until a `Stop`."""

    count: int | None
    body: tuple[Node, ...]


@dataclass(frozen=True)
class Tries:
    """Runs its body until every criterion in it is met, at most `count` times."""

    count: int
    body: tuple[Node, ...]


@dataclass(frozen=True)
class Shortfall:
    """The last run of the named step fell short: seconds, or a multiple of the rated capacity."""

    step: str
    figure: Literal["duration", "capacity"]
    under: float


@dataclass(frozen=True)
class If:
    """Runs its body when any of the shortfalls happened."""

    any_of: tuple[Shortfall, ...]
    body: tuple[Node, ...]


@dataclass(frozen=True)
class Stop:
    """Leaves the innermost `Repeat`."""


@dataclass(frozen=True)
class Count:
    """Adds to the number that the `cycles` figure reads."""

    cycles: int


@dataclass(frozen=True)
class Padded:
    """Runs its body, then rests until `total_s` has passed since the body began."""

    total_s: float
    body: tuple[Node, ...]


@dataclass(frozen=True)
class Allowed:
    """Steps that the standard permits but does not ask for. The board skips them; a log may hold them."""

    body: tuple[Node, ...]


@dataclass(frozen=True)
class Within:
    """Runs its body in another ambient, or under a case limit. None keeps what holds outside.

    Where the band changes, the board waits at open circuit until the air is in it.
    """

    ambient: Band | None
    body: tuple[Node, ...]
    case_max_c: float | None = None


@dataclass(frozen=True)
class Operator:
    """Tells the operator to do something. With `wait`, the board rests until it is told to resume."""

    message: str
    _: KW_ONLY
    wait: bool = False
    rig: Literal["shorted string"] | None = None
    """How the cell is wired from here on, when it is no longer alone on the board."""


Block = Repeat | Tries | If | Padded | Allowed | Within
Node = Step | Block | Stop | Count | Operator | Criterion | Observation | Entry


@dataclass(frozen=True)
class Procedure:
    """A whole test. The board runs it, the judge holds a trace against it, and it prints as a script."""

    body: tuple[Node, ...]
    _: KW_ONLY
    id: str = "script"
    title: str = ""
    standard: str = ""
    """The document's name as a report gives it, such as `IEC 61951-2:2003`."""
    ambient: Band | None = None
    hazardous: bool = False
    no_leak: bool = False
    """Whether the standard's general rule against leaks applies."""
    rulings: tuple[str, ...] = ()
    """Readings taken where the standard is ambiguous, and clauses that stand in for missing ones."""
    supplied: tuple[tuple[str, str], ...] = ()
    """Declared values, and figures that the user took from their own copy of the standard: (name, value)."""


def walk(nodes: tuple[Node, ...]) -> Iterator[Node]:
    """Every node once, in written order."""
    for node in nodes:
        yield node
        if isinstance(node, Block):
            yield from walk(node.body)
