"""A lot's verdict and its cells' needs, from emulated runs."""

import shlex
import shutil
import time
from dataclasses import replace

import pytest

from nickelbench.cells import read_cell
from nickelbench.errors import InputError
from nickelbench.lot import assess, open_lot
from nickelbench.lot.changes import record_inspection, use_spare
from nickelbench.lot.duties import duties, free_run_path
from nickelbench.lot.emulation import emulate_lot
from nickelbench.lot.report import LotReport
from nickelbench.runs import run_emulated
from nickelbench.standards import resolve

CELL = ("--cell", "HB 116/054", "--capacity", "80mAh")
WEAK = "capacity=40mAh"
PLAN = """
title = "<b>Small</b>"
spares = 1
defective = 1

[[group]]
name = "A"
cells = "all"
defective = 0
inspect = true
tests = ["capacity"]

[[group]]
name = "B"
cells = 2
defective = 1
tests = [{ test = "61951-2:2003/7.2.1", rate = "1It" }]

[[group]]
name = "C"
cells = 1
defective = 1
tests = ["retention"]
"""


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    (folder / "plan.toml").write_text(PLAN)
    return emulate_lot(
        folder / "lot", read_cell(*CELL[1::2]), str(folder / "plan.toml"), seed=1, jobs=1
    ).folder


@pytest.fixture
def lot(finished, tmp_path):
    return open_lot(shutil.copytree(finished, tmp_path / "lot"))


def status(lot, place):
    return next(
        cell
        for cell in assess(open_lot(lot.folder)).cells
        if cell.member.serial == lot.select(place)[0].serial
    )


def remove(lot, place, test=1):
    status(lot, place).outcomes[test].run.path.unlink()


def run(lot, place, *world, test=1):
    (member,) = lot.select(place)
    duty = duties(lot, member)[test]
    run_emulated(duty.procedure, duty.cell, world, free_run_path(lot, member, duty))


def spoil(lot, *places):
    for place in places:
        remove(lot, place)
        run(lot, place, WEAK)
    return assess(lot)


def test_a_lot_of_sound_cells_is_approved_and_says_that_it_is_emulated(lot):
    approval = assess(lot)
    assert (approval.verdict, approval.exit_code, approval.emulated) == ("approved", 0, True)
    assert [(each.finished, each.size) for each in approval.groups] == [(4, 4), (2, 2), (1, 1)]


def test_a_group_may_have_its_defective_cells_and_no_more(lot):
    assert spoil(lot, "B1").verdict == "approved"
    approval = spoil(lot, "B2")
    assert (approval.verdict, approval.exit_code) == ("rejected", 1)
    assert approval.reason.startswith("Group B has 2 defective cells")


def test_groups_within_their_limits_may_still_pass_the_lots(lot):
    approval = spoil(lot, "B1", "C1")
    assert [each.verdict for each in approval.groups] == ["pass"] * 3
    assert approval.verdict == "rejected"


@pytest.mark.parametrize("found", [(["date=no"], []), ([], ["height=5.41mm"])])
def test_one_wrong_marking_or_dimension_rejects_the_lot(lot, found):
    assert assess(record_inspection(lot.folder, ["spare1"], *found)).verdict == "rejected"


def test_a_later_pass_does_not_undo_a_failure(lot):
    spoil(lot, "B1")
    run(lot, "B1")
    assert status(lot, "B1").state == "defective"
    assert "already decided" in assess(lot).not_counted[0][1]


def test_a_rigs_fault_is_no_defect_and_the_test_is_run_again(lot):
    remove(lot, "B1")
    run(lot, "B1", "fault=cell-removed@2h")
    assert "again, after a fault" in status(lot, "B1").need.what
    assert (assess(lot).verdict, assess(lot).defective) == ("incomplete", 0)
    run(lot, "B1")
    assert assess(lot).verdict == "approved"


def test_a_test_that_ran_before_the_one_it_must_follow_is_not_counted(lot, monkeypatch):
    remove(lot, "B1", test=0)
    later_s = time.time() + 3600
    with monkeypatch.context() as patch:
        patch.setattr(time, "time", lambda: later_s)
        run(lot, "B1", test=0)
    assert [outcome.verdict for outcome in status(lot, "B1").outcomes] == ["pass", None]


