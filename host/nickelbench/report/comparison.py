"""Cells side by side. Only like results are compared, and each cell counts with its latest."""

import math
from bisect import insort
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from statistics import fmean
from typing import TYPE_CHECKING, Any

from nickelbench.cells.cell import serial_order
from nickelbench.errors import InputError
from nickelbench.judge.corrections import Correction
from nickelbench.judge.wording import show_verdict
from nickelbench.lab import Lab
from nickelbench.quantities import (
    counted,
    show_capacity,
    show_current,
    show_resistance,
    show_share,
    show_voltage,
)
from nickelbench.report.matching import Candidate, matched_sets, spread
from nickelbench.report.measurement import ALIKE_SHARE, METHODS, STEP_METHOD, Measurement
from nickelbench.report.summary import Row, Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

HEADINGS = (
    "Date",
    "Test",
    "Verdict",
    "Discharge",
    "Capacity",
    "Of label",
    "From mean",
    "Mid voltage",
    "Resistance",
)
_COMPARABLE_CURRENTS = 1.3
"""The highest current of a group over its lowest. Our choice: capacity moves little in that range."""


@dataclass(frozen=True)
class LikeCells:
    """Cells of one rating, each with its latest discharge under like conditions."""

    latest: Sequence[Measurement]
    cells: Sequence[Candidate]
    method: str | None
    """The best way of measuring resistance that every one of them has had."""

    @property
    def mean_ah(self) -> float:
        return fmean(cell.capacity_ah for cell in self.cells)

    @property
    def title(self) -> str:
        first = self.latest[0]
        test = f", in {first.test}" if first.kind not in ("capacity", "cycling") and first.test else ""
        return f"{first.cell or 'no stated rating'}, at {show_current(first.current_a or 0)}{test}"

    def spread_in_words(self, cells: Sequence[Candidate]) -> str:
        capacities_ah = [cell.capacity_ah for cell in cells]
        span = f"{show_capacity(min(capacities_ah))} to {show_capacity(max(capacities_ah))}"
        words = f"{show_share(spread(capacities_ah) or 0)} in capacity ({span})"
        share = spread([cell.resistance_ohm for cell in cells])
        return words if share is None else f"{words}, {show_share(share)} in {self.method} resistance"


def _cell_of(measurement: Measurement) -> tuple[str, object]:
    return measurement.cell_name, measurement.cell and measurement.cell.rating[1:]


def _conditions(measurements: Sequence[Measurement]) -> dict[Measurement, tuple[object, ...]]:
    """Equal for full discharges of one rating, one kind of test and like currents."""
    found: dict[Measurement, tuple[object, ...]] = {}
    lowest_a: dict[object, float] = {}
    ratings = {each.cell.rating for each in measurements if each.cell}
    # A log with no stated rating is taken to be like the others, if they are all alike.
    usual = ratings.pop() if len(ratings) == 1 else None
    full = (each for each in measurements if each.discharge and each.capacity_ah and not each.partial)
    for each in sorted(full, key=lambda each: each.current_a or 0):
        test = None if each.kind in ("capacity", "cycling") else (each.kind, each.test)
        key, current_a = (each.cell.rating if each.cell else usual, test), each.current_a or 0
        if current_a > _COMPARABLE_CURRENTS * lowest_a.setdefault(key, current_a):
            lowest_a[key] = current_a
        found[each] = (*key, lowest_a[key])
    return found


def like_cells(measurements: Sequence[Measurement]) -> list[LikeCells]:
    """Puts each cell in one group: of capacity tests if it has any, and then the commonest."""
    conditions = _conditions(measurements)
    by_cell: dict[tuple[str, object], list[Measurement]] = defaultdict(list)
    times_s: dict[Measurement, float] = {}
    for each in measurements:
        own = by_cell[_cell_of(each)]
        # One with no dates follows those that were given before it.
        times_s[each] = each.started_unix_s or (times_s[own[-1]] if own else -math.inf)
        insort(own, each, key=times_s.__getitem__)
    shared = Counter(key for own in by_cell.values() for key in {conditions.get(each) for each in own})
    groups: dict[object, list[Measurement]] = defaultdict(list)
    for cell in sorted(by_cell, key=lambda cell: serial_order(cell[0])):
        if full := [each for each in reversed(by_cell[cell]) if each in conditions]:
            latest = max(full, key=lambda each: (conditions[each][1] is None, shared[conditions[each]]))
            groups[conditions[latest]].append(latest)
    found = []
    for members in sorted(groups.values(), key=len, reverse=True):
        ohms = [
            {
                method: ohm
                for each in by_cell[_cell_of(member)]
                for method, ohm in each.resistances_ohm.items()
            }
            for member in members
        ]
        had = (method for method in (*METHODS.values(), STEP_METHOD) if all(method in own for own in ohms))
        method = next(had, None)
        cells = [
            Candidate(member.cell_name, member.capacity_ah or 0, own.get(method or ""))
            for member, own in zip(members, ohms, strict=True)
        ]
        found.append(LikeCells(members, cells, method))
    return found


