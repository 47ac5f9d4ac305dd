"""A logbook's history as a table, a chart and a report."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Any

from nickelbench.judge.corrections import Correction
from nickelbench.lab import Lab
from nickelbench.quantities import counted, show_resistance, show_share
from nickelbench.report.measurement import ALIKE_SHARE, capacity_in_words
from nickelbench.report.summary import Row, Summary
from nickelbench.trace import Instrument

if TYPE_CHECKING:
    from matplotlib.figure import Figure

HEADINGS = ("Date", "Cell", "Test", "Verdict", "Capacity", "Of label", "Retention", "Resistance")


@dataclass(frozen=True, repr=False)
class History(Summary):
    """What `history` gives."""

    folder: Path
    results: list[Row]
    corrections: Sequence[Correction]
    notes: Sequence[str]
    """On each file that does not count, and each calibration that does not cover its test."""
    instruments: Sequence[Instrument]
    lab: Lab | None = None
    serial: str | None = None

    columns = (
        *("serial", "date", "test", "verdict", "qualified", "kind", "current_a", "capacity_ah", "of_label"),
        *("indicative", "retention", "resistance_ohm", "resistance_method", "step_resistance_ohm"),
        *("designation", "rated_capacity_ah", "maker", "model", "name", "emulated"),
    )
    chart_title = "Over time"

    def __repr__(self) -> str:
        return f"<History of {self.folder}: {counted(len(self.results), 'result')}>"

    @property
    def rows(self) -> list[Row]:
        return self.results

    @cached_property
    def by_cell(self) -> dict[str, list[Row]]:
        """Each cell's rows in its own order. A run with no serial number is a cell of its own."""
        cells: dict[str, list[Row]] = defaultdict(list)
        for row in self.results:
            cells[row["serial"] or row["name"]].append(row)
        return {name: sorted(rows, key=lambda row: row["number"]) for name, rows in cells.items()}

    @cached_property
    def models(self) -> list[Row]:
        """For each maker and model: its cells, and the means of their latest results."""
        grouped: dict[tuple[Any, ...], list[list[Row]]] = defaultdict(list)
        names = ("maker", "model", "designation", "rated_capacity_ah")
        for rows in self.by_cell.values():
            grouped[tuple(rows[-1][name] for name in names)].append(rows)
        in_order = sorted(grouped, key=lambda key: (key[0] is None, str(key).casefold()))
        return [dict(zip(names, key, strict=True)) | _summed_up(grouped[key]) for key in in_order]

    def shown_rows(self) -> list[tuple[str, ...]]:
        """Each row in words, under `HEADINGS`."""
        return list(map(_shown, self.results))

    def to_dict(self) -> dict[str, Any]:
        return {
            "rows": self.results,
            "models": self.models,
            "corrections": [correction.as_json() for correction in self.corrections],
            "notes": list(self.notes),
        }

    def _page(self) -> str:
        from nickelbench.report.page import render

        emulated = any(row["emulated"] for row in self.results)
        shown = list(zip(self.results, self.shown_rows(), strict=True))
        return render(
            "history.html",
            self.lab,
            history=self,
            headings=HEADINGS,
            shown=shown,
            plots=self.plots(),
            emulated=emulated,
        )

    def _chart_height_in(self) -> float | None:
        from nickelbench.logbook.history_chart import height_in

        return height_in(self.by_cell)

    def _draw(self, figure: "Figure") -> str:
        from nickelbench.logbook.history_chart import draw

        return draw(figure, self.by_cell)


def _summed_up(cells: list[list[Row]]) -> Row:
    """Capacities are those at the lowest current, and resistances those of the commonest method."""
    full = [
        [row for row in rows if row["retention"] and row["kind"] in ("capacity", "cycling")] for rows in cells
    ]
    current_a = min((row["current_a"] for rows in full for row in rows), default=0.0)
    slowest = ([row for row in rows if row["current_a"] <= current_a * (1 + ALIKE_SHARE)] for rows in full)
    capacities = [rows[-1] for rows in slowest if rows]
    capacities_ah = [row["capacity_ah"] for row in capacities]
    stands = ([row for row in rows if row["retention"] and row["kind"] == "retention"] for rows in cells)
    ohms = [
        {row["resistance_method"]: row["resistance_ohm"] for row in rows if row["resistance_ohm"]}
        for rows in cells
    ]
    methods = sorted(method for own in ohms for method in own)
    method = max(methods, key=methods.count) if methods else None
    return {
        "cells": len(cells),
        "failed": sum(any(row["verdict"] == "fail" for row in rows) for rows in cells),
        "current_a": current_a or None,
        "min_capacity_ah": min(capacities_ah, default=None),
        "mean_capacity_ah": _mean(capacities_ah),
        "max_capacity_ah": max(capacities_ah, default=None),
        "indicative": any(row["indicative"] for row in capacities),
        "of_label": _mean([row["of_label"] for row in capacities]),
        "capacity_retention": _mean([row["retention"] for row in capacities]),
        "charge_retention": _mean([rows[-1]["retention"] for rows in stands if rows]),
        "resistance_ohm": _mean([own[method] for own in ohms if method in own]),
        "resistance_method": method,
    }


def _mean(values: list[float]) -> float | None:
    return fmean(values) if values else None


def _shown(row: Row) -> tuple[str, ...]:
    ohm, step_ohm = row["resistance_ohm"], row["step_resistance_ohm"]
    resistance = f"{show_resistance(step_ohm)} step" if step_ohm else "–"
    remarks = [
        not row["ended"] and "not ended",
        row["observed"],
        row["missed"] and row["verdict"] == "incomplete" and "limit missed",
        row["failed_before"] and "after a fail",
        row["qualified"] and "qualified",
        row["emulated"] and "emulated",
    ]
    return (
        row["date"] or "no date",
        row["serial"] or row["name"],
        row["test_name"],
        row["verdict"] + "".join(f" ({remark})" for remark in remarks if remark),
        capacity_in_words(row["capacity_ah"], row["partial"], row["indicative"]),
        show_share(row["of_label"]),
        show_share(row["retention"]),
        f"{show_resistance(ohm)} {row['resistance_method']}" if ohm else resistance,
    )
