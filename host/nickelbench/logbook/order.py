"""The order of one cell's runs. A clock can be set back, so no pass rests on a clock alone."""

import math
from collections.abc import Iterator
from itertools import pairwise

from nickelbench.logbook.judging import JudgedRun
from nickelbench.quantities import show_duration

_SLACK_S = 60.0
"""Two clocks may differ by this much without a word."""
_JUST_AFTER_S = 1e-3


def starts(runs: list[JudgedRun]) -> dict[int, float]:
    """When each dated run began: by its clock, but never before a run that it is known to follow."""
    found: dict[int, float] = {}
    waiting = {run.run_id: run for run in runs if run.started_unix_s is not None}
    while waiting:
        free = (run for run in waiting.values() if waiting.keys().isdisjoint(run.follows))
        run = waiting.pop(next(free, next(iter(waiting.values()))).run_id)
        after = (found[each] + _JUST_AFTER_S for each in run.follows if each in found)
        found[run.run_id] = max((run.started_unix_s or 0, *after))
    return found


def in_order(runs: list[JudgedRun]) -> list[JudgedRun]:
    """By their starts. Logs with no dates come last, in the order in which they were added."""
    start_s = starts(runs)
    return sorted(runs, key=lambda run: (start_s.get(run.run_id, math.inf), run.filed))


def as_they_came(runs: list[JudgedRun]) -> list[JudgedRun]:
    """As `in_order`, but a log with no dates comes just after the runs that were there when it was added."""
    start_s = starts(runs)

    def place_s(run: JudgedRun) -> float:
        if run.run_id in start_s or run.log is None:
            return start_s.get(run.run_id, math.inf)
        dated, added_s = (other for other in runs if other.run_id in start_s), run.log.unix_s or 0
        before = (
            other
            for other in dated
            if (other.filed < run.filed if other.log else start_s[other.run_id] < added_s)
        )
        return max((start_s[other.run_id] + _JUST_AFTER_S for other in before), default=-math.inf)

    return sorted(runs, key=lambda run: (place_s(run), run.filed))


def surely_follows(later: JudgedRun, earlier: JudgedRun) -> bool:
    """It found the other there when it began, or else the clock and the logbook's own numbering agree."""
    if earlier.run_id in later.follows:
        return True
    if later.run_id in earlier.follows or later.started_unix_s is None or earlier.started_unix_s is None:
        return False
    numbered = later.filed[0] == earlier.filed[0] and later.filed[1] > earlier.filed[1]
    return numbered and later.started_unix_s > earlier.started_unix_s


def clashes(runs: list[JudgedRun]) -> Iterator[str]:
    """Where the clocks say what cannot be."""
    dated = {run.run_id: (run.started_unix_s, run) for run in runs if run.started_unix_s is not None}
    in_order = sorted(dated.values(), key=lambda each: each[0])
    for (first_s, first), (second_s, second) in pairwise(in_order):
        names = f"{first.path.name} and {second.path.name}"
        shared_s = min(first_s + first.duration_s, second_s + second.duration_s) - second_s
        if second.run_id in first.follows and second_s > first_s:
            yield f"{names} are dated in the wrong order, so the host's clock was set back between them."
        # Two tests in one log may share the discharge that ends the one and begins the other.
        elif shared_s > _SLACK_S and first.path != second.path:
            cause = "a clock was wrong, or one of them is of another cell"
            cause = "an emulated run's time is its own" if first.result.emulated else cause
            yield f"{names} overlap by {show_duration(shared_s)}: {cause}."
