"""A cell's attempts are counted across its files, as `check` counts them in those files together."""

import pytest

import nickelbench as nb
from nickelbench.lot import add_log, deal_lot
from nickelbench.lot.changes import use_spare
from tests.host.capacity_log import cycler_log
from tests.host.lots import AA, AMBIENT, LABEL, add, file_in, own_lot, standing, words_of

KINDS = {"m": {"mah": 1800}, "p": {"mah": 2100}, "s": {"mah": 2100, "discharge_a": 0.5}}
"""A miss, a pass, and an attempt that is spoiled by its current."""
OF_LOT = {"pass": "approved", "fail": "rejected"}


def logs_of(folder, kinds, dated=True, **more):
    return [
        cycler_log(folder / f"{n}.csv", day=100 + 2 * n if dated else None, seed=n, **KINDS[kind], **more)
        for n, kind in enumerate(kinds)
    ]


@pytest.mark.parametrize(
    ("kinds", "dated", "verdict"),
    [
        ("mmmmp", True, "pass"),
        ("mmmmmmmp", True, "fail"),
        ("mmmmmp", False, "fail"),
        ("mmmm", True, "incomplete"),
        ("smp", False, "pass"),
        ("mmmmsp", True, "invalid"),
    ],
)
def test_the_lot_and_check_agree_that_five_attempts_are_allowed(tmp_path, kinds, verdict, dated):
    lot, logs = own_lot(tmp_path), logs_of(tmp_path, kinds, dated)
    for log in logs:
        add(lot, log)
    between = {} if dated else {"between": "/".join(["1d"] * (len(logs) - 1))}
    approval = standing(lot)
    assert nb.check("capacity", logs, **LABEL, **AMBIENT, read=between).verdict == verdict
    assert (approval.results[0].verdict, approval.verdict) == (verdict, OF_LOT.get(verdict, "incomplete"))
    need = approval.cells[0].need
    assert {"incomplete": "with 1 attempt left", "invalid": "no attempt is left"}.get(verdict, "") in (
        need.what if need else ""
    )


def test_the_report_names_the_files_and_the_pass_that_came_too_late(tmp_path):
    lot = own_lot(tmp_path)
    for log in logs_of(tmp_path, "mmmmmp")[::-1]:
        add(lot, log)
    words = words_of(nb.report_lot(lot.folder), tmp_path)
    assert "counted across all of its files: 0.csv, 1.csv, 2.csv, 3.csv, 4.csv" in words
    assert "5.csv is not counted: it repeats a test that was already decided (fail)" in words


def test_a_pass_with_an_earlier_date_does_not_undo_five_misses_that_were_added_before_it(tmp_path):
    lot, (passed, *missed) = own_lot(tmp_path), logs_of(tmp_path, "pmmmmm")
    for log in (*missed, passed):
        add(lot, log)
    assert standing(lot).verdict == "rejected"


def test_a_miss_fails_no_cell_until_its_own_ambient_is_attested(tmp_path):
    lot, logs = own_lot(tmp_path), logs_of(tmp_path, "mmmmm")
    for log in logs:
        add(lot, log, attest=[] if log == logs[1] else ["ambient"])
    assert standing(lot).cells[0].need.command.endswith("1.csv --attest ambient")
    assert add(lot, logs[1]).verdict == "fail"


def test_a_leak_after_a_pass_still_makes_the_cell_defective(tmp_path):
    lot, logs = own_lot(tmp_path), logs_of(tmp_path, "pp")
    add(lot, logs[0])
    add(lot, logs[1], observe=["leak=yes"])
    assert standing(lot).verdict == "rejected"


