"""Reads a table's rows, and gives each its time from the elapsed time, the date or the row's number."""

from contextlib import closing

import numpy as np

from nickelbench.errors import InputError
from nickelbench.logs import dates, suspension, timeline
from nickelbench.logs.clock import DAY_S
from nickelbench.logs.columns import Field, column_fix
from nickelbench.logs.hints import DATE_ORDERS, ROW_COUNTER_FIX, Hints
from nickelbench.logs.layout import Layout
from nickelbench.logs.names import unit_size
from nickelbench.logs.samples import Samples
from nickelbench.logs.source import Source
from nickelbench.logs.table import Table, TableReader
from nickelbench.steps import thresholds
from nickelbench.trace import Column, Rows


class Timing:
    """The time of one table. Reading it may change the units in `fields`, or remove the elapsed time."""

    def __init__(
        self, source: Source, layout: Layout, fields: dict[str, Field], decimal: str, hints: Hints
    ) -> None:
        self._source, self._layout, self._fields = source, layout, fields
        self._decimal, self._date_order = decimal, hints.dates
        self.notes: list[str] = []
        self.starts: dates.Starts = {}
        self.clock_change_s = 0.0
        """How far the log's clock was moved forward between its first row and its last."""
        self.may_restart = False
        """Whether the time falls somewhere, or is only the row's number, so that a new test may begin."""
        self.is_in_dates = False
        """Whether the time of each row was taken from its date."""

    @property
    def has_dated_rows(self) -> bool:
        date = self._fields.get("date")
        return self.is_in_dates or (date is not None and not date.holds_days_only)

    @property
    def is_local(self) -> bool:
        """Whether the dates have no time zone, so that summer time may have moved them."""
        if self.is_in_dates:
            return not self._time_field.is_universal_time
        return not (self.has_dated_rows and self._fields["date"].is_universal_time)

    @property
    def started_unix_s(self) -> float | None:
        """When the time was zero. The tester's usual order of day and month decides if nothing else does."""
        starts_s = set(self.starts.values())
        return starts_s.pop() if len(starts_s) == 1 else self.starts.get(self._layout.format.dates or "")

    @property
    def _time_field(self) -> Field:
        return self._fields.get("time") or self._fields["date"]

    def read(self) -> tuple[Table, Column]:
        """The table, and its time in seconds. The time may still fall, or be a Unix time."""
        time, date = self._fields.get("time"), self._fields.get("date")
        if time is None:
            table, time_s = self._read_by_dates()
        elif time.is_row_counter:
            table = self._read_table(without="time")
            time_s = _sample_numbers(table) * time.size
            self.may_restart = True
        elif date and time.is_clock and date.holds_days_only:
            table = self._read_table()
            time_s = self._from_dates(table.columns.pop("date") + table.columns["time"] % DAY_S)
        else:
            table, time_s = self._read_by_elapsed_time(time)
        self.may_restart = self.may_restart or _falls(time_s)
        return table, time_s

    def put_in_order(self, samples: Samples, rows: Rows) -> None:
        """Keeps those of `rows` that are in order, and makes their time run forward from near zero."""
        time_s = samples.time_s if len(rows) == len(samples.time_s) else samples.time_s[rows]
        if timeline.runs_backwards(time_s):
            self.notes.append("The rows run from the newest to the oldest, and were turned round.")
            rows, time_s = rows[::-1], time_s[::-1]
        if time_s[0] <= thresholds.MIN_UNIX_TIME_S:
            time_s = timeline.carried_on(time_s, self._time_field.is_clock, self.notes)
        elif not self._time_field.is_universal_time:
            last_date_s = time_s[-1]
            time_s = timeline.without_clock_changes(time_s, self.notes)
            self.clock_change_s = float(last_date_s - time_s[-1])
        time_fix = column_fix(self._layout, "time", instead_of=self._time_field)
        kept = timeline.rows_in_order(self._source.name, time_s, time_fix, self.notes)
        if not kept.all():
            time_s, rows = time_s[kept], rows[kept]
        if time_s[-1] == time_s[0] and "origin" not in samples.columns:
            raise InputError(
                f"{self._source.name}: its time never moves on. Name the right column, like "
                f"{time_fix.typed()}, or give the time between rows, like {ROW_COUNTER_FIX}.",
                fixes=[time_fix, ROW_COUNTER_FIX],
            )
        if time_s[0] > thresholds.MIN_UNIX_TIME_S:
            starts = self.starts or dates.in_either_order(0.0)
            self.starts = {order: start_s + float(time_s[0]) for order, start_s in starts.items()}
            self.is_in_dates = True
            time_s = np.round(time_s - time_s[0], 6)
        if len(rows) < len(samples.time_s) or rows[0]:
            samples.keep(rows)
        samples.columns["time"] = time_s

    def _read_table(self, without: str | None = None) -> Table:
        fields = [field for field in self._fields.values() if field.role != without]
        with closing(self._source.blocks()) as blocks:
            return TableReader(self._layout, fields, self._decimal).read(blocks)

    def _read_by_dates(self) -> tuple[Table, Column]:
        table = self._read_table()
        return table, self._from_dates(dates.as_dates(table.columns.pop("date")))

    def _read_by_elapsed_time(self, time: Field) -> tuple[Table, Column]:
        """Dates are slow to read, so they are read in full only if they disagree with the time."""
        table = self._read_table(without="date")
        values = table.columns["time"]
        if time.is_clock or (not time.unit and dates.looks_dated(values)):
            time_s = self._from_dates(dates.as_dates(values))
        else:
            time_s = values if time.size == 1 else values * time.size
        if self.starts:
            return table, time_s
        edges = self._edge_times_and_dates(table)
        if edges and suspension.ends_disagree(self._in_seconds(edges[0]), edges[1]):
            table, time_s = self._read_with_dates()
        elif not time.unit and not edges:
            self.notes.append(
                f"The time has no unit and was read as seconds. To change that, add {time.unit_fix('min')}."
            )
        if edges:
            self.starts = dates.starts_by_clock(self._in_seconds(edges[0]), edges[1], self._date_order)
        self.starts = self.starts or dates.starts_by_title(self._layout, self._date_order)
        if "date" in self._fields and self.starts and len(timeline.restart_rows(time_s)):
            # The dates also show how long the test stood still at the restart.
            self.notes[:] = ["The time starts again from zero, so the log's dates were used instead."]
            self.may_restart = True
            del self._fields["time"]
            return self._read_by_dates()
        return table, time_s

    def _in_seconds(self, times: Column) -> Column:
        time = self._fields["time"]
        return times if time.is_clock else times * time.size

    def _read_with_dates(self) -> tuple[Table, Column]:
        """The table with its dates, and the time in the unit that those dates show."""
        table, time = self._read_table(), self._fields["time"]
        times = table.columns["time"][:, 0] if time.is_clock else table.columns["time"]
        readings = dates.as_dates(table.columns["date"])
        date_s = suspension.likelier_dates(self._in_seconds(times), readings, self._date_order)
        table.columns["date"] = date_s
        unit = "" if time.is_clock else suspension.time_unit_by_dates(times, date_s)
        if unit and unit_size("time", unit) != time.size:
            if time.unit:
                self.notes.append(
                    f"The time is labelled {time.unit}, but the dates show that it is in {unit}."
                )
            for role in ("time", "steptime"):
                if role in self._fields and self._fields[role].size == time.size:
                    self._fields[role] = self._fields[role].with_unit(unit)
        return table, self._in_seconds(times)

    def _from_dates(self, readings: Column) -> Column:
        """The readings in one order of day and month. `starts` says how far the other order lies from it."""
        orders = dates.possible_orders(self._source.name, readings, self._date_order)
        time_s = readings[:, DATE_ORDERS.index(orders[0])]
        readable = np.flatnonzero(np.isfinite(time_s))
        if len(readable) and time_s[readable[0]] > thresholds.MIN_UNIX_TIME_S:
            shifts_s = np.nan_to_num(readings[readable[0]] - time_s[readable[0]])
            self.starts = {order: float(shifts_s[DATE_ORDERS.index(order)]) for order in orders}
        return time_s

    def _edge_times_and_dates(self, table: Table) -> tuple[Column, Column] | None:
        """The elapsed times and the dates of some rows at both ends, if the log has both."""
        if not self.has_dated_rows:
            return None
        reader = TableReader(self._layout, (self._fields["time"], self._fields["date"]), self._decimal)
        edges = reader.parse_slowly(table.edge_lines)
        times = edges["time"][:, 0] if edges["time"].ndim == 2 else edges["time"]
        readings = dates.as_dates(edges["date"])
        known = np.isfinite(times) & np.isfinite(readings).any(axis=1)
        return (times[known], readings[known]) if known.any() else None


def _falls(time_s: Column) -> bool:
    return not timeline.never_falls(time_s) and not timeline.never_falls(time_s[np.isfinite(time_s)])


def _sample_numbers(table: Table) -> Column:
    """Counts the samples from zero. A message among them takes no time, but a damaged sample does."""
    is_sample = np.isfinite(table.columns["voltage"])
    if "current" in table.columns:
        has_current = np.isfinite(table.columns["current"])
        if (is_sample & has_current).any():  # Otherwise each signal has rows of its own.
            is_sample |= has_current
    return np.asarray((is_sample.cumsum() - 1.0).clip(0))
