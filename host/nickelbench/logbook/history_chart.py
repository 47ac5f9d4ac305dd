"""The chart of a history: capacity and resistance over time."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from datetime import date
from itertools import cycle
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, DateFormatter
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from nickelbench.report.drawing import RED, SERIES_COLOURS, legend_below, legend_height_in
from nickelbench.report.summary import Row

Cells = Mapping[str, list[Row]]

_PANEL_IN = 2.2
_DAY_S = 86_400
_FEWEST_DAYS = 6


class _Point(NamedTuple):
    value: float
    like: object
    """Only points for which this is equal are joined by a line."""
    is_exact: bool


def _capacity(row: Row, in_mah: bool) -> _Point | None:
    if row["kind"] not in ("capacity", "cycling") or not row["capacity_ah"] or row["partial"]:
        return None
    value = 1000 * row["capacity_ah"] if in_mah else 100 * row["of_label"]
    return _Point(value, row["own_capacity_ah"], not row["indicative"])


def _resistance(row: Row) -> _Point | None:
    if row["resistance_ohm"]:
        return _Point(1000 * row["resistance_ohm"], row["resistance_method"], True)
    if row["step_resistance_ohm"]:
        return _Point(1000 * row["step_resistance_ohm"], "step", False)
    return None


def _day(row: Row) -> float | None:
    """As matplotlib counts days. A log with no dates stands at the day on which it was filed."""
    if row["started_unix_s"] is not None:
        return float(row["started_unix_s"]) / _DAY_S
    return row["filed"] and (date.fromisoformat(row["filed"]) - date(1970, 1, 1)).days + 0.5


def _panels(cells: Cells) -> dict[str, Callable[[Row], _Point | None]]:
    """What each panel shows of a row, by the label of its axis."""
    rows = [row for own in cells.values() for row in own if _day(row) is not None]
    in_mah = len({row["rated_capacity_ah"] for row in rows}) == 1
    panels: dict[str, Callable[[Row], _Point | None]] = {
        "Capacity / mAh" if in_mah else "Capacity / % of label": lambda row: _capacity(row, in_mah),
        "Resistance / mΩ": _resistance,
    }
    return {label: point_of for label, point_of in panels.items() if any(map(point_of, rows))}


def _by_colour(cells: Cells) -> dict[str, list[list[Row]]]:
    """A colour for each cell or, where there are too many, for each maker and model."""
    grouped: dict[str, list[list[Row]]] = defaultdict(list)
    for name, rows in cells.items():
        last = rows[-1]
        model = " ".join(filter(None, (last["maker"], last["model"]))) or last["designation"]
        grouped[name if len(cells) <= len(SERIES_COLOURS) else model].append(rows)
    return grouped if len(grouped) <= len(SERIES_COLOURS) else {"all cells": list(cells.values())}


def height_in(cells: Cells) -> float | None:
    panels = _panels(cells)
    return 0.4 + len(panels) * _PANEL_IN + legend_height_in(list(_by_colour(cells))) if panels else None


def draw(figure: Figure, cells: Cells) -> str:
    panels, colours = (
        _panels(cells),
        list(zip(_by_colour(cells).items(), cycle(SERIES_COLOURS), strict=False)),
    )
    rows = [row for own in cells.values() for row in own]
    for axes, (label, point_of) in zip(
        figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0], panels.items(), strict=True
    ):
        for (_, own), colour in colours:
            _plot(axes, own, point_of, colour, is_crowded=len(cells) > len(SERIES_COLOURS))
        axes.set(ylabel=label)
        if label.startswith("Capacity"):
            axes.axhline(
                1000 * rows[0]["rated_capacity_ah"] if "mAh" in label else 100,
                color=RED,
                linestyle="--",
                linewidth=0.9,
            )
    first, last = axes.get_xlim()
    if np.ptp([day for row in rows if (day := _day(row)) is not None]) < _FEWEST_DAYS:
        axes.set_xlim((first + last - _FEWEST_DAYS - 1) / 2, (first + last + _FEWEST_DAYS + 1) / 2)
    axes.xaxis.set_major_locator(AutoDateLocator(minticks=3, maxticks=8))  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_formatter(DateFormatter("%Y-%m-%d"))  # type: ignore[no-untyped-call]
    legend_below(
        figure,
        [
            Line2D([], [], color=colour, marker="o", markersize=3.5, label=name)
            for (name, _), colour in colours
        ],
    )
    undated = (
        " A log with no dates stands at the day on which it was filed."
        if any(row["date"] is None for row in rows)
        else ""
    )
    return (
        "The dashed line is the label. A line joins one cell's results at one current, or by one method. "
        f"An open circle is an indicative capacity, or a step resistance.{undated}"
    )


def _plot(
    axes: Axes,
    cells: list[list[Row]],
    point_of: Callable[[Row], _Point | None],
    colour: str,
    is_crowded: bool,
) -> None:
    """All the cells of one colour are one line with breaks, which is quick to draw for a thousand."""
    lines: dict[object, list[tuple[float, float, bool]]] = defaultdict(list)
    for number, rows in enumerate(cells):
        for row in rows:
            if (point := point_of(row)) and (day := _day(row)) is not None:
                lines[number, point.like].append((day, point.value, point.is_exact))
    points = [point for line in lines.values() for point in (*sorted(line), (np.nan, np.nan, False))]
    days, values, exact = np.array(points).reshape(-1, 3).T
    axes.plot(
        days, values, color=colour, linewidth=0.5 if is_crowded else 1.2, alpha=0.5 if is_crowded else 1
    )
    for chosen, fill in ((exact == 1, colour), (exact == 0, "white")):
        axes.plot(
            days[chosen],
            values[chosen],
            "o",
            color=colour,
            markerfacecolor=fill,
            markersize=2.5 if is_crowded else 4,
        )
