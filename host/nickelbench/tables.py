"""A trace as a table: a row for each step, for each cycle, or for each time that a figure was recorded."""

import csv
import io
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from itertools import groupby

from nickelbench.judge import Result
from nickelbench.trace import MeasuredStep

Row = dict[str, int | float | str | None]

_FLOW = ("charge_in_ah", "charge_out_ah", "energy_in_wh", "energy_out_wh")
_TIMES = ("start_s", "duration_s")
COLUMNS = {
    "step": ("step", "cycle", "kind", *_TIMES, "current_a", *_FLOW, "end_voltage_v", "end_reason"),
    "cycle": (
        "cycle",
        *_TIMES,
        *_FLOW,
        "charge_efficiency",
        "energy_efficiency",
        "charge_end_v",
        "discharge_end_v",
    ),
    "record": ("name", "number", "cycle", "time_s", "value", "unit", "uncertainty", "lower_bound", "met"),
}
_FORMULA_STARTS = ("=", "+", "-", "@")


def cycle_numbers(steps: Sequence[MeasuredStep]) -> list[int]:
    """A cycle begins with each charge that follows a discharge. What comes before any charge is cycle 0."""
    numbers, number, discharged = [], 0, True
    for step in steps:
        if _charges(step) and discharged:
            number, discharged = number + 1, False
        discharged |= _discharges(step)
        numbers.append(number)
    return numbers


def step_rows(steps: Sequence[MeasuredStep]) -> list[Row]:
    return [
        {
            "step": number,
            "cycle": cycle,
            "kind": step.kind,
            "start_s": step.start_s,
            "duration_s": step.duration_s,
            "current_a": step.current_a,
            **_flow([step]),
            "end_voltage_v": step.end_voltage_v,
            "end_reason": step.end_reason,
        }
        for number, (cycle, step) in enumerate(zip(cycle_numbers(steps), steps, strict=True), 1)
    ]


def cycle_rows(steps: Sequence[MeasuredStep]) -> list[Row]:
    rows: list[Row] = []
    for cycle, pairs in groupby(zip(cycle_numbers(steps), steps, strict=True), key=lambda pair: pair[0]):
        own = [step for _, step in pairs]
        charges, discharges = list(filter(_charges, own)), list(filter(_discharges, own))
        if not charges and not discharges:
            continue
        flow = _flow(own)
        rows.append(
            {
                "cycle": cycle,
                "start_s": own[0].start_s,
                "duration_s": own[-1].end_s - own[0].start_s,
                **flow,
                "charge_efficiency": _share(flow["charge_out_ah"], flow["charge_in_ah"]),
                "energy_efficiency": _share(flow["energy_out_wh"], flow["energy_in_wh"]),
                "charge_end_v": charges[-1].end_voltage_v if charges else None,
                "discharge_end_v": discharges[-1].end_voltage_v if discharges else None,
            }
        )
    return rows


def record_rows(result: Result) -> list[Row]:
    """Each time that a `Record` or a `Require` ran, in order of time."""
    starts_s, cycles = [step.start_s for step in result.steps], cycle_numbers(result.steps)
    end_s = result.steps[-1].end_s if result.steps else 0.0
    timed: list[tuple[float, Row]] = []
    for criterion in result.criteria:
        for number, each in enumerate(criterion.times, 1):
            time_s = each.match.span.end_s if each.match else end_s
            row: Row = {
                "name": each.name,
                "number": number,
                "cycle": cycles[max(bisect_left(starts_s, time_s) - 1, 0)] if cycles else None,
                "time_s": time_s,
                "value": each.value,
                "unit": each.unit,
                "uncertainty": each.uncertainty,
                "lower_bound": each.lower_bound,
                "met": each.met,
            }
            timed.append((time_s, row))
    return [row for _, row in sorted(timed, key=lambda pair: pair[0])]


def as_csv(columns: Sequence[str], rows: Iterable[Row]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_cell(row[column]) for column in columns] for row in rows)
    return text.getvalue()


def as_csv_file(columns: Sequence[str], rows: Iterable[Row]) -> bytes:
    """With a byte-order mark, Excel takes the text for UTF-8. Plain ASCII needs none."""
    text = as_csv(columns, rows)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _cell(value: int | float | str | None) -> int | str | None:
    """A spreadsheet runs a cell that starts as a formula does, and may start a new cell at a semicolon."""
    if isinstance(value, float):
        return f"{value:.10g}"
    if not isinstance(value, str):
        return value
    parts = "".join(each if each.isprintable() else " " for each in value).split(";")
    return ";".join("'" * part.lstrip(' "').startswith(_FORMULA_STARTS) + part for part in parts)


def _charges(step: MeasuredStep) -> bool:
    return step.kind in ("charge", "hold") and step.current_a > 0


def _discharges(step: MeasuredStep) -> bool:
    return step.kind in ("discharge", "hold") and step.current_a < 0


def _flow(steps: Sequence[MeasuredStep]) -> dict[str, float]:
    ways = (list(filter(_charges, steps)), list(filter(_discharges, steps)))
    sums = [
        sum((getattr(step, name) for step in way), 0.0)
        for name in ("capacity_ah", "energy_wh")
        for way in ways
    ]
    return dict(zip(_FLOW, sums, strict=True))


def _share(out: float, put_in: float) -> float | None:
    return out / put_in if out and put_in else None
