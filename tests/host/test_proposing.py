"""The tests that are proposed for a log."""

import pytest

import nickelbench as nb
from nickelbench.api.proposing import fitting_tests, offered_tests
from nickelbench.cells import read_cell
from nickelbench.runs.emulated import run_emulated
from nickelbench.standards import resolve
from nickelbench.steps import find_steps
from tests.host.capacity_log import cycler_log

CELL = read_cell("HRM 15/51", "2Ah")


@pytest.mark.parametrize(
    "key", ["capacity", "retention", "overcharge", "61951-2:2003/7.2.2 1It", "61951-2:2003/7.2.1"]
)
def test_a_run_is_proposed_as_its_own_test_first(tmp_path, key):
    (own,) = (offered for offered in offered_tests(CELL) if offered.key == key)
    trace = run_emulated(resolve(own.test, CELL, own.rate), CELL, [], tmp_path / "a.nbrun")
    assert fitting_tests(find_steps(trace), CELL)[0] == own


@pytest.mark.parametrize(
    ("more", "keys"), [({}, ["capacity"]), ({"discharge_a": 0.6}, []), ({"rest_h": 8}, [])]
)
def test_a_log_fits_only_with_the_tests_currents_and_times(tmp_path, more, keys):
    steps = nb.read(cycler_log(tmp_path / "a.csv", 2100, **more)).steps
    assert [offered.key for offered in fitting_tests(steps, CELL)] == keys


def test_only_the_rows_of_the_cells_class_are_offered():
    assert [offered.rate for offered in offered_tests(CELL) if offered.test.endswith("7.2.1")] == [
        None,
        "1It",
    ]


def test_a_test_that_needs_a_value_is_proposed_too(tmp_path):
    steps = nb.read(cycler_log(tmp_path / "a.csv", 1900, discharge_a=2.0)).steps
    assert fitting_tests(steps, read_cell("HR6", "2Ah"))[0].key == "61951-2:2003/7.2.1 1It"


def test_storage_is_proposed_before_the_capacity_test_within_it(tmp_path):
    stored = read_cell("HRM 15/51", "2Ah", settings=["months=2"])
    trace = run_emulated(resolve("61951-2:2017/7.10.1", stored), stored, [], tmp_path / "a.nbrun")
    assert fitting_tests(find_steps(trace), CELL)[0].key == "61951-2:2017/7.10.1"
