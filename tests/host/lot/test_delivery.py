"""`lot check`: a delivery in one command."""

import pytest
from pypdf import PdfReader

import nickelbench as nb
from tests.host.capacity_log import cycler_log
from tests.host.lots import AMBIENT, LABEL, words_of


@pytest.fixture
def logs(tmp_path):
    (tmp_path / "in").mkdir()
    for number, mah in ((10, 2100), (2, 2040), (1, 2200)):
        cycler_log(tmp_path / "in" / f"A-{number}.csv", mah, seed=number)
    (tmp_path / "in" / "readme.txt").write_text("Three cells, delivered on 2026-02-27.\n")
    return tmp_path / "in"


def check(logs, **more):
    return nb.check_lot(logs, **({"out": logs.parent / "lot"} | LABEL | AMBIENT | more))


def test_a_folder_becomes_a_lot_whose_first_page_is_an_incoming_inspection(logs, cli, tmp_path):
    cycler_log(logs / "A-3.csv", 2060, discharge_a=0.5)
    flags = ("--cell", "HR6", "--capacity", "2000mAh", "--attest", "ambient", "--out", "lot", "--json")
    named = ("--supplier", "Example Cells", "--batch", "B-7", "--order", "PO-1182")
    done = cli("lot", "check", "in", *flags, *named, "--pdf", "lot/in.pdf")
    assert (done.returncode, "readme.txt is no log" in done.stderr) == (4, True)
    assert done.json == cli("lot", "report", "lot", "--json").json | {"pdf": done.json["pdf"]}
    page = " ".join(PdfReader(tmp_path / "lot" / "in.pdf").pages[0].extract_text().split())
    expected = (
        *("Incoming inspection of HR6", "Example Cells", "B-7", "PO-1182", "Capacity of each cell"),
        *(
            "A-1 2200 mAh 110.0 %",
            "A-2 2040 mAh 102.0 %",
            "A-3 2060 mAh (indicative) 103.0 %",
            "A-10 2100 mAh",
        ),
    )
    places = [page.index(words) for words in expected]
    assert places[-4:] == sorted(places[-4:])


def test_every_cell_must_give_its_capacity_and_the_command_can_be_given_again(logs):
    assert check(logs, attest=None).verdict == "incomplete"
    assert (check(logs).verdict, check(logs).exit_code) == ("approved", 0)
    cycler_log(logs / "A-4.csv", 1800, tries=5)
    assert (check(logs).exit_code, check(logs).approval.reason) == (
        1,
        "The lot has 1 defective cell (A-4). None are allowed.",
    )
    (logs / "A-4.csv").unlink()
    assert check(logs).verdict == "rejected"


def test_one_log_saved_twice_makes_no_lot(logs):
    (logs / "A-5.csv").write_text((logs / "A-1.csv").read_text() + "\n\n")
    with pytest.raises(nb.InputError, match=r"A-5\.csv holds the same samples as A-1\.csv"):
        check(logs)
    (logs / "A-5.csv").unlink()
    assert len(check(logs).rows) == 3


@pytest.mark.parametrize(
    ("name", "more", "words"),
    [
        ("A-6.csv", {}, r"A-6\.csv"),
        ("A-6.txt", {}, r"A-6\.txt"),
        (None, {"plan": "incoming-aa"}, "takes 6 cells, but the logs are of 3"),
        (None, {"serials": ["a", "b"]}, "in this order: A-1, A-2, A-10"),
        (None, {"serials": ["a", "b", "A"]}, "would both be cell"),
    ],
)
def test_a_slip_is_refused_before_any_lot_is_made(logs, name, more, words):
    if name:
        (logs / name).touch()
    with pytest.raises(nb.InputError, match=words):
        check(logs, **more)
    assert not (logs.parent / "lot").exists()


def test_a_lot_takes_no_other_rating_and_no_folder_with_other_files(logs):
    check(logs)
    for more, words in (
        ({"capacity": "1900mAh"}, "holds a lot of HR6, 2000 mAh"),
        ({"out": logs}, "holds other files"),
    ):
        with pytest.raises(nb.InputError, match=words):
            check(logs, **more)


def test_a_plan_may_allow_a_defective_cell_and_cells_may_have_any_names(logs, tmp_path):
    cycler_log(logs / "A-4.csv", 1800, tries=5)
    (tmp_path / "plan.toml").write_text(
        'title = "Ours"\n[[group]]\nname = "A"\ncells = "all"\ndefective = 1\ntests = ["capacity"]'
    )
    report = check(logs, plan=tmp_path / "plan.toml", serials=["电池一", "电池二", "<b>", "=1+1"])
    assert (report.verdict, len(list((tmp_path / "lot" / "cells").iterdir()))) == ("approved", 4)
    assert "<b> 1800 mAh 90.0 %" in words_of(report, tmp_path)


def test_the_lot_keeps_its_lab_and_lists_a_changed_batch(logs, tmp_path):
    (tmp_path / "lab.toml").write_text(
        'lab = "Example Lab"\n[[equipment]]\nname = "Cycler"\ndue = 2026-01-31\n'
    )
    check(logs, lab=tmp_path / "lab.toml", batch="B-1")
    check(logs, batch="B-2", reason="misread")
    words = words_of(nb.report_lot(tmp_path / "lot"), tmp_path)
    assert all(each in words for each in ("Example Lab", "batch B-1 B-2 misread", "Cycler is overdue"))


def test_another_delivery_with_the_same_file_names_is_no_further_attempt(logs):
    cycler_log(logs / "A-1.csv", 1700, seed=1)
    check(logs, batch="B-1")
    cycler_log(logs / "A-1.csv", 2100, 30, seed=7)
    for more, words in (({"batch": "B-2"}, 'is "B-1"'), ({}, "A-1 of this lot has another log already")):
        with pytest.raises(nb.InputError, match=f"{words}.*new folder"):
            check(logs, **more)
    nb.withdraw(logs.parent / "lot", "A-1.csv", reason="a bad contact")
    assert check(logs).verdict == "approved"


@pytest.mark.parametrize("rows", [300, 640])
def test_a_log_that_was_exported_in_mid_test_gives_way_to_the_whole_one(logs, rows):
    whole = (logs / "A-1.csv").read_text()
    (logs / "A-1.csv").write_text("".join(whole.splitlines(True)[:rows]))
    assert check(logs).verdict == "incomplete"
    (logs / "A-1.csv").write_text(whole)
    approval = check(logs).approval
    assert (approval.verdict, approval.flags) == ("approved", ())


def test_the_command_given_again_does_not_bring_back_a_withdrawn_file(logs):
    check(logs)
    nb.withdraw(logs.parent / "lot", "A-1.csv", reason="a bad contact")
    assert check(logs).verdict == "incomplete"
