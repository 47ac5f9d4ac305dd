"""Writes a trace in the Battery Data Format, with extra columns that let it be read back whole."""

import csv
import gzip
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, astuple, replace
from pathlib import Path
from typing import IO, Any, get_args

import numpy as np
from numpy.typing import NDArray

from nickelbench.accuracy import Accuracy, CurrentRange
from nickelbench.errors import Fix, InputError
from nickelbench.procedure import StepKind
from nickelbench.steps import find_steps
from nickelbench.trace import (
    RUN_GUARANTEES,
    Column,
    EndReason,
    Event,
    EventKind,
    Guarantees,
    Instrument,
    Mark,
    MeasuredStep,
    Resolution,
    Trace,
    UncertainPeriod,
    UncertaintyKind,
)
from nickelbench.wholefile import drafting

VERSION = 1
_OPTIONAL_LABELS = {
    "ambient_c": "Ambient Temperature / degC",
    "surface_c": "Surface Temperature / degC",
    "ac_ohm": "AC Internal Resistance / ohm",
    "ac_phase_deg": "AC Phase / deg",
}
_BLOCK_ROWS = 50_000


def write_bdf(trace: Trace, path: Path | str, *, overwrite: bool = False) -> None:
    """A name that ends in .gz is gzipped. The file appears only when it is whole."""
    path = Path(path)
    if not len(trace.time_s):
        raise InputError("There are no samples to export.")
    if path.exists() and not (overwrite and path.is_file()):
        overwriting = Fix("--overwrite")
        raise InputError(
            f"{path} already exists. Give another name, or add {overwriting}.", fixes=[overwriting]
        )
    try:
        with drafting(path) as draft, _create(draft, packed=path.suffix.lower() == ".gz") as file:
            csv.writer(file, lineterminator="\n").writerows(_rows(trace))
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror or error}.") from None


def _create(path: Path, packed: bool) -> IO[str]:
    if packed:
        return gzip.open(path, "wt", compresslevel=6, encoding="utf-8", newline="")
    return path.open("w", encoding="utf-8", newline="")


def bdf_columns(trace: Trace) -> dict[str, NDArray[Any]]:
    steps = find_steps(trace)
    counts, kinds = _step_counts(trace, steps), np.array(["", *(step.kind for step in steps)], dtype=object)
    return {**_numbers(trace), "Step Count / 1": counts, "Step Type": kinds[counts]}


def _numbers(trace: Trace) -> dict[str, Column]:
    numbers = {"Test Time / s": trace.time_s, "Voltage / V": trace.voltage_v, "Current / A": trace.current_a}
    if trace.started_unix_s is not None:
        numbers["Unix Time / s"] = np.round(trace.time_s + trace.started_unix_s, 3)
    optional = {label: getattr(trace, name) for name, label in _OPTIONAL_LABELS.items()}
    return numbers | {label: column for label, column in optional.items() if column is not None}


def _step_counts(trace: Trace, steps: Sequence[MeasuredStep]) -> NDArray[np.intp]:
    return np.searchsorted([step.first_row for step in steps], np.arange(len(trace.time_s)), side="right")


def _rows(trace: Trace) -> Iterator[Iterable[object]]:
    steps = find_steps(trace)
    numbers, counts = _numbers(trace), _step_counts(trace, steps)
    kinds = ["", *(step.kind for step in steps)]
    sparse: dict[str, dict[int, str]] = {
        "End Reason": {step.last_row: step.end_reason or "" for step in steps},
        "Nickelbench Events": _events_by_row(trace),
        "Nickelbench Origin": {0: _origin(trace)},
    }
    yield [*numbers, "Step Count / 1", "Step Type", *sparse]
    for start in range(0, len(counts), _BLOCK_ROWS):
        block = slice(start, start + _BLOCK_ROWS)
        block_counts = counts[block].tolist()
        yield from zip(
            *(
                ["" if math.isnan(value) else value for value in column[block].tolist()]
                for column in numbers.values()
            ),
            block_counts,
            (kinds[count] for count in block_counts),
            *([texts.get(row, "") for row in range(len(counts))[block]] for texts in sparse.values()),
            strict=True,
        )


# Users' text is only ever written inside JSON, where no spreadsheet takes it for a formula.
def _events_by_row(trace: Trace) -> dict[int, str]:
    by_row: dict[int, list[dict[str, Any]]] = {}
    for event in trace.events:
        row = min(int(np.searchsorted(trace.time_s, event.time_s)), len(trace.time_s) - 1)
        by_row.setdefault(row, []).append(asdict(event))
    return {row: _as_json(events) for row, events in by_row.items()}


