"""What was measured, from our board or from any other tester."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from nickelbench.accuracy import Accuracy
from nickelbench.procedure import StepKind

Column = NDArray[np.float64]
Rows = NDArray[np.intp]
Flags = NDArray[np.bool_]
TIME_EPSILON_S = 1e-6
"""Two times this near are the same time. They differ only by the rounding of floats."""
EndReason = Literal[
    "time", "voltage", "current", "minus-dv", "dt-dt", "plateau", "temperature", "charge", "settled", "fault"
]
EventKind = Literal["gap", "pause", "finished", "stopped", "ambient-timeout", "fault"]
UncertaintyKind = Literal["hole", "early", "late", "row", "counter", "clock", "cycles", "no-cell"]


@dataclass(frozen=True)
class Mark:
    """A step that the tester declared. It owns the rows from `first_row` up to the next mark's."""

    first_row: int
    kind: StepKind
    end_reason: EndReason | None = None


@dataclass(frozen=True)
class Event:
    """Something that happened to the run. A `gap` is time with no measurement, such as a power cut."""

    time_s: float
    kind: EventKind
    duration_s: float = 0.0
    message: str = ""
    name: str = ""
    """A fault's name, such as `cell-removed`."""


@dataclass(frozen=True)
class UncertainPeriod:
    """A period of a log that cannot be confirmed. The samples there show the minimum current.

    - `hole`: a data gap, through which a step's current may have gone on.
    - `early`, `late`: the step after it may have begun in it, or the one before it gone on.
    - `row`: rows are missing or were dropped, and the current may have stopped there for this long.
    - `counter`, `clock`: the tester's counter contradicts the current, or its date the time.
    - `no-cell`: the channel read no cell, so the cell may have been changed there.
    - `cycles`: whole cycles may be missing here.
    """

    kind: UncertaintyKind
    start_s: float
    duration_s: float
    cycles: int | None = None
    """How many are missing, where the log's cycle index tells."""

    @property
    def end_s(self) -> float:
        return self.start_s + self.duration_s

    def moved(self, by_s: float) -> "UncertainPeriod":
        return replace(self, start_s=self.start_s + by_s)


@dataclass(frozen=True)
class Guarantees:
    """What the samples from `start_s` to `end_s` can be trusted for. Another tester's log has none."""

    exact_step_edges: bool = False
    """Every step and every pause has a row at the moment when it began, and one when it ended."""
    rests_are_open_circuit: bool = False
    """In a rest the cell is disconnected, so a current that is read there is only an offset."""
    true_end_reasons: bool = False
    """A step's last row is the reading that ended it, and its timer stands still during a pause."""
    follows_a_procedure: bool = False
    """It is one run of one procedure from its first step, by a tester that waits for the ambient itself."""
    start_s: float = -math.inf
    end_s: float = math.inf

    def moved(self, by_s: float) -> "Guarantees":
        return replace(self, start_s=self.start_s + by_s, end_s=self.end_s + by_s)

    def between(self, start_s: float, end_s: float) -> "Guarantees":
        return replace(self, start_s=max(self.start_s, start_s), end_s=min(self.end_s, end_s))


RUN_GUARANTEES = Guarantees(
    exact_step_edges=True, rests_are_open_circuit=True, true_end_reasons=True, follows_a_procedure=True
)
"""Those of a run on our board, or on an instrument that we drive."""
_NO_GUARANTEES = Guarantees()


@dataclass(frozen=True)
class Resolution:
    """What the last printed digit of each column is worth. Zero where the readings are as good as exact."""

    voltage_v: float = 0.0
    current_a: float = 0.0
    ambient_c: float = 0.0
    surface_c: float = 0.0


@dataclass(frozen=True)
class Instrument:
    """What made a trace."""

    name: str
    serial: str | None = None
    firmware: str | None = None
    calibrated_on: str | None = None
    """An ISO date."""
    uncalibrated: bool = False
    """It is known to have no calibration, so it can give no pass."""
    emulated: bool = False
    accuracy: Accuracy | None = None
    """None for another maker's tester: the standard's tolerance then stands in."""
    changeover_s: float = 0.0
    """What it may take to go from one step to the next. That much is no rest."""


@dataclass(frozen=True, eq=False)
class Trace:
    """Samples in columns of one length. Time never falls, and charging current is positive.

    Voltage is the whole battery's. An optional column is NaN where it has no reading. A break
    in the current, a power cut included, shows as rows of zero current at both of its edges.
    """

    time_s: Column
    voltage_v: Column
    current_a: Column
    ambient_c: Column | None = None
    surface_c: Column | None = None
    ac_ohm: Column | None = None
    ac_phase_deg: Column | None = None
    marks: tuple[Mark, ...] = ()
    """Exact step edges, each with a row on both sides. Empty when steps must be found from the samples."""
    events: tuple[Event, ...] = ()
    instrument: Instrument = field(default_factory=lambda: Instrument("unknown tester"))
    started_unix_s: float | None = None
    """UTC at `time_s` = 0."""
    sources: tuple[tuple[str, str], ...] = ()
    """Each file's name and the SHA-256 of its data."""
    notes: tuple[str, ...] = ()
    """What reading had to work out, drop or repair, in plain words and with counts."""
    doubts: tuple[UncertainPeriod, ...] = ()
    resolution: Resolution = Resolution()
    guarantees: tuple[Guarantees, ...] = ()
    """One for each run file that the trace was made from. None of them holds outside its own file."""

    def guarantees_for(self, start_s: float, end_s: float) -> Guarantees:
        """What holds for the whole time from `start_s` to `end_s`."""
        for part in self.guarantees:
            if part.start_s <= start_s and end_s <= part.end_s:
                return part
        return _NO_GUARANTEES


@dataclass(frozen=True)
class Pause:
    """A break in a step's current."""

    start_s: float
    duration_s: float


@dataclass(frozen=True)
class MeasuredStep:
    """A stretch of a trace with one kind of thing going on."""

    kind: StepKind
    first_row: int
    last_row: int
    """The step's own last row."""
    start_s: float
    duration_s: float
    """From start to end, pauses included."""
    current_a: float
    """The mean while current flows."""
    capacity_ah: float
    energy_wh: float
    end_voltage_v: float
    mid_voltage_v: float
    ambient_c: float | None
    end_reason: EndReason | None
    pauses: tuple[Pause, ...] = ()

    @property
    def end_s(self) -> float:
        return self.start_s + self.duration_s

    def as_json(self) -> dict[str, object]:
        return {
            "kind": self.kind,
            "start_s": self.start_s,
            "duration_s": self.duration_s,
            "current_a": self.current_a,
            "capacity_ah": self.capacity_ah,
            "energy_wh": self.energy_wh,
            "end_voltage_v": self.end_voltage_v,
            "mid_voltage_v": self.mid_voltage_v,
            "ambient_c": self.ambient_c,
            "end_reason": self.end_reason,
            "paused_s": sum(pause.duration_s for pause in self.pauses),
        }


def step_at(steps: Sequence[MeasuredStep], row: int) -> MeasuredStep:
    """The step that holds a row. `steps` are in order of time."""
    return steps[max(0, bisect_right(steps, row, key=lambda step: step.first_row) - 1)]
