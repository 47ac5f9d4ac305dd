"""`compare` sets like beside like, and matches cells on their latest results."""

import pytest

import nickelbench as nb
from nickelbench.logs import read_log
from nickelbench.report import comparison_chart
from nickelbench.report.drawing import canvas
from nickelbench.report.measurement import measure
from tests.host.capacity_log import cycler_log
from tests.host.lots import LABEL, file_in, words_of


@pytest.mark.parametrize("dated", [True, False])
def test_cells_are_matched_on_their_latest_capacity(tmp_path, dated):
    filed = [("A", 2100, 1), ("B", 2117, 1), ("C", 2200, 1), ("B", 1680, 200), ("C", 2110, 200)]
    for serial, mah, day in filed[::-1] if dated else filed:
        file_in(tmp_path / "cells", cycler_log(tmp_path / f"{mah}.csv", mah, day if dated else None), serial)
    comparison = nb.compare(tmp_path / "cells", match=2)
    assert (comparison.sets, comparison.left_over) == ([["A", "C"]], ["B"])
    assert comparison.to_dict()["spread"]["capacity"] == pytest.approx((2110 - 1680) / (5890 / 3), rel=0.01)


def test_one_table_gives_dates_and_the_label_and_no_set_mixes_ratings(tmp_path):
    for serial, mah, rated in (("A", 2100, 2000), ("B", 2101, 1900), ("C", 2200, 2000), ("D", 1950, 1900)):
        log = cycler_log(tmp_path / f"{mah}.csv", mah, discharge_a=rated / 5000)
        file_in(tmp_path / "cells", log, serial, capacity=f"{rated}mAh")
    comparison = nb.compare(tmp_path / "cells", match=2)
    assert sorted(comparison.sets) == [["A", "C"], ["D", "B"]]
    assert "A 2026-03-01 capacity pass 400 mA to 1.000 V 2100 mAh 105.0 %" in words_of(comparison, tmp_path)
    assert (tmp_path / "page.html").read_text("utf-8").count("<table") == 1
    with pytest.raises(nb.InputError, match="never put in one set"):
        nb.compare(tmp_path / "cells", match=3)


def test_a_resistance_run_has_no_capacity_and_lends_its_cell_a_resistance(tmp_path):
    rated = {"cell": "HRM 15/51", "capacity": "2Ah", "serial": "A", "emulate": True}
    for test in ("capacity", "resistance"):
        result = nb.run(test, **rated, out=tmp_path / "runs" / f"{test}.nbrun")
    result.log.write_bdf(tmp_path / "export.csv")
    comparison = nb.compare([tmp_path / "runs", tmp_path / "export.csv"])
    assert [row["capacity_ah"] is None for row in comparison.rows] == [False, True, True]
    assert comparison.groups[0].cells[0].resistance_ohm == result.criteria[0].value


def test_a_log_of_many_cycles_gets_a_fade_curve_and_the_legend_covers_nothing(tmp_path):
    (tmp_path / "logs").mkdir()
    cycler_log(tmp_path / "logs" / "life.csv", 1900, tries=7)
    for number in range(9):
        cycler_log(tmp_path / "logs" / f"cell {number} of the delivery.csv", 2000 + number)
    comparison = nb.compare(tmp_path / "logs", **LABEL)
    life = comparison.to_dict()["entries"][-1]
    assert (life["kind"], [point["cycle"] for point in life["fade"]]) == ("cycling", [1, 2, 3, 4, 5, 6, 7])
    assert life["of_label"] == pytest.approx(0.95, abs=0.005)
    with canvas(comparison_chart.height_in(comparison.measurements)) as figure:
        comparison_chart.draw(figure, comparison.measurements)
        figure.draw_without_rendering()
        assert [axes.get_xlabel() for axes in figure.axes] == ["Capacity / mAh", "Cycle"]
        legend = figure.legends[0].get_window_extent()
        assert not any(legend.overlaps(axes.get_tightbbox()) for axes in figure.axes)
        assert figure.bbox.x0 <= legend.x0 < legend.x1 <= figure.bbox.x1


def test_a_real_chargers_soft_start_still_gives_a_resistance(data):
    found = measure("AA", read_log(data / "cells" / "mc3000-fujitsuAA_set2.bdf.csv"))
    # The log rests at 1.459 V, and has 1.433 V at 451 mA four seconds into its discharge.
    assert found.resistances_ohm == {"step": pytest.approx(0.026 / 0.451)}


def test_a_failed_cell_in_a_pack_is_pointed_out(tmp_path, caplog):
    logs = [cycler_log(tmp_path / f"{mah}.csv", mah, tries=5) for mah in (1900, 2050)]
    judged = nb.compare(logs, test="capacity", **LABEL, attest="ambient", match=2)
    assert judged.notes == ["In a set, though it failed its test: 1900.csv."]
    assert nb.compare(logs, cell="HR6").rows[0]["of_label"] is None
    assert "no log is judged without --test" in caplog.text


def test_cell_1_of_two_lots_is_two_cells_and_a_bare_log_joins_them(tmp_path):
    for name, mah in (("march", 2100), ("april", 2110)):
        nb.check_lot(cycler_log(tmp_path / "1.csv", mah), out=tmp_path / name, **LABEL)
    comparison = nb.compare(
        [tmp_path / "march", tmp_path / "april", cycler_log(tmp_path / "x.csv", 2120)], match=3
    )
    assert comparison.sets == [["march/1", "april/1", "x.csv"]]
