"""The error budget meets the board's goals, follows the parts list, and is the one that the host uses."""

import csv
import math
import sys
from dataclasses import replace

import pytest

from hardware import bom
from hardware.budget import heat, plate, summary, terms
from hardware.budget.accuracy import accuracy
from hardware.checks import Check
from hardware.circuit import DesignError
from hardware.outputs import computed_checks, computed_files
from hardware.parts.part import unchecked
from hardware.pcb import copper_ohm
from nickelbench.board.budget import board_accuracy, error_terms, stage_accuracy


def with_figures(component, **figures):
    component.part = replace(component.part, figures={**component.part.figures, **unchecked(**figures)})


def missed(checks):
    return [check.name for check in checks if not check.met]


def test_the_shipped_budgets_parts_lists_tables_and_drawings_are_up_to_date(aa, full):
    files = computed_files({"aa": aa, "full": full})
    stale = [str(path) for path, text in files.items() if path.read_text(encoding="utf-8") != text]
    assert not stale, "run `python -m hardware`"


@pytest.mark.hardware
@pytest.mark.parametrize("error", [-1e-15, 1e-15])
def test_another_machines_rounding_of_sums_changes_no_computed_file(aa, full, monkeypatch, error):
    files = computed_files({"aa": aa, "full": full})

    def other_sum(terms):
        return sum(terms) * (1 + error)

    for name, module in list(sys.modules.items()):
        if name.startswith("hardware.budget."):
            monkeypatch.setattr(module, "sum", other_sum, raising=False)
    assert computed_files({"aa": aa, "full": full}) == files


@pytest.mark.parametrize("edge", [0.125, 0.135, 2.675])
def test_a_computed_value_on_a_rounding_edge_is_always_written_the_same(edge):
    values = (math.nextafter(edge, 0), edge, math.nextafter(edge, 9))
    assert len({Check("", value, "W", digits=2).figure for value in values}) == 1


def test_each_board_meets_its_goals_for_error_heat_and_cost(board):
    assert not missed(check for checks in computed_checks(board).values() for check in checks)


@pytest.mark.parametrize("current_a", [0.005, 0.05, 0.0501, 0.5, 0.5001, 1.001, -2.5])
def test_a_current_of_the_aa_board_is_within_half_a_per_cent_and_no_better_than_its_meter(current_a):
    assert 0.002 < board_accuracy("aa").current_error_a(current_a) / abs(current_a) <= 0.005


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


def test_a_shunt_that_drifts_more_widens_the_budget_and_misses_the_goal(full):
    before = accuracy(full).current[-1].gain
    with_figures(full["R507"], drift="65 ppm/°C")
    # 60 ppm more, over 10 °C of air, the board's warming, and 33 °C of self-heating at 1 W.
    warming_c = heat.warming_c(full, 10)["R507"]
    assert warming_c > 5
    assert accuracy(full).current[-1].gain - before == pytest.approx(60e-6 * (43 + warming_c))
    assert "current, 10 A range, at 10 A" in missed(summary.goals(full))


def test_a_hotter_board_has_a_wider_budget(board):
    before = accuracy(board)
    with_figures(board["F501"], resistance="200 mΩ" if board.name == "aa" else "100 mΩ")
    after = accuracy(board)
    assert after.voltage_gain > before.voltage_gain + 2e-5
    assert after.current[-1].gain > before.current[-1].gain + 2e-5


def test_the_laid_out_copper_is_in_the_budget(board, monkeypatch):
    before = accuracy(board).current[1].gain
    monkeypatch.setattr(
        terms, "copper_ohm", lambda name, path: copper_ohm(name, path) + 0.001 * (path == "ladder")
    )
    # 1 mΩ of 3900 ppm/°C in about 200 mΩ, over at least 10 °C.
    assert 180e-6 < accuracy(board).current[1].gain - before < 400e-6


def test_a_plate_of_thick_copper_is_as_warm_everywhere_as_its_two_faces_say():
    rises = plate.rises_c({"hot": 2.0}, {"hot": (10, 10), "far": (90, 40)}, (0, 0, 100, 50), copper_m=1.0)
    assert rises == pytest.approx({"hot": 20, "far": 20}, rel=0.001)  # 2 W / (2 × 50 cm² × 10 W/m²°C)


def test_heat_falls_away_in_a_wide_plate_as_the_bessel_function_says():
    copper_m = 2 * plate.STILL_AIR * 0.02**2 / 390  # A decay length of 20 mm.
    rises = plate.rises_c({"hot": 1.0}, {"hot": (100, 100), "near": (116, 112)}, (0, 0, 200, 200), copper_m)
    assert rises["near"] == pytest.approx(0.4210 / (2 * math.pi * 390 * copper_m), rel=0.02)  # K0(1) = 0.4210


def test_an_external_stage_adds_its_own_errors():
    board = board_accuracy()
    figures = stage_accuracy(
        500, 1e-4, current_gain=0.005, current_offset_a=0.1, divider=10, voltage_gain=0.002
    )
    assert 0.005 * 500 + 0.1 < figures.current_error_a(500) < 0.006 * 500 + 0.3
    assert figures.voltage_error_v(12) == pytest.approx(10 * board.voltage_error_v(1.2) + 12 * 0.002)


def test_the_heat_sink_takes_what_the_board_leaves(full):
    # 5.25 V and 2.5 V at 10 A, less 100 A² in 10 mΩ of switches and fuse and 10 mΩ of shunt.
    assert heat.sink_w(full, 10) == pytest.approx(77.5 - 2)


def test_a_weaker_transistor_misses_its_junction_limit(board):
    with_figures(board["Q404"], max_junction="100 °C")
    assert [name[:4] for name in missed(heat.checks(board))] == ["Q404"]


def test_the_parts_list_sums_to_the_cost_and_counts_each_clip(aa):
    rows = list(csv.DictReader(bom.parts_list(aa).splitlines()))
    assert sum(float(row["USD a board (estimate)"]) for row in rows) == pytest.approx(bom.cost(aa).value)
    assert [row["quantity"] for row in rows if row["description"] == "Cell clip"] == ["2", "2"]


def test_a_part_with_no_price_is_refused(aa):
    aa["R101"].part = replace(aa["R101"].part, number="XYZ1")
    with pytest.raises(DesignError, match="XYZ1 has no price"):
        bom.parts_list(aa)
