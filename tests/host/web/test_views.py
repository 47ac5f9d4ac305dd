"""The pages give what the commands give, and ask in plain words for what those take as flags."""

import json
import re
import shutil

import pytest

import nickelbench as nb
from nickelbench.api.places import lab_of
from nickelbench.board.access import connect
from nickelbench.cells import read_cell
from nickelbench.lab import read_lab
from nickelbench.lot import open_lot
from nickelbench.runs.starting import start_run
from nickelbench.serve.bench import Bench
from nickelbench.standards import resolve
from tests.host.capacity_log import cycler_log
from tests.host.emulator.playing import emulated
from tests.host.lots import AA, LABEL, file_in, own_lot
from tests.host.runs.rig import served, wait_for

MAH = {"capacity": "2000"}
NO_FLAG = re.compile(r"(?<![\w-])--[a-z]")


def confirmed(browser, page, **query):
    return {**MAH, **query, browser.field(page, "attest.ambient", **MAH, **query)[0]: "yes"}


def test_a_yes_for_one_band_does_not_confirm_another(browser, tmp_path):
    page = browser.drop(cycler_log(tmp_path / "a.csv", 2100, rest_h=20))
    answers = confirmed(browser, page, test="capacity")
    assert "operator confirms" in browser.words(page, **answers)
    cold = browser.words(page, **answers | {"test": "61951-2:2003/7.2.2 0.2It", "set.class": "M"})
    assert "(15 to 25 °C, −2 to 2 °C)" in cold and "operator confirms" not in cold


@pytest.mark.parametrize(
    ("text", "question", "answer", "then"),
    [
        (
            "Date,Voltage (V),Current (A)\n01/02/2026 10:00:00,1.30,-0.4\n01/02/2026 10:01:00,1.29,-0.4\n"
            "02/02/2026 10:02:00,1.28,-0.4\n",
            "Which comes first in the file's dates?",
            {"read.dates": "dmy"},
            "3 rows",
        ),
        (
            "Time (s),Voltage (V),Current (A)\n0,1.3,0.4\n60,1.3,0.4\n120,1.3,0.4\n",
            "Which way does the current flow",
            {"read.direction": "discharge"},
            "-400 mA",
        ),
    ],
)
def test_what_the_reader_needs_is_a_question(browser, tmp_path, text, question, answer, then):
    (tmp_path / "a.csv").write_text(text)
    page = browser.drop(tmp_path / "a.csv")
    asking, answered = browser.words(page), browser.words(page, **answer)
    assert question in asking and not NO_FLAG.search(asking)
    assert question in answered and then in answered


def test_a_value_that_a_test_needs_is_a_question(browser):
    asking = browser.words("/run", **MAH, test="61951-2:2003/7.2.2")
    assert "What is the rate class" in asking and not NO_FLAG.search(asking)
    assert not NO_FLAG.search(browser.words("/run", **MAH, test="61951-2:2017/7.10.1"))
    assert "Settings" in browser.words("/run", **MAH, test="61951-2:2003/7.2.2", **{"set.class": "M"})


def test_a_waiver_qualifies_the_pass(browser, tmp_path):
    page = browser.drop(cycler_log(tmp_path / "a.csv", 2100, rest_h=5))
    answers = confirmed(browser, page)
    assert "invalid" in browser.words(page, **answers)
    assert "pass qualified: not a conforming test" in browser.words(
        page, **answers, **{"waive.rest": "A meeting"}
    )


def test_a_kept_log_counts_with_the_cells_earlier_attempts(browser, tmp_path):
    file_in(browser.site.folder, cycler_log(tmp_path / "first.csv", 1800, tries=4, seed=1), "A-17")
    page = browser.drop(cycler_log(tmp_path / "fifth.csv", 1850, day=9, seed=2))
    result = browser.change(f"{page}/keep", confirmed(browser, page) | {"serial": "a-17"})
    assert re.search("Cell A-17: fifth.csv .* fail ", browser.words(result))


def test_changing_an_answer_needs_a_reason_that_the_report_gives(browser, tmp_path):
    entry = file_in(browser.site.folder, cycler_log(tmp_path / "a.csv", 2100), "A", observe="leak=yes").entry
    correction = {"file": entry, "observe.leak": "no"}
    assert "Type the reason" in browser.post("/result/answers", correction).text
    browser.change("/result/answers", correction | {"reason": "It was cell B"})
    assert [row["verdict"] for row in nb.history(browser.site.folder).rows] == ["pass"]
    assert "It was cell B" in browser.words("/result/report.html", file=entry)


