"""A period in which the voltage is not that of one cell under the logged current."""

from dataclasses import dataclass
from typing import Literal

from nickelbench.procedure import StepKind
from nickelbench.quantities import show_duration, show_voltage


@dataclass(frozen=True)
class Inconsistency:
    kind: Literal["jump", "stuck"]
    """The voltage moved although the current gave it no cause, or stood still although it should move."""
    step_kind: StepKind
    first_row: int
    """The last row that is in order."""
    last_row: int
    """The row at which the voltage is in order again. If it is `lasting`, the step's last row."""
    start_s: float
    end_s: float
    from_v: float
    to_v: float
    lasting: bool
    """The voltage did not come back to its course, so what follows may be another cell or no cell."""

    @property
    def is_fall(self) -> bool:
        return self.kind == "jump" and self.to_v < self.from_v

    def order(self) -> tuple[int, int, str]:
        return self.first_row, self.last_row, self.kind

    def covers(self, other: "Inconsistency") -> bool:
        """Whether `other` is the same lasting jump, found in another way."""
        same_way = self.lasting and (self.kind, self.is_fall) == (other.kind, other.is_fall)
        return same_way and other.first_row <= self.first_row < other.last_row

    @property
    def found(self) -> str:
        """What the log shows and what that may mean, in two sentences."""
        where = f"In the {self.step_kind} at {show_duration(self.start_s)}, the voltage"
        length = show_duration(self.end_s - self.start_s)
        if self.kind == "stuck":
            return (
                f"{where} stays at {show_voltage(self.from_v)} for {length}, although current flows. "
                "The reading may be stuck, or the current may not really have flowed."
            )
        moved = f"{'falls' if self.is_fall else 'rises'} from {show_voltage(self.from_v)}"
        comes_back = "" if self.lasting else f" It is back after {length}."
        return (
            f"{where} {moved} to {show_voltage(self.to_v)}, and the current does not explain that."
            f"{comes_back} {self._likely_cause()}"
        )

    def _likely_cause(self) -> str:
        if self.step_kind == "discharge" and self.is_fall and self.lasting:
            return "Contact with the cell may have been lost, or another cell may begin there."
        if not self.lasting:
            return "The contact or the current may have been interrupted."
        if self.step_kind == "discharge":
            return "The load may have cut off, or another cell or another test may begin there."
        if self.step_kind == "charge" and self.is_fall:
            return "The charger may have cut off, or another cell may begin there."
        return "Another cell or another test may begin there."
