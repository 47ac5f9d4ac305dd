"""The expected length of a procedure and its chamber moves, against sums done by hand."""

import pytest

from nickelbench.cells import read_cell
from nickelbench.procedure.outline import outline
from nickelbench.procedure.script import parse_script
from nickelbench.standards import resolve

CELL = read_cell("HRM 15/51", "2Ah")


@pytest.mark.parametrize(
    ("script", "hours"),
    [
        ("Discharge at 500 mA until 1 V\nDischarge at 1C until 1 V", 4),
        ("Discharge at 0.5C for 1 h\nDischarge at 0.1C for 9 h or until 1 V", 1 + 5),
        ("Discharge at 1C until 1 V\nCharge at 1C for 2 h or until -dV 5 mV", 1 + 1.1),
        ("Repeat 3 times:\n Pad to 2 h:\n  Rest for 30 min", 6),
        ("Repeat 3 times:\n Rest for 1 h to 4 h\n Stop\nAllow:\n Rest for 9 h", 1),
        (
            'Repeat until stopped:\n Rest for 1 h as "r"\n Count 2 cycles\n'
            ' If "r" lasted under 1 s:\n  Stop\nRequire cycles at least 9',
            5,
        ),
    ],
)
def test_a_script_takes_the_sum_of_its_steps(script, hours):
    assert outline(parse_script(script), CELL).duration_s == pytest.approx(hours * 3600)


def test_the_capacity_test_is_planned_for_one_try():
    assert outline(resolve("capacity", CELL), CELL).duration_s == pytest.approx((5 + 16 + 1 + 5) * 3600)


def test_the_chamber_moves_out_and_back_for_each_cold_row():
    moves = outline(resolve("61951-2:2003/7.2.2", CELL), CELL).moves
    assert [(round(move.at_s / 3600), move.ambient.centre_c) for move in moves] == [
        (21, 0),
        (42, 20),
        (58, 0),
    ]


def test_a_tighter_band_around_the_same_temperature_is_no_move():
    assert outline(resolve("retention", CELL), CELL).moves == ()
