"""The chart of a lot: each cell's capacity beside the label."""

import math
from collections.abc import Sequence
from itertools import takewhile

from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from nickelbench.report.drawing import BLUE, GREY, RED, legend_below, shortened
from nickelbench.report.measurement import Measurement

_MOST_TICKS = 45
_LETTERS_ACROSS = 90
_LONGEST_TICK = 14
_STYLES = {
    "At or over the label": {"color": BLUE, "marker": "o"},
    "Under the label": {"color": RED, "marker": "v"},
    "Indicative": {"color": GREY, "marker": "o", "markerfacecolor": "white"},
}


def draw(figure: Figure, cells: Sequence[tuple[str, Measurement | None]], rated_ah: float) -> str:
    axes, rated_mah = figure.subplots(), 1000 * rated_ah
    points: dict[str, list[tuple[int, float]]] = {name: [] for name in _STYLES}
    for place, (_, measured) in enumerate(cells):
        if measured and measured.capacity_ah:
            name = "At or over the label" if measured.capacity_ah >= rated_ah else "Under the label"
            points["Indicative" if measured.indicative or measured.partial else name].append(
                (place, 1000 * measured.capacity_ah)
            )
    lines: list[Line2D] = [axes.axhline(rated_mah, color=RED, linestyle="--", linewidth=0.9, label="Label")]
    for name, own in points.items():
        if own:
            places, values = zip(*own, strict=True)
            axes.vlines(places, rated_mah, values, color=_STYLES[name]["color"], linewidth=0.8)
            size = 5 if len(cells) <= _MOST_TICKS else 2.5
            lines += axes.plot(places, values, linestyle="", markersize=size, label=name, **_STYLES[name])  # type: ignore[arg-type]
    low, high = axes.get_ylim()
    axes.set(
        ylabel="Capacity / mAh",
        xlim=(-0.6, len(cells) - 0.4),
        ylim=(min(low, 0.95 * rated_mah), max(high, 1.05 * rated_mah)),
    )
    percent = axes.twinx()
    percent.set(ylabel="% of label", ylim=[100 * mah / rated_mah for mah in axes.get_ylim()])
    percent.grid(visible=False)
    percent.spines["right"].set_visible(True)
    ticks = range(0, len(cells), math.ceil(len(cells) / _MOST_TICKS))
    names = _tick_names([cells[place][0] for place in ticks])
    longest = max(map(len, names))
    is_upright = (longest + 1) * len(names) > _LETTERS_ACROSS
    axes.set_xticks(ticks, names, rotation=90 if is_upright else 0, fontsize=7.5)
    axes.grid(axis="x", visible=False)
    legend_below(figure, lines, axis_in=0.15 + 0.06 * longest if is_upright else 0.3)
    return "Each line runs from the label to what the cell gave. The axis does not begin at zero."


def _tick_names(serials: list[str]) -> list[str]:
    """Long serial numbers lose the beginning that they all share."""
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*serials, strict=False))
    shared = "".join(letters[0] for letters in alike).rstrip("0123456789") if serials[1:] else ""
    if shared and max(map(len, serials)) > _LONGEST_TICK:
        serials = [f"…{serial.removeprefix(shared)}" for serial in serials]
    return [shortened(serial, _LONGEST_TICK) for serial in serials]
