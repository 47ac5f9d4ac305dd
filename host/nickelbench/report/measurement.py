"""What a run or a log says about its cell, in a form that can stand beside others of the same kind."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from nickelbench.cells import Cell
from nickelbench.judge import Result
from nickelbench.judge.result import CriterionResult
from nickelbench.procedure import Charge, Hold, days, walk
from nickelbench.quantities import day_of, show_capacity
from nickelbench.standards import CLAUSES, PLAIN_NAMES
from nickelbench.steps import find_steps
from nickelbench.steps.curves import charge_passed_ah, extreme_rows
from nickelbench.steps.measuring import after_a_charge
from nickelbench.trace import Column, Instrument, MeasuredStep, Trace

Kind = Literal["capacity", "retention", "cycling", "resistance", "other"]
"""`other` is a discharge under a test's own conditions, such as in the cold, or a run with no result."""

METHODS = {"ac resistance": "AC", "dc resistance": "DC", "effective resistance": "effective"}
STEP_METHOD = "step"
ALIKE_SHARE = 0.05
"""Two currents or two end voltages this near to each other are the same setting."""
_LONGEST_STEP_S = 10.0
"""After that, a discharge's first row shows polarisation more than resistance."""
_FULLY_ON_SHARE = 0.9
_LONGEST_PULSE_S = 60.0
_LONGEST_USUAL_REST_S = days(2)
"""After a longer rest, a discharge shows what the cell has retained."""
_FEWEST_CYCLES = 6
"""One more than a test's attempts."""
_CURVE_SPANS = 100


@dataclass(frozen=True, eq=False)
class Measurement:
    name: str
    kind: Kind
    result: Result | None
    instrument: Instrument
    sources: tuple[tuple[str, str], ...]
    started_unix_s: float | None
    resistances_ohm: Mapping[str, float] = field(default_factory=dict)
    """By method, the best first. `step` is the discharge's first fall of voltage, over its current."""
    discharge: MeasuredStep | None = None
    capacity_ah: float | None = None
    """What that discharge gave, down to the test's final voltage."""
    indicative: bool = False
    """The test's conditions were not kept."""
    partial: bool = False
    """The discharge stopped before the cell was empty."""
    cell: Cell | None = None
    series: int = 1
    curve: tuple[Column, Column] | None = None
    """The discharge's voltage per cell against the charge that it has given."""
    fade: Sequence[tuple[int, float]] = ()
    """For a run of many cycles: the number and the capacity of each full discharge at one current."""
    lot: str | None = None
    """The name of its lot, beside other lots whose cells may have the same numbers."""

    @property
    def cell_name(self) -> str:
        """One serial number is one cell, and a file with none is a cell of its own."""
        return f"{self.lot}/{self.serial}" if self.lot and self.serial else self.serial or self.name

    @property
    def serial(self) -> str | None:
        return self.result.cell.serial if self.result else None

    @property
    def of_label(self) -> float | None:
        """The capacity, where 1 is the rated capacity."""
        return self.capacity_ah / self.cell.capacity_ah if self.cell and self.capacity_ah else None

    @property
    def label(self) -> str:
        name = f"{self.cell_name}, {self.date}" if self.serial and self.date else self.cell_name
        return f"{name} (emulated)" if self.instrument.emulated else name

    @property
    def date(self) -> str | None:
        """The day on which the test began, as an ISO date."""
        return None if self.started_unix_s is None else day_of(self.started_unix_s).isoformat()

    @property
    def test(self) -> str | None:
        return self.result.procedure.id if self.result else None

    @property
    def test_name(self) -> str:
        """The plain name of its test, or else the title."""
        if self.result is None:
            return "–" if self.kind in ("capacity", "other") else self.kind
        plain = (name for name, tests in PLAIN_NAMES.items() if self.test in tests)
        return next(plain, self.result.procedure.title or self.result.procedure.id)

    @property
    def current_a(self) -> float | None:
        return abs(self.discharge.current_a) if self.discharge else None

    @property
    def capacity_in_words(self) -> str:
        words = capacity_in_words(self.capacity_ah, self.partial, self.indicative)
        return f"{words} in cycle {self.fade[-1][0]}" if self.fade else words

    @property
    def resistance(self) -> tuple[str, float] | tuple[None, None]:
        """The best method, and its value."""
        return next(iter(self.resistances_ohm.items()), (None, None))

    def as_row(self) -> dict[str, Any]:
        names = (
            "name",
            "serial",
            "date",
            "test",
            "kind",
            "current_a",
            "capacity_ah",
            "of_label",
            "indicative",
            "partial",
        )
        return {name: getattr(self, name) for name in names} | {
            "verdict": self.result and self.result.verdict,
            "qualified": self.result and self.result.qualified,
            "resistance_method": self.resistance[0],
            "resistance_ohm": self.resistance[1],
            "emulated": self.instrument.emulated,
        }


