"""Keeps the logs that the user is looking at, and thins their samples for a chart."""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from itertools import chain
from pathlib import Path

import numpy as np

from nickelbench.activity import announce
from nickelbench.api.readings import read_as_given
from nickelbench.api.results import Log
from nickelbench.logbook.readings import Reading
from nickelbench.quantities import read_quantity
from nickelbench.steps.curves import extreme_rows
from nickelbench.trace import MeasuredStep
from nickelbench.web.site import typed

_MOST_KEPT_ROWS = 3_000_000
_SPANS = 700


class Samples:
    def __init__(self, log: Log) -> None:
        self.log = log

    @cached_property
    def steps(self) -> list[MeasuredStep]:
        return self.log.steps

    def curve(self) -> dict[str, object]:
        """For the span of time that the request names. No peak of the voltage or the current is lost."""
        log, span = self.log, slice(None)
        if (start := typed("from")) and (end := typed("to")):
            first, after = log.time_s.searchsorted(
                [read_quantity(text, "", "The zoom") for text in (start, end)]
            )
            span = slice(max(first - 1, 0), after + 1)
        time_s = log.time_s[span]
        rows: list[int] | slice = slice(None)
        if len(time_s) > 4 * _SPANS:
            extremes = (
                extreme_rows(time_s, column[span], _SPANS) for column in (log.voltage_v, log.current_a)
            )
            rows = sorted(set(chain(*extremes)))
        columns = {
            "time_s": log.time_s,
            "voltage_v": log.voltage_v,
            "current_a": log.current_a,
            "case_c": log.surface_c,
            "ambient_c": log.ambient_c,
        }
        return {
            name: [value if np.isfinite(value) else None for value in column[span][rows].tolist()]
            for name, column in columns.items()
            if column is not None
        } | {
            "length_s": float(log.time_s[-1]) if len(log.time_s) else 0.0,
            "emulated": log.instrument.emulated,
        }


_kept: dict[Hashable, Samples] = {}


def kept(key: Hashable, read: Callable[[], Log]) -> Samples:
    """Each answer to a question judges the log again, and that must not mean reading it again."""
    samples = _kept.pop(key, None) or Samples(read())
    while (
        _kept
        and len(samples.log.time_s) + sum(len(other.log.time_s) for other in _kept.values()) > _MOST_KEPT_ROWS
    ):
        del _kept[next(iter(_kept))]
    _kept[key] = samples
    return samples


def of_dropped(paths: Sequence[Path], reading: Reading, current: str | None) -> Samples:
    def read() -> Log:
        announce(f"Reading {', '.join(map(str, paths))}")
        return read_as_given(paths, reading, current)

    return kept((*map(Path.absolute, paths), reading.columns, *sorted(reading.read.items()), current), read)
