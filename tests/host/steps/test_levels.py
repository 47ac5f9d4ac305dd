"""Telling a real change of current from noise and settling."""

import numpy as np
import pytest

from nickelbench.logs import find_steps
from tests.host.logs.made import samples
from tests.host.steps.listed import kinds


@pytest.mark.parametrize(("first_a", "then_a"), [(0.25, 0.3), (1.0, 0.1), (-1.0, -0.2), (-0.2, -0.22)])
def test_a_real_change_of_current_starts_a_step(first_a, then_a):
    steps = find_steps(samples((3600, first_a, 1.3, 1.3), (3600, then_a, 1.3, 1.3)))
    assert [step.current_a for step in steps] == pytest.approx([first_a, then_a])


@pytest.mark.parametrize("every_s", [0.01, 0.1, 1.0])
def test_both_pulses_of_a_dc_resistance_test_are_steps(every_s):
    legs = (60, 0, 1.4, 1.4), (10, -1, 1.38, 1.37), (3, -10, 1.2, 1.18), (60, 0, 1.35, 1.39)
    assert [step.current_a for step in find_steps(samples(*legs, every_s=every_s))] == pytest.approx(
        [0, -1, -10, 0]
    )


def test_a_flickering_last_digit_makes_no_steps():
    current_a = np.repeat(np.random.default_rng(0).choice([0.1, 0.11], 100), 10)
    assert kinds(samples((10_000, current_a, 1.3, 1.45))) == ["charge"]


def test_a_settling_sample_belongs_to_the_step_that_it_leads_into():
    trace = samples((600, 0, 1.4, 1.4), (10, -0.13, 1.39, 1.39), (3000, -0.4, 1.35, 1.0))
    assert [(step.kind, step.start_s) for step in find_steps(trace)] == [("rest", 0), ("discharge", 600)]
