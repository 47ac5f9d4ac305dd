"""Puts the files of one test in order, and finds the time between them."""

import math
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nickelbench.errors import Fix, InputError
from nickelbench.logs import summer_time
from nickelbench.logs.clock import DAY_S, HOUR_S, MINUTE_S
from nickelbench.logs.dates import Starts, date_order_needed, in_either_order
from nickelbench.logs.hints import BETWEEN_FIX, DATE_ORDERS
from nickelbench.quantities import counted, show_duration
from nickelbench.steps import thresholds
from nickelbench.steps.segments import directions
from nickelbench.trace import Trace


class Part(NamedTuple):
    """One of the files or sheets that make a trace."""

    name: str
    trace: Trace
    starts: Starts
    is_local: bool = False
    """Its dates have no time zone, so summer time may have moved them."""
    clock_change_s: float | None = None
    """How far its clock was moved forward while it was written. None if its rows have no dates."""
    last_cycle: int = 0

    @classmethod
    def of_trace(cls, name: str, trace: Trace) -> "Part":
        """The part for a run file or its export, whose start is in UTC."""
        return cls(name, trace, {} if trace.started_unix_s is None else in_either_order(trace.started_unix_s))


class Placement(NamedTuple):
    parts: list[Part]
    """In the order in which they were measured."""
    between_s: list[float]
    """The time from the end of each part to the start of the next."""
    started_unix_s: float | None
    notes: tuple[str, ...] = ()


class _DatedPart(NamedTuple):
    """A part whose order of day and month is settled."""

    part: Part
    start_s: float

    @property
    def first_date_s(self) -> float:
        return self.start_s + float(self.part.trace.time_s[0])

    @property
    def last_date_s(self) -> float:
        """What the log's own clock showed at its last row."""
        return self.start_s + float(self.part.trace.time_s[-1]) + (self.part.clock_change_s or 0.0)


def place(parts: list[Part], between_s: tuple[float, ...]) -> Placement:
    """Places the parts by the times that the user gave, or by their dates, or by their own test time."""
    if between_s and len(between_s) != len(parts) - 1:
        fix = _between_fix(len(parts))
        advice = f"Give one for each pair of files, like {fix}." if len(parts) > 1 else "Leave it out."
        raise InputError(
            f"--read between gives {counted(len(between_s), 'time')} for "
            f"{counted(len(parts), 'file')}. {advice}",
            fixes=[fix] if len(parts) > 1 else [],
        )
    started_unix_s = parts[0].trace.started_unix_s
    if between_s or len(parts) == 1:
        return Placement(parts, list(between_s), started_unix_s)
    if all(part.starts for part in parts):
        return _place_by_date(parts)
    if time_runs_on(parts):
        return Placement(parts, _test_time_between_s(parts), started_unix_s)
    undated = next(part.name for part in parts if not part.starts)
    fix = _between_fix(len(parts))
    raise InputError(
        f"{undated} has no dates, so the time between the files is unknown. Give the files in order, "
        f"and add the time between them, like {fix}. Use 0s where one file directly follows another.",
        fixes=[fix],
    )


def time_runs_on(parts: list[Part]) -> bool:
    """Whether each part's own time goes on from where the last part's time ended."""
    return min(_test_time_between_s(parts), default=0.0) >= 0


def _test_time_between_s(parts: list[Part]) -> list[float]:
    return [float(later.trace.time_s[0] - earlier.trace.time_s[-1]) for earlier, later in pairwise(parts)]


def _between_fix(file_count: int) -> Fix:
    return BETWEEN_FIX._replace(example="/".join([BETWEEN_FIX.example] * (file_count - 1)))


def _place_by_date(parts: list[Part]) -> Placement:
    readings = _date_readings(parts)
    possible = [
        dated for dated in readings if min(_dates_between_s(dated)) >= -thresholds.FILE_OVERLAP_TOLERANCE_S
    ]
    if not possible:
        raise _overlap_error(readings[0])
    dated, other = possible[0], possible[-1]
    between_s = _dates_between_s(dated)
    same_order = all(one.part is another.part for one, another in zip(dated, other, strict=True))
    if not same_order or not np.allclose(
        between_s, _dates_between_s(other), rtol=0, atol=thresholds.FILE_OVERLAP_TOLERANCE_S
    ):
        raise date_order_needed(next(part.name for part in parts if len(set(part.starts.values())) > 1))
    first = dated[0]
    started_unix_s = first.start_s if first.start_s == other[0].start_s else first.part.trace.started_unix_s
    return Placement([item.part for item in dated], between_s, started_unix_s, _check_summer_time(dated))


def _date_readings(parts: list[Part]) -> list[list[_DatedPart]]:
    """The parts sorted by date, once for each order of day and month that they allow.

    The files of one test write their dates alike, so any one file may settle the order for all.
    """
    shared_orders = [order for order in DATE_ORDERS if all(order in part.starts for part in parts)]
    readings = []
    for order in shared_orders or DATE_ORDERS:
        dated = [_DatedPart(part, part.starts.get(order, min(part.starts.values()))) for part in parts]
        readings.append(sorted(dated, key=lambda item: item.first_date_s))
    return readings