def test_a_run_of_another_row_rating_or_cell_fills_no_place(lot):
    remove(lot, "B1")
    duty = duties(lot, lot.select("B1")[0])[1]
    others = {
        "row": (resolve("capacity", duty.cell), duty.cell),
        "rating": (duty.procedure, replace(duty.cell, capacity_ah=0.06)),
        "serial": (duty.procedure, replace(duty.cell, serial="99")),
    }
    for name, (procedure, cell) in others.items():
        run_emulated(procedure, cell, [], lot.folder / f"{name}.nbrun")
    approval = assess(lot)
    assert (approval.verdict, {path.stem for path, _ in approval.not_counted}) == ("incomplete", set(others))


def test_an_unreadable_run_file_stops_the_verdict(lot):
    (lot.folder / "runs" / "torn.nbrun").write_text("torn")
    with pytest.raises(InputError, match=r"torn\.nbrun"):
        assess(lot)


def test_the_spare_takes_the_place_and_the_tests_of_a_lost_cell(lot):
    remove(lot, "C1")
    use_spare(lot.folder, "C1", "<script>dropped</script>")
    assert (status(lot, "C1").state, status(lot, "spare1").need.what) == ("withdrawn", "Charge retention")
    with pytest.raises(InputError, match="No sound spare"):
        use_spare(lot.folder, "B1", "dropped too")
    lot = open_lot(lot.folder)
    run(lot, lot.replacements[0].spare)
    assert assess(lot).verdict == "approved"
    LotReport(assess(lot)).write_report(lot.folder / "report.html")
    page = (lot.folder / "report.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;dropped" in page
    assert "<script>" not in page and "<b>Small" not in page


def test_the_spare_cannot_stand_in_for_a_cell_that_failed(lot):
    spoil(lot, "B1")
    with pytest.raises(InputError, match="cannot undo"):
        use_spare(lot.folder, "B1", "unlucky")


def test_following_the_commands_of_next_leads_to_approval(cli, tmp_path):
    (tmp_path / "quick.txt").write_text("Discharge at 0.2 It until 1.0 V\n")
    (tmp_path / "plan.toml").write_text(
        'title = "One"\n[[group]]\nname = "B"\ncells = 1\ndefective = 0\n'
        'inspect = true\ntests = ["quick.txt"]\n'
    )
    cli("lot", "deal", "my lot", *CELL, "--plan", "plan.toml")
    (tmp_path / "quick.txt").unlink()
    for _ in range(2):
        command = cli("lot", "next", "my lot", "--json").json["cells"][0]["next"]["command"]
        command = (
            command.replace("--port PORT", "--emulate")
            .replace("diameter=MM", "diameter=11.5")
            .replace("=MM", "=5.3")
            .replace("\\", "/")
        )
        assert cli(*shlex.split(command)[1:]).returncode == 0
    done = cli("lot", "report", "my lot")
    assert (done.returncode, "APPROVED (emulated)" in done.stdout) == (0, True)


def test_a_bad_emulation_option_is_refused_before_the_lot_is_made(tmp_path):
    with pytest.raises(InputError, match="no cell"):
        emulate_lot(tmp_path / "lot", read_cell(*CELL[1::2]), emu_options=["D9:life=200"])
    assert not (tmp_path / "lot").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("world", "verdict", "worn"),
    [((), "approved", 0), (("--emu", "D1:life=200", "--emu", "D2:life=200"), "rejected", 2)],
)
def test_41_button_cells_go_from_the_deal_to_the_report(cli, tmp_path, world, verdict, worn):
    result = cli("lot", "emulate", "lot", *CELL, "--seed", "1", *world, "--json", timeout=3600).json
    assert (result["verdict"], result["defective"], len(result["cells"])) == (verdict, worn, 41)
    assert len(result["groups"][3]["defective"]) == worn
    assert verdict in (tmp_path / "lot" / "approval.html").read_text(encoding="utf-8")