@pytest.mark.parametrize(("dated", "verdict"), [(True, "pass"), (False, "incomplete")])
def test_a_test_may_go_on_in_a_later_file_if_the_time_between_is_known(tmp_path, dated, verdict):
    (tmp_path / "stand.txt").write_text(
        "Charge at 0.1 It for 16 h\nRest for 20 h to 30 h\n"
        "Discharge at 0.2 It until 1.0 V\nRequire duration at least 5 h\n"
    )
    lot = own_lot(tmp_path, ["stand.txt"])
    title, *rows = (
        cycler_log(tmp_path / "whole.csv", 2100, 1 if dated else None, rest_h=24).read_text().splitlines()
    )
    for name, part in (("charge", rows[:520]), ("discharge", rows[-165:])):
        first_s = float(part[0].split(",")[0])
        own_time = (f"{float(row.partition(',')[0]) - first_s:.1f},{row.partition(',')[2]}" for row in part)
        (tmp_path / f"{name}.csv").write_text("\n".join((title, *own_time)))
        result = add_log(lot.folder, "1", "stand.txt", [tmp_path / f"{name}.csv"]).result
    assert result.verdict == verdict
    assert ("is not known" in result.reason) != dated


def test_a_miss_in_a_log_counts_against_a_later_run_on_our_board(tmp_path):
    lot = own_lot(tmp_path)
    for log in logs_of(tmp_path, "mmmm"):
        add(lot, log)
    weak = {"emulate": True, "emu": {"capacity": "1700mAh"}, "out": lot.folder / "runs" / "a.nbrun"}
    assert nb.run("capacity", cell=lot.cell_path(lot.members[0]), **weak).verdict == "fail"
    assert standing(lot).verdict == "rejected"


def test_outside_a_lot_a_decided_test_begins_again_and_quick_checks_use_no_attempt(tmp_path):
    results = [file_in(tmp_path / "cells", log, "A") for log in logs_of(tmp_path, "sssssmmmmmp")]
    verdicts = ["invalid"] * 5 + ["incomplete"] * 4 + ["fail", "pass"]
    assert [result.verdict for result in results] == verdicts
    assert [row["verdict"] for row in nb.history(tmp_path / "cells").rows] == verdicts
    assert "has failed this test before, in 9.csv" in results[-1].notes[0]


@pytest.mark.parametrize("kinds", ["sp", "ps"])
def test_a_leak_in_a_test_that_was_not_valid_counts_as_it_does_in_check(tmp_path, kinds):
    lot, logs = own_lot(tmp_path), logs_of(tmp_path, kinds)
    for kind, log in zip(kinds, logs, strict=True):
        add(lot, log, observe=["leak=yes"] if kind == "s" else [])
    assert nb.check("capacity", logs, **LABEL, **AMBIENT, observe="leak=yes").verdict == "fail"
    assert standing(lot).results[0].reason == f"The operator observed leak=yes in {kinds.index('s')}.csv."
    add(lot, logs[kinds.index("s")], observe=["leak=no"])
    assert standing(lot).verdict == "rejected"
    add(lot, logs[kinds.index("s")], observe=["leak=no"], reason="it was water")
    assert standing(lot).verdict == "approved"


def test_a_leak_in_a_test_outside_the_plan_makes_the_cell_defective(tmp_path):
    lot = own_lot(tmp_path)
    add(lot, logs_of(tmp_path, "p")[0])
    nb.run("resistance", **LABEL, serial="1", emulate=True, logbook=lot.folder, observe="leak=yes")
    assert standing(lot).verdict == "rejected"


def test_a_cell_that_a_spare_replaced_after_a_miss_is_flagged(tmp_path):
    (tmp_path / "plan.toml").write_text(
        'title = "Ours"\nspares = 1\n[[group]]\nname = "A"\ncells = 1\ndefective = 0\ntests = ["capacity"]'
    )
    lot, (missed, passed) = (
        deal_lot(tmp_path / "lot", AA, str(tmp_path / "plan.toml")),
        logs_of(tmp_path, "mp"),
    )
    add(lot, missed, "A1")
    spare = use_spare(lot.folder, "A1", "dropped").spare
    with pytest.raises(nb.InputError, match=f"Spare {spare} has taken the place"):
        add(lot, passed, "A1")
    assert "had missed a limit in 1 file" in standing(lot).flags[0]
