"""A cell's history: what is filed, what is listed, and what is kept from the last time."""

import shutil
import sqlite3
from contextlib import closing

import pytest

import nickelbench as nb
from nickelbench.logbook import history as history_module
from nickelbench.logbook.cache import FILE_NAME
from tests.host.capacity_log import cycler_log
from tests.host.lots import LABEL, file_in, words_of


@pytest.fixture
def cells(tmp_path):
    (tmp_path / "ours.toml").write_text('designation = "HR6"\nmaker = "Example"\nmodel = "X1"\n')
    for serial, mah, day in (("A-2", 2090, 200), ("A-1", 2200, 1), ("A-1", 2090, 300), ("A-2", 2100, 100)):
        log = cycler_log(tmp_path / f"{day}.csv", mah, day, seed=day)
        file_in(tmp_path / "cells", log, serial, cell=tmp_path / "ours.toml")
    return tmp_path / "cells"


def test_results_are_listed_by_the_date_of_the_test_and_not_of_the_filing(cells, cli):
    cycler_log(cells.parent / "new.csv", 2150, 50, seed=9)
    filed = cli(
        "check",
        "capacity",
        "new.csv",
        "--cell",
        "HR6",
        "--capacity",
        "2Ah",
        "--serial",
        "B",
        "--logbook",
        "cells",
    )
    assert (filed.returncode, "Filed in: cells" in filed.stdout) == (4, True)
    rows = cli("history", "cells", "--json").json["rows"]
    assert [(row["serial"], row["date"], row["verdict"]) for row in rows] == [
        ("A-1", "2026-03-01", "pass"),
        ("B", "2026-04-19", "incomplete"),
        ("A-2", "2026-06-08", "pass"),
        ("A-2", "2026-09-16", "pass"),
        ("A-1", "2026-12-25", "pass"),
    ]
    assert [row["capacity_ah"] for row in rows] == pytest.approx([2.2, 2.15, 2.1, 2.09, 2.09], abs=1e-3)
    assert {(row["test"], row["resistance_ohm"]) for row in rows} == {("61951-2:2003/7.2.1", None)}


def test_retention_is_of_the_cells_own_capacity_and_each_model_is_summed_up(cells, tmp_path):
    (tmp_path / "stand.txt").write_text(
        "Charge at 0.1 It for 16 h\nRest for 3 days\nDischarge at 0.2 It until 1.0 V\nRecord capacity\n"
    )
    file_in(cells, cycler_log(tmp_path / "stand.csv", 1760, 20, rest_h=72), "A-1", tmp_path / "stand.txt")
    (tmp_path / "stand.txt").unlink()
    history = nb.history(cells, serial="a-1")
    assert [row["retention"] for row in history.rows] == pytest.approx(
        [1, 1760 / 2200, 2090 / 2200], abs=1e-3
    )
    words = words_of(nb.history(cells), tmp_path)
    # Two cells that last gave 2090 mAh, which is 95 % and 99.5 % of their first capacities.
    assert (
        "Example X1 HR6, 2000 mAh 2 0 2090 mAh at 400 mA 2090 mAh to 2090 mAh 104.5 % 97.3 % 80.0 %" in words
    )
    assert all(
        label in (tmp_path / "page.html").read_text("utf-8")
        for label in ("Capacity / mAh", "Resistance / mΩ")
    )


def test_a_run_is_filed_with_what_is_later_observed_and_resistance_is_no_capacity(tmp_path):
    result = nb.run(
        "resistance", **LABEL, serial="A", emulate=True, logbook=tmp_path / "cells", out=tmp_path / "a.nbrun"
    )
    (row,) = nb.history(tmp_path / "cells").rows
    assert (row["capacity_ah"], row["resistance_ohm"], row["emulated"]) == (
        None,
        result.criteria[0].value,
        True,
    )
    with nb.open_run(tmp_path / "a.nbrun") as run:
        run.observe("leak=yes")
    (tmp_path / "plain").mkdir()
    shutil.move(tmp_path / "a.nbrun", tmp_path / "plain")
    assert [nb.history(tmp_path / name).rows[0]["verdict"] for name in ("cells", "plain")] == ["fail", "fail"]


