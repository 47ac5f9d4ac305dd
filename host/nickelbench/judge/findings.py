"""What checking a test's conditions can find. Each finding is data, and its message is made from that."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, asdict, dataclass, replace
from typing import NamedTuple

from nickelbench.errors import Fix
from nickelbench.quantities import counted


@dataclass(frozen=True)
class Comparison:
    """A value that was found, and the range that was required. None is no limit on that side."""

    value: float
    min: float | None
    max: float | None
    unit: str


@dataclass(frozen=True)
class Deviation:
    """A broken condition: what was required, what was found, and when."""

    name: str
    message: str
    time_s: float
    waived: str | None = None
    """The operator's reason for accepting it."""
    _: KW_ONLY
    required: str = ""
    found: str = ""
    """`required` and `found` are whole sentences. The message is made from them."""
    comparison: Comparison | None = None
    count: int = 1
    """How often the same requirement was broken. The other fields describe the first time."""
    fixes: tuple[Fix, ...] = ()
    """Flags that fix it if the log was only described wrongly. A waiver is always possible too."""
    shifts_steps: bool = False
    """A step is missing or extra, so the steps after it may have been matched with the wrong ones."""

    @classmethod
    def of(
        cls,
        name: str,
        time_s: float,
        *,
        required: str,
        found: str,
        comparison: Comparison | None = None,
        fixes: tuple[Fix, ...] = (),
    ) -> "Deviation":
        message = f"{required} {found}"
        if fixes:
            message += f" If so, give {_any_of(fixes)}."
        return cls(
            name, message, float(time_s), required=required, found=found, comparison=comparison, fixes=fixes
        )

    @property
    def demand(self) -> tuple[str, str]:
        """The name and the requirement. They are the same each time that one condition is broken."""
        return self.name, self.required

    def repeated(self, count: int) -> "Deviation":
        """This deviation, standing for `count` of its kind."""
        if count == 1:
            return self
        return replace(
            self, count=count, message=f"{self.message} This happened {counted(count - 1, 'more time')}."
        )

    def as_json(self) -> dict[str, object]:
        names = ("name", "message", "time_s", "waived", "required", "found", "count")
        return {name: getattr(self, name) for name in names} | {
            "comparison": self.comparison and asdict(self.comparison),
            "fixes": [fix.as_json() for fix in self.fixes],
        }


@dataclass(frozen=True)
class Unverified:
    """A condition that the data cannot show. It allows neither a pass nor a fail."""

    name: str
    found: str
    advice: str = ""
    """What would settle it. Both are whole sentences."""
    fixes: tuple[Fix, ...] = ()

    @property
    def message(self) -> str:
        if not self.fixes:
            return f"{self.found} {self.advice}".rstrip()
        return f"{self.found} {self.advice.removesuffix('.')} ({_any_of(self.fixes)})."

    def as_json(self) -> dict[str, object]:
        return asdict(self) | {"message": self.message, "fixes": [fix.as_json() for fix in self.fixes]}


class Remark(NamedTuple):
    """A departure that is too small to break a condition. The first of each name becomes a note."""

    name: str
    message: str


class Outage(NamedTuple):
    """A finding that comes from time without current. A cycle-life test may have a few."""

    finding: Deviation | Unverified
    start_s: float
    length_s: float


Finding = Deviation | Unverified | Remark | Outage


def not_waived(deviations: Iterable[Deviation]) -> list[Deviation]:
    return [deviation for deviation in deviations if deviation.waived is None]


def _any_of(fixes: tuple[Fix, ...]) -> str:
    return " or ".join(map(str, fixes))


def _attest(name: str) -> tuple[Fix, ...]:
    return (Fix("--attest", choices=(name,)),)


NO_AMBIENT = Unverified(
    "ambient",
    "The data does not show the ambient temperature throughout.",
    "Confirm that it stayed in its band.",
    _attest("ambient"),
)
NO_CELL_TEMPERATURE = Unverified(
    "case-temperature",
    "The data does not show the cell temperature throughout.",
    "Confirm that it stayed under its limit.",
    _attest("case-temperature"),
)
NO_PRE_DISCHARGE = Unverified(
    "preparation", "The pre-discharge is not in the log.", "Confirm that it was done.", _attest("preparation")
)
HIDDEN_ATTEMPTS = Unverified(
    "tries",
    "Earlier attempts may be missing from the log.",
    "Export the whole log, or confirm that none is missing.",
    _attest("tries"),
)
COUNTER_DISAGREES = Unverified(
    "counter",
    "The tester's Ah counter contradicts the logged current.",
    "Say which of the two to believe.",
    (Fix("--read", "trust", ("counter", "current")),),
)
CLOCK_DISAGREES = Unverified(
    "clock",
    "The log's dates contradict its test time.",
    "Say which of the two to leave out.",
    (Fix("--columns", "time", ("none",)), Fix("--columns", "date", ("none",))),
)
ROWS_TOO_FAR_APART = Unverified(
    "sampling", "The log's rows are too far apart to show a short step or pause.", "Log the test faster."
)
DATA_GAP = Unverified(
    "hole",
    "The log has a data gap in which the current may have stopped.",
    "Export every row, or the Ah counter.",
)
RECOVERED_CYCLE = Unverified(
    "recovery", "A pause may have carried a cycle past its stop rule.", "Run that cycle again."
)
NOT_CALIBRATED = Unverified(
    "calibration", "The board was not calibrated.", "Calibrate it, and run the test again."
)
