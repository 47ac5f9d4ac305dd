"""What stands in a run's way: other files, and Ctrl-C at an awkward moment."""

import json
from pathlib import Path

import pytest
import typer

from nickelbench.board.client import Board
from nickelbench.cli.running import Target, finish, run_procedure
from nickelbench.errors import InputError
from nickelbench.procedure.script import parse_script
from nickelbench.runs import open_run, report_path, run_emulated
from nickelbench.runs.naming import require_free
from nickelbench.runs.verdict import judge_and_report
from tests.host.emulator.playing import emulated
from tests.host.runs.rig import CELL, SHORT, served


@pytest.fixture
def ended(tmp_path):
    run_emulated(parse_script(SHORT), CELL, [], tmp_path / "a.nbrun")
    with open_run(tmp_path / "a.nbrun") as run:
        yield run


@pytest.mark.parametrize(
    ("run", "report"), [("a.nbrun", "a.html"), ("a.db", "a.html"), ("a", "a.html"), ("7.2.1", "7.2.1.html")]
)
def test_a_report_is_named_for_its_run(run, report):
    assert report_path(Path(run)) == Path(report)


def test_a_run_may_replace_an_old_report_but_no_other_page(ended, tmp_path):
    judge_and_report(ended)
    require_free(tmp_path / "a.db")
    (tmp_path / "index.html").write_text("<title>Our lab</title>")
    with pytest.raises(InputError, match=r"would replace .*index\.html"):
        require_free(tmp_path / "index.nbrun")


def test_a_name_that_the_disk_cannot_take_is_refused(tmp_path):
    with pytest.raises(InputError, match="Choose another"):
        run_procedure(
            parse_script(SHORT),
            CELL,
            Target(None, True, None),
            tmp_path / ("x" * 300),
            detach=False,
            discard=False,
            as_json=False,
        )


def test_the_verdict_outlives_a_report_that_cannot_be_written(ended, tmp_path, capsys):
    (tmp_path / "a.html").mkdir()
    with pytest.raises(typer.Exit) as leaving:
        finish(ended, as_json=True)
    said = capsys.readouterr()
    assert (leaving.value.exit_code, json.loads(said.out)["verdict"]) == (0, "recorded")
    assert "report" not in json.loads(said.out)
    assert "--html" in said.err


@pytest.mark.parametrize(
    ("during", "words"), [("calibration", "Nothing was started"), ("start", "stop --port B7")]
)
def test_ctrl_c_during_the_start_says_where_things_stand(tmp_path, monkeypatch, capsys, during, words):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(Board, during, interrupt)
    with served(emulated("serial=B7")) as url, pytest.raises(typer.Exit) as leaving:
        target, path = Target(url, False, None), tmp_path / "a.nbrun"
        run_procedure(parse_script(SHORT), CELL, target, path, detach=False, discard=False, as_json=False)
    assert (leaving.value.exit_code, words in capsys.readouterr().err) == (130, True)


@pytest.mark.parametrize(("fault", "exit_code"), [("no-cell", 5), ("current-mismatch", 5), ("short@1min", 0)])
def test_detach_does_not_leave_a_run_that_has_faulted_at_once(tmp_path, monkeypatch, fault, exit_code):
    monkeypatch.setattr("nickelbench.report.write_report", lambda *_: None)
    with served(emulated(f"fault={fault}"), 1e4) as url, pytest.raises(typer.Exit) as leaving:
        target, path = Target(url, False, None), tmp_path / "a.nbrun"
        run_procedure(parse_script(SHORT), CELL, target, path, detach=True, discard=False, as_json=False)
    assert leaving.value.exit_code == exit_code
