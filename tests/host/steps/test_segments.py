"""Cutting samples into rests, charges and discharges."""

from dataclasses import replace

import numpy as np
import pytest

from nickelbench.logs import find_steps
from nickelbench.trace import Pause
from tests.host.logs.made import CYCLE, samples
from tests.host.steps.listed import kinds


def test_a_trickle_is_no_rest_beside_a_discharge_at_ten_times_the_capacity():
    legs = (86_400, 0.033, 1.3, 1.4), (3600, 0, 1.38, 1.37), (300, -10, 1.1, 0.7)
    assert kinds(samples(*legs)) == ["charge", "rest", "discharge"]


@pytest.mark.parametrize("seed", range(5))
def test_noise_and_an_offset_make_no_steps(seed):
    trace = samples(*CYCLE, every_s=1)
    noise_a = np.random.default_rng(seed).normal(0.0005, 0.002, len(trace.time_s))
    assert kinds(replace(trace, current_a=trace.current_a + noise_a)) == ["charge", "rest", "discharge"]


def test_a_short_break_is_a_pause_and_a_long_one_is_a_rest():
    def broken_for(seconds):
        return samples((1000, -1, 1.3, 1.2), (seconds, 0, 1.25, 1.25), (1000, -1, 1.2, 1.0))

    (step,) = find_steps(broken_for(60))
    assert step.pauses == (Pause(995, 60),)
    assert step.current_a == pytest.approx(-1)
    assert kinds(broken_for(600)) == ["discharge", "rest", "discharge"]


def test_pulses_shorter_than_the_rests_between_them_are_steps():
    legs = [(10, -5, 1.2, 1.15), (40, 0, 1.3, 1.32)] * 3
    assert kinds(samples(*legs, every_s=1)) == ["discharge", "rest"] * 3
