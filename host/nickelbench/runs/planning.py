"""What a test will do to one cell, in amperes and hours, and whether a board can do it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from nickelbench.board.profile import Profile, beyond_range, described_profile
from nickelbench.cells import Cell
from nickelbench.errors import InputError
from nickelbench.procedure import (
    Charge,
    Criterion,
    Discharge,
    Hold,
    Node,
    Observation,
    Padded,
    Procedure,
    Repeat,
    Step,
    Tries,
    Within,
    walk,
)
from nickelbench.procedure.abuse import abuse_warnings
from nickelbench.procedure.compiler import compile_procedure
from nickelbench.procedure.criteria import ENTERED, UNITS
from nickelbench.procedure.outline import Outline, outline
from nickelbench.procedure.script import to_script
from nickelbench.procedure.script.printer import line_of, with_depths
from nickelbench.quantities import show_current, show_duration, show_quantity, show_voltage
from nickelbench_protocol.messages import Description


@dataclass(frozen=True, repr=False)
class Plan:
    procedure: Procedure
    cell: Cell
    outline: Outline
    profile: Profile
    obstacles: tuple[str, ...]
    """Why the board cannot do it. Empty when it can."""

    def __repr__(self) -> str:
        return "\n".join(self.lines())

    @property
    def can_run(self) -> bool:
        return not self.obstacles

    @property
    def warnings(self) -> list[str]:
        """How the steps would harm the cell."""
        return list(abuse_warnings(self.procedure, self.cell).values())

    @property
    def script(self) -> str:
        return to_script(self.procedure)

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        return self.as_json()

    @property
    def criteria(self) -> list[Criterion]:
        return [node for node in walk(self.procedure.body) if isinstance(node, Criterion)]

    @property
    def awaiting(self) -> list[str]:
        """What the operator must observe or enter before there is a verdict."""
        entered = [name for criterion in self.criteria for name in ENTERED.get(criterion.figure, ())]
        return entered + [node.name for node in walk(self.procedure.body) if isinstance(node, Observation)]

    def limits(self, criterion: Criterion) -> tuple[float | None, float | None]:
        return criterion.limits(self.cell.capacity_ah, self.cell.series)

    def as_json(self) -> dict[str, object]:
        procedure = self.procedure
        return {
            "test": procedure.id,
            "title": procedure.title,
            "cell": self.cell.as_json(),
            "duration_s": self.outline.duration_s,
            "open_ended": self.outline.open_ended,
            "hazardous": procedure.hazardous,
            "warnings": self.warnings,
            "criteria": [self._criterion_json(criterion) for criterion in self.criteria],
            "awaiting": self.awaiting,
            "steps": [self._step_json(node) for node in _written_steps(procedure.body)],
            "chamber_moves": [
                {"at_s": move.at_s, "ambient_c": move.ambient.centre_c, "spread_c": move.ambient.spread_c}
                for move in self.outline.moves
            ],
            "board": {"name": self.profile.name, "can_run": not self.obstacles, "why_not": self.obstacles},
            "rulings": procedure.rulings,
            "supplied": dict(procedure.supplied),
        }

    def _criterion_json(self, criterion: Criterion) -> dict[str, object]:
        least, most = self.limits(criterion)
        return {"name": criterion.name, "unit": UNITS[criterion.figure], "min": least, "max": most}

    def _step_json(self, step: Step) -> dict[str, object]:
        return {
            "kind": step.kind,
            "text": line_of(step),
            "current_a": _current_a(step, self.cell),
            "duration_s": step.duration.low_s if step.duration else None,
            "end_voltage_v": _voltage_v(step, self.cell),
        }

    @property
    def step_lines(self) -> list[str]:
        return [self._step_line(*each) for each in with_depths(self.procedure.body)]

    @property
    def limit_lines(self) -> list[str]:
        return [self._limit_line(criterion) for criterion in self.criteria]

    @property
    def move_lines(self) -> list[str]:
        return [f"after {show_duration(move.at_s)}: set {move.ambient}" for move in self.outline.moves]

    @property
    def duration_in_words(self) -> str:
        duration = show_duration(self.outline.duration_s)
        return f"{duration} or more" if self.outline.open_ended else f"about {duration}"

    def lines(self) -> Iterator[str]:
        procedure = self.procedure
        yield f"{procedure.id}: {procedure.title}"
        yield f"Cell: {self.cell} (1 It = {show_current(self.cell.capacity_ah)})"
        if procedure.ambient:
            yield f"Ambient: {procedure.ambient}, unless stated"
        if procedure.hazardous:
            yield "HAZARDOUS: the cell may burst. Use a protective chamber, interlock and --hazardous."
        yield from _section("Steps", self.step_lines)
        yield from _section("Limits", self.limit_lines)
        yield from _section("The verdict waits for `observe`", self.awaiting)
        yield from _section("Chamber moves", self.move_lines)
        yield from _section("Supplied", [f"{name} = {value}" for name, value in procedure.supplied])
        yield from _section("Rulings", list(procedure.rulings))
        yield from (
            "",
            f"Duration: {self.duration_in_words}, for a cell that arrives full and needs one try.",
        )
        yield f"T{self.profile.name[1:]} {'cannot run this:' if self.obstacles else 'can run this.'}"
        yield from (f"  {obstacle}" for obstacle in self.obstacles)
        yield from (f"WARNING: {warning}" for warning in self.warnings)

    def _step_line(self, depth: int, node: Node) -> str:
        actual = []
        if isinstance(node, Charge | Discharge | Hold):
            actual.append(show_current(abs(_current_a(node, self.cell))))
            if self.cell.series > 1 and (voltage_v := _voltage_v(node, self.cell)) is not None:
                actual.append(show_voltage(voltage_v))
        return "  " * depth + line_of(node) + (f"  [{', '.join(actual)}]" if actual else "")

    def _limit_line(self, criterion: Criterion) -> str:
        words = ("over", "under") if criterion.strict else ("at least", "at most")
        limits = [
            f"{word} {show_quantity(limit, UNITS[criterion.figure])}"
            for word, limit in zip(words, self.limits(criterion), strict=True)
            if limit is not None
        ]
        return f"{criterion.name}: {' and '.join(limits) or 'recorded, with no limit'}"


def make_plan(procedure: Procedure, cell: Cell, board: Description) -> Plan:
    profile = described_profile(board)
    obstacles = beyond_range(procedure, cell, profile)
    if not obstacles:
        try:
            compile_procedure(procedure, cell, board)
        except InputError as error:
            obstacles = [str(error)]
    return Plan(procedure, cell, outline(procedure, cell), profile, tuple(obstacles))


def _section(title: str, lines: list[str]) -> list[str]:
    return ["", f"{title}:", *(f"  {line}" for line in lines)] if lines else []


def _written_steps(nodes: tuple[Node, ...]) -> Iterator[Step]:
    """Each step once, but for those that the board skips or that only a shortfall calls for."""
    for node in nodes:
        if isinstance(node, Step):
            yield node
        elif isinstance(node, Repeat | Tries | Padded | Within):
            yield from _written_steps(node.body)


def _current_a(step: Step, cell: Cell) -> float:
    match step:
        case Charge(current=current) | Hold(limit=current):
            return current.amperes(cell.capacity_ah)
        case Discharge(current=current):
            return -current.amperes(cell.capacity_ah)
    return 0.0


def _voltage_v(step: Step, cell: Cell) -> float | None:
    match step:
        case Charge(until_v=per_cell_v) | Discharge(until_v=per_cell_v) if per_cell_v is not None:
            return per_cell_v * cell.series
        case Hold():
            return step.voltage_v * cell.series
    return None
