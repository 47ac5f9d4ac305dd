"""A log's columns while they are cleaned and cross-checked, and what that has found so far."""

from dataclasses import dataclass, field

import numpy as np

from nickelbench.trace import Column, Event, Rows, Trace, UncertainPeriod

TEMPERATURE_NAMES = {"ambient": "ambient temperature", "surface": "cell temperature"}
"""By role, what a note calls each temperature."""


@dataclass
class Samples:
    columns: dict[str, Column]
    """By role, in s, V, A, As and degrees Celsius."""
    digits: dict[str, float]
    """By role, what the last printed digit is worth."""
    notes: list[str]
    gaps: list[Event] = field(default_factory=list)
    doubts: list[UncertainPeriod] = field(default_factory=list)
    """The periods that cannot be confirmed. They become `Trace.doubts`."""

    @property
    def time_s(self) -> Column:
        return self.columns["time"]

    @property
    def voltage_v(self) -> Column:
        return self.columns["voltage"]

    @property
    def current_a(self) -> Column:
        return self.columns["current"]

    def bare_trace(self) -> Trace:
        return Trace(self.time_s, self.voltage_v, self.current_a)

    def keep(self, rows: Rows) -> None:
        for role, column in self.columns.items():
            self.columns[role] = column[rows]

    def insert(self, before: Rows, like: Rows, **values: Column | float) -> None:
        """Puts copies of the rows `like` in front of the rows `before`, with other values in some columns."""
        for role, column in self.columns.items():
            self.columns[role] = np.insert(column, before, values.get(role, column[like]))

    def rescale(self, role: str, factor: float) -> None:
        if role in self.columns:
            self.columns[role] = self.columns[role] * factor
            self.digits[role] = self.digits.get(role, 0.0) * factor
