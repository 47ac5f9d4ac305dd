"""The estimate of a column's noise."""

import numpy as np
import pytest

from nickelbench.steps.noise import estimate_noise, usual_current_a, usual_voltage_v


def noise(deviation, rows=4000):
    return np.random.default_rng(0).normal(0, deviation, rows)


@pytest.mark.parametrize("rows", [4000, 200_000])
@pytest.mark.parametrize("deviation", [0.0001, 0.02])
def test_the_estimate_is_the_standard_deviation_of_normal_noise(deviation, rows):
    assert estimate_noise(1.3 + noise(deviation, rows)) == pytest.approx(deviation, rel=0.05)


def test_a_slope_of_ten_deviations_a_row_is_no_noise():
    assert estimate_noise(0.01 * np.arange(4000) + noise(0.001)) == pytest.approx(0.001, rel=0.05)


def test_steps_of_a_thousand_deviations_are_no_noise():
    assert estimate_noise(np.arange(4000) // 200 % 2 + noise(0.001)) == pytest.approx(0.001, rel=0.05)


def test_blank_readings_are_left_out():
    values = noise(0.1)
    values[::50] = np.nan
    assert estimate_noise(values) == pytest.approx(0.1, rel=0.05)


@pytest.mark.parametrize("values", [[], [1.3], [1.3, 1.0], [1.0, 2.0, 3.0, 4.0], [np.nan] * 5])
def test_too_few_readings_and_a_straight_line_have_no_noise(values):
    assert estimate_noise(np.array(values)) == 0


def test_a_long_rest_of_an_empty_channel_sets_neither_the_usual_voltage_nor_the_usual_current():
    voltage_v, current_a = np.repeat([1.25, 5.0], [100, 900]), np.repeat([-0.4, 0.001], [100, 900])
    assert (usual_voltage_v(voltage_v, current_a), usual_current_a(current_a)) == (1.25, 0.4)
