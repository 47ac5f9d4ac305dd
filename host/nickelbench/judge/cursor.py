"""A place in a trace, with what has been matched and found up to there."""

import math
from dataclasses import dataclass, field, replace

from nickelbench.judge.evidence import Evidence
from nickelbench.judge.findings import Finding
from nickelbench.judge.matches import Match, Span
from nickelbench.procedure import Band, Step
from nickelbench.trace import MeasuredStep


class DataEnds(Exception):
    """The trace holds no more of the procedure."""


@dataclass
class Cursor:
    """`matching` and `rests` move it on by one step of the procedure at a time."""

    evidence: Evidence
    next_step: int
    """The index in `evidence.active` of the next measured step."""
    time_s: float
    """The earliest that the steps so far can have ended."""
    slack_s: float = math.inf
    """How much later they can have ended."""
    ambient: Band | None = None
    case_max_c: float | None = None
    """`ambient` and `case_max_c` are what the procedure requires here."""
    last_ambient: Band | None = None
    """What it required of the last step."""
    matches: list[Match] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    wrong_steps: int = 0
    """How many steps were missing, extra, or at quite another current."""

    def copy(self) -> "Cursor":
        return replace(self, matches=self.matches.copy(), findings=self.findings.copy())

    @property
    def upcoming(self) -> MeasuredStep | None:
        active = self.evidence.active
        return active[self.next_step] if self.next_step < len(active) else None

    @property
    def idle_end_s(self) -> float:
        """When the next current begins, or else the data ends."""
        return self.evidence.end_s if self.upcoming is None else self.upcoming.start_s

    @property
    def ambient_changes(self) -> bool:
        """Whether the next step must wait for its ambient. A run also waits where the band only narrows."""
        old, new = self.last_ambient, self.ambient
        if old is None or new is None:
            return old != new
        return old.centre_c != new.centre_c or (self.waits_for_ambient and new.spread_c < old.spread_c)

    @property
    def waits_for_ambient(self) -> bool:
        """Whether the tester itself waits here until the ambient is in its band."""
        return self.evidence.trace.guarantees_for(self.time_s, self.idle_end_s).follows_a_procedure

    def allow_idle(self) -> None:
        """Lets any time pass before the next step."""
        self.slack_s = math.inf

    def skip_step(self) -> None:
        self.time_s = self.evidence.active[self.next_step].end_s
        self.next_step += 1

    def new_match(self, step: Step, span: Span) -> Match:
        return Match(step, span, self.ambient, self.case_max_c)
