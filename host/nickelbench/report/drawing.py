"""What all plots share: their look, their thinning, and their way into a page."""

import io
import math
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import matplotlib
import numpy as np
from markupsafe import Markup
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from nickelbench.steps.curves import extreme_rows
from nickelbench.trace import Column

BLUE, ORANGE, GREEN, RED, GREY = "#1f5fa8", "#c8641b", "#2b7d4f", "#b3261e", "#6b7280"
SERIES_COLOURS = (BLUE, ORANGE, GREEN, "#7a4fa3", "#0f8a96", "#8a6d1b", "#b0457b", GREY)
_BINS = 900
# A thermometer may be logged more rarely than the voltage, so only longer blanks are left open.
_BLANK_SHARE = 0.05
_WIDTH_IN = 7.4
_LEGEND_LETTERS, _LETTERS_PER_KEY, _LONGEST_LABEL, _LEGEND_ROW_IN = 120, 9, 50, 0.16


@dataclass(frozen=True)
class Plot:
    title: str
    svg: Markup
    caption: str = ""


@contextmanager
def canvas(height_in: float) -> Iterator[Figure]:
    """A figure as wide as the page. Draw on it and call `as_svg` inside the block."""
    look = {
        "svg.fonttype": "none",
        "svg.hashsalt": "nickelbench",
        "font.size": 8.5,
        "text.parse_math": False,
        "axes.grid": True,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.formatter.useoffset": False,
        "grid.color": "#e5e7eb",
        "lines.linewidth": 1.2,
        "legend.frameon": False,
    }
    with matplotlib.rc_context(look), warnings.catch_warnings():  # type: ignore[arg-type]
        # A page draws its text with the reader's fonts, which may have the letters that ours lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = Figure(figsize=(_WIDTH_IN, height_in))
        # Fixed margins: a layout engine would draw every plot twice.
        figure.subplots_adjust(
            left=0.09, right=0.92, bottom=0.45 / height_in, top=1 - 0.25 / height_in, hspace=0.12
        )
        yield figure


def shortened(text: str, longest: int) -> str:
    """Without its middle, since serial numbers tend to differ at their ends."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= longest else f"{text[: longest // 3]}…{text[longest // 3 + 1 - longest :]}"


def _legend_columns(labels: Sequence[str]) -> int:
    longest = min(max(map(len, labels), default=1), _LONGEST_LABEL)
    return max(1, min(len(labels), _LEGEND_LETTERS // (longest + _LETTERS_PER_KEY)))


def legend_height_in(labels: Sequence[str]) -> float:
    return _LEGEND_ROW_IN * (math.ceil(len(labels) / _legend_columns(labels)) + 0.5) if labels else 0.0


def legend_below(figure: Figure, lines: Sequence[Line2D], axis_in: float = 0.45) -> None:
    """Puts the legend under the plots, where it covers no curve. `axis_in` is the room for the axis."""
    labels = [shortened(str(line.get_label()), _LONGEST_LABEL) for line in lines]
    figure.subplots_adjust(bottom=(axis_in + legend_height_in(labels)) / figure.get_figheight())
    figure.legend(
        lines, labels, loc="lower center", ncols=_legend_columns(labels), fontsize=7.5, borderaxespad=0
    )


def as_svg(figure: Figure) -> Markup:
    text = io.StringIO()
    figure.savefig(text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    svg = text.getvalue()
    svg = re.sub(r"font-family: [^;\"]+", "font-family: inherit", svg[svg.index("<svg") :])
    return Markup(re.sub(r"<style.*?</style>", "", svg, flags=re.DOTALL))


def thinned(x: Column, y: Column) -> tuple[Column, Column]:
    """Few enough points to plot, with a break in the line at each long blank. `x` must not fall."""
    rows = np.flatnonzero(np.isfinite(y))
    if not len(rows):
        return x[rows], y[rows]
    blanks = (np.diff(rows) > 1) & (np.diff(x[rows]) > _BLANK_SHARE * (x[-1] - x[0]))
    breaks = x[rows[:-1][blanks]]
    if len(rows) > 2 * _BINS:
        rows = rows[extreme_rows(x[rows], y[rows], _BINS)]
    x, y = x[rows], y[rows]
    at = x.searchsorted(breaks, "right")
    return np.insert(x, at, breaks), np.insert(y, at, np.nan)


def time_unit(duration_s: float) -> tuple[float, str]:
    """The length in seconds and the name of the unit that suits an axis."""
    for size_s, name, least in ((86400.0, "days", 5), (3600.0, "h", 2), (60.0, "min", 3)):
        if duration_s >= least * size_s:
            return size_s, name
    return 1.0, "s"