def capacity_in_words(capacity_ah: float | None, partial: bool, indicative: bool) -> str:
    if not capacity_ah:
        return "–"
    return (
        f"{'at least ' if partial else ''}{show_capacity(capacity_ah)}{' (indicative)' if indicative else ''}"
    )


def measure(
    name: str, trace: Trace, result: Result | None = None, cell: Cell | None = None, series: int = 1
) -> Measurement:
    """`cell` and `series` describe the cell of a log that has no `result`."""
    cell = result.cell if result else cell
    steps = list(result.steps) if result else find_steps(trace)
    criteria = result.criteria if result else ()
    started_unix_s = trace.started_unix_s
    if started_unix_s is not None and result and result.matches:
        started_unix_s += result.matches[0].span.start_s
    found = Measurement(name, "other", result, trace.instrument, trace.sources, started_unix_s)
    found = replace(
        _with_discharge(found, steps, criteria), cell=cell, series=cell.series if cell else series
    )
    ohms = {METHODS[each.figure]: each.value for each in criteria if each.figure in METHODS}
    if not ohms.get("AC") and trace.ac_ohm is not None:
        ohms["AC"] = next((float(ohm) for ohm in trace.ac_ohm[::-1] if ohm > 0), None)
    if step := found.discharge:
        ohms[STEP_METHOD] = _step_ohm(trace, step)
        rows = slice(step.first_row, step.last_row + 1)
        given_ah = charge_passed_ah(trace.time_s[rows], trace.current_a[rows])
        kept = extreme_rows(given_ah, trace.voltage_v[rows], _CURVE_SPANS)
        found = replace(found, curve=(given_ah[kept], trace.voltage_v[rows][kept] / found.series))
    in_order = ((method, ohms.get(method)) for method in (*METHODS.values(), STEP_METHOD))
    return replace(found, resistances_ohm={method: ohm for method, ohm in in_order if ohm and ohm > 0})


def _with_discharge(
    found: Measurement, steps: list[MeasuredStep], criteria: Sequence[CriterionResult]
) -> Measurement:
    """Adds the kind of the test, and the discharge that stands for it."""
    result, figures = found.result, {criterion.figure for criterion in criteria}
    discharges = [step for step in steps if step.kind == "discharge"]
    cycles = _full_cycles(steps)
    read = [criterion for criterion in criteria if criterion.figure in ("duration", "capacity")]
    is_repeated = any(len(criterion.repeats) >= _FEWEST_CYCLES for criterion in read)
    if "cycles" in figures or is_repeated or (not read and len(discharges) >= _FEWEST_CYCLES and cycles[1:]):
        last = cycles[-1][1] if cycles else None
        fade = [(number, step.capacity_ah) for number, step in cycles]
        return replace(
            found, kind="cycling", discharge=last, capacity_ah=last.capacity_ah if last else None, fade=fade
        )
    if figures & METHODS.keys() and not read:
        return replace(found, kind="resistance")
    if result and (indication := result.indication):
        row, capacity_ah, partial = indication.rows.start, indication.capacity_ah, indication.partial
        found = replace(found, indicative=True)
    elif deciding := next(
        (criterion for criterion in read if criterion.match and criterion.capacity_ah), None
    ):
        assert deciding.match and deciding.capacity_ah
        row, capacity_ah, partial = deciding.match.span.first_row, deciding.capacity_ah, deciding.lower_bound
    elif largest := _largest_discharge(
        steps, may_be_first=not read or bool(result and result.verdict == "invalid")
    ):
        row, capacity_ah, partial = largest.first_row, largest.capacity_ah, False
        found = replace(found, indicative=bool(read))
    else:
        return found
    step = next((step for step in discharges if step.last_row > row), None)
    kind = _kind_of(result, steps, step) if step else "other"
    return replace(found, kind=kind, discharge=step, capacity_ah=capacity_ah, partial=partial)


