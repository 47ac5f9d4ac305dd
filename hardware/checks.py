"""A figure of the design beside its limit, and the tables that show them."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass


def without_noise(value: float) -> float:
    """The value to 10 significant digits, to be rounded further.

    A sum that should be 0.125 can be 0.12499999999999999 on one machine and 0.12500000000000003 on another.
    """
    return float(f"{value:.10g}")


@dataclass(frozen=True)
class Check:
    name: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None
    digits: int = 1

    @property
    def met(self) -> bool:
        """A figure that is not a number meets no limit."""
        high_enough = self.at_least is None or self.value >= self.at_least
        return high_enough and (self.at_most is None or self.value <= self.at_most)

    @property
    def figure(self) -> str:
        return f"{without_noise(self.value):.{self.digits}f} {self.unit}"

    @property
    def limit(self) -> str:
        bounds = (("≥", self.at_least), ("≤", self.at_most))
        return ", ".join(f"{sign} {bound:g} {self.unit}" for sign, bound in bounds if bound is not None)

    def row(self) -> tuple[str, str, str]:
        return self.name, self.figure, self.limit + ("" if self.met else " MISSED")


def table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (heading, ["---"] * len(heading), *rows))


def csv_text(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows((heading, *rows))
    return text.getvalue()


def checks_csv(groups: Mapping[str, Sequence[Check]]) -> str:
    rows = [(group, *check.row()) for group, checks in groups.items() for check in checks]
    return csv_text(("group", "case", "figure", "limit"), rows)
