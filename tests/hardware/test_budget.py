"""The error budget meets the board's goals, follows the parts list, and is the one that the host uses."""

from dataclasses import replace

import pytest

from hardware.budget import heat, summary
from hardware.budget.accuracy import accuracy
from hardware.outputs import computed_files
from hardware.parts.part import unchecked
from nickelbench.board.budget import board_accuracy, error_terms, stage_accuracy


def with_figures(component, **figures):
    component.part = replace(component.part, figures={**component.part.figures, **unchecked(**figures)})


def missed(checks):
    return [check.name for check in checks if not check.met]


def test_the_shipped_budget_parts_list_tables_and_drawings_are_up_to_date(board):
    stale = [
        path.name for path, text in computed_files(board).items() if path.read_text(encoding="utf-8") != text
    ]
    assert not stale, "run `python -m hardware`"


@pytest.mark.parametrize("current_a", [0.001, 0.025, 0.0251, 0.5, 0.5001, 1.001, -5.001, -10])
def test_a_current_is_within_two_parts_in_a_thousand(current_a):
    assert 0.0005 < board_accuracy().current_error_a(current_a) / abs(current_a) <= 0.002


def test_the_other_readings_are_within_their_goals():
    figures = board_accuracy()
    assert figures.voltage_error_v(1.0) <= 0.0012
    assert figures.ac_gain <= 0.005
    assert figures.temperature_c <= 0.5
    assert figures.time_gain == pytest.approx((30 + 30 + 5) * 1e-6)
    assert error_terms(calibrated=True).leakage_a < 1e-6


def test_calibration_shrinks_the_errors_but_leaves_some():
    built, left = error_terms(calibrated=False), error_terms(calibrated=True)
    assert 0 < left.voltage_gain < built.voltage_gain / 5
    assert all(
        0 < after < before / 5 for after, before in zip(left.current_gain, built.current_gain, strict=True)
    )


def test_a_shunt_that_drifts_more_widens_the_budget_and_misses_the_goal(board):
    before = accuracy(board).current[-1].gain
    with_figures(board["R507"], drift="75 ppm/°C")
    # 60 ppm more, over 10 °C of air and 33 °C of self-heating at 1 W.
    assert accuracy(board).current[-1].gain - before == pytest.approx(60e-6 * 43)
    assert "current, 10 A range, at 10 A" in missed(check for check, _ in summary.goals(board))


def test_an_external_stage_adds_its_own_errors():
    board = board_accuracy()
    figures = stage_accuracy(
        500, 1e-4, current_gain=0.005, current_offset_a=0.1, divider=10, voltage_gain=0.002
    )
    assert 0.005 * 500 + 0.1 < figures.current_error_a(500) < 0.006 * 500 + 0.3
    assert figures.voltage_error_v(12) == pytest.approx(10 * board.voltage_error_v(1.2) + 12 * 0.002)


def test_the_transistors_take_what_the_resistors_leave(board):
    # 5.25 V and 2.5 V at 10 A, less 100 A² in 50 + 60 + 10 mΩ.
    assert heat.transistors_w(board, 10, 0.05) == pytest.approx(77.5 - 12)


def test_a_weaker_transistor_misses_its_junction_limit(board):
    assert not missed(heat.checks(board))
    with_figures(board["Q404"], max_junction="150 °C")
    assert [name[:4] for name in missed(heat.checks(board))] == ["Q404"]
