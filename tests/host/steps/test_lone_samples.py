"""Single samples that both neighbours contradict."""

import numpy as np
import pytest

from nickelbench.steps.lone_samples import find_lone_samples, without_lone_samples


def clear_samples(values, min_height=1.0, **options):
    """The height of each clear lone sample, by its row."""
    lone = find_lone_samples(np.array(values, dtype=float), min_height, **options)
    return dict(zip(lone.rows[lone.clear].tolist(), lone.heights[lone.clear].tolist(), strict=True))


@pytest.mark.parametrize(("odd", "found"), [(9, {2: 4}), (2, {2: -3})])
def test_a_spike_and_a_dip_are_found_with_their_heights(odd, found):
    assert clear_samples([5, 5, odd, 5, 5]) == found


@pytest.mark.parametrize(("min_height", "found"), [(3.9, {2: 4}), (4.1, {})])
def test_a_sample_must_stand_out_by_the_minimum_height(min_height, found):
    assert clear_samples([5, 5, 9, 5, 5], min_height) == found


@pytest.mark.parametrize(("odd", "found"), [(100, {3: 60}), (-40, {3: -60})])
def test_on_a_slope_the_height_counts_from_the_nearer_neighbour(odd, found):
    assert clear_samples([0, 10, 20, odd, 40, 50, 60]) == found


@pytest.mark.parametrize(
    "values",
    [
        pytest.param([0, 10, 20, 30, 20, 10, 0], id="peak"),
        pytest.param([30, 20, 10, 0, 10, 20, 30], id="valley"),
        pytest.param([0, 0, 0, 10, 10, 10], id="step"),
        pytest.param([0, 0, 0, 12, 10, 10], id="overshoot"),
        pytest.param([0, 0, 10, 10, 0, 0], id="pulse of two rows"),
    ],
)
def test_a_true_feature_of_the_curve_is_kept(values):
    assert clear_samples(values) == {}


def test_two_spikes_near_each_other_are_both_found():
    assert clear_samples([5, 5, 9, 5, 5, 1, 5, 5]) == {2: 4, 5: -4}


def test_the_first_and_the_last_sample_are_checked_only_if_asked():
    values = [9, 5, 5, 5, 5, 2]
    assert (clear_samples(values), clear_samples(values, at_ends=True)) == ({}, {0: 4, 5: -3})


def test_the_ends_of_a_slope_are_kept():
    assert clear_samples([0, 10, 20, 30, 40], at_ends=True) == {}


@pytest.mark.parametrize("values", [[], [5], [5, 9]])
def test_a_sample_needs_two_others_to_contradict_it(values):
    assert clear_samples(values, at_ends=True) == {}


def test_a_cleaned_copy_has_the_nearer_neighbours_value():
    cycles = np.array([1.0, 1, 99, 2, 2, 0, 2, 2])
    assert without_lone_samples(cycles).tolist() == [1, 1, 2, 2, 2, 2, 2, 2]
    assert cycles[2] == 99
