"""Whatever befalls the line, the disk or the host, the run file ends with every record once."""

import os
import shutil
import time
from dataclasses import replace
from random import Random

import pytest

from nickelbench.board.access import connect
from nickelbench.errors import BoardError, InputError
from nickelbench.procedure.script import parse_script
from nickelbench.runs import open_run
from nickelbench.runs.collector import collect
from nickelbench.runs.following import Follower, follow
from nickelbench.runs.runfile import StorageError
from nickelbench.runs.starting import start_run
from tests.host.emulator.playing import emulated
from tests.host.runs.rig import CELL, LONG, PULSES, SHORT, begin, journal, served, spoil_line, wait_for


def test_a_bad_line_loses_and_doubles_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr("nickelbench.board.link._FIRST_RESEND_S", 0.005)
    monkeypatch.setattr("nickelbench.board.ports._READ_TIMEOUT_S", 0.005)
    board = emulated()
    spoil_line(board, 0.25)
    with (
        served(board, 1e5) as url,
        connect(url) as host,
        start_run(host, parse_script(PULSES.format(10)), CELL, tmp_path / "a.nbrun") as run,
    ):
        follow(run, host)
        held = run.records()
    assert len(held) > 1000
    assert held == journal(board)


@pytest.mark.parametrize("kills", [5, pytest.param(60, marks=pytest.mark.slow)])
def test_a_host_killed_at_random_on_a_bad_line_loses_and_doubles_nothing(tmp_path, spawn, kills):
    board, chance = emulated(), Random(kills)
    _, run = begin(board, PULSES.format(4 * kills), tmp_path / "a.nbrun")
    spoil_line(board, 0.02)
    counts, exchange, requests = [], board.exchange, []
    board.exchange = lambda request: requests.append(None) or exchange(request)
    # The run must outlast the kills, so the board's time moves only here.
    for _ in range(kills):
        board.run_for(200)
        with served(board, 0.01) as url:
            attached, before = spawn("attach", run.path, "--port", url), len(requests)
            fatal = before + chance.randrange(1, 90)
            wait_for(lambda fatal=fatal: len(requests) >= fatal)
            attached.kill()
            attached.communicate()
        counts.append(run.record_count)
        assert board.app.status().acknowledged <= counts[-1]
    with served(board, 1e5) as url:
        assert spawn("attach", run.path, "--port", url).wait(240) == 0
    with run:
        assert 0 < counts[-1] < run.record_count
        assert run.records() == journal(board)


def test_a_host_killed_in_the_middle_of_a_write_leaves_a_whole_file(tmp_path):
    board = emulated()
    host, run = begin(board, SHORT, tmp_path / "a.nbrun")
    board.run_for(300)
    collect(host, run)
    with run, run._adding():
        held = run.records()
        run._database.execute("PRAGMA cache_size = 1")
        run._database.executemany("INSERT INTO records VALUES (NULL, ?)", [(bytes(32),)] * 20_000)
        # These two are what the disk would hold if the process died now.
        shutil.copy(run.path, tmp_path / "killed.nbrun")
        shutil.copy(f"{run.path}-journal", tmp_path / "killed.nbrun-journal")
    assert (tmp_path / "killed.nbrun").stat().st_size > 500_000
    with open_run(tmp_path / "killed.nbrun") as killed:
        assert killed.records() == held


def test_on_a_full_disk_the_board_keeps_what_was_not_stored(tmp_path):
    board = emulated()
    host, run = begin(board, PULSES.format(5), tmp_path / "a.nbrun")
    with run:
        board.run_to_end()
        run._database.execute("PRAGMA max_page_count = 1")
        with pytest.raises(StorageError, match="disk is full"):
            follow(run, host)
        assert host.status().acknowledged == run.record_count == 0
        run._database.execute("PRAGMA max_page_count = 100000")
        follow(run, host)
        assert run.records() == journal(board)


@pytest.mark.skipif(os.name == "nt", reason="an open file cannot be deleted there")
def test_nothing_is_acknowledged_into_a_file_that_was_deleted(tmp_path):
    board = emulated()
    host, run = begin(board, SHORT, tmp_path / "a.nbrun")
    board.run_for(100)
    run.path.unlink()
    with run, pytest.raises(StorageError):
        collect(host, run)
    assert host.status().acknowledged == 0


def test_a_file_takes_nothing_from_a_later_run(tmp_path):
    board = emulated()
    host, first = begin(board, SHORT, tmp_path / "first.nbrun")
    board.run_to_end()
    with first, start_run(host, parse_script(SHORT), CELL, tmp_path / "second.nbrun", discard=True):
        board.run_for(100)
        with pytest.raises(InputError, match="holds another run"):
            collect(host, first)
        assert first.record_count == host.status().acknowledged == 0


def test_a_new_run_first_collects_the_last_or_is_refused(tmp_path):
    board = emulated()
    host, first = begin(board, SHORT, tmp_path / "first.nbrun")
    first.close()
    with pytest.raises(InputError, match="mid-test"):
        begin(board, SHORT, tmp_path / "second.nbrun")
    board.run_for(1000)
    records = journal(board)
    first.path.rename(tmp_path / "moved")
    with pytest.raises(InputError, match=f"holds {len(records)} records.*--discard"):
        begin(board, SHORT, tmp_path / "second.nbrun")
    (tmp_path / "moved").rename(first.path)
    start_run(host, parse_script(SHORT), CELL, tmp_path / "second.nbrun").close()
    with open_run(first.path) as collected:
        assert collected.records() == records


def test_a_refused_start_leaves_no_file(tmp_path):
    with pytest.raises(InputError, match="interlock"):
        begin(emulated("interlock=open"), SHORT, tmp_path / "a.nbrun")
    assert not (tmp_path / "a.nbrun").exists()


def test_a_real_boards_clock_is_held_against_the_hosts(tmp_path):
    board = emulated()
    host, run = begin(board, LONG, tmp_path / "a.nbrun")
    with run:
        run.header = replace(
            run.header, board=replace(host.identity, emulated=False), started_unix_s=time.time()
        )
        board.run_for(7200)
        assert "2 h ahead of the host's" in Follower(run).step(host).warning
        assert "2 h ahead of the host's" in run.trace().notes[0]


def test_an_emulator_that_has_ended_is_not_awaited_for_ever(tmp_path, monkeypatch):
    monkeypatch.setattr("nickelbench.runs.following._RECONNECT_S", 0)
    with served(emulated()) as url:
        host = connect(url)
        run = start_run(host, parse_script(LONG), CELL, tmp_path / "a.nbrun")
    with host, run, pytest.raises(BoardError, match="nothing listens"):
        follow(run, host, reconnect=lambda: connect(url))