def _origin(trace: Trace) -> str:
    origin: dict[str, object] = {
        "version": VERSION,
        "exact_steps": bool(trace.marks),
        "started_unix_s": trace.started_unix_s,
        "instrument": asdict(trace.instrument),
        "notes": trace.notes,
    }
    if trace.doubts:
        origin["doubts"] = list(map(astuple, trace.doubts))
    if trace.resolution != Resolution():
        origin["resolution"] = asdict(trace.resolution)
    if trace.guarantees != _implied_guarantees(bool(trace.marks)):
        whole = (float(trace.time_s[0]), float(trace.time_s[-1]))
        origin["guarantees"] = [asdict(part.between(*whole)) for part in trace.guarantees]
    return _as_json(origin)


def _implied_guarantees(exact_steps: bool) -> tuple[Guarantees, ...]:
    """The guarantees of an export that lists none. Only a run has exact steps."""
    return (RUN_GUARANTEES,) if exact_steps else ()


def _as_json(value: object) -> str:
    """A spreadsheet set to semicolons would cut a text at one, and might start a formula there."""
    return json.dumps(value, separators=(",", ":")).replace(";", r"\u003b")


def restore(name: str, trace: Trace, columns: dict[str, Column], texts: list[str]) -> Trace | None:
    """The trace as it was exported, if these columns are an export's."""
    if "origin" not in columns:
        return None
    try:
        origins = _texts_in(columns["origin"], texts)
        if len(origins) != 1:
            raise ValueError(f"it has {len(origins)} cells under Nickelbench Origin, and not one")
        origin = json.loads(origins[0])
        if origin["version"] > VERSION:
            raise InputError(f"{name} was exported by a newer nickelbench. Upgrade to read it.")
        events = [
            _event(**event) for cell in _texts_in(columns["events"], texts) for event in json.loads(cell)
        ]
        return replace(
            trace,
            ac_phase_deg=columns.get("phase"),
            marks=_marks(columns, texts) if origin["exact_steps"] else (),
            events=tuple(events),
            instrument=_instrument(**origin["instrument"]),
            started_unix_s=None if origin["started_unix_s"] is None else float(origin["started_unix_s"]),
            notes=tuple(map(str, origin["notes"])),
            doubts=tuple(_uncertain_period(*period) for period in origin.get("doubts", ())),
            guarantees=_guarantees(origin),
            resolution=Resolution(**_as_floats(origin.get("resolution", {}))),
        )
    except (ValueError, LookupError, TypeError, RecursionError) as error:
        raise InputError(
            f"{name} is an export whose own columns are damaged ({str(error)[:80]}). Export the run again."
        ) from None


def _texts_in(codes: Column, texts: list[str]) -> list[str]:
    filled = [code for code, text in enumerate(texts) if text.strip()]
    return [texts[int(code)] for code in codes[np.isin(codes, filled)]]


def _one_of(choices: object, text: str) -> Any:
    word = text.strip().lower()
    if word not in get_args(choices):
        raise ValueError(f"unknown word {text!r}")
    return word


def _marks(columns: dict[str, Column], texts: list[str]) -> tuple[Mark, ...]:
    if np.isnan(columns["step"]).any():
        raise ValueError("a step count is missing")
    firsts = np.flatnonzero(np.diff(columns["step"], prepend=-1))
    lasts = np.append(firsts[1:], len(columns["step"])) - 1
    marks = []
    for first, kind, end in zip(
        firsts.tolist(), columns["state"][firsts], columns["end"][lasts], strict=True
    ):
        reason = texts[int(end)].strip()
        marks.append(
            Mark(first, _one_of(StepKind, texts[int(kind)]), _one_of(EndReason, reason) if reason else None)
        )
    return tuple(marks)


def _event(time_s: float, kind: str, duration_s: float, message: str, name: str) -> Event:
    return Event(float(time_s), _one_of(EventKind, str(kind)), float(duration_s), str(message), str(name))


def _uncertain_period(kind: str, start_s: float, duration_s: float, cycles: int | None) -> UncertainPeriod:
    count = None if cycles is None else int(cycles)
    return UncertainPeriod(_one_of(UncertaintyKind, str(kind)), float(start_s), float(duration_s), count)


def _guarantees(origin: dict[str, Any]) -> tuple[Guarantees, ...]:
    if "guarantees" not in origin:
        return _implied_guarantees(origin["exact_steps"])
    return tuple(
        replace(Guarantees(**part), start_s=float(part["start_s"]), end_s=float(part["end_s"]))
        for part in origin["guarantees"]
    )


def _instrument(accuracy: dict[str, Any] | None, **identity: Any) -> Instrument:
    if accuracy is None:
        return Instrument(**identity)
    ranges = tuple(CurrentRange(**_as_floats(stored)) for stored in dict(accuracy)["current"])
    others = _as_floats({name: value for name, value in accuracy.items() if name != "current"})
    if not ranges:
        raise ValueError("the accuracy has no range of current")
    return Instrument(**identity, accuracy=Accuracy(ranges, **others))


def _as_floats(values: dict[str, Any]) -> dict[str, float]:
    return {name: float(value) for name, value in dict(values).items()}
