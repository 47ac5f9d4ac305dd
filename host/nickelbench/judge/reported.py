"""Chooses the deviations to report: each real departure once, and no false one that follows from it."""

import math
from collections import defaultdict
from collections.abc import Sequence

from nickelbench.judge.findings import Deviation, not_waived


def reported_deviations(deviations: Sequence[Deviation]) -> tuple[tuple[Deviation, ...], list[str]]:
    """The deviations to report, from all of them in order of time, and a note if later ones were left out.

    If a second step is missing or extra, the steps no longer line up, and nothing after that can be trusted.
    """
    kept = without_side_effects(deviations)
    shifts_s = sorted({shift.time_s for shift in _shifts(kept)})
    if len(shifts_s) < 2:
        return _without_repeats(kept), []
    note = "Later on, the log's steps no longer line up with the test's. Their deviations are not listed."
    return _without_repeats([deviation for deviation in kept if deviation.time_s < shifts_s[1]]), [note]


def without_side_effects(deviations: Sequence[Deviation]) -> list[Deviation]:
    """Leaves out what only follows from the first missing or extra step. Once that is waived, they show."""
    cause = min(
        _shifts(deviations), key=lambda shift: (shift.time_s, shift.name == "preparation"), default=None
    )
    return [
        deviation
        for deviation in deviations
        if cause is None or deviation is cause or not _follows_from(cause, deviation)
    ]


def _shifts(deviations: Sequence[Deviation]) -> list[Deviation]:
    return [deviation for deviation in not_waived(deviations) if deviation.shifts_steps]


def _follows_from(cause: Deviation, deviation: Deviation) -> bool:
    if deviation.shifts_steps:
        # Where the charge is missing, the discharge before it is not seen as the pre-discharge.
        return deviation.name == "preparation" and deviation.time_s == cause.time_s
    compared = deviation.comparison
    if deviation.name != "rest" or compared is None or compared.unit != "s":
        return False
    # The rest that an extra step cut short, or that should have followed a missing step.
    ends_at_cause = math.isclose(deviation.time_s + compared.value, cause.time_s, abs_tol=1e-3)
    return ends_at_cause and compared.min is not None and compared.value < compared.min


def _without_repeats(deviations: Sequence[Deviation]) -> tuple[Deviation, ...]:
    """The first deviation from each requirement, with the count of its kind."""
    by_demand: dict[tuple[str, str], list[Deviation]] = defaultdict(list)
    for deviation in deviations:
        by_demand[deviation.demand].append(deviation)
    return tuple(alike[0].repeated(len(alike)) for alike in by_demand.values())