def _largest_discharge(steps: list[MeasuredStep], may_be_first: bool) -> MeasuredStep | None:
    """With `may_be_first`, a discharge before any charge counts too, unless only pulses follow."""
    discharges = after_a_charge(steps)
    if may_be_first and (not discharges or any(step.duration_s > _LONGEST_PULSE_S for step in discharges)):
        discharges = [step for step in steps if step.kind == "discharge"]
    long_enough = (step for step in discharges if step.duration_s > _LONGEST_PULSE_S)
    return max(long_enough, key=lambda step: step.capacity_ah, default=None)


def _full_cycles(steps: list[MeasuredStep]) -> list[tuple[int, MeasuredStep]]:
    """The discharges that ran down to the final voltage at the lowest current, with their numbers."""
    numbered = [pair for pair in enumerate(after_a_charge(steps), 1) if pair[1].duration_s > _LONGEST_PULSE_S]
    if not numbered:
        return []
    lowest_a = min(abs(step.current_a) for _, step in numbered)
    slowest = [pair for pair in numbered if abs(pair[1].current_a) <= lowest_a * (1 + ALIKE_SHARE)]
    cycles = slowest if len(slowest) > 1 else numbered
    final_v = min(step.end_voltage_v for _, step in cycles)
    return [(number, step) for number, step in cycles if step.end_voltage_v <= final_v * (1 + ALIKE_SHARE)]


def _kind_of(result: Result | None, steps: list[MeasuredStep], discharge: MeasuredStep) -> Kind:
    if result and result.procedure.id in PLAIN_NAMES["retention"] and not result.indication:
        return "retention"
    if result and result.procedure.id in CLAUSES and result.procedure.id not in PLAIN_NAMES["capacity"]:
        return "other"
    if result and not any(isinstance(node, Charge | Hold) for node in walk(result.procedure.body)):
        return "other"  # Nothing says that the cell was full.
    charged_s = [
        step.end_s for step in steps if step.kind in ("charge", "hold") and step.end_s <= discharge.start_s
    ]
    return (
        "retention" if charged_s and discharge.start_s - charged_s[-1] > _LONGEST_USUAL_REST_S else "capacity"
    )


def _step_ohm(trace: Trace, discharge: MeasuredStep) -> float | None:
    if not (first := discharge.first_row):
        return None
    voltage_v, drawn_a, set_a = trace.voltage_v, -trace.current_a, abs(discharge.current_a)
    # Many testers ramp their current up over some seconds.
    last = min(
        int(trace.time_s.searchsorted(discharge.start_s + _LONGEST_STEP_S, "right")), discharge.last_row
    )
    after = next((row for row in range(first, last) if drawn_a[row] > _FULLY_ON_SHARE * set_a), None)
    if after is None or abs(drawn_a[first - 1]) > ALIKE_SHARE * set_a:
        return None
    return float((voltage_v[first - 1] - voltage_v[after]) / (drawn_a[after] - drawn_a[first - 1]))
