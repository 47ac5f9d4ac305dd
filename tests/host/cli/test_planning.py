"""`list`, `plan` and `cell`, run as a user would."""

import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[3] / "examples"
AA = ("--cell", "HRM 15/51", "--capacity", "2000mAh")


def test_list_gives_every_test_or_those_of_a_cell(cli):
    everything = {each["id"]: each["title"] for each in cli("list", "--json").json}
    assert len(everything) == 18 + 8 + 14 + 11 and all(everything.values())
    vented = [each["id"] for each in cli("list", "--cell", "KGH 185 P T5", "--json").json]
    assert vented == [test for test in everything if test.startswith("62259") and test != "62259/7.2.3"]
    assert "61951-2:2003/7.2.1" in cli("list", "--cell", "HR6").stdout


def test_list_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "nickelbench", "list", "--cell", "HR6"]
    imports = subprocess.run(command, capture_output=True, check=True).stderr.decode().split()
    assert "nickelbench.standards" in imports
    assert not {"numpy", "lark", "rich", "matplotlib", "serial"} & set(imports)


def test_plan_gives_currents_limits_and_duration(cli):
    plan = cli("plan", "capacity", *AA, "--json").json
    assert (plan["test"], plan["duration_s"]) == ("61951-2:2003/7.2.1", pytest.approx(27 * 3600))
    assert plan["criteria"] == [{"name": "discharge at 0.2 It", "unit": "s", "min": 18000, "max": None}]
    assert [step["current_a"] for step in plan["steps"]] == [-0.4, 0.2, 0, -0.4]
    assert plan["board"]["can_run"]


def test_plan_shows_chamber_moves_and_a_batterys_voltages(cli):
    shown = cli("plan", "61951-2:2003/7.2.2", *AA, "--series", 4, "--rate", "1It").stdout
    assert "[2 A, 3.600 V]" in shown and "at least 36 min" in shown and "after 21 h: set 0 ± 2 °C" in shown


def test_plan_names_the_current_that_the_board_lacks_and_a_stage_supplies(cli):
    board = cli("plan", "capacity", "--cell", "KGH 185", "--json").json["board"]
    assert not board["can_run"] and "37 A" in " ".join(board["why_not"])
    assert cli("plan", "capacity", "--cell", "KGH 185", "--stage", "100A", "--json").json["board"]["can_run"]


def test_plan_says_when_a_script_is_too_long_for_the_board(cli, tmp_path):
    (tmp_path / "long.txt").write_text("Rest for 1 h\n" * 1000)
    assert "too long for the board" in cli("plan", "long.txt", *AA).stdout


def test_a_printed_script_plans_as_the_test_that_it_came_from(cli, tmp_path):
    cell = ("--cell", EXAMPLES / "nicd-declared.toml")
    (tmp_path / "mine.txt").write_text(cli("plan", "61841/4.13", *cell, "--script").stdout, "utf-8")
    assert cli("plan", "mine.txt", *cell, "--json").json == cli("plan", "61841/4.13", *cell, "--json").json


def test_cell_explains_and_judges_an_inspection(cli):
    explained = cli("cell", EXAMPLES / "nimh-aa.toml")
    assert explained.returncode == 0 and "up to 3.5 It" in explained.stdout and "50.5 mm" in explained.stdout
    oversize = cli("cell", "HRM 15/51", "--measured", "height=50.6mm", "--json")
    assert (oversize.returncode, oversize.json["verdict"]) == (1, "fail")


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (("plan", "capacity", "--cell", "HRM", "--capacity", "2Ah"), "not a designation"),
        (("plan", "capacity", "--cell", "HR6", "--capacity", "2000"), "has no unit"),
        (("plan", ".", *AA), "is a folder"),
    ],
)
def test_bad_input_gets_one_message(cli, arguments, complaint):
    done = cli(*arguments)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1) and complaint in done.stderr
