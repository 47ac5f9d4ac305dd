"""Leaving a board alone, and coming back to it."""

import json
import os
import signal

import pytest

from nickelbench.board.access import connect
from nickelbench.board.relay import Guest
from nickelbench.cli.control import stop
from nickelbench.runs import open_run
from nickelbench.runs.collector import collect
from tests.host.emulator.playing import emulated
from tests.host.runs.rig import AA, LONG, begin, journal, served, wait_for


def test_a_detached_run_is_paused_resumed_stopped_and_then_collected(cli, tmp_path):
    board = emulated("serial=B7")
    with served(board, 20) as url:
        assert cli("run", "capacity", *AA, "--port", url, "--out", "a.nbrun", "--detach").returncode == 0
        status = cli("status", "--port", "B7", "--json").json
        assert (status["state"], status["test"]) == ("running", "61951-2:2003/7.2.1")
        assert status["current_a"] == pytest.approx(-0.4, rel=0.002)
        assert "nickelbench resume --port B7" in cli("pause", "--port", url).stdout
        assert cli("resume", "--port", url, "--json").json["state"] == "running"
        assert "nickelbench attach" in cli("stop", "--port", url).stdout
        attached = cli("attach", "a.nbrun", "--json")
    assert (attached.returncode, attached.json["verdict"], board.current_a) == (4, "incomplete", 0)
    with open_run(tmp_path / "a.nbrun") as run:
        assert run.records() == journal(board)
        assert [event.kind for event in run.trace().events] == ["pause", "stopped"]


@pytest.mark.skipif(os.name == "nt", reason="Ctrl-C cannot be sent to one process")
def test_ctrl_c_leaves_the_board_running_and_says_how_to_go_on(spawn):
    board = emulated("serial=B7")
    with served(board) as url:
        running = spawn("run", "capacity", *AA, "--port", url, "--out", "a.nbrun")
        wait_for(lambda: " left" in running.stderr.readline())
        running.send_signal(signal.SIGINT)
        said = running.communicate(timeout=60)[1]
    assert running.returncode == 130
    assert "nickelbench attach a.nbrun" in said
    assert "nickelbench stop --port B7" in said
    board.run_for(60)
    assert board.current_a == pytest.approx(-0.4, rel=0.002)


def test_a_second_driver_is_refused_while_reading_and_stopping_still_work(cli, spawn, tmp_path):
    board = emulated()
    begin(board, LONG, tmp_path / "a.nbrun")[1].close()
    with served(board, 100) as url:
        following = spawn("attach", "a.nbrun", "--port", url, "--json")
        wait_for(lambda: " left" in following.stderr.readline())
        second = cli("run", "capacity", *AA, "--port", url)
        assert (second.returncode, f"process {following.pid}" in second.stderr) == (2, True)
        assert cli("report", "a.nbrun", "--json").json["steps"][0]["kind"] == "discharge"
        assert cli("stop", "--port", url).returncode == 0
        assert json.loads(following.communicate(timeout=120)[0])["verdict"] == "incomplete"


def test_stop_succeeds_though_the_ports_holder_leaves_at_that_moment(tmp_path, monkeypatch, capsys):
    board = emulated()
    begin(board, LONG, tmp_path / "a.nbrun")[1].close()
    with served(board) as url, connect(url) as holder:
        monkeypatch.setattr(Guest, "idle", lambda *_: holder.close())
        stop(url, as_json=True)
    assert json.loads(capsys.readouterr().out)["outcome"] == "stopped"


def test_attaching_with_the_board_gone_is_a_fault_that_shows_what_was_measured(cli, tmp_path):
    board = emulated()
    host, run = begin(board, LONG, tmp_path / "a.nbrun")
    board.run_for(4000)
    with run:
        collect(host, run)
    attached = cli("attach", "a.nbrun", "--port", tmp_path / "gone", "--json")
    assert (attached.returncode, attached.json["verdict"], attached.json["emulated"]) == (5, "fault", True)
    assert attached.json["steps"][0]["capacity_ah"] == pytest.approx(0.4, rel=0.002)
