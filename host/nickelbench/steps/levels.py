"""Tells a real change of current from noise, settling and a charger's dips."""

from dataclasses import dataclass

import numpy as np

from nickelbench.steps import thresholds
from nickelbench.steps.holds import hold_start
from nickelbench.trace import Column, Rows, Trace


@dataclass
class _Level:
    """A stretch of current with no jump in it."""

    start: int
    """An index into the rows that are being split."""
    start_s: float
    end_s: float
    first_a: float
    last_a: float
    mean_a: float
    end_v: float

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    def extend(self, later: "_Level") -> None:
        if later.duration_s > self.duration_s:
            self.mean_a = later.mean_a
        self.end_s, self.last_a, self.end_v = later.end_s, later.last_a, later.end_v


def split_levels(trace: Trace, rows: Rows, scatter_a: float) -> list[Rows]:
    """Splits rows with current in one direction where the current changes by more than `scatter_a`."""
    size_a = np.abs(trace.current_a[rows])
    if size_a.min() >= (1 - thresholds.STEP_CHANGE_SHARE) * size_a.max():
        return [rows]
    kept: list[_Level] = []
    for level in _steady_levels(trace.time_s[rows], trace.voltage_v[rows], size_a, scatter_a):
        resumed = _resumed_level(kept, level, scatter_a)
        if resumed is None:
            kept.append(level)
        else:
            del kept[resumed + 1 :]
            kept[resumed].extend(level)
    while len(kept) > 1 and _is_start_up(kept[0], kept[1]):
        del kept[0]
    if len(kept) > 1 and _is_soft_edge(kept[-1], kept[-2]):
        del kept[-1]
    held = hold_start(trace, rows)
    return np.split(rows, [level.start for level in kept[1:] if held is None or level.start <= held])


def _steady_levels(time_s: Column, voltage_v: Column, size_a: Column, scatter_a: float) -> list[_Level]:
    """The stretches between jumps that are too long to be settling. Settling rows go with the next one."""
    larger_a = np.maximum(size_a[1:], size_a[:-1])
    min_jump_a = np.clip(
        scatter_a, thresholds.STEP_CHANGE_SHARE * larger_a, thresholds.SURE_STEP_CHANGE_SHARE * larger_a
    )
    jumps = np.flatnonzero(np.abs(np.diff(size_a)) > min_jump_a)
    firsts, lasts = np.append(0, jumps + 1), np.append(jumps, len(size_a) - 1)
    counts = lasts - firsts + 1
    means_a = np.add.reduceat(size_a, firsts) / counts
    steady = (counts > 2) | (time_s[lasts] - time_s[firsts] >= thresholds.MIN_LEVEL_S)
    if steady[:-1].any() and means_a[-1] > 2 * means_a[:-1][steady[:-1]][-1]:
        steady[-1] = True  # A closing pulse may be shorter than the logging interval.
    firsts, lasts, means_a = firsts[steady], lasts[steady], means_a[steady]
    starts = np.append(0, lasts + 1)[:-1]
    columns = (time_s[starts], time_s[lasts], size_a[firsts], size_a[lasts], means_a, voltage_v[lasts])
    return list(map(_Level, starts.tolist(), *(column.tolist() for column in columns)))


def _is_same_current(one_a: float, other_a: float, scatter_a: float) -> bool:
    larger_a = max(one_a, other_a)
    noisy_a = min(scatter_a / 2, thresholds.SURE_STEP_CHANGE_SHARE * larger_a)
    return abs(one_a - other_a) <= max(thresholds.STEP_CHANGE_SHARE * larger_a, noisy_a)


def _resumed_level(kept: list[_Level], level: _Level, scatter_a: float) -> int | None:
    """The index of the earlier level that this one continues, perhaps after a short dip."""
    dip_a = 0.0
    for index in reversed(range(max(0, len(kept) - thresholds.MAX_DIP_LEVELS), len(kept))):
        earlier = kept[index]
        dip_s = level.start_s - kept[index + 1].start_s if dip_a else 0.0
        if dip_s > thresholds.MAX_PAUSE_S:
            break
        only_dipped = dip_a <= level.mean_a and dip_s <= max(earlier.duration_s, level.duration_s)
        if only_dipped and (
            _is_same_current(earlier.mean_a, level.mean_a, scatter_a)
            or _is_same_current(earlier.last_a, level.first_a, scatter_a)
        ):
            return index
        dip_a = max(dip_a, earlier.mean_a)
    return len(kept) - 1 if kept and _continues_taper(kept[-1], level) else None


def _continues_taper(earlier: _Level, level: _Level) -> bool:
    """Whether both are one taper at constant voltage, whose current fell by a jump between two rows."""
    if abs(level.end_v - earlier.end_v) > thresholds.HELD_SETTLING_SHARE * abs(earlier.end_v):
        return False
    if not earlier.last_a / 2 < level.first_a < earlier.last_a * (1 + 3 * thresholds.STEP_CHANGE_SHARE):
        return False
    was_falling = earlier.last_a < (1 - 2 * thresholds.STEP_CHANGE_SHARE) * earlier.mean_a
    return was_falling or level.last_a < (1 - thresholds.TAPER_FALL_SHARE) * level.first_a


def _is_start_up(opening: _Level, main: _Level) -> bool:
    """Whether a charger was still finding its current. A programmed step is steady from the start."""
    unsteady = abs(opening.first_a - opening.last_a) > 2 * thresholds.STEP_CHANGE_SHARE * opening.mean_a
    brief = opening.duration_s < thresholds.START_UP_SHARE * main.duration_s
    return (unsteady and brief) or _is_soft_edge(opening, main)


def _is_soft_edge(edge: _Level, main: _Level) -> bool:
    brief = edge.duration_s <= min(thresholds.SOFT_EDGE_S, thresholds.START_UP_SHARE * main.duration_s)
    return brief and edge.mean_a < main.mean_a
