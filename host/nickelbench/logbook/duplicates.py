"""Finds the files of a logbook that hold the same samples."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cache, cached_property, lru_cache, partial
from itertools import accumulate, islice
from typing import NamedTuple

import numpy as np

from nickelbench.errors import InputError
from nickelbench.logbook import samples
from nickelbench.logbook.cache import Cache
from nickelbench.logbook.files import CellFile, sha256_of
from nickelbench.logbook.samples import NEARLY_ALL, Outline
from nickelbench.runs import is_run_file, open_run
from nickelbench.trace import Column, Trace

_SAME_ROWS_V, _OTHER_ROWS_V = 1e-4, 0.005
"""Beyond rounding, how far a copy's outline may be from its original's: with its rows, and with fewer."""
_SAME_INTERVAL_SHARE = 0.01
_VOLTS_PER_SECOND = 1e-4
"""Weighs a difference in duration against one in voltage, to rank the likely pairs."""
_MOST_COMPARED = 2
"""Sister cells have like outlines, but a copy is nearer. So only the nearest are read again."""
_WIDEST_TIME_ZONE_S = 14 * 3600


class _Step(NamedTuple):
    file: CellFile
    part: int
    outline: Outline
    run_id: int | None
    started_unix_s: float | None


class _Outlines:
    """Many outlines as arrays."""

    def __init__(self, steps: Sequence[_Step]) -> None:
        self.steps = steps
        self.durations_s = np.array([step.outline.duration_s for step in steps])
        self._intervals_s = np.array([step.outline.interval_s for step in steps])
        self._digits_v = np.array([step.outline.digit_v for step in steps])
        self._voltages_v = np.array([step.outline.voltages_v for step in steps], ndmin=2)

    def distances_v(self, outline: Outline) -> Column:
        """The mean difference in voltage from each of them. Infinite where it cannot be the same step."""
        probed = np.flatnonzero(np.isfinite(outline.voltages_v))
        if not self.steps:
            return np.empty(0)
        apart_v = np.abs(self._voltages_v[:, probed] - np.array(outline.voltages_v)[probed])
        counts = np.isfinite(apart_v).sum(axis=1)
        mean_v = np.nansum(apart_v, axis=1) / counts.clip(1)
        same_rows = np.isclose(self._intervals_s, outline.interval_s, rtol=_SAME_INTERVAL_SHARE)
        rounding_v = np.where(
            self._digits_v == outline.digit_v, 0, np.maximum(self._digits_v, outline.digit_v)
        )
        is_near = mean_v <= rounding_v + np.where(same_rows, _SAME_ROWS_V, _OTHER_ROWS_V)
        return np.where(is_near & (counts > 0), mean_v, np.inf)


class Duplicates:
    """Of two files with the same samples, the one that comes first in `files` is the original."""

    def __init__(
        self, files: Sequence[CellFile], kept: Cache, may_be_unreadable: Iterable[CellFile] = ()
    ) -> None:
        self._files, self._cache, self._may_be_unreadable = files, kept, set(may_be_unreadable)
        self._places = {file: place for place, file in enumerate(files)}
        self._traces = lru_cache(maxsize=4)(_traces_of)
        self._steps_of = cache(self._find_steps)

    def of_another_cell(self, file: CellFile) -> CellFile | None:
        """An earlier file of another cell that holds some of this file's samples."""
        find = partial(self._find_original, file)
        # An answer that may have passed over an unreadable file is not kept.
        place = find() if self._may_be_unreadable else self._cache.get(f"original {self._keys[file]}", find)
        return None if place is None else self._files[place]

    def are_one_test(self, one: CellFile, other: CellFile) -> bool:
        """Whether one of a cell's files is a copy of the other, or of a part of it."""
        if one.run_id is not None and one.run_id == other.run_id:
            return True
        shorter, longer = sorted((one, other), key=lambda file: len(file.paths))
        twins = _Outlines(self._steps_of(longer))
        held = {
            step.part
            for step in self._steps_of(shorter)
            for twin, distance_v in zip(twins.steps, twins.distances_v(step.outline), strict=True)
            if np.isfinite(distance_v)
            and not _are_two_runs(step, twin)
            and _may_be_same_day(step, twin)
            and self._shared(step, twin).of_shorter >= NEARLY_ALL
        }
        return len(held) == len(shorter.paths)

    @cached_property
    def _keys(self) -> dict[CellFile, str]:
        """For each file, a digest of it and of all the files before it."""

        def chained(before: str, file: CellFile) -> str:
            return hashlib.sha256(ascii((before, file.samples_key, file.cell.serial)).encode()).hexdigest()

        return dict(
            zip(self._files, islice(accumulate(self._files, chained, initial=""), 1, None), strict=True)
        )

    @cached_property
    def _all(self) -> _Outlines:
        return _Outlines([step for file in self._files for step in self._telling_steps(file)])

    @cached_property
    def _owners(self) -> Column:
        return np.array([self._places[step.file] for step in self._all.steps])

    def _telling_steps(self, file: CellFile) -> list[_Step]:
        """For each of its parts, the discharges that give a result or, with none, its longest step."""
        steps = self._steps_of(file)
        with_result = {step.part for step in steps if step.outline.is_result}
        return [step for step in steps if step.outline.is_result or step.part not in with_result]

    def _find_original(self, file: CellFile) -> int | None:
        for step in self._telling_steps(file) if file.cell.serial else ():
            for other in self._likeliest(step):
                with self._unless_unreadable(other.file):
                    shared = self._shared(step, other)
                    if shared.of_longer >= NEARLY_ALL or (shared.of_longer and step.outline.is_result):
                        return self._places[other.file]
        return None

    def _likeliest(self, step: _Step) -> Iterator[_Step]:
        """Steps of other cells' earlier files: the nearest with this duration, and then with any."""
        distances_v = np.where(
            self._owners < self._places[step.file], self._all.distances_v(step.outline), np.inf
        )
        near = np.flatnonzero(np.isfinite(distances_v))
        for weight in (_VOLTS_PER_SECOND, 0.0):
            ranks = distances_v[near] + weight * np.abs(self._all.durations_s[near] - step.outline.duration_s)
            others = (self._all.steps[index] for index in near[np.argsort(ranks, kind="stable")])
            # A run file with no serial number counts for no cell.
            of_others = (
                other for other in others if other.file.cell.serial not in (None, step.file.cell.serial)
            )
            yield from islice(
                (other for other in of_others if not _are_two_runs(step, other)), _MOST_COMPARED
            )

    def _find_steps(self, file: CellFile) -> list[_Step]:
        # An outline only picks the pairs to compare, so an update need not read every file again.
        key = f"outlines {samples.OUTLINE_FORMAT} {file.samples_key}"
        with self._unless_unreadable(file):
            stored = self._cache.get(key, partial(self._read, file), lasting=True)
            return [_Step(file, part, Outline(*outline), *rest) for part, outline, *rest in stored]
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

    def _shared(self, one: _Step, other: _Step) -> samples.Shared:
        def compare() -> samples.Shared:
            first, second = (self._traces(step.file)[step.part] for step in (one, other))
            return samples.shared(first, second, one.outline, other.outline)

        keys = (f"{step.file.samples_key} {step.part} {step.outline.start_s}" for step in (one, other))
        return samples.Shared(*self._cache.get(f"shared {' '.join(keys)}", compare))


def _traces_of(file: CellFile) -> list[Trace]:
    # What is worked out from a changed copy must not be kept under the hash of its original.
    if file.log and tuple(sha256_of(path) if path.is_file() else "" for path in file.paths) != file.sha256:
        raise InputError(f"{file.paths[0]} is gone or has changed. Give the command again.")
    return [part.trace for part in file.parts()[0]]


def _are_two_runs(one: _Step, other: _Step) -> bool:
    """Two runs on our own testers are two measurements, even where an emulator gave both the same samples."""
    return None not in (one.run_id, other.run_id) and one.run_id != other.run_id


def _may_be_same_day(one: _Step, other: _Step) -> bool:
    """A cell's logs from different days are different attempts, however alike they are."""
    if one.started_unix_s is None or other.started_unix_s is None:
        return True
    apart_s = one.started_unix_s + one.outline.start_s - other.started_unix_s - other.outline.start_s
    return abs(apart_s) <= _WIDEST_TIME_ZONE_S