def test_a_dropped_run_file_keeps_its_own_cell_and_observations(browser, tmp_path):
    nb.run("capacity", **LABEL, serial="R-1", emulate=True, observe="leak=yes", out=tmp_path / "a.nbrun")
    page = browser.drop(tmp_path / "a.nbrun")
    assert " fail " in browser.words(page)
    assert "Cell R-1" in browser.words(browser.change(f"{page}/keep", {}))
    assert [(row["serial"], row["verdict"]) for row in nb.history(browser.site.folder).rows] == [
        ("R-1", "fail")
    ]


def test_a_delivery_with_one_log_twice_makes_no_lot(browser, tmp_path):
    first = cycler_log(tmp_path / "1.csv", 2100, seed=1)
    page = browser.drop(first, shutil.copy(first, tmp_path / "2.csv"))
    assert "This is a copy of 1.csv" in browser.words(page) and browser.post(page, MAH).status_code == 400
    (tmp_path / "2.csv").write_text(first.read_text().replace(",", ";"))
    page = browser.drop(first, tmp_path / "2.csv")
    assert "holds the same samples as 1.csv" in browser.post(page, MAH).text
    assert "Two cells have the serial number" in browser.post(page, MAH | {"serial.1.0": "2"}).text
    assert "No delivery has been inspected" in browser.words("/lots")


def test_an_answer_about_one_file_of_a_delivery_leaves_the_others_alone(browser, tmp_path):
    rows = (f"{60 * minute},{1.3 - minute / 1000:.3f}" for minute in range(301))
    (tmp_path / "meter.csv").write_text("\n".join(["Time (s),Voltage (V)", *rows]))
    page = browser.drop(cycler_log(tmp_path / "good.csv", 2100), tmp_path / "meter.csv")
    browser.change(page, confirmed(browser, page, current="-200") | {"batch": "7"})
    rows = nb.report_lot(browser.site.folder / "lots" / "7").rows
    assert [(row["verdict"], round(row["capacity_ah"], 2)) for row in rows] == [
        ("pass", 2.1),
        ("invalid", 1.0),
    ]


def test_a_log_counts_in_one_lot_until_that_lot_is_withdrawn(browser, tmp_path):
    logs = [cycler_log(tmp_path / f"{cell}.csv", 2100 + 30 * cell, seed=cell) for cell in (1, 2)]
    page, alone = browser.drop(*logs), browser.drop(logs[0])
    browser.change(page, MAH | {"supplier": "Müller"})
    assert "counts for cell 1 of lot Müller already" in browser.post(page, MAH).text
    assert "counts for cell 1" in browser.post(f"{alone}/keep", MAH | {"serial": "Other"}).text
    browser.change(f"{alone}/keep", MAH | {"serial": "1"})
    assert "Spread of all 2" in browser.words("/compare")
    browser.change(
        "/withdraw", {"lot": "Müller", "back": "lot", "withdrawn": "all", "reason": "A stray file"}
    )
    assert "withdrawn All of its files are withdrawn: A stray file" in browser.words("/lots")
    assert browser.change(page, MAH | {"supplier": "Müller"}) == "/lot?lot=M%C3%BCller-2"


def test_a_remembered_time_between_rows_is_shown_and_can_be_changed(browser, tmp_path):
    (tmp_path / "a.csv").write_text(
        "Volt,Amp\n" + "".join(f"{1.3 - row / 2000},-0.4\n" for row in range(361))
    )
    page = browser.drop(tmp_path / "a.csv")
    browser.change(page.replace("check", "columns"), {"column.time": "row", "interval": "30"})
    assert browser.field(page, "interval")[1] == "30" and "1200 mAh" in browser.words(page)
    assert "400 mAh" in browser.words(page, interval="10")


def test_the_parts_of_a_test_take_their_order_and_their_columns_from_the_user(browser, tmp_path):
    header, *rows = cycler_log(tmp_path / "whole.csv", 2100, day=None).read_text().splitlines()
    (tmp_path / "before.csv").write_text("\n".join([header, *rows[:540]]))
    (tmp_path / "after.csv").write_text("\n".join(["k1,k2,k3", *rows[540:]]))
    page = browser.drop(tmp_path / "before.csv", tmp_path / "after.csv").replace("delivery", "check")
    assert "Which column is which in after.csv?" in browser.words(page)
    picked = {
        "column.time": 1,
        "unit.time": "s",
        "column.voltage": 2,
        "column.current": 3,
        "unit.current": "A",
    }
    assert (
        browser.change(page.replace("check", "columns"), picked | {"pick": "after.csv", "back": "check"})
        == page
    )
    in_order = {"part.1": "2", "part.2": "1", "read.between": "2 min"}
    assert " pass " in browser.words(page, **confirmed(browser, page, **in_order))


