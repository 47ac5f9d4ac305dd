"""A stretch of a trace, and the step of the procedure that it stands for."""

import math
from dataclasses import dataclass

from nickelbench.procedure import Band, Discharge, Step
from nickelbench.trace import MeasuredStep


@dataclass(frozen=True)
class Span:
    """A stretch of a trace. It has no rows when `last_row` is before `first_row`."""

    start_s: float
    end_s: float
    first_row: int
    last_row: int

    @classmethod
    def of(cls, step: MeasuredStep) -> "Span":
        return cls(step.start_s, step.end_s, step.first_row, step.last_row)

    @property
    def rows(self) -> slice:
        return slice(self.first_row, self.last_row + 1)

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s


@dataclass(frozen=True)
class Match:
    """A step of the procedure, and the stretch of the trace that stands for it."""

    step: Step
    span: Span
    ambient: Band | None = None
    case_max_c: float | None = None
    pauses: tuple[tuple[float, float], ...] = ()
    """The start and the length of each break in the current."""
    cut: bool = False
    """The data ends inside it."""
    in_new_ambient: bool = False
    """The step before it had another ambient."""

    def paused_s(self, before_s: float = math.inf) -> float:
        return sum(min(length, before_s - start) for start, length in self.pauses if start < before_s)

    @property
    def flowing_s(self) -> float:
        return self.span.duration_s - self.paused_s()


def is_pre_discharge(step: object) -> bool:
    """Whether a step only discharges the cell to prepare it."""
    return isinstance(step, Discharge) and step.emptying
