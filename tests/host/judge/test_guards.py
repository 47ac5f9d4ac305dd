"""A discharge that a guard or a fault ended is never a pass."""

import numpy as np
import pytest

from nickelbench.procedure import Criterion, Discharge, exactly, it
from nickelbench.trace import Event, Mark
from tests.host.judge.made_up import AS_A_RUN, H, Log, judged

LASTS = Criterion("lasts", "duration", least=5 * H)


def run(step, hours, to_v, end_reason, **more):
    log = Log().discharge(hours * H, to_v=to_v)
    marks, events = (Mark(0, "discharge", end_reason),), (Event(hours * H, "finished"),)
    return judged(log, (step, LASTS), marks=marks, events=events, **AS_A_RUN, **more)


@pytest.mark.parametrize(
    ("to_v", "end_reason", "verdict"),
    [(1.0, "voltage", "pass"), (1.1, "time", "incomplete"), (1.1, "fault", "incomplete")],
)
def test_a_discharge_must_end_at_its_own_final_voltage(to_v, end_reason, verdict):
    result = run(Discharge(it(0.2), until_v=1.0), 100, to_v, end_reason)
    assert (result.verdict, "guard" in result.unverified) == (verdict, verdict != "pass")


def test_a_waiver_does_not_pass_a_discharge_that_the_guard_against_reversal_ended():
    result = run(Discharge(it(0.2), exactly(6 * H)), 5.5, 0.4, "voltage", waive=["duration: agreed"])
    assert (result.verdict, result.unverified) == ("incomplete", ("guard",))


def test_a_frozen_reading_that_ran_to_the_guard_is_named_for_both():
    log = Log().step(-0.2, 100 * H, lambda done: np.maximum(1.3 - 3 * done, 1.25))
    marks, events = (Mark(0, "discharge", "time"),), (Event(100 * H, "finished"),)
    result = judged(log, (Discharge(it(0.2), until_v=1.0), LASTS), marks=marks, events=events, **AS_A_RUN)
    assert result.unverified == ("cross-check", "guard")
