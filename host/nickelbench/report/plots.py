"""The plots of one test. Each is drawn only where the result has something for it to show."""

from bisect import bisect_right
from collections import defaultdict
from itertools import cycle, groupby

import numpy as np
from matplotlib.axes import Axes

from nickelbench.judge.matches import Match
from nickelbench.judge.result import CriterionResult, Result
from nickelbench.judge.thresholds import CURRENT_TOLERANCE_SHARE
from nickelbench.judge.wording import show_moment, show_rate
from nickelbench.procedure import Charge, Discharge, Hold, If, Stop, walk
from nickelbench.report.drawing import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    RED,
    SERIES_COLOURS,
    Plot,
    as_svg,
    canvas,
    thinned,
    time_unit,
)
from nickelbench.report.repeats import repeated_figures
from nickelbench.steps.curves import charge_passed_ah
from nickelbench.trace import Trace

_FEWEST_CYCLES_PLOTTED = 6


def plots_for(result: Result, trace: Trace) -> list[Plot]:
    if len(trace.time_s) < 2:
        return []
    drawn = (draw(result, trace) for draw in (_discharges, _wear, _pulse, _whole_run, _charge))
    return [plot for plot in (repeated_figures(result), *drawn) if plot is not None]


def _running_a(result: Result, rows: slice) -> float:
    """The mean current of the measured step in the middle of these rows, and never the one asked."""
    place = bisect_right(result.steps, (rows.start + rows.stop - 1) // 2, key=lambda step: step.first_row)
    flowing = (step.current_a for step in reversed(result.steps[:place]) if step.kind != "rest")
    return abs(next(flowing, 0.0))


def _rate_that_ran(result: Result, rows: slice) -> str:
    return show_rate(_running_a(result, rows), result.cell.capacity_ah)


def _legend(result: Result, trace: Trace, rows: slice, criterion: CriterionResult | None) -> str:
    """A table's row is named for what it asks, which may not be what ran."""
    named = criterion and not criterion.name.startswith("discharge at")
    air_c = np.empty(0) if trace.ambient_c is None else trace.ambient_c[rows]
    air = f", air {round(float(np.nanmedian(air_c)))} °C" if np.isfinite(air_c).any() else ""
    attempt = f", try {criterion.attempt}" if criterion and len(criterion.tries) > 1 else ""
    name = f"{criterion.name}: " if criterion and named else ""
    return f"{name}{_rate_that_ran(result, rows)}{air}{attempt}"


def _judged_discharges(result: Result) -> list[tuple[slice, CriterionResult | None]]:
    curves: dict[Match, CriterionResult] = {}
    for criterion in result.criteria:
        if criterion.match and criterion.capacity_ah is not None:
            curves.setdefault(criterion.match, criterion)
    if not curves and result.indication:
        return [(result.indication.rows, None)]
    return [(match.span.rows, criterion) for match, criterion in curves.items()]


def _limit_point(result: Result, criterion: CriterionResult) -> tuple[float, float] | None:
    """The share of the rating, in %, and the voltage that the curve must get past."""
    step = criterion.match and criterion.match.step
    if result.verdict == "invalid" or not isinstance(step, Discharge) or step.until_v is None:
        return None
    if not (criterion.least and criterion.value and criterion.capacity_ah):
        return None
    least_ah = criterion.least * criterion.capacity_ah / criterion.value
    return 100 * least_ah / result.cell.capacity_ah, step.until_v * result.cell.series


def _discharges(result: Result, trace: Trace) -> Plot | None:
    if not (curves := _judged_discharges(result)):
        return None
    caption = ""
    with canvas(2.9) as figure:
        axes = figure.subplots()
        for (rows, criterion), colour in zip(curves, cycle(SERIES_COLOURS), strict=False):
            given = (
                100 * charge_passed_ah(trace.time_s[rows], trace.current_a[rows]) / result.cell.capacity_ah
            )
            label = _legend(result, trace, rows, criterion)
            axes.plot(*thinned(given, trace.voltage_v[rows]), color=colour, label=label)
            if limit := criterion and _limit_point(result, criterion):
                axes.plot([0, limit[0]], [limit[1]] * 2, color=colour, linestyle=":", linewidth=0.9)
                axes.plot(*limit, marker="D", markersize=5, color=colour)
                caption = (
                    "A diamond is a limit: the curve must stay above its dotted final voltage until then."
                )
        axes.set(xlabel="Charge given / % of rated capacity", ylabel="Voltage / V", xlim=(0, None))
        axes.legend(
            loc="upper right" if len(curves) < 4 else "best", fontsize=7.5, ncols=1 + len(curves) // 5
        )
        return Plot("Discharges", as_svg(figure), caption)


def _wear(result: Result, trace: Trace) -> Plot | None:
    points: dict[str, list[tuple[int, float]]] = defaultdict(list)
    discharges = [
        (m, m.step) for m in result.matches if isinstance(m.step, Discharge) and not m.step.emptying
    ]
    if len(discharges) < _FEWEST_CYCLES_PLOTTED or not any(
        each.figure == "cycles" for each in result.criteria
    ):
        return None
    for number, (match, step) in enumerate(discharges, 1):
        if not match.cut:
            given_ah = charge_passed_ah(trace.time_s[match.span.rows], trace.current_a[match.span.rows])[-1]
            ran_a, rated_ah = _running_a(result, match.span.rows), result.cell.capacity_ah
            as_asked = abs(ran_a / step.current.amperes(rated_ah) - 1) <= CURRENT_TOLERANCE_SHARE
            rate = step.current if as_asked else f"{float(f'{ran_a / rated_ah:.2g}'):g} It"
            label = f"{rate}, " + ("timed" if step.duration else f"to {step.until_v:g} V")
            points[label].append((number, 100 * given_ah / result.cell.capacity_ah))
    with canvas(2.6) as figure:
        axes = figure.subplots()
        for (label, series), colour in zip(points.items(), cycle(SERIES_COLOURS), strict=False):
            many = len(series) > 60
            numbers, shares = thinned(*np.array(series, dtype=float).T)
            axes.plot(numbers, shares, marker="" if many else "o", markersize=3.5, color=colour, label=label)
        for share in _end_of_life_shares(result):
            axes.axhline(100 * share, color=RED, linestyle="--", linewidth=0.9, label="end of life")
        axes.set(xlabel="Cycle", ylabel="Charge given / % of rated", ylim=(0, None))
        axes.legend(loc="lower left", ncols=4)
        caption = (
            "A timed discharge gives what its time allows, so the end of life does not apply to it. "
            "Check cycles are numbered with the rest."
        )
        return Plot("Capacity against cycle", as_svg(figure), caption)


def _end_of_life_shares(result: Result) -> set[float]:
    """The share of the rated capacity under which a stop rule ends the test."""
    nodes = list(walk(result.procedure.body))
    rates = {
        node.name: node.current.amperes(result.cell.capacity_ah) / result.cell.capacity_ah
        for node in nodes
        if isinstance(node, Discharge)
    }
    return {
        short.under * (1 if short.figure == "capacity" else rates[short.step] / 3600)
        for node in nodes
        if isinstance(node, If) and Stop() in node.body
        for short in node.any_of
        if short.step in rates
    }


def _pulse(result: Result, trace: Trace) -> Plot | None:
    pulsed = (each for each in result.criteria if each.figure in ("dc resistance", "voltage jump"))
    criterion = next((each for each in pulsed if each.match), None)
    if criterion is None or criterion.match is None:
        return None
    first, last = (criterion.against or criterion.match).span, criterion.match.span
    rows = slice(first.first_row, last.last_row + 1)
    time_s = trace.time_s[rows] - first.start_s
    with canvas(3.2) as figure:
        voltage, current = figure.subplots(2, sharex=True, height_ratios=(2, 1))
        voltage.plot(*thinned(time_s, trace.voltage_v[rows]), color=BLUE)
        current.plot(*thinned(time_s, trace.current_a[rows]), color=ORANGE)
        if criterion.against:
            for name, row in (("U1", first.last_row), ("U2", last.last_row)):
                at = (trace.time_s[row] - first.start_s, trace.voltage_v[row])
                voltage.plot(*at, marker="o", markersize=4, color=RED)
                voltage.annotate(
                    f"{name} = {at[1]:.4f} V", at, (-6, 7), textcoords="offset points", ha="right"
                )
        voltage.margins(y=0.2)
        voltage.set(ylabel="Voltage / V")
        current.set(xlabel="Time / s", ylabel="Current / A")
        return Plot("The pulse", as_svg(figure))


def _whole_run(result: Result, trace: Trace) -> Plot:
    size_s, unit = time_unit(float(trace.time_s[-1] - trace.time_s[0]))
    time = trace.time_s / size_s
    thermometers = [
        (label, column, colour)
        for label, column, colour in (("Case", trace.surface_c, RED), ("Air", trace.ambient_c, GREEN))
        if column is not None and np.isfinite(column).any()
    ]
    heights = (3, 2, *[1.7] * len(thermometers))
    with canvas(0.45 * sum(heights) + 0.7) as figure:
        panels = figure.subplots(len(heights), sharex=True, height_ratios=heights)
        width = 1.2 if len(result.steps) < 100 else 0.4
        panels[0].plot(*thinned(time, trace.voltage_v), color=BLUE, linewidth=width)
        panels[0].set(ylabel="Voltage / V")
        panels[1].plot(*thinned(time, trace.current_a), color=ORANGE, linewidth=width)
        panels[1].set(ylabel="Current / A")
        captions = ["Charging current is positive."]
        if shown := [time[rows] for rows, _ in _judged_discharges(result) if len(time[rows])]:
            for times in shown:
                panels[0].axvspan(times[0], times[-1], color=BLUE, alpha=0.1, linewidth=0)
            captions.append("Blue shading marks the discharge behind each figure.")
        for panel, (label, column, colour) in zip(panels[2:], thermometers, strict=True):
            panel.plot(*thinned(time, column), color=colour, linewidth=width)
            panel.set(ylabel=f"{label} / °C")
            if column is trace.ambient_c:
                captions += _shade_bands(panel, result.matches, size_s)
        for panel in panels:
            for deviation in result.deviations:
                panel.axvline(deviation.time_s / size_s, color=GREY, linestyle="--", linewidth=0.9)
        if result.deviations:
            captions.append("A dashed line marks each deviation.")
        panels[-1].set(xlabel=f"Time / {unit}")
        figure.align_ylabels()
        return Plot("The whole run", as_svg(figure), " ".join(captions))


def _shade_bands(axes: Axes, matches: tuple[Match, ...], size_s: float) -> list[str]:
    for band, group in groupby(matches, key=lambda match: match.ambient):
        spans = [match.span for match in group]
        if band is not None:
            ends = [spans[0].start_s / size_s, spans[-1].end_s / size_s]
            axes.fill_between(ends, band.low_c, band.high_c, color=GREEN, alpha=0.12, linewidth=0)
    return (
        ["The green band is the ambient that the test asks for."] if any(m.ambient for m in matches) else []
    )


def _charge(result: Result, trace: Trace) -> Plot | None:
    """The last charge that may end on its peak, or else the last of any kind."""
    charges = [
        m
        for m in result.matches
        if isinstance(m.step, Charge | Hold) and m.span.last_row > m.span.first_row + 3
    ]
    peaked = [m for m in charges if isinstance(m.step, Charge) and m.step.termination]
    if not charges:
        return None
    match = (peaked or charges)[-1]
    rows = match.span.rows
    put_in = 100 * charge_passed_ah(trace.time_s[rows], trace.current_a[rows]) / result.cell.capacity_ah
    voltage_v = trace.voltage_v[rows]
    with canvas(2.5) as figure:
        axes = figure.subplots()
        axes.plot(*thinned(put_in, voltage_v), color=BLUE)
        peak = int(voltage_v.argmax())
        axes.plot(put_in[peak], voltage_v[peak], marker="o", markersize=4, color=BLUE)
        axes.set_xlabel("Charge put in / % of rated capacity")
        axes.set_ylabel("Voltage / V", color=BLUE)
        if trace.surface_c is not None and np.isfinite(trace.surface_c[rows]).any():
            case = axes.twinx()
            case.plot(*thinned(put_in, trace.surface_c[rows]), color=RED)
            case.set_ylabel("Case / °C", color=RED)
            case.grid(False)
        rate = _rate_that_ran(result, rows)
        fall_mv = 1000 * (voltage_v[peak] - voltage_v[-1]) / result.cell.series
        caption = (
            f"The judged charge {show_moment(match.span.start_s)}, which ran at {rate}. "
            f"Its highest reading is {voltage_v[peak]:.3f} V, at {put_in[peak]:.0f} %; "
            f"it ends {fall_mv:.1f} mV per cell lower."
        )
        return Plot("The charge", as_svg(figure), caption)
