"""Compiles a procedure's tree into the board's program: its loops, tries and stop rules."""

import math
from dataclasses import dataclass, field, replace

from nickelbench.cells import Cell
from nickelbench.errors import InputError
from nickelbench.procedure.compiler_steps import Setting, StepCompiler
from nickelbench.procedure.criteria import Criterion
from nickelbench.procedure.steps import Step
from nickelbench.procedure.tree import (
    Count,
    If,
    Node,
    Operator,
    Padded,
    Procedure,
    Repeat,
    Shortfall,
    Stop,
    Tries,
    Within,
    walk,
)
from nickelbench.procedure.validate import MOST_NESTING, validate
from nickelbench_protocol import limits, program
from nickelbench_protocol.check import check_program
from nickelbench_protocol.messages import Description
from nickelbench_protocol.packed import Packed

# The board ends the tries only when the judge, who works from the records, is sure to agree.
_DURATION_MARGIN = 5e-5
_CAPACITY_MARGIN = 5e-4
_NO_LIMIT = 0x3FFF_FFFF
_OPEN_ENDED_RUNS = 20
_MOST_CYCLES_AT_ONCE = 0xFFFF


@dataclass(frozen=True)
class Compiled:
    code: bytes
    nodes: dict[int, Node]
    """By place: each step, each `Operator` that waits, and each `Padded`, which stands for its rest."""


def compile_procedure(procedure: Procedure, cell: Cell, board: Description) -> Compiled:
    """The program for this cell on this board. Raises `InputError` if the board cannot run it."""
    validate(procedure)
    if cell.series > limits.MAX_SERIES:
        raise InputError(f"A board tests at most {limits.MAX_SERIES} cells in series.")
    compiled = _Compiler(procedure, cell, board).compile()
    check_program(compiled.code, board)
    return compiled


@dataclass(frozen=True)
class _Scope:
    """What the blocks around a node mean for it. A block's depth is its register, and a `Tries`' flag."""

    setting: Setting
    depth: int = 0
    try_flag: int = 0
    stops: list[program.Skip] = field(default_factory=list)

    def inside(self, runs: int = 1) -> "_Scope":
        setting = replace(self.setting, runs=self.setting.runs * runs)
        return replace(self, depth=self.depth + 1, setting=setting)


