"""Makes one trace of several files. The time between them was spent at rest, off the tester."""

from dataclasses import astuple, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from nickelbench.errors import InputError
from nickelbench.logs.dates import date_order_needed
from nickelbench.logs.sheet import Part
from nickelbench.logs.timeline import OPTIONAL_COLUMNS, usual_interval_s, with_rests_after
from nickelbench.quantities import show_duration
from nickelbench.trace import Column, Instrument, Mark, Resolution, Trace

_CLOCK_SLACK_S = 2.0
"""Dates are often written to the second, so two files of one test may seem to overlap by that."""


def join(parts: list[Part], between_s: tuple[float, ...] = ()) -> Trace:
    if between_s and len(between_s) != len(parts) - 1:
        raise InputError(
            f"--read between gives {len(between_s)} times for {len(parts)} files. "
            "Give one for each pair of files, like between=28d/1h."
        )
    if len(parts) == 1:
        return parts[0].trace
    parts, shifts_s = _place(parts, between_s)
    traces = [parts[0].trace, *(_less_cycles_of(*pair) for pair in pairwise(parts))]
    traces = [_shifted(trace, shift_s) for trace, shift_s in zip(traces, shifts_s, strict=True)]
    marked = all(trace.marks for trace in traces)
    notes = [f"{Path(part.name).name}: {note}" for part in parts for note in part.trace.notes]
    marks, row = list(traces[0].marks), 0
    rests: list[int] = []
    for (earlier, later), part in zip(pairwise(traces), parts[1:], strict=True):
        row += len(earlier.time_s)
        apart_s = float(later.time_s[0] - earlier.time_s[-1])
        if apart_s > (0 if marked else max(2 * usual_interval_s(earlier.time_s), _CLOCK_SLACK_S)):
            marks.append(Mark(row + 2 * len(rests), "rest"))
            rests.append(row - 1)
            notes.append(f"The {show_duration(apart_s)} before {Path(part.name).name} were taken as a rest.")
        marks += [replace(mark, first_row=mark.first_row + row + 2 * len(rests)) for mark in later.marks]
    optional: dict[str, Any] = {name: _optional(traces, name) for name in OPTIONAL_COLUMNS}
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
        instrument=_common([trace.instrument for trace in traces]),
        started_unix_s=traces[0].started_unix_s,
        sources=tuple(source for trace in traces for source in trace.sources),
        notes=tuple(notes),
        doubts=tuple(doubt for trace in traces for doubt in trace.doubts),
        guarantees=tuple(
            guarantees.between(float(trace.time_s[0]), float(trace.time_s[-1]))
            for trace in traces
            for guarantees in trace.guarantees
        ),
        resolution=Resolution(*map(max, *(astuple(trace.resolution) for trace in traces))),
    )


def runs_on(parts: list[Part]) -> bool:
    """Whether each part's own time takes up where the last one's ended."""
    return all(later.trace.time_s[0] >= earlier.trace.time_s[-1] for earlier, later in pairwise(parts))


def _place(parts: list[Part], between_s: tuple[float, ...]) -> tuple[list[Part], list[float]]:
    """The parts in their order, and what to add to the times of each."""
    if between_s:
        shifts_s = [0.0]
        for (earlier, later), apart_s in zip(pairwise(parts), between_s, strict=True):
            shifts_s.append(shifts_s[-1] + earlier.trace.time_s[-1] + apart_s - later.trace.time_s[0])
        return parts, shifts_s
    if all(part.starts_s for part in parts):
        return _place_by_date(parts)
    if runs_on(parts):
        return parts, [0.0] * len(parts)
    undated = next(part.name for part in parts if not part.starts_s)
    raise InputError(
        f"{undated} has no dates, so the time between the files is unknown. "
        "Give the files in order, and add --read between=28d (or between=0s)."
    )


def _place_by_date(parts: list[Part]) -> tuple[list[Part], list[float]]:
    orders = {part.date_order for part in parts if part.date_order is not None}
    if len(orders) == 1:  # One test's files write their dates alike.
        parts = [replace(part, starts_s=(part.starts_s[-min(orders)],)) for part in parts]
    day_first, month_first = (np.array([part.starts_s[order] for part in parts]) for order in (0, -1))
    if np.ptp(day_first - month_first) > _CLOCK_SLACK_S:
        raise date_order_needed(next(part.name for part in parts if len(part.starts_s) > 1))
    parts = sorted(parts, key=lambda part: part.starts_s[0] + part.trace.time_s[0])
    for earlier, later in pairwise(parts):
        apart_s = later.starts_s[0] + later.trace.time_s[0] - earlier.starts_s[0] - earlier.trace.time_s[-1]
        if apart_s < -_CLOCK_SLACK_S:
            raise InputError(
                f"{earlier.name} and {later.name} overlap by {show_duration(-apart_s)}, so they are not one "
                "cell's test. If a clock was wrong, give the time between them, like --read between=28d."
            )
    return parts, [part.starts_s[0] - parts[0].starts_s[0] for part in parts]


def _less_cycles_of(earlier: Part, later: Part) -> Trace:
    """The cycles that a part lacks at its start are not missing, as far as the part before it holds them."""
    doubts = (
        replace(each, cycles=max(0, each.cycles - earlier.last_cycle))
        if each.cycles and each.end_s == later.trace.time_s[0]
        else each
        for each in later.trace.doubts
    )
    return replace(later.trace, doubts=tuple(doubts))


def _shifted(trace: Trace, shift_s: float) -> Trace:
    events = tuple(replace(event, time_s=float(event.time_s + shift_s)) for event in trace.events)
    doubts = tuple(doubt.moved(float(shift_s)) for doubt in trace.doubts)
    guarantees = tuple(part.moved(float(shift_s)) for part in trace.guarantees)
    return replace(trace, time_s=trace.time_s + shift_s, events=events, doubts=doubts, guarantees=guarantees)


def _optional(traces: list[Trace], name: str) -> Column | None:
    columns = [(getattr(trace, name), len(trace.time_s)) for trace in traces]
    if all(column is None for column, _ in columns):
        return None
    return np.concatenate([np.full(rows, np.nan) if column is None else column for column, rows in columns])


def _common(instruments: list[Instrument]) -> Instrument:
    if all(each == instruments[0] for each in instruments):
        return instruments[0]
    names = (" ".join(filter(None, (each.name, each.serial))) for each in instruments)
    return Instrument(
        " and ".join(dict.fromkeys(names)),
        uncalibrated=any(each.uncalibrated for each in instruments),
        emulated=any(each.emulated for each in instruments),
    )
