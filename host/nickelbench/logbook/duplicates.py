"""Finds the files of a logbook that hold the same samples."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from nickelbench.errors import InputError
from nickelbench.logbook import samples
from nickelbench.logbook.cache import Cache
from nickelbench.logbook.files import CellFile, sha256_of
from nickelbench.logbook.samples import DURATION, INTERVAL, MIDDLE, NEARLY_ALL, ROUNDING, VOLTAGES
from nickelbench.runs import is_run_file, open_run
from nickelbench.trace import Trace

_NEAR_V = 0.005
"""Beyond rounding, noise may put the outline of a copy with fewer rows this far from its original's."""
_VOLTS_PER_SECOND = 1e-4
"""Weighs a difference in duration against one in voltage, to rank the likely pairs."""
_WIDEST_TIME_ZONE_S = 14 * 3600
_MOST_COMPARED = 3
"""Sister cells have like outlines, but a copy is nearer. So only the nearest are read again."""


class _Step(NamedTuple):
    file: int
    part: int
    outline: list[float]
    run_id: int | None
    started_unix_s: float | None


class Duplicates:
    """Of two files with the same samples, the one that comes first in `files` is the original."""

    def __init__(
        self, files: Sequence[CellFile], cache: Cache, may_be_unreadable: Iterable[CellFile] = ()
    ) -> None:
        self._files, self._cache, self._may_be_unreadable = files, cache, set(may_be_unreadable)
        self._places = {file: place for place, file in enumerate(files)}
        self._traces = lru_cache(maxsize=4)(_traces_of)
        self._steps_of = [self._steps_in(place) for place in range(len(files))]
        steps = (step for own in self._steps_of for step in own)
        self._steps = sorted(steps, key=lambda step: step.outline[DURATION])
        self._outlines = np.array([step.outline for step in self._steps], ndmin=2)
        self._owners = np.array([step.file for step in self._steps])
        self._longest_interval_s = max((step.outline[INTERVAL] for step in self._steps), default=0.0)

    def _steps_in(self, place: int) -> list[_Step]:
        file = self._files[place]
        with self._unless_unreadable(file):
            steps = self._cache.get(f"outlines {file.samples_key}", partial(self._read, file))
            return [_Step(place, *step) for step in steps]
        return []

    def _unless_unreadable(self, file: CellFile) -> AbstractContextManager[None]:
        return suppress(InputError) if file in self._may_be_unreadable else nullcontext()

    def _read(self, file: CellFile) -> list[tuple[object, ...]]:
        steps: list[tuple[object, ...]] = []
        for part, (path, trace) in enumerate(zip(file.paths, self._traces(file), strict=True)):
            run_id = None
            if is_run_file(path):
                with open_run(path) as run:
                    run_id = run.header.run_id
            steps += [(part, outline, run_id, trace.started_unix_s) for outline in samples.outlines(trace)]
        return steps

    def of_another_cell(self, file: CellFile) -> CellFile | None:
        """An earlier file of another cell that holds some of this file's samples."""
        for step in self._steps_of[self._places[file]]:
            others = (other for other in self._like(step) if self._are_two_cells(step, other))
            for other, _ in zip(others, range(_MOST_COMPARED), strict=False):
                with self._unless_unreadable(self._files[other.file]):
                    if self._shared_share(step, other):
                        return self._files[other.file]
        return None

    def are_one_test(self, one: CellFile, other: CellFile) -> bool:
        """Whether one of a cell's files is a copy of the other, or of a part of it."""
        if one.run_id is not None and one.run_id == other.run_id:
            return True
        shorter, longer = sorted((one, other), key=lambda file: len(file.paths))
        held = {
            step.part
            for step in self._steps_of[self._places[shorter]]
            for twin in self._steps_of[self._places[longer]]
            if self._may_be_same(step, twin)
            and _may_be_same_day(step, twin)
            and self._shared_share(step, twin) >= NEARLY_ALL
        }
        return len(held) == len(shorter.paths)

    def _are_two_cells(self, one: _Step, other: _Step) -> bool:
        """A run file with no serial number counts for no cell."""
        first, second = (self._files[step.file].cell.serial for step in (one, other))
        return bool(first and second) and first != second

    def _like(self, step: _Step) -> Iterator[_Step]:
        """The steps of earlier files that may be this one, the nearest first."""
        reach_s = 2 * self._longest_interval_s + 1
        first, last = self._outlines[:, DURATION].searchsorted(
            step.outline[DURATION] + np.array([-1, 1]) * reach_s
        )
        distances = _distances(step.outline, self._outlines[first:last])
        distances[self._owners[first:last] >= step.file] = np.inf
        for index in np.argsort(distances, kind="stable")[: np.isfinite(distances).sum()]:
            if not _are_two_runs(step, self._steps[first + index]):
                yield self._steps[first + index]

    @staticmethod
    def _may_be_same(one: _Step, other: _Step) -> bool:
        return (
            not _are_two_runs(one, other)
            and np.isfinite(_distances(one.outline, np.array([other.outline])))[0]
        )

    def _shared_share(self, one: _Step, other: _Step) -> float:
        def compare() -> float:
            first, second = (self._trace(step) for step in (one, other))
            return samples.shared_share(first, second, one.outline, other.outline)

        keys = (
            f"{self._files[step.file].samples_key} {step.part} {step.outline[MIDDLE]}"
            for step in (one, other)
        )
        return float(self._cache.get(f"shared {' '.join(keys)}", compare))

    def _trace(self, step: _Step) -> Trace:
        trace: Trace = self._traces(self._files[step.file])[step.part]
        return trace


def _traces_of(file: CellFile) -> list[Trace]:
    # What is worked out from a changed copy must not be kept under the hash of its original.
    if file.log and tuple(sha256_of(path) if path.is_file() else "" for path in file.paths) != file.sha256:
        raise InputError(f"{file.paths[0]} is gone or has changed. Give the command again.")
    return [part.trace for part in file.parts()[0]]


def _distances(outline: list[float], others: np.ndarray) -> np.ndarray:
    """How far each of the other outlines is from this one. Infinite where it cannot be the same step."""
    apart_s = np.abs(others[:, DURATION] - outline[DURATION])
    apart_v = np.abs(others[:, VOLTAGES] - outline[VOLTAGES]).mean(axis=1)
    in_time = apart_s <= 2 * np.maximum(others[:, INTERVAL], outline[INTERVAL]) + 1
    in_voltage = apart_v <= _NEAR_V + np.maximum(others[:, ROUNDING], outline[ROUNDING])
    return np.where(in_time & in_voltage, apart_v + _VOLTS_PER_SECOND * apart_s, np.inf)


def _are_two_runs(one: _Step, other: _Step) -> bool:
    """Two runs on our own testers are two measurements, even where an emulator gave both the same samples."""
    return None not in (one.run_id, other.run_id) and one.run_id != other.run_id


def _may_be_same_day(one: _Step, other: _Step) -> bool:
    """A cell's logs from different days are different attempts, however alike they are."""
    if one.started_unix_s is None or other.started_unix_s is None:
        return True
    apart_s = one.started_unix_s + one.outline[MIDDLE] - other.started_unix_s - other.outline[MIDDLE]
    return abs(apart_s) <= _WIDEST_TIME_ZONE_S
