"""One table of samples, from a text file or a workbook's sheet, as a clean trace."""

from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from nickelbench.errors import InputError
from nickelbench.logs import bdf, counter, dates, direction, gap_filling, gaps, outliers, suspension, timeline
from nickelbench.logs.clock import FIRST_DATE_S
from nickelbench.logs.columns import TEXT_ROLES, Field, find_decimal, pick_fields
from nickelbench.logs.hints import Hints
from nickelbench.logs.layout import Layout, find_layout
from nickelbench.logs.names import COUNTERS, unit_size, unit_zero
from nickelbench.logs.numbers import last_digit
from nickelbench.logs.samples import Samples
from nickelbench.logs.source import Source
from nickelbench.logs.table import Table, TableReader
from nickelbench.quantities import counted
from nickelbench.steps.noise import typical
from nickelbench.trace import Column, Instrument, Resolution, Rows, Trace

_OVERLOAD = 1e6
"""Meters write a huge number for a reading that is out of range."""
_LATEST_S = 1e10
_SURE_VOLTS = 200
_LOWEST_V, _HIGHEST_V = 0.03, 500
_SURE_AMPERES = 30
_THERMOMETER_C = (-80, 200)


@dataclass(frozen=True)
class Part:
    """One of the files or sheets that make a trace."""

    name: str
    trace: Trace
    starts_s: tuple[float, ...]
    """The Unix time at which its time is zero: none if it has no dates, and two if their order is open."""
    date_order: int | None = None
    """0 if its dates show that the day comes first, and 1 if the month does."""
    last_cycle: int = 0


