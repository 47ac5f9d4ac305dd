"""A capacity with one zero too many is noticed, and a high but true one is not."""

import pytest

from nickelbench.cells import read_cell
from nickelbench.cells.plausible import is_too_much_for_its_size


@pytest.mark.parametrize(
    ("designation", "usual_mah", "best_mah"),
    [
        ("HR03", 600, 1100),
        ("HR6", 1300, 2850),
        ("HRM 15/51", 1300, 2850),
        ("HR20", 2200, 12_000),
        ("HF 18/07/49", 600, 1000),
    ],
)
def test_ten_times_a_usual_capacity_is_too_much(designation, usual_mah, best_mah):
    assert is_too_much_for_its_size(read_cell(designation, f"{10 * usual_mah} mAh"))
    assert not is_too_much_for_its_size(read_cell(designation, f"{best_mah} mAh"))