class _Compiler:
    def __init__(self, procedure: Procedure, cell: Cell, board: Description) -> None:
        self._procedure = procedure
        self._cell = cell
        self._steps = StepCompiler(cell, board, procedure.hazardous)
        self._shortfalls = _shortfall_flags(procedure)
        self._instructions: list[Packed] = []
        self._nodes: dict[int, Node] = {}
        self._place = 0

    def compile(self) -> Compiled:
        self._emit(self._steps.header)
        self._body(self._procedure.body, _Scope(Setting(self._procedure.ambient)))
        return Compiled(b"".join(map(program.encode, self._instructions)), self._nodes)

    def _emit(self, instruction: Packed, node: Node | None = None) -> None:
        if node is not None:
            self._nodes[self._place] = node
        self._instructions.append(instruction)
        self._place += len(program.encode(instruction))
        if self._place > limits.MAX_PROGRAM_BYTES:
            most = limits.MAX_PROGRAM_BYTES // len(program.encode(program.Step()))
            raise InputError(f"This is too long for the board, which holds about {most} steps. Use Repeat.")

    def _skip(self, unless: int = 0) -> program.Skip:
        """Its place is filled in later."""
        skip = program.Skip(unless=unless)
        self._emit(skip)
        return skip

    def _body(self, nodes: tuple[Node, ...], scope: _Scope) -> None:
        for node in nodes:
            if isinstance(node, Step):
                self._step(node, scope)
            else:
                self._branch(node, scope)

    def _branch(self, node: Node, scope: _Scope) -> None:
        """`Allowed`, observations and entries are nothing to the board."""
        match node:
            case Repeat():
                self._repeat(node, scope)
            case Tries():
                self._tries(node, scope)
            case If():
                skip = self._skip(unless=sum({self._shortfalls[each] for each in node.any_of}))
                self._body(node.body, scope)
                skip.place = self._place
            case Stop():
                scope.stops.append(self._skip())
            case Count():
                for left in range(node.cycles, 0, -_MOST_CYCLES_AT_ONCE):
                    self._emit(program.Count(cycles=min(left, _MOST_CYCLES_AT_ONCE)))
            case Padded():
                self._emit(program.Mark(register=scope.depth))
                self._body(node.body, scope.inside())
                self._emit(self._steps.padding(node.total_s, scope.depth, scope.setting), node)
            case Within():
                self._body(node.body, replace(scope, setting=scope.setting.within(node)))
            case Operator():
                text = node.message.encode()[: limits.MAX_PROMPT_BYTES].decode(errors="ignore")
                self._emit(program.Prompt(text.encode(), wait=node.wait), node if node.wait else None)
                self._steps.unwired |= node.rig is not None
            case Criterion() if scope.try_flag and (node.least is not None or node.most is not None):
                self._emit(self._criterion(node, scope.try_flag))

    def _step(self, step: Step, scope: _Scope) -> None:
        self._emit(self._steps.compile(step, scope.setting), step)
        for shortfall, flag in self._shortfalls.items():
            if shortfall.step == step.name:
                scale = self._cell.capacity_ah if shortfall.figure == "capacity" else 1
                self._emit(program.Clear(flags=flag))
                self._emit(self._compare(shortfall.figure, shortfall.under * scale, None, flag))

    def _repeat(self, repeat: Repeat, scope: _Scope) -> None:
        inner = replace(scope.inside(repeat.count or _OPEN_ENDED_RUNS), stops=[])
        self._emit(program.Enter(register=scope.depth))
        top = self._place
        self._body(repeat.body, inner)
        self._emit(program.Loop(register=scope.depth, count=repeat.count or 0, place=top))
        for stop in inner.stops:
            stop.place = self._place

    def _tries(self, tries: Tries, scope: _Scope) -> None:
        missed = 1 << scope.depth
        self._emit(program.Enter(register=scope.depth))
        top = self._place
        self._emit(program.Clear(flags=missed))
        self._body(tries.body, replace(scope.inside(), try_flag=missed))
        met = self._skip(unless=missed)
        self._emit(program.Loop(register=scope.depth, count=tries.count, place=top))
        if scope.try_flag:
            self._emit(_set_flag(scope.try_flag))
        met.place = self._place

    def _criterion(self, criterion: Criterion, flag: int) -> program.Compare:
        """A criterion that the board cannot work out counts as missed, so that every try runs."""
        if criterion.figure not in ("duration", "capacity"):
            return _set_flag(flag)
        margin = _DURATION_MARGIN if criterion.figure == "duration" else _CAPACITY_MARGIN
        least, most = criterion.limits(self._cell.capacity_ah, self._cell.series)
        compare = self._compare(
            criterion.figure,
            None if least is None else least * (1 + margin),
            None if most is None else most * (1 - margin),
            flag,
        )
        # One more count covers the board's rounding, and a strict limit.
        compare.least = min(compare.least + (least is not None), _NO_LIMIT)
        compare.most = max(compare.most - (most is not None), 0)
        return compare

    def _compare(self, name: str, least: float | None, most: float | None, flag: int) -> program.Compare:
        if name == "capacity":
            figure, scale = program.CHARGE_UAH, 1e6 / self._steps.header.current_scale
        elif max(least or 0, most or 0) * 1000 < _NO_LIMIT:
            figure, scale = program.DURATION_MS, 1000
        else:
            figure, scale = program.DURATION_S, 1

        def counts(value: float) -> float:
            return max(0, min(round(value * scale, 3), _NO_LIMIT))

        return program.Compare(
            figure=figure,
            least=0 if least is None else math.ceil(counts(least)),
            most=_NO_LIMIT if most is None else math.floor(counts(most)),
            flags=flag,
        )


def _set_flag(flag: int) -> program.Compare:
    """No figure is within these limits."""
    return program.Compare(least=1, most=0, flags=flag)


def _shortfall_flags(procedure: Procedure) -> dict[Shortfall, int]:
    """The flags above those of the `Tries`."""
    tests = [each for node in walk(procedure.body) if isinstance(node, If) for each in node.any_of]
    flags = {each: 1 << bit for bit, each in enumerate(dict.fromkeys(tests), MOST_NESTING)}
    if len(flags) > limits.FLAGS - MOST_NESTING:
        raise InputError(f"A board can weigh {limits.FLAGS - MOST_NESTING} different If tests. Use fewer.")
    return flags