def _listed(names: Sequence[str]) -> str:
    return ("; " if any("," in name for name in names) else ", ").join(names)


def _spreads(cells: Sequence[Candidate]) -> dict[str, float | None]:
    return {
        "capacity": spread([cell.capacity_ah for cell in cells]),
        "resistance": spread([cell.resistance_ohm for cell in cells]),
    }


@dataclass(frozen=True, repr=False)
class Comparison(Summary):
    """What `compare` gives."""

    measurements: Sequence[Measurement]
    match: int | None = None
    """The number of cells in a pack."""
    lab: Lab | None = None
    corrections: Sequence[Correction] = field(default_factory=tuple)
    logbook_notes: Sequence[str] = field(default_factory=tuple)

    columns = (
        *("name", "serial", "date", "test", "verdict", "qualified", "kind", "current_a", "duration_s"),
        *(
            "capacity_ah",
            "of_label",
            "indicative",
            "from_mean",
            "energy_wh",
            "mid_voltage_v",
            "end_voltage_v",
        ),
        *("resistance_ohm", "resistance_method", "set", "emulated"),
    )
    chart_title = "Curves"

    def __post_init__(self) -> None:
        largest = len(self.groups[0].cells) if self.groups else 0
        if self.match and largest < self.match:
            unlike = " Cells of other ratings or tests are never put in one set." if self.groups[1:] else ""
            raise InputError(
                f"--match {self.match} needs that many like discharges of cells, not {largest}.{unlike}"
            )

    def __repr__(self) -> str:
        return f"<Comparison of {counted(len(self.measurements), 'result')}>"

    @cached_property
    def groups(self) -> list[LikeCells]:
        """The largest first."""
        return like_cells(self.measurements)

    @cached_property
    def _sets(self) -> list[tuple[LikeCells, list[Candidate]]]:
        if not self.match:
            return []
        return [(group, cells) for group in self.groups for cells in matched_sets(group.cells, self.match)]

    @property
    def sets(self) -> list[list[str]]:
        """The cells of each matched set, by serial number or by file."""
        return [[cell.name for cell in cells] for _, cells in self._sets]

    @property
    def left_over(self) -> list[str]:
        matched = {name for names in self.sets for name in names}
        names = dict.fromkeys(each.cell_name for each in self.measurements)
        return [name for name in names if self.match and name not in matched]

    @property
    def findings(self) -> list[str]:
        """The spreads and the sets, in words."""
        lines = []
        for group in self.groups:
            which = (
                f"{counted(len(group.cells), 'cell')} of {group.title}"
                if self.groups[1:]
                else f"all {len(group.cells)}"
            )
            if group.cells[1:]:
                lines.append(f"Spread of {which}: {group.spread_in_words(group.cells)}.")
        for number, (group, cells) in enumerate(self._sets, 1):
            names = _listed([cell.name for cell in cells])
            lines.append(f"Set {number}: {names}. Spread: {group.spread_in_words(cells)}.")
        if self.left_over:
            lines.append(f"Left over: {_listed(self.left_over)}.")
        return lines + self.notes

    @property
    def notes(self) -> list[str]:
        notes = []
        if self.groups[1:]:
            notes.append(
                "These cells differ in rating, test or current. Each is compared only with those like it."
            )
        for group in self.groups:
            steps = [each.discharge for each in group.latest if each.discharge]
            currents, ends = [step.current_a for step in steps], [step.end_voltage_v for step in steps]
            if max(spread(list(map(abs, currents))) or 0, spread(ends) or 0) > ALIKE_SHARE:
                notes.append(
                    "These discharges differ in current or in end voltage, which adds to their spread."
                )
        if newer := self._with_newer_results():
            notes.append(
                f"These cells have a later capacity at another current, which is not used: {_listed(newer)}."
            )
        failed = {
            each.cell_name for each in self.measurements if each.result and each.result.verdict == "fail"
        }
        if packed := [name for names in self.sets for name in names if name in failed]:
            notes.append(f"In a set, though it failed its test: {_listed(packed)}.")
        flags = (flag for each in self.measurements if each.result for flag in each.result.calibration_flags)
        return list(dict.fromkeys((*notes, *self.logbook_notes, *flags)))

    def _with_newer_results(self) -> list[str]:
        used_s = {
            _cell_of(each): each.started_unix_s or math.inf for group in self.groups for each in group.latest
        }
        full = (
            each for each in self.measurements if each.kind in ("capacity", "cycling") and not each.partial
        )
        newer = (
            each
            for each in full
            if each.capacity_ah and (each.started_unix_s or 0) > used_s.get(_cell_of(each), math.inf)
        )
        return list(dict.fromkeys(each.cell_name for each in newer))

    @cached_property
    def rows(self) -> list[Row]:
        means_ah = {
            each: mean_ah for group in self.groups for mean_ah in [group.mean_ah] for each in group.latest
        }
        numbers = {name: number for number, names in enumerate(self.sets, 1) for name in names}
        alone = {group.latest[0] for group in self.groups if not group.latest[1:]}
        rows = []
        for each in self.measurements:
            step, is_used = each.discharge, each in means_ah
            has_mean = is_used and each not in alone
            row = each.as_row() | {
                "from_mean": (each.capacity_ah or 0) / means_ah[each] - 1 if has_mean else None,
                "set": numbers.get(each.cell_name) if is_used else None,
            }
            names = ("duration_s", "energy_wh", "mid_voltage_v", "end_voltage_v")
            rows.append(row | {name: step and getattr(step, name) for name in names})
        return rows

    def shown_rows(self) -> list[tuple[str, ...]]:
        """Each row in words, under `HEADINGS`."""
        return [
            _shown(each, row["from_mean"]) for each, row in zip(self.measurements, self.rows, strict=True)
        ]

    def to_dict(self) -> dict[str, Any]:
        entries = [
            row
            | {
                "cell": each.cell and each.cell.as_json(),
                "criteria": [criterion.as_json() for criterion in each.result.criteria]
                if each.result
                else [],
                "discharge": each.discharge and each.discharge.as_json(),
                "fade": [{"cycle": cycle, "capacity_ah": capacity_ah} for cycle, capacity_ah in each.fade],
            }
            for each, row in zip(self.measurements, self.rows, strict=True)
        ]
        groups = [
            {
                "title": group.title,
                "cells": [cell.name for cell in group.cells],
                "spread": _spreads(group.cells),
            }
            for group in self.groups
        ]
        return {
            "entries": entries,
            "spread": _spreads(self.groups[0].cells if self.groups else ()),
            "groups": groups,
            "sets": [
                {"cells": [cell.name for cell in cells], "spread": _spreads(cells)} for _, cells in self._sets
            ],
            "left_over": self.left_over,
            "notes": self.notes,
            "corrections": [correction.as_json() for correction in self.corrections],
        }

    def _page(self) -> str:
        from nickelbench.report.page import render

        return render(
            "comparison.html",
            self.lab,
            comparison=self,
            headings=HEADINGS,
            plots=self.plots(),
            emulated=any(each.instrument.emulated for each in self.measurements),
        )

    def _chart_height_in(self) -> float | None:
        from nickelbench.report.comparison_chart import height_in

        return height_in(self.measurements)

    def _draw(self, figure: "Figure") -> str:
        from nickelbench.report.comparison_chart import draw

        return draw(figure, self.measurements)


def _shown(measurement: Measurement, from_mean: float | None) -> tuple[str, ...]:
    step, (method, ohm), result = measurement.discharge, measurement.resistance, measurement.result
    return (
        measurement.date or "–",
        measurement.test_name,
        show_verdict(result) if result else "not judged",
        f"{show_current(abs(step.current_a))} to {show_voltage(step.end_voltage_v)}" if step else "–",
        measurement.capacity_in_words,
        show_share(measurement.of_label),
        "–" if from_mean is None else f"{100 * from_mean:+.1f} %",
        show_voltage(step.mid_voltage_v) if step else "–",
        f"{show_resistance(ohm)} {method}" if ohm else "–",
    )
