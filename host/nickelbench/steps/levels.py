"""Tells a real change of current from noise, settling and a charger's dips."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nickelbench.steps.thresholds import MAX_PAUSE_S
from nickelbench.trace import Column, Rows, Trace

_HELD_SHARE = 0.004
"""A voltage that stays within this share of itself is being held."""
_JUMP_SHARE = 0.04
"""The least change of current that starts a step. Noise raises it, up to `_SURE_JUMP_SHARE`."""
_SURE_JUMP_SHARE = 0.25
_START_UP_SHARE = 0.05
_SOFT_EDGE_S = 8.0
_MAX_DIP_LEVELS = 8
_TAPER_SHARE = 0.8
"""A hold's current falls at least to this share of where it began."""
_TAPER_STAGES = 6


@dataclass
class _Level:
    """A stretch of current with no jump in it. `start` is an index into the spell's rows."""

    start: int
    start_s: float
    end_s: float
    first_a: float
    last_a: float
    mean_a: float
    entry_a: float
    """Its very first sample, settling included."""
    end_v: float

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    def take(self, later: "_Level") -> None:
        if later.duration_s > self.duration_s:
            self.mean_a = later.mean_a
        self.end_s, self.last_a, self.end_v = later.end_s, later.last_a, later.end_v


def noise_a(current_a: Column) -> float:
    """How far one reading may differ from the next through noise or a flickering last digit."""
    changes_a = np.abs(np.diff(current_a))
    changes_a = changes_a[:: len(changes_a) // 50_000 + 1]
    moved_a = changes_a[changes_a > 0]
    if len(moved_a) < 10:
        return 0.0
    flickers = np.count_nonzero(moved_a < 1.5 * moved_a.min()) >= max(10, len(changes_a) / 100)
    return max(8 * float(np.median(changes_a)), 2.5 * float(moved_a.min()) if flickers else 0.0)


def split_levels(trace: Trace, rows: Rows, noise: float) -> list[Rows]:
    """Splits the rows of one spell of current, which leave out its pauses, where the current changes."""
    size_a = np.abs(trace.current_a[rows])
    if size_a.min() >= (1 - _JUMP_SHARE) * size_a.max():
        return [rows]
    kept: list[_Level] = []
    for level in _steady_levels(trace.time_s[rows], trace.voltage_v[rows], size_a, noise):
        resumed = _resumed(kept, level, noise)
        if resumed is None:
            kept.append(level)
        else:
            del kept[resumed + 1 :]
            kept[resumed].take(level)
    while len(kept) > 1 and _is_start_up(kept[0], kept[1]):
        del kept[0]
    if len(kept) > 1 and _is_soft_edge(kept[-1], kept[-2]):
        del kept[-1]
    held = hold_start(trace, rows)
    return np.split(rows, [level.start for level in kept[1:] if held is None or level.start <= held])


def hold_start(trace: Trace, rows: Rows) -> int | None:
    """The index into `rows` from which the voltage stays put to the end while the current tapers."""
    size_a = np.abs(trace.current_a[rows])
    if len(rows) < _TAPER_STAGES or size_a[-2] > _TAPER_SHARE * size_a.max():
        return None
    voltage_v = trace.voltage_v[rows]
    away = np.flatnonzero(np.abs(voltage_v[:-1] - voltage_v[-2]) > _HELD_SHARE * abs(voltage_v[-2]))
    start = int(away[-1]) + 1 if len(away) else 0
    start += int(np.flatnonzero(size_a[start:] >= 0.99 * size_a[start:].max())[-1])
    # The highest current still to come passes through many values, which a step down or a dip does not give.
    ceiling_a = np.maximum.accumulate(size_a[start:][::-1])
    if len(ceiling_a) < _TAPER_STAGES or ceiling_a[1] > _TAPER_SHARE * ceiling_a[-1]:
        return None
    stages = np.count_nonzero(np.diff(np.floor(np.log(ceiling_a) / _JUMP_SHARE))) + 1
    return start if stages >= _TAPER_STAGES else None


def at_held_voltage(trace: Trace, hold: Rows, rows: Rows) -> NDArray[np.bool_]:
    return np.asarray(np.isclose(trace.voltage_v[rows], trace.voltage_v[hold[-2]], rtol=_HELD_SHARE))


def goes_on_holding(trace: Trace, hold: Rows, since_row: int, later: Rows) -> bool:
    """Whether the `later` rows are a small current at the voltage of `hold`, which has stayed since."""
    stays = at_held_voltage(trace, hold, np.arange(since_row + 1, later[-1] + 1)).all()
    shares = trace.current_a[later] / trace.current_a[hold[len(hold) // 20]]
    return bool(stays and shares.min() > 0 and shares.max() < _TAPER_SHARE)


def _steady_levels(time_s: Column, voltage_v: Column, size_a: Column, noise: float) -> list[_Level]:
    """The stretches between jumps that are too long to be settling. Settling goes with the next."""
    larger_a = np.maximum(size_a[1:], size_a[:-1])
    least_a = np.clip(noise, _JUMP_SHARE * larger_a, _SURE_JUMP_SHARE * larger_a)
    jumps = np.flatnonzero(np.abs(np.diff(size_a)) > least_a)
    firsts, lasts = np.append(0, jumps + 1), np.append(jumps, len(size_a) - 1)
    counts = lasts - firsts + 1
    means_a = np.add.reduceat(size_a, firsts) / counts
    steady = (counts > 2) | (time_s[lasts] - time_s[firsts] >= 1.5)
    if steady[:-1].any() and means_a[-1] > 2 * means_a[:-1][steady[:-1]][-1]:
        steady[-1] = True  # A closing pulse may be shorter than the sampling interval.
    firsts, lasts, means_a = firsts[steady], lasts[steady], means_a[steady]
    starts = np.append(0, lasts + 1)[:-1]
    columns = (time_s[starts], time_s[lasts], size_a[firsts], size_a[lasts], means_a, size_a[starts])
    return list(map(_Level, starts.tolist(), *(each.tolist() for each in (*columns, voltage_v[lasts]))))


def _alike(one_a: float, other_a: float, noise: float) -> bool:
    larger_a = max(one_a, other_a)
    return abs(one_a - other_a) <= max(_JUMP_SHARE * larger_a, min(noise / 2, _SURE_JUMP_SHARE * larger_a))


def _resumed(kept: list[_Level], level: _Level, noise: float) -> int | None:
    """Which of the levels so far this one goes on with, perhaps after a short dip."""
    dip_a = 0.0
    for index in reversed(range(max(0, len(kept) - _MAX_DIP_LEVELS), len(kept))):
        earlier = kept[index]
        if dip_a:
            dip_s = level.start_s - kept[index + 1].start_s
            if dip_s > MAX_PAUSE_S:
                break
            if dip_a > level.mean_a or dip_s > max(earlier.duration_s, level.duration_s):
                dip_a = max(dip_a, earlier.mean_a)
                continue
        if _alike(earlier.mean_a, level.mean_a, noise) or _alike(earlier.last_a, level.first_a, noise):
            return index
        dip_a = max(dip_a, earlier.mean_a)
    return len(kept) - 1 if kept and _tapers_on(kept[-1], level) else None


def _tapers_on(earlier: _Level, level: _Level) -> bool:
    """At constant voltage the current may fall by more than a jump between two samples."""
    if abs(level.end_v - earlier.end_v) > 3 * _HELD_SHARE * abs(earlier.end_v):
        return False
    if not earlier.last_a / 2 < level.first_a < earlier.last_a * (1 + 3 * _JUMP_SHARE):
        return False
    return earlier.last_a < (1 - 2 * _JUMP_SHARE) * earlier.mean_a or level.last_a < 0.95 * level.first_a


def _is_start_up(opening: _Level, main: _Level) -> bool:
    """A charger feels its way to its current, where a programmed step is steady from the start."""
    unsteady = abs(opening.first_a - opening.last_a) > 2 * _JUMP_SHARE * opening.mean_a
    brief = opening.duration_s < _START_UP_SHARE * main.duration_s
    return (unsteady and brief) or _is_soft_edge(opening, main)


def _is_soft_edge(edge: _Level, main: _Level) -> bool:
    brief = edge.duration_s <= min(_SOFT_EDGE_S, _START_UP_SHARE * main.duration_s)
    return brief and edge.mean_a < main.mean_a
