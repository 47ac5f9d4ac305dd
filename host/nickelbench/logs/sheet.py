"""Takes one table of samples, from a text file or a workbook's sheet, through each stage to a clean trace."""

from dataclasses import replace

import numpy as np

from nickelbench.logs import (
    bdf,
    cleaning,
    counter,
    direction,
    gap_filling,
    gaps,
    outliers,
    suspension,
    timeline,
)
from nickelbench.logs.channels import refuse_several_tests
from nickelbench.logs.columns import find_decimal, pick_fields
from nickelbench.logs.hints import Hints
from nickelbench.logs.layout import find_layout
from nickelbench.logs.names import COUNTERS
from nickelbench.logs.placing import Part
from nickelbench.logs.samples import Samples
from nickelbench.logs.signals import combine_signals
from nickelbench.logs.source import Source
from nickelbench.logs.table import Table
from nickelbench.logs.timing import Timing
from nickelbench.logs.units import UnitConverter
from nickelbench.steps import thresholds
from nickelbench.steps.noise import typical
from nickelbench.trace import Column, Instrument, Resolution, Trace


class Sheet:
    """Making a sheet finds its table and its columns. `read` then reads the rows."""

    def __init__(self, source: Source, hints: Hints) -> None:
        self.source, self._hints, self._name = source, hints, source.name
        self.layout = find_layout(source, hints)
        self._fields = pick_fields(source.name, self.layout, hints)
        self._decimal = find_decimal(source.name, self._fields, hints)
        self._timing = Timing(source, self.layout, self._fields, self._decimal, hints)

    def read(self) -> Part:
        samples, table = self._read_samples()
        self._drop_bad_rows(samples)
        if exported := bdf.restore(self._name, self._trace(samples), samples.columns, table.texts):
            return Part.of_trace(self._name, replace(exported, notes=(*samples.notes, *exported.notes)))
        self._cross_check(samples, table)
        digits = (samples.digits.get(role, 0.0) for role in ("voltage", "current", "ambient", "surface"))
        trace = replace(
            self._trace(samples),
            events=tuple(samples.gaps),
            started_unix_s=self._timing.started_unix_s,
            notes=tuple(samples.notes),
            doubts=tuple(samples.doubts),
            resolution=Resolution(*digits),
        )
        return Part(
            self._name,
            trace,
            self._timing.starts,
            is_local=self._timing.is_local,
            clock_change_s=self._timing.clock_change_s if self._timing.has_dated_rows else None,
            last_cycle=_last_cycle(samples),
        )

    def _read_samples(self) -> tuple[Samples, Table]:
        """Every row as it stands in the file, in s, V, A, As and °C."""
        table, time_s = self._timing.read()
        if self._timing.may_restart or table.has_second_table:
            refuse_several_tests(self.source, self._hints)
        samples = Samples({"time": time_s}, {}, self._timing.notes)
        UnitConverter(self._name, self._fields, self._decimal, self._hints).add_columns(
            samples, table.columns
        )
        if "date" in table.columns:
            samples.columns["date"] = table.columns.pop("date")
        if self._hints.current_a is not None:
            samples.columns["current"] = np.where(np.isnan(samples.voltage_v), np.nan, self._hints.current_a)
        samples.notes += table.notes
        return samples, table

    def _drop_bad_rows(self, samples: Samples) -> None:
        """Drops the rows that are unreadable, that show no cell, or that are out of order."""
        is_export = "origin" in samples.columns
        if not is_export:
            combine_signals(samples, self._fields, self._decimal)
        rows = cleaning.readable_rows(self._name, self.layout, self._fields, samples)
        if not is_export:
            rows = outliers.drop_rows_without_a_cell(samples, rows)
        self._timing.put_in_order(samples, rows)

    def _cross_check(self, samples: Samples, table: Table) -> None:
        """Compares the columns of another tester's log with each other."""
        cleaning.remove_impossible_temperatures(samples)
        counter.merge_counters(samples)
        outliers.drop_bad_samples(samples)
        direction.give_signs(self._name, samples, self.layout, table.texts, self._hints)
        if "date" in samples.columns:
            self._timing.clock_change_s += suspension.compare_with_dates(samples, self._timing.is_local)
        if "steptime" in samples.columns:
            timeline.add_step_starts(samples)
        is_gap = gaps.find_gaps(samples)
        if "counter" in samples.columns:
            counter.compare_with_counter(
                samples,
                is_gap,
                self._hints.trust,
                has_unit=any(self._fields[role].unit for role in COUNTERS if role in self._fields),
                is_dated="date" in self._fields or bool(self._timing.starts),
            )
        elif self._hints.trust == "counter":
            samples.notes.append("The log has no counter to trust. Name one with --columns counter=N.")
        gap_filling.fill_gaps(samples, is_gap)

    def _trace(self, samples: Samples) -> Trace:
        return replace(
            samples.bare_trace(),
            ambient_c=samples.columns.get("ambient"),
            surface_c=samples.columns.get("surface"),
            ac_ohm=_without_zeros(samples.columns.get("ac")),
            instrument=Instrument(self.layout.format.name),
        )


def _without_zeros(ac_ohm: Column | None) -> Column | None:
    """The AC resistance with NaN for zero, which testers write where they took no reading."""
    if ac_ohm is None or not (ac_ohm > 0).any():
        return None
    return np.where(ac_ohm > 0, ac_ohm, np.nan)


def _last_cycle(samples: Samples) -> int:
    """The cycle index at the log's end. It is taken from three rows, since one may be wrong."""
    cycles = np.nan_to_num(samples.columns.get("cycle", np.zeros(1))[-3:])
    return int(np.clip(typical(cycles), 0, thresholds.MIN_OVERLOAD_READING))