def test_slips_in_filing_are_refused_and_leave_no_entry(cells, tmp_path):
    log = cycler_log(tmp_path / "new.csv", 2150, seed=9)
    for serial, more, words in [
        (None, {}, "Add --serial"),
        ("A-1", {"capacity": "200mAh"}, "cell A-1 is HR6, 2000 mAh"),
        ("A-1", {"cell": "HR03"}, "and not HR03"),
        ("A-1", {"columns": "time=9"}, "column"),
    ]:
        with pytest.raises(nb.InputError, match=words):
            file_in(cells, log, serial, **more)
    assert len(nb.history(cells).rows) == 4
    with pytest.raises(nb.InputError, match="cells such as A-2, A-1"):
        nb.history(cells, serial="A-3")
    with pytest.raises(nb.InputError, match="no logbook"):
        nb.history(cells / "logs")


def test_only_a_cell_that_has_changed_is_judged_again(cells, tmp_path, monkeypatch):
    first, judged, judge_cell = nb.history(cells).rows, [], history_module.judge_cell
    monkeypatch.setattr(
        history_module,
        "judge_cell",
        lambda files, *rest: judged.append(files[0].cell.serial) or judge_cell(files, *rest),
    )
    assert (nb.history(cells).rows, judged) == (first, [])
    file_in(cells, tmp_path / "1.csv", "A-1", observe="leak=yes")
    assert (nb.history(cells).rows[0]["verdict"], judged) == ("fail", ["A-1"])
    cycler_log(next(cells.glob("logs/*/200.csv")), 2300)
    with pytest.raises(nb.InputError, match="has changed"):
        nb.history(cells)


def test_a_damaged_or_edited_cache_changes_nothing(cells):
    first = nb.history(cells).rows
    with closing(sqlite3.connect(cells / FILE_NAME)) as database, database:
        assert database.execute("UPDATE cache SET value = replace(value, 'pass', 'fail')").rowcount
    assert nb.history(cells).rows == first
    (cells / FILE_NAME).write_text("torn" * 999)
    assert nb.history(cells).rows == first


def test_a_serial_number_in_another_letter_case_is_the_same_cell(cells, tmp_path):
    assert (
        file_in(cells, cycler_log(tmp_path / "new.csv", 2050), "a-1", cell="HRM 15/51").cell.serial == "A-1"
    )


def test_a_run_whose_logbook_has_moved_says_so(tmp_path, caplog):
    nb.run(
        "resistance", **LABEL, serial="A", emulate=True, logbook=tmp_path / "cells", out=tmp_path / "a.nbrun"
    )
    (tmp_path / "cells").rename(tmp_path / "moved")
    with nb.open_run(tmp_path / "a.nbrun") as run:
        assert run.observe("leak=yes").verdict == "fail"
    assert "cells, is gone" in caplog.text


def test_each_result_keeps_the_lab_with_which_it_was_filed(cells, tmp_path):
    for day, due in ((400, "2026-12-31"), (500, "2029-12-31")):
        (tmp_path / "lab.toml").write_text(f'lab = "L{day}"\n[[equipment]]\nname = "Cycler"\ndue = {due}')
        file_in(cells, cycler_log(tmp_path / "new.csv", 2050, day), "A-1", lab=tmp_path / "lab.toml")
    for summary in (nb.history(cells), nb.compare(cells)):
        assert (summary.lab.lab, summary.notes[-1]) == (
            "L500",
            "The calibration of Cycler is overdue: it was due on 2026-12-31.",
        )


def test_the_runs_of_a_lot_under_lots_count_for_that_lot_alone(tmp_path):
    book = tmp_path / "book"
    file_in(book, cycler_log(tmp_path / "a.csv", 2100), "1")
    nb.run("capacity", **LABEL, serial="1", emulate=True, logbook=book / "lots" / "march")
    assert [row["name"] for row in nb.history(book).rows] == ["a.csv"]
    assert len(nb.history(book / "lots" / "march").rows) == 1