def _dates_between_s(dated: list[_DatedPart]) -> list[float]:
    return [later.first_date_s - earlier.last_date_s for earlier, later in pairwise(dated)]


def _overlap_error(dated: list[_DatedPart]) -> InputError:
    between_s = _dates_between_s(dated)
    index = int(np.argmin(between_s))
    fix = _between_fix(len(dated))
    return InputError(
        f"{dated[index].part.name} and {dated[index + 1].part.name} overlap by "
        f"{show_duration(-between_s[index])}, so they are not one cell's test. If a clock was wrong or was "
        f"changed, give the files in order and add the time between them, like {fix}.",
        fixes=[fix],
    )


def _check_summer_time(dated: list[_DatedPart]) -> tuple[str, ...]:
    """Notes a clock change that may lie between two files, and stops if its hour could change a verdict."""
    between_s = _dates_between_s(dated)
    notes: dict[tuple[float, ...], str] = {}
    for region in summer_time.REGIONS:
        if not all(_fits_region(item, region) for item in dated):
            continue
        changes_s = [_unseen_change_s(earlier, later, region) for earlier, later in pairwise(dated)]
        true_s = tuple(
            max(0.0, shown_s - change_s) for shown_s, change_s in zip(between_s, changes_s, strict=True)
        )
        fix = Fix("--read", "between", (_as_typed(true_s), _as_typed(tuple(between_s))))
        for (earlier, later), shown_s, change_s in zip(pairwise(dated), between_s, changes_s, strict=True):
            if not change_s or shown_s <= thresholds.MAX_PAUSE_S:
                continue
            way = "forward" if change_s > 0 else "back"
            finding = (
                f"The dates have no time zone, and clocks in {region} went {way} "
                f"one hour between {Path(earlier.part.name).name} and {Path(later.part.name).name}."
            )
            advice = f"If the tester's clock did so too, give the files in order and add {fix.typed()}."
            rest_s = shown_s + _edge_rests_s(earlier.part.trace, later.part.trace)
            if _hour_could_matter(rest_s, rest_s - change_s):
                raise InputError(f"{finding} {advice} If not, add {fix.typed(fix.choices[1])}.", fixes=[fix])
            notes.setdefault(true_s, f"{finding} The dates were used as they are. {advice}")
    return tuple(notes.values())


def _fits_region(item: _DatedPart, region: str) -> bool:
    """Whether the part's own clock changed exactly when the region's clocks did, as far as it shows."""
    if item.part.clock_change_s is None or not item.part.is_local:
        return True
    return abs(_expected_change_inside_s(item, region) - item.part.clock_change_s) < HOUR_S / 2


def _expected_change_inside_s(item: _DatedPart, region: str) -> int:
    end_s = item.start_s + float(item.part.trace.time_s[-1])
    return summer_time.expected_change_s(region, item.first_date_s, end_s)


def _unseen_change_s(earlier: _DatedPart, later: _DatedPart, region: str) -> int:
    """How far the region's clocks went forward after the last date that the earlier part shows."""
    if not (earlier.part.is_local and later.part.is_local):
        return 0
    change_s = summer_time.expected_change_s(region, earlier.first_date_s, later.first_date_s)
    if earlier.part.clock_change_s is None:
        return change_s
    return change_s - _expected_change_inside_s(earlier, region)


def _edge_rests_s(earlier: Trace, later: Trace) -> float:
    """The rest that is logged at the end of one trace and at the start of the next."""
    before_s, after_s = (
        trace.time_s[directions(trace.time_s, trace.current_a) != 0] for trace in (earlier, later)
    )
    trailing_s = earlier.time_s[-1] - before_s.max(initial=earlier.time_s[0])
    leading_s = after_s.min(initial=later.time_s[-1]) - later.time_s[0]
    return float(trailing_s + leading_s)


def _hour_could_matter(one_rest_s: float, other_rest_s: float) -> bool:
    """Whether the rest is short, or reaches a whole number of days in only one of its two lengths.

    The standards give short rests in hours, and storage in whole days.
    """
    shorter_s, longer_s = sorted((one_rest_s, other_rest_s))
    if shorter_s < thresholds.SHORT_REST_BETWEEN_FILES_S:
        return True
    reached_s = math.floor(longer_s * (1 + thresholds.STORAGE_TIME_TOLERANCE_SHARE) / DAY_S) * DAY_S
    return shorter_s + thresholds.MAX_PAUSE_S < reached_s


def _as_typed(between_s: tuple[float, ...]) -> str:
    """The times as `--read between` takes them, to the second, such as `27d23h/90min`."""
    typed = []
    for duration_s in between_s:
        remaining_s, terms = max(0, round(duration_s)), ""
        for unit, unit_s in (("d", DAY_S), ("h", HOUR_S), ("min", MINUTE_S), ("s", 1)):
            count, remaining_s = divmod(remaining_s, unit_s)
            if count:
                terms += f"{count}{unit}"
        typed.append(terms or "0s")
    return "/".join(typed)
