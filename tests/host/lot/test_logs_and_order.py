"""Lots from other testers' logs, and the order of a cell's runs."""

import time

import pytest

from nickelbench.cells import read_cell
from nickelbench.errors import InputError
from nickelbench.lot import add_log, deal_lot, open_lot
from nickelbench.lot.duties import duties, free_run_path
from nickelbench.lot.report import LotReport
from nickelbench.runs import run_emulated
from nickelbench.standards import resolve
from tests.host.capacity_log import cycler_log
from tests.host.lots import AA, AMBIENT, own_lot, standing


def test_six_cells_go_from_logs_to_approval_and_into_a_pack(tmp_path, cli):
    lot = deal_lot(tmp_path / "lot", AA, "incoming-aa")
    for number, mah in enumerate((2100, 2300, 2110, 2010, 2105, 2120), 1):
        assert standing(lot).verdict == "incomplete"
        add_log(lot.folder, str(number), "capacity", [cycler_log(tmp_path / "log.csv", mah)], **AMBIENT)
    done = cli("lot", "report", "lot", "--json")
    assert (done.returncode, done.json["verdict"], done.json["emulated"]) == (0, "approved", False)
    page = (lot.folder / "approval.html").read_text(encoding="utf-8")
    assert "not an IEC one" in page and open_lot(lot.folder).logs[0].sha256[0] in page
    compared = cli("compare", "lot", "--match", "4", "--json").json
    assert (compared["sets"][0]["cells"], compared["left_over"]) == (["1", "5", "3", "6"], ["2", "4"])
    assert compared["sets"][0]["spread"]["capacity"] == pytest.approx(20 / 2108.75, rel=0.05)
    assert compared["entries"][0]["resistance_ohm"] == pytest.approx(0.05, rel=0.01)


def test_a_log_added_again_gains_its_statements(tmp_path):
    lot, log = own_lot(tmp_path, ["capacity"]), cycler_log(tmp_path / "log.csv", 2100)
    assert (
        add_log(lot.folder, "1", "61951-2:2003/7.2.1", [log], observe=["note=a"]).result.verdict
        == "incomplete"
    )
    assert standing(lot).cells[0].need.command.endswith("log.csv --attest ambient")
    add_log(lot.folder, "A1", "capacity", [log], observe=["note=b"], **AMBIENT)
    log.unlink()
    approval = standing(lot)
    assert (approval.verdict, approval.not_counted) == ("approved", ())
    assert approval.results[0].statements.observations == {"note": "a | b"}


def test_what_is_not_this_cells_log_of_a_planned_test_is_refused(tmp_path):
    lot, log = own_lot(tmp_path, ["capacity"], cells=2), cycler_log(tmp_path / "log.csv", 2100)
    add_log(lot.folder, "1", "capacity", [log])
    for cell, test, path, words in [
        ("2", "capacity", log, "the log of cell 1"),
        ("2", "retention", log, "It gives it: capacity"),
        ("all", "capacity", log, "Name one"),
        ("2", "capacity", tmp_path / "plan.toml", "plan.toml"),
    ]:
        with pytest.raises(InputError, match=words):
            add_log(lot.folder, cell, test, [path])
    assert len(open_lot(lot.folder).logs) == len(list(lot.folder.rglob("logs/*/*"))) == 1


@pytest.mark.parametrize(
    ("added", "verdict"),
    [
        ([(1700, 10), (2100, 1)], "rejected"),
        ([(2100, 20), (1700, 1)], "rejected"),
        ([(2100, None), (1700, None)], "rejected"),
        ([(2100, 1), (1700, 10)], "approved"),
    ],
)
def test_a_failed_log_is_set_aside_only_if_date_and_entry_both_put_it_last(tmp_path, added, verdict):
    lot = own_lot(tmp_path, ["capacity"])
    for mah, day in added:
        log = cycler_log(tmp_path / f"{mah}.csv", mah, day, tries=5 if mah < 2000 else 1)
        add_log(lot.folder, "1", "capacity", [log], **AMBIENT)
    assert (standing(lot).verdict, standing(lot).flags) == (verdict, ())


def test_two_logs_of_one_cell_that_overlap_are_flagged(tmp_path):
    lot = own_lot(tmp_path, ["capacity"])
    for mah in (2100, 2200):
        add_log(lot.folder, "1", "capacity", [cycler_log(tmp_path / f"{mah}.csv", mah)], **AMBIENT)
    assert "2100.csv and 2200.csv overlap by 24 h" in standing(lot).flags[0]


def run_at(monkeypatch, lot, day, *world, test=0, out=None):
    duty = duties(lot, lot.members[0])[test]
    with monkeypatch.context() as patch:
        patch.setattr(time, "time", lambda: 1.8e9 + day * 86400)
        run_emulated(duty.procedure, duty.cell, world, out or free_run_path(lot, lot.members[0], duty))


@pytest.mark.parametrize("elsewhere", [False, True])
def test_a_clock_set_back_does_not_put_a_retest_before_a_failure(tmp_path, monkeypatch, elsewhere):
    lot = own_lot(tmp_path, ["gives.txt"])
    run_at(monkeypatch, lot, 10, "capacity=600mAh")
    run_at(monkeypatch, lot, 1, out=lot.folder / "retest.nbrun" if elsewhere else None)
    approval = standing(lot)
    assert approval.verdict == "rejected"
    assert (
        "not certain that it came before" in approval.not_counted[0][1]
        if elsewhere
        else "set back" in approval.flags[0]
    )


def test_a_clock_set_back_between_two_tests_loses_neither(tmp_path, monkeypatch):
    lot = own_lot(tmp_path, ["gives.txt", "resistance"])
    run_at(monkeypatch, lot, 10)
    run_at(monkeypatch, lot, 1, test=1)
    assert standing(lot).verdict == "approved"


def test_a_run_with_other_steps_is_not_counted_and_every_setting_is_printed(tmp_path):
    lot = own_lot(
        tmp_path,
        '[{ test = "61951-2:2017/7.10.1", set = { months = 2 } }]',
        read_cell("HR6", "2Ah", 1, ["class=M"]),
    )
    aged = read_cell(lot.cell_path(lot.members[0]), settings=["months=2", "age=50d"])
    run_emulated(resolve("61951-2:2017/7.10.1", aged), aged, [], lot.folder / "runs" / "short.nbrun")
    approval = standing(lot)
    assert (approval.verdict, approval.provisional) == ("incomplete", False)
    assert "not the planned ones" in approval.not_counted[0][1]
    LotReport(approval).write_report(tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert "class = M" in page and "months = 2" in page


@pytest.mark.parametrize(("last", "provisional"), [("61951-2:2003/7.8", True), ("retention", False)])
def test_a_lot_that_waits_only_for_storage_is_provisionally_approved(tmp_path, last, provisional):
    lot = own_lot(tmp_path, ["capacity", last], read_cell("HRM 15/51", "2Ah"))
    assert not standing(lot).provisional
    add_log(lot.folder, "1", "capacity", [cycler_log(tmp_path / "log.csv", 2100)], **AMBIENT)
    approval = standing(lot)
    assert (approval.exit_code, approval.provisional) == (4, provisional)
    assert ("provisionally approved" in approval.reason) == provisional