def test_a_lot_with_a_changed_log_gives_no_verdict_until_that_is_withdrawn(browser, tmp_path):
    page = browser.drop(
        *(cycler_log(tmp_path / f"{cell}.csv", 2100 + 30 * cell, seed=cell) for cell in (1, 2))
    )
    lot = browser.change(page, confirmed(browser, page) | {"batch": "7"})
    assert "approved" in browser.words("/lots")
    (copy,) = browser.site.folder.glob("lots/7/logs/*/2.csv")
    copy.write_text("changed")
    assert "no verdict" in browser.words("/lots")
    assert "has changed since it was added" in browser.words(
        lot
    ) and "Withdraw a wrong file" in browser.words(lot)
    withdrawn = json.dumps([f"logs/{copy.parent.name}/2.csv", "2"])
    assert "needs 1 to" in browser.post("/withdraw", {"lot": "7", "withdrawn": withdrawn, "reason": " "}).text
    browser.change("/withdraw", {"lot": "7", "withdrawn": withdrawn, "reason": "Overwritten"})
    assert "1 of 2 cells have not finished" in browser.words(lot)


def test_a_logbook_that_is_a_lot_takes_an_inspection(open_app, tmp_path):
    shutil.copytree(
        own_lot(tmp_path, cell=read_cell("HRM 15/51", "2Ah"), more="inspect = true\n").folder,
        tmp_path / "book",
        dirs_exist_ok=True,
    )
    browser = open_app()
    assert "Marking and dimensions" in browser.words("/lot") and "incomplete" in browser.words("/lots")
    browser.change("/lot/inspection", {"serial": "1", "marked.polarity": "no"})
    lot = open_lot(tmp_path / "book")
    assert lot.inspection(lot.members[0]).verdict == "fail"


def test_the_labs_form_gives_what_its_file_would(browser, tmp_path):
    (tmp_path / "lab.toml").write_text(
        'lab = "L"\naddress = "1 Road\\nTown"\n'
        '[[equipment]]\nname = "C"\ndue = 2028-01-15\naccuracy = {time = "0.01 %"}'
    )
    instrument = {
        "instrument2.name": "C",
        "instrument2.due": "15.1.2028",
        "instrument2.time_accuracy": "0.01 %",
    }
    browser.change("/lab", {"lab.lab": "L", "lab.address": "1 Road\r\nTown", "instruments": 2, **instrument})
    assert lab_of(browser.site.folder) == read_lab(tmp_path / "lab.toml")
    assert browser.field("/lab", "instrument1.time_accuracy")[1] == "0.01 %"


@pytest.fixture
def on_a_board(open_app, tmp_path, monkeypatch):
    monkeypatch.setattr("nickelbench.serve.station._POLL_S", 0.05)
    with served(emulated("serial=B7")) as port, Bench(tmp_path / "book", [port]) as bench:
        wait_for(lambda: "B7" in bench.views())
        yield open_app(bench)


def card_of(browser, **wanted):
    def found():
        (card,) = browser.get("/boards/cards").json["boards"]
        return card if card.items() >= wanted.items() else None

    return wait_for(found)


def test_only_the_plan_that_was_shown_starts_and_never_a_hazardous_one(on_a_board):
    def shown(**plan):
        plan = {**MAH, "tester": "board B7", "serial": "A", **plan}
        return plan | {"shown": on_a_board.field("/run", "shown", **plan)[1]}

    assert (
        "not the plan that was shown" in on_a_board.post("/run/start", shown() | {"capacity": "20000"}).text
    )
    assert "only from the command line" in on_a_board.post("/run/start", shown(test="61951-2:2003/7.7")).text
    assert "serial number" in on_a_board.post("/run/start", shown(serial="")).text
    assert (
        "confirm that the label says 8000 mAh" in on_a_board.post("/run/start", shown(capacity="8000")).text
    )
    assert not list(on_a_board.site.folder.rglob("*.nbrun"))
    on_a_board.change("/run/start", shown())
    card = card_of(on_a_board, state="running", actions=["pause", "stop"])
    assert "in mid-test" in on_a_board.post("/run/start", shown()).text
    assert "another test" in on_a_board.post("/boards/stop", {"board": "B7", "run": "0" * 15 + "1"}).text
    assert (
        "not on this bench"
        in on_a_board.post("/boards/stop", {"board": "loop://", "run": card["run_id"]}).text
    )
    assert (
        on_a_board.post("/boards/stop", {"board": "B7", "run": card["run_id"]}).json["activity"] == "stopped"
    )


def test_a_hazardous_test_can_be_paused_but_not_resumed(on_a_board):
    with connect("B7") as board:
        start_run(board, resolve("61951-2:2003/7.7", AA), AA, on_a_board.site.folder / "a.nbrun").close()
    run = {"board": "B7", "run": card_of(on_a_board, state="running")["run_id"]}
    assert on_a_board.post("/boards/pause", run).json["activity"] == "paused"
    assert "only from the command line" in on_a_board.post("/boards/resume", run).text
    assert "nickelbench resume --port B7" in card_of(on_a_board, state="paused", actions=["stop"])["action"]
