"""What the judge found. The terminal, the JSON and the report all come from this one record."""

from dataclasses import dataclass, field
from typing import Literal

from nickelbench import __version__
from nickelbench.cells import Cell
from nickelbench.judge.findings import Deviation, Unverified
from nickelbench.judge.matches import Match
from nickelbench.judge.statements import Statements
from nickelbench.lab import Lab
from nickelbench.procedure import Figure, Procedure
from nickelbench.trace import Event, Instrument, MeasuredStep

Verdict = Literal["pass", "recorded", "fail", "invalid", "incomplete", "fault"]
EXIT_CODES: dict[Verdict, int] = {
    "pass": 0,
    "recorded": 0,
    "fail": 1,
    "invalid": 3,
    "incomplete": 4,
    "fault": 5,
}


@dataclass(frozen=True)
class CriterionResult:
    """A limit or a recorded result, from the attempt that decides it."""

    name: str
    figure: Figure
    unit: str
    least: float | None
    most: float | None
    """`least` is the required minimum, and `most` the required maximum."""
    value: float | None = None
    uncertainty: float | None = None
    met: bool | None = None
    """None when there is no limit, or the data does not decide."""
    marginal: bool = False
    lower_bound: bool = False
    """The step stopped short, so the true result is at least `value`."""
    capacity_ah: float | None = None
    """What a discharge gave to its final voltage."""
    phase_deg: float | None = None
    """An AC resistance's phase; negative is capacitive."""
    attempt: int | None = None
    tries_left: int = 0
    match: Match | None = None
    against: Match | None = None
    repeats: tuple["CriterionResult", ...] = ()
    """Each time that it was measured, in order, where that was more than once."""
    tries: tuple["CriterionResult", ...] = ()
    """What each attempt gave, in order, where the test allows several."""
    limit_moved: str = ""
    """Why the limit is not the procedure's own, in a sentence."""
    last_check_s: float | None = None
    """Beside a count of cycles: how long the last discharge lasted that checked the cell's capacity."""
    low: float | None = None
    high: float | None = None
    """The minimum and the maximum that the data allows. `high` is None where it sets no bound."""
    doubt: str = ""
    """Why the limit lies between those two, and what would settle it, in whole sentences."""

    @property
    def times(self) -> tuple["CriterionResult", ...]:
        """Each time that it was measured."""
        return self.repeats or ((self,) if self.value is not None else ())

    @property
    def range(self) -> tuple[float, float] | None:
        values = [time.value for time in self.times if time.value is not None]
        return (min(values), max(values)) if values else None

    @property
    def has_limit(self) -> bool:
        return self.least is not None or self.most is not None

    @property
    def margin(self) -> float | None:
        """How far the result is inside its nearest limit; negative when outside."""
        if self.value is None or not self.has_limit:
            return None
        above = float("inf") if self.least is None else self.value - self.least
        return min(above, float("inf") if self.most is None else self.most - self.value)

    def as_json(self) -> dict[str, object]:
        return {
            "name": self.name,
            "value": self.value,
            "unit": self.unit,
            "min": self.least,
            "max": self.most,
            "uncertainty": self.uncertainty,
            "met": self.met,
            "marginal": self.marginal,
            "margin": self.margin,
            "lower_bound": self.lower_bound,
            "low": self.low,
            "high": self.high,
            "capacity_ah": self.capacity_ah,
            "phase_deg": self.phase_deg,
            "try": self.attempt,
            "tries_left": self.tries_left,
            "tries": [{"try": tried.attempt, "value": tried.value, "met": tried.met} for tried in self.tries],
            "last_check_s": self.last_check_s,
            "count": len(self.times),
            "range": self.range and list(self.range),
        }


@dataclass(frozen=True)
class Indication:
    """What the test's own discharge gave, in data that does not keep the test's conditions."""

    capacity_ah: float
    rate_it: float
    of_rating: float
    partial: bool
    """It stopped well before the cell was empty."""
    rows: slice = field(hash=False)
    current_a: float
    final_voltage_v: float
    """The voltage down to which the capacity is counted, for the whole battery."""

    def as_json(self) -> dict[str, object]:
        names = ("capacity_ah", "rate_it", "of_rating", "partial", "current_a", "final_voltage_v")
        return {name: getattr(self, name) for name in names}


@dataclass(frozen=True)
class Result:
    procedure: Procedure
    cell: Cell
    verdict: Verdict
    reason: str
    criteria: tuple[CriterionResult, ...]
    deviations: tuple[Deviation, ...]
    unverified: tuple[str, ...]
    awaiting: tuple[str, ...]
    statements: Statements
    steps: tuple[MeasuredStep, ...]
    matches: tuple[Match, ...]
    instrument: Instrument
    fault: Event | None
    notes: tuple[str, ...]
    sources: tuple[tuple[str, str], ...]
    indication: Indication | None = None
    lab: Lab | None = None
    unverified_details: tuple[Unverified, ...] = ()
    """For each name in `unverified`, what the data lacks and what would settle it."""
    short_reason: str = ""
    """The first sentence of the reason, where the others only repeat the fields above."""
    calibration_flags: tuple[str, ...] = ()
    """For each of the lab's instruments whose calibration does not cover the test, a sentence on why."""

    @property
    def waived(self) -> bool:
        return any(deviation.waived is not None for deviation in self.deviations)

    @property
    def qualified(self) -> bool:
        """It keeps its verdict only by a waiver, so it is no conforming test."""
        return self.verdict in ("pass", "recorded") and self.waived

    @property
    def headline(self) -> str:
        """The reason, for a page that lists the deviations and the indication beside it."""
        return self.short_reason or self.reason

    @property
    def exit_code(self) -> int:
        return EXIT_CODES[self.verdict]

    @property
    def emulated(self) -> bool:
        return self.instrument.emulated

    @property
    def leak(self) -> str | None:
        """`yes`, `no` or `not inspected`; None where no rule on leaks applies."""
        return self.statements.observations.get("leak", "not inspected" if self.procedure.no_leak else None)

    def as_json(self) -> dict[str, object]:
        instrument = self.instrument
        return {
            "test": self.procedure.id,
            "title": self.procedure.title,
            "verdict": self.verdict,
            "reason": self.reason,
            "qualified": self.qualified,
            "indication": self.indication and self.indication.as_json(),
            "emulated": self.emulated,
            "cell": self.cell.as_json(),
            "criteria": [criterion.as_json() for criterion in self.criteria],
            "deviations": [deviation.as_json() for deviation in self.deviations],
            "unverified": list(self.unverified),
            "unverified_details": [condition.as_json() for condition in self.unverified_details],
            "awaiting": list(self.awaiting),
            "fault": self.fault and {key: getattr(self.fault, key) for key in ("name", "message", "time_s")},
            "observations": dict(self.statements.observations),
            "leak": self.leak,
            "attested": list(self.statements.attested),
            "waived": dict(self.statements.waived),
            "corrections": [correction.as_json() for correction in self.statements.corrections],
            "rulings": list(self.procedure.rulings),
            "supplied": dict(self.procedure.supplied),
            "notes": list(self.notes),
            "instrument": {
                key: getattr(instrument, key) for key in ("name", "serial", "firmware", "calibrated_on")
            },
            "lab": self.lab and self.lab.as_json(),
            "sources": [{"name": name, "sha256": digest} for name, digest in self.sources],
            "software": __version__,
            "steps": [step.as_json() for step in self.steps],
        }
