"""The chart of a comparison: discharge curves, and fade curves for runs of many cycles."""

from collections.abc import Sequence
from itertools import cycle

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from nickelbench.report.drawing import SERIES_COLOURS, legend_below, legend_height_in
from nickelbench.report.measurement import Measurement

_PANEL_IN = 3.0
_LINES = ("-", "--", ":")
_MOST_NAMED = len(_LINES) * len(SERIES_COLOURS)
_MOST_MARKED = 60


def _drawn(measurements: Sequence[Measurement]) -> list[tuple[str, Measurement]]:
    """Each one that has a curve, with its label."""
    labelled = ((f"{number}: {each.label}", each) for number, each in enumerate(measurements, 1))
    return [(label, each) for label, each in labelled if each.fade or each.curve]


def height_in(measurements: Sequence[Measurement]) -> float | None:
    drawn = _drawn(measurements)
    panels = len({bool(each.fade) for _, each in drawn})
    labels = [label for label, _ in drawn] if len(drawn) <= _MOST_NAMED else []
    return panels * _PANEL_IN + legend_height_in(labels) if panels else None


def draw(figure: Figure, measurements: Sequence[Measurement]) -> str:
    drawn = _drawn(measurements)
    kinds = sorted({bool(each.fade) for _, each in drawn})
    panels = dict(zip(kinds, figure.subplots(len(kinds), squeeze=False)[:, 0], strict=True))
    figure.subplots_adjust(hspace=0.3)
    styles = cycle((colour, line) for line in _LINES for colour in SERIES_COLOURS)
    lines: list[Line2D] = []
    for (label, each), (colour, line) in zip(drawn, styles, strict=False):
        if each.fade:
            x, y = [number for number, _ in each.fade], [1000 * capacity_ah for _, capacity_ah in each.fade]
        else:
            assert each.curve
            x, y = list(1000 * each.curve[0]), list(each.curve[1])
        marker = "o" if each.fade and len(x) <= _MOST_MARKED else ""
        lines += panels[bool(each.fade)].plot(
            x, y, color=colour, linestyle=line, marker=marker, markersize=3, label=label
        )
    if discharges := panels.get(False):
        per_cell = " per cell" if any(each.series > 1 for each in measurements) else ""
        discharges.set(xlabel="Capacity / mAh", ylabel=f"Voltage{per_cell} / V", xlim=(0, None))
    if fades := panels.get(True):
        fades.set(
            xlabel="Cycle", ylabel="Capacity / mAh", xlim=(0, None), ylim=(0, 1.08 * fades.dataLim.ymax)
        )
        fades.xaxis.set_major_locator(MaxNLocator(integer=True))
    caption = "A fade curve shows each full discharge at the run's lowest current. " if fades else ""
    if len(drawn) > _MOST_NAMED:
        return f"{caption}There are too many curves to name. Compare fewer files to tell them apart."
    legend_below(figure, lines)
    return f"{caption}The numbers are those of the table."
