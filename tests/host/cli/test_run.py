"""`run`, from the command line to the verdict, on the emulated board."""

import pytest

from tests.host.emulator.playing import emulated
from tests.host.runs.rig import AA, SHORT, served


def files_in(folder):
    return sorted(path.suffix for path in folder.iterdir() if path.is_file())


def test_a_sound_cell_passes_and_its_export_is_judged_alike(cli, tmp_path):
    ran = cli("run", "capacity", *AA, "--emulate", "--json")
    assert (ran.returncode, ran.json["verdict"], ran.json["emulated"]) == (0, "pass", True)
    assert files_in(tmp_path) == [".html", ".nbrun"]
    assert "emulated" in (tmp_path / ran.json["report"]).read_text(encoding="utf-8")
    assert " left" in ran.stderr
    assert "\x1b" not in ran.stderr

    assert cli("export", ran.json["run_file"], "--out", "a.bdf.csv").returncode == 0
    checked = cli("check", "capacity", "a.bdf.csv", *AA, "--json")
    assert (checked.returncode, checked.json["verdict"]) == (0, "pass")
    assert checked.json["criteria"][0]["value"] == pytest.approx(ran.json["criteria"][0]["value"], rel=1e-6)


def test_a_weak_cell_fails_after_five_tries(cli):
    ran = cli("run", "capacity", *AA, "--emulate", "--emu", "capacity=1700mAh", "--json")
    assert (ran.returncode, ran.json["verdict"]) == (1, "fail")
    assert [step["kind"] for step in ran.json["steps"]].count("charge") == 5
    assert ran.json["criteria"][0]["value"] == pytest.approx(1.7 / 0.4 * 3600, rel=0.02)


def test_a_room_that_is_too_warm_gives_no_verdict_on_the_cell_and_says_why(cli):
    ran = cli("run", "capacity", *AA, "--emulate", "--emu", "ambient=30")
    assert ran.returncode in (3, 4)
    assert "20 ± 5 °C" in ran.stdout


def test_a_fault_is_the_boards_and_never_the_cells(cli):
    ran = cli("run", "capacity", *AA, "--emulate", "--emu", "fault=cell-removed@3h", "--json")
    assert (ran.returncode, ran.json["verdict"], ran.json["fault"]["name"]) == (5, "fault", "cell-removed")


def test_a_served_board_runs_a_script_and_the_file_keeps_the_statements(cli, tmp_path):
    (tmp_path / "short.txt").write_text(SHORT)
    with served(emulated(), 1e4) as url:
        ran = cli("run", "short.txt", *AA, "--port", url, "--out", "lot/a.nbrun", "--observe", "note=No. 7")
    assert (ran.returncode, files_in(tmp_path / "lot")) == (0, [".html", ".nbrun"])
    assert cli("report", "lot/a.nbrun", "--json").json["observations"] == {"note": "No. 7"}


def test_a_run_file_is_never_overwritten(cli, tmp_path):
    (tmp_path / "a.nbrun").write_text("months of work")
    ran = cli("run", "capacity", *AA, "--emulate", "--out", "a.nbrun")
    assert (ran.returncode, (tmp_path / "a.nbrun").read_text()) == (2, "months of work")
    assert "a.nbrun exists already" in ran.stderr


def test_a_missing_port_is_a_fault_with_one_message(cli, tmp_path):
    ran = cli("run", "capacity", *AA, "--port", tmp_path / "ttyACM9", "--json")
    assert (ran.returncode, ran.json["verdict"], files_in(tmp_path)) == (5, "fault", [])
    assert len(ran.stderr.splitlines()) == 1
    assert "ttyACM9: there is no such port" in ran.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("capacity", *AA), "--port"),
        (("capacity", *AA, "--emulate", "--detach"), "nickelbench emulate"),
        (("61951-2:2003/7.7", *AA, "--emulate"), "add --hazardous"),
        (("capacity", "--cell", "HRM 33/62", "--capacity", "60Ah", "--emulate"), "a discharge of 12 A"),
    ],
    ids=["no board", "detaching from the emulator", "a hazardous test", "beyond the range"],
)
def test_a_refusal_is_one_message_and_starts_nothing(cli, tmp_path, arguments, words):
    ran = cli("run", *arguments)
    assert (ran.returncode, ran.stdout, files_in(tmp_path)) == (2, "", [])
    assert len(ran.stderr.splitlines()) == 1
    assert words in ran.stderr


def test_a_hazardous_test_needs_the_interlock_too_and_then_awaits_the_operators_eyes(cli):
    hazardous = ("run", "61951-2:2003/7.7", *AA, "--emulate", "--hazardous", "--json")
    refused = cli(*hazardous, "--emu", "interlock=open")
    assert (refused.returncode, "interlock is open" in refused.stderr) == (2, True)
    ran = cli(*hazardous)
    assert (ran.returncode, ran.json["awaiting"]) == (4, ["burst"])


def test_an_external_stage_makes_a_large_cell_possible(cli):
    large = ("--cell", "HRM 33/62", "--capacity", "60Ah")
    ran = cli("run", "capacity", *large, "--emulate", "--emu", "stage=100A", "--json")
    assert ran.json["verdict"] == "pass"
    assert ran.json["steps"][-1]["current_a"] == pytest.approx(-12, rel=0.005)
