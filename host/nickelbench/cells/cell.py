"""One cell, or one battery of like cells in series."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from nickelbench.cells.designation import Designation, read_designation
from nickelbench.cells.settings import Value
from nickelbench.errors import InputError
from nickelbench.quantities import show_capacity


@dataclass(frozen=True)
class Cell:
    designation: Designation
    capacity_ah: float
    """The rated capacity: C5, or C1 for a KR cell."""
    series: int = 1
    maker: str | None = None
    model: str | None = None
    serial: str | None = None
    declared: Mapping[str, Value] = field(default_factory=dict, hash=False)
    """Declared values and options, by their names and in their units in `settings.SETTINGS`."""
    set_names: tuple[str, ...] = field(default=(), compare=False)
    """Those of `declared` that were set for this one command, and so are meant to bear on it."""
    series_assumed: bool = field(default=False, compare=False)
    """It is a 9 V battery, and nobody said how many cells it holds."""

    def __post_init__(self) -> None:
        named, given = self.designation.rate_class, self.declared.get("class")
        if given is None or given == named:
            return
        if named or self.designation.family not in ("HR", "HF"):
            has = f"is of class {named}" if named else "has no rate class"
            raise InputError(f"{self.designation.text} {has}. Leave out class={given}.")
        object.__setattr__(self, "designation", replace(self.designation, rate_class=given))  # type: ignore[arg-type]

    def __str__(self) -> str:
        count = f"{self.series} × " if self.series > 1 and not self.designation.battery else ""
        inside = f" of {self.series} cells" if self.designation.primary_size == "9 V" else ""
        return f"{count}{self.designation.text}{inside}, {show_capacity(self.capacity_ah)}"

    @property
    def rating(self) -> tuple[object, ...]:
        """Equal for cells of one designation and one label."""
        return self.designation, round(self.capacity_ah, 9), self.series

    def as_json(self) -> dict[str, Any]:
        return {
            "designation": self.designation.text,
            "chemistry": self.designation.chemistry,
            "capacity_ah": self.capacity_ah,
            "series": self.series,
            "maker": self.maker,
            "model": self.model,
            "serial": self.serial,
            "declared": dict(self.declared),
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        return cls(
            read_designation(stored["designation"]),
            *(stored[key] for key in ("capacity_ah", "series", "maker", "model", "serial", "declared")),
        )


def serial_order(serial: str) -> list[tuple[str, int]]:
    """A key that sorts serial numbers as people do, with A-9 before A-10."""
    return [(text.casefold(), int(digits or -1)) for text, digits in re.findall(r"(\D*)(\d{0,30})", serial)]
