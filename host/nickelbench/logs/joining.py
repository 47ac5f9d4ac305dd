"""Makes one trace of several files. The time between them was spent at rest, off the tester."""

from dataclasses import astuple, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from nickelbench.logs.placing import Part, Placement, place
from nickelbench.logs.timeline import OPTIONAL_COLUMNS, usual_interval_s, with_rests_after
from nickelbench.quantities import show_duration
from nickelbench.steps import thresholds
from nickelbench.trace import Column, Instrument, Mark, Resolution, Trace


def join(parts: list[Part], between_s: tuple[float, ...] = ()) -> Trace:
    placement = place(parts, between_s)
    if len(parts) == 1:
        return parts[0].trace
    parts, traces = placement.parts, _on_one_time(placement)
    marked = all(trace.marks for trace in traces)
    notes = [f"{Path(part.name).name}: {note}" for part in parts for note in part.trace.notes]
    marks, row = list(traces[0].marks), 0
    rests: list[int] = []
    for (earlier, later), part in zip(pairwise(traces), parts[1:], strict=True):
        row += len(earlier.time_s)
        apart_s = float(later.time_s[0] - earlier.time_s[-1])
        if apart_s > (0 if marked else _shortest_rest_s(earlier)):
            marks.append(Mark(row + 2 * len(rests), "rest"))
            rests.append(row - 1)
            notes.append(f"The {show_duration(apart_s)} before {Path(part.name).name} were taken as a rest.")
        marks += [replace(mark, first_row=mark.first_row + row + 2 * len(rests)) for mark in later.marks]
    optional: dict[str, Any] = {name: _joined_column(traces, name) for name in OPTIONAL_COLUMNS}
    joined = Trace(
        np.maximum.accumulate(np.concatenate([trace.time_s for trace in traces])),
        np.concatenate([trace.voltage_v for trace in traces]),
        np.concatenate([trace.current_a for trace in traces]),
        **optional,
    )
    return replace(
        with_rests_after(joined, np.array(rests, dtype=np.intp)),
        marks=tuple(marks) if marked else (),
        events=tuple(
            event
            for trace in traces
            for event in trace.events
            if trace is traces[-1] or event.kind not in ("finished", "stopped")
        ),
        instrument=_common_instrument([trace.instrument for trace in traces]),
        started_unix_s=placement.started_unix_s,
        sources=tuple(source for trace in traces for source in trace.sources),
        notes=(*notes, *placement.notes),
        doubts=tuple(period for trace in traces for period in trace.doubts),
        guarantees=tuple(
            guarantees.between(float(trace.time_s[0]), float(trace.time_s[-1]))
            for trace in traces
            for guarantees in trace.guarantees
        ),
        resolution=Resolution(*map(max, *(astuple(trace.resolution) for trace in traces))),
    )


def _shortest_rest_s(earlier: Trace) -> float:
    """A shorter time between two logs is only the wait for the next row."""
    next_row_s = thresholds.REST_BETWEEN_FILES_INTERVALS * usual_interval_s(earlier.time_s)
    return max(next_row_s, thresholds.FILE_OVERLAP_TOLERANCE_S)


def _on_one_time(placement: Placement) -> list[Trace]:
    """The parts' traces, with their times counted as the first part counts them."""
    traces = [placement.parts[0].trace]
    for (earlier, later), apart_s in zip(pairwise(placement.parts), placement.between_s, strict=True):
        shift_s = float(traces[-1].time_s[-1] + apart_s - later.trace.time_s[0])
        traces.append(_shifted(_with_earlier_cycles_found(earlier, later), shift_s))
    return traces


def _with_earlier_cycles_found(earlier: Part, later: Part) -> Trace:
    """The later trace, in which the cycles that the earlier part holds no longer count as missing."""
    periods = []
    for period in later.trace.doubts:
        if period.cycles and period.end_s == later.trace.time_s[0]:
            period = replace(period, cycles=max(0, period.cycles - earlier.last_cycle))
        periods.append(period)
    return replace(later.trace, doubts=tuple(periods))


def _shifted(trace: Trace, shift_s: float) -> Trace:
    return replace(
        trace,
        time_s=trace.time_s + shift_s,
        events=tuple(replace(event, time_s=event.time_s + shift_s) for event in trace.events),
        doubts=tuple(period.moved(shift_s) for period in trace.doubts),
        guarantees=tuple(guarantees.moved(shift_s) for guarantees in trace.guarantees),
    )


def _joined_column(traces: list[Trace], name: str) -> Column | None:
    """An optional column of all the traces, with NaN for those that lack it."""
    columns = [(getattr(trace, name), len(trace.time_s)) for trace in traces]
    if all(column is None for column, _ in columns):
        return None
    return np.concatenate([np.full(rows, np.nan) if column is None else column for column, rows in columns])


def _common_instrument(instruments: list[Instrument]) -> Instrument:
    if all(instrument == instruments[0] for instrument in instruments):
        return instruments[0]
    names = (" ".join(filter(None, (instrument.name, instrument.serial))) for instrument in instruments)
    return Instrument(
        " and ".join(dict.fromkeys(names)),
        uncalibrated=any(instrument.uncalibrated for instrument in instruments),
        emulated=any(instrument.emulated for instrument in instruments),
    )