class Sheet:
    """Making one finds the table and its columns. `read` then reads the rows."""

    def __init__(self, source: Source, hints: Hints) -> None:
        self.source, self._hints, self._name = source, hints, source.name
        with closing(source.blocks()) as blocks:
            self.layout: Layout = find_layout(source.name, next(blocks, ""), hints)
        self._fields = pick_fields(source.name, self.layout, hints)
        self._decimal = find_decimal(source.name, self._fields, hints)
        self._notes: list[str] = []
        self._starts_s: tuple[float, ...] = ()

    def read(self) -> Part:
        table, time_s = self._read_timed()
        samples = Samples({"time": time_s}, {}, self._notes)
        for role in self._fields:
            if role not in ("time", "date"):
                self._add_scaled(samples, role, table)
        if "date" in table.columns:
            samples.columns["date"] = table.columns.pop("date")
        if self._hints.current_a is not None:
            samples.columns["current"] = np.full(len(time_s), self._hints.current_a)
        self._clean(samples, table)
        if own := bdf.restore(self._name, self._trace(samples), samples.columns, table.texts):
            trace = replace(own, notes=(*self._notes, *own.notes))
            return Part(self._name, trace, () if own.started_unix_s is None else (own.started_unix_s,))
        self._weigh(samples, table)
        digits = (samples.digits.get(role, 0.0) for role in ("voltage", "current", "ambient", "surface"))
        trace = replace(
            self._trace(samples),
            events=tuple(samples.gaps),
            started_unix_s=self._started_s(),
            notes=tuple(self._notes),
            doubts=tuple(samples.doubts),
            resolution=Resolution(*digits),
        )
        cycles = samples.columns.get("cycle", np.zeros(1))[-3:]
        last_cycle = int(np.clip(np.nan_to_num(np.median(cycles)), 0, _OVERLOAD))
        return Part(self._name, trace, self._starts_s, self._date_order(trace), last_cycle)

    def _date_order(self, trace: Trace) -> int | None:
        clock = self._fields.get("date") or self._fields["time"]
        if len(self._starts_s) != 1 or not clock.clock:
            return None
        return dates.order_shown(clock, self._starts_s[0] + float(trace.time_s[0]))

    def _trace(self, samples: Samples) -> Trace:
        return replace(
            samples.bare_trace(),
            ambient_c=samples.columns.get("ambient"),
            surface_c=samples.columns.get("surface"),
            ac_ohm=_readings(samples.columns.get("ac")),
            instrument=Instrument(self.layout.format.name),
        )

    def _weigh(self, samples: Samples, table: Table) -> None:
        """Holds another tester's witnesses against each other."""
        for role in ("ambient", "surface"):
            self._clean_temperature(role, samples)
        counter.merge_counters(samples)
        outliers.drop_lone_rows(samples)
        samples.columns["current"] = self._directed(samples.bare_trace(), samples.columns, table)
        dated = "date" in self._fields or bool(self._starts_s)
        if "date" in samples.columns:
            suspension.hold_against_date(samples)
        if "steptime" in samples.columns:
            timeline.add_step_starts(samples)
        found = gaps.find_gaps(samples)
        if "counter" in samples.columns:
            labelled = any(self._fields[role].unit for role in COUNTERS if role in self._fields)
            counter.hold_against_counter(samples, found, self._hints.trust, labelled, dated)
        elif self._hints.trust == "counter":
            self._notes.append("The log has no counter to trust; --columns counter= names one.")
        gap_filling.fill_gaps(samples, found)

    def _read_table(self, without: str | None = None) -> Table:
        fields = [each for each in self._fields.values() if each.role != without]
        with closing(self.source.blocks()) as blocks:
            return TableReader(self.layout, fields, self._decimal).read(blocks)

    def _read_timed(self) -> tuple[Table, Column]:
        """Elapsed time is preferred to a clock, which is read in full only if the two differ at the ends."""
        time, date = self._fields.get("time"), self._fields.get("date")
        if time and date and time.clock and dates.holds_days_only(date):
            table = self._read_table()
            return table, self._from_dates(table.columns.pop("date") + table.columns["time"] % 86_400)
        if time:
            table = self._read_table(without="date")
            values = table.columns["time"]
            if time.clock or (not time.unit and dates.looks_dated(values)):
                time_s = self._from_dates(dates.as_dates(values))
            else:
                time_s = values * time.size
            if self._starts_s:
                return table, time_s
            table, time_s = self._beside_dates(table, time_s)
            self._date_elapsed_time(table)
            # The clock also shows how long the test stood still at a restart.
            if not (date and self._starts_s and len(timeline.restarts(time_s))):
                return table, time_s
            self._notes[:] = ["The time starts again from zero, so the log's clock was used instead."]
            del self._fields["time"]
        table = self._read_table()
        return table, self._from_dates(dates.as_dates(table.columns.pop("date")))

    def _beside_dates(self, table: Table, time_s: Column) -> tuple[Table, Column]:
        """Where time and date differ, gives the table its dates, and the time the unit that they show."""
        time, edges, unit = self._fields["time"], self._edges(table), ""
        if edges and suspension.drifts(edges[0] * (1.0 if time.clock else time.size), edges[1]):
            table = self._read_table()
            values = table.columns["time"]
            time_s = values[:, 0] if time.clock else values * time.size
            date_s = suspension.likelier_dates(
                time_s, dates.as_dates(table.columns["date"]), self._hints.dates
            )
            table.columns["date"] = date_s
            unit = "" if time.clock else suspension.unit_by_clock(values, date_s)
        if unit and unit_size("time", unit) != time.size:
            if time.unit:
                self._notes.append(
                    f"The time is labelled {time.unit}, but the dates show that it is in {unit}."
                )
            for role in ("time", "steptime"):
                if role in self._fields and self._fields[role].size == time.size:
                    self._fields[role] = replace(self._fields[role], unit=unit)
            return table, table.columns["time"] * self._fields["time"].size
        if not time.unit and not edges:
            self._notes.append(
                f"The time has no unit and was read as seconds; {time.option('min')} sets one."
            )
        return table, time_s

    def _from_dates(self, readings: Column) -> Column:
        time_s, sure = dates.settle_order(self._name, readings, self._hints.dates)
        row = np.isfinite(time_s).argmax() if len(time_s) else None
        if row is not None and time_s[row] > FIRST_DATE_S:
            self._starts_s = (0.0,) if sure else (0.0, float(readings[row, 1] - readings[row, 0]))
        return time_s

    def _edges(self, table: Table) -> tuple[Column, Column] | None:
        """The elapsed times and the dates of some rows at both ends."""
        if "date" not in self._fields or dates.holds_days_only(self._fields["date"]):
            return None
        reader = TableReader(self.layout, (self._fields["time"], self._fields["date"]), self._decimal)
        edges = reader.parse_slowly(table.edge_lines)
        times = edges["time"][:, 0] if edges["time"].ndim == 2 else edges["time"]
        readings = dates.as_dates(edges["date"])
        known = np.isfinite(times) & np.isfinite(readings).any(axis=1)
        return (times[known], readings[known]) if known.any() else None

    def _date_elapsed_time(self, table: Table) -> None:
        if edges := self._edges(table):
            time = self._fields["time"]
            time_s = edges[0] * (1.0 if time.clock else time.size)
            self._starts_s = dates.starts_by_clock(time_s, edges[1], self._hints.dates)
        self._starts_s = self._starts_s or dates.starts_by_title(self.layout, self._hints.dates)

    def _started_s(self) -> float | None:
        if len(self._starts_s) == 2 and self.layout.format.dates:
            return self._starts_s[self.layout.format.dates == "mdy"]
        return self._starts_s[0] if len(self._starts_s) == 1 else None

    def _add_scaled(self, samples: Samples, role: str, table: Table) -> None:
        each, values = self._fields[role], table.columns.pop(role)
        if each.clock or role in TEXT_ROLES:
            samples.columns[role] = values[:, 0] if each.clock else values
            return
        digit = _last_digit(each, self._decimal, values)
        if role in ("voltage", "current") and not each.unit:
            each = replace(each, unit=self._likely_unit(each, values))
        elif role == "voltage" and role not in self._hints.columns:
            each = self._with_possible_unit(each, values)
        size = 3600.0 if role in COUNTERS and not each.unit else each.size
        if size != 1:
            values *= size
        if zero := unit_zero(role, each.unit):
            values += zero
        if role == "voltage" and np.count_nonzero(values > _HIGHEST_V) > len(values) / 2:
            raise InputError(
                f"{self._name}: column {each.index + 1} holds over {_HIGHEST_V} V, which is no battery's. "
                f"Check the column and its unit, like {each.option('mV')}."
            )
        samples.columns[role], samples.digits[role] = values, digit * size

    def _with_possible_unit(self, voltage: Field, values: Column) -> Field:
        few = values[:: len(values) // 1000 + 1]
        usual_v = typical(few[np.isfinite(few) & (few != 0)]) * voltage.size
        if (voltage.size == 1 and usual_v > _HIGHEST_V) or (voltage.size == 1e-3 and 0 < usual_v < _LOWEST_V):
            unit = "mV" if voltage.size == 1 else "V"
            self._notes.append(f"No battery gives {usual_v:.4g} V, so the voltage was read in {unit}.")
            return replace(voltage, unit=unit.lower())
        return voltage

    def _likely_unit(self, each: Field, values: Column) -> str:
        sizes = np.abs(values[(np.abs(values) < _OVERLOAD) & (values != 0)])
        usual = float(np.median(sizes)) if len(sizes) else 0.0
        if each.role == "current" and usual > _SURE_AMPERES:
            raise InputError(
                f"{self._name}: the current has no unit, and {usual:g} could be in A or in mA. "
                f"Add {each.option('mA')} or {each.option('A')}."
            )
        unit, other = (
            ("A", "mA") if each.role == "current" else ("mV", "V") if usual > _SURE_VOLTS else ("V", "mV")
        )
        self._notes.append(
            f"The {each.role} has no unit and was read in {unit}; {each.option(other)} sets one."
        )
        return unit.lower()

    def _clean(self, samples: Samples, table: Table) -> None:
        """Drops the rows that are unreadable or out of order, and makes time run forward from near zero."""
        self._notes += table.notes
        time_s, columns = samples.time_s, samples.columns
        rows = self._readable_rows(time_s, columns)
        if "origin" not in columns and (dead := outliers.dead_rows(samples, rows)).any():
            self._notes.append(f"Dropped {counted(int(dead.sum()), 'row')} that read 0 V.")
            rows = rows[~dead]
        time_s = time_s if len(rows) == len(time_s) else time_s[rows]
        if timeline.runs_backwards(time_s):
            self._notes.append("The rows run from the newest to the oldest, and were turned round.")
            rows, time_s = rows[::-1], time_s[::-1]
        clock = (self._fields.get("time") or self._fields["date"]).clock
        time_s = timeline.unwrap(time_s, clock, self._notes)
        kept = timeline.in_order(self._name, time_s, self._notes)
        if not kept.all():
            time_s, rows = time_s[kept], rows[kept]
        if time_s[-1] == time_s[0] and "origin" not in columns:
            raise InputError(
                f"{self._name}: its time never moves on. Name the right column with --columns time=."
            )
        if time_s[0] > FIRST_DATE_S:
            self._starts_s = tuple(start_s + float(time_s[0]) for start_s in self._starts_s or (0.0,))
            time_s = np.round(time_s - time_s[0], 6)
        if len(rows) < len(samples.time_s) or rows[0]:
            samples.keep(rows)
        columns["time"] = time_s

    def _readable_rows(self, time_s: Column, columns: dict[str, Column]) -> Rows:
        readable = {role: np.abs(columns[role]) < _OVERLOAD for role in ("voltage", "current")}
        readable["time"] = np.abs(time_s) < _LATEST_S
        rows = np.flatnonzero(readable["time"] & readable["voltage"] & readable["current"])
        lost = len(time_s) - len(rows)
        if not len(time_s):
            raise InputError(f"{self._name} has no rows of samples under its header. Export the log again.")
        if lost > len(rows):
            role = min(readable, key=lambda role: int(readable[role].sum()))
            each = self._fields.get(role) or self._fields.get("date") or self._fields["voltage"]
            raise InputError(
                f"{self._name}: the {role} is unreadable in {lost} of {len(time_s)} rows; "
                f"column {each.index + 1} holds {next(reversed(each.sample), '')[:40]!r}. "
                f"Name the right column with --columns {role}=."
            )
        if lost:
            self._notes.append(f"Dropped {counted(lost, 'row')} with no readable time, voltage or current.")
        return rows

    def _clean_temperature(self, role: str, samples: Samples) -> None:
        """Testers fill the column of an absent thermometer with zeros or an impossible value."""
        values = samples.columns.get(role)
        if values is None:
            return
        impossible = (values < _THERMOMETER_C[0]) | (values > _THERMOMETER_C[1])
        values[impossible] = np.nan
        if not (np.abs(values) > 0).any():
            if role == "ambient":
                self._notes.append("The ambient column holds only blanks or zeros, and was left out.")
            del samples.columns[role]
        elif impossible.any():
            self._notes.append(
                f"Left out {counted(int(impossible.sum()), f'impossible {role} temperature')}."
            )

    def _directed(self, trace: Trace, columns: dict[str, Column], table: Table) -> Column:
        if self._hints.direction:
            return direction.as_told(trace.current_a, self._hints.direction)
        states = direction.state_signs(columns["state"], table.texts) if "state" in columns else None
        if states is None and self._hints.current_a is not None:
            current_a, note = direction.of_given_current(trace)
        else:
            current_a, note = direction.work_out(self._name, trace, self.layout, states)
        self._notes += [note] if note else []
        return current_a


def _readings(ac_ohm: Column | None) -> Column | None:
    """Testers write zero where they took no reading."""
    return np.where(ac_ohm > 0, ac_ohm, np.nan) if ac_ohm is not None and (ac_ohm > 0).any() else None


def _last_digit(each: Field, decimal: str, values: Column) -> float:
    """By the sampled texts, unless zeros were trimmed from those and other values have more digits."""
    digit = last_digit(each.sample, decimal, each.role, each.size)
    few = values[:: len(values) // 5000 + 1]
    few = few[np.abs(few) < _OVERLOAD]
    while digit > 1e-9 and (np.abs(few / digit - np.rint(few / digit)) > 1e-3).any():
        digit /= 10
    return digit
