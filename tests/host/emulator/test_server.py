"""Emulated boards behind ports that pyserial opens."""

import re
import socket
import time
from dataclasses import replace

import pytest

from nickelbench.board.client import Board
from nickelbench.board.link import Link
from nickelbench.board.ports import open_port
from nickelbench.cells import read_cell
from nickelbench.emulator import EmulatorServer
from nickelbench.emulator.holder import put_in
from nickelbench.errors import InputError
from nickelbench.procedure.script import parse_script
from nickelbench.runs.starting import start_run
from tests.host.emulator.playing import emulated
from tests.host.runs.rig import CELL, LONG, SHORT, begin, wait_for


def host_at(url):
    return Board(Link(open_port(url), url))


def test_a_run_through_the_port_that_emulate_prints_passes_and_says_it_is_emulated(cli, spawn):
    emulator = spawn("emulate", "--speed", "100000")
    url = emulator.stdout.readline().strip()
    larger = ("--cell", "HRM 23/43", "--capacity", "3000mAh")
    done = cli("run", "capacity", *larger, "--port", url, "--json")
    (listed,) = cli("boards", "--port", url, "--json").json["boards"]
    assert url.startswith("socket://127.0.0.1:")
    assert (done.returncode, done.json["verdict"], done.json["emulated"]) == (0, "pass", True)
    assert (listed["state"], listed["emulated"]) == ("ended", True)
    assert re.fullmatch(r"EMU-0-\d+", listed["serial"])


def test_an_open_holder_takes_a_new_cell_only_between_runs(tmp_path):
    board, large = emulated(), replace(read_cell("KGM 20"), model="a long name " * 50)
    with EmulatorServer([board], any_cell=True) as server, host_at(server.urls[0]) as host:
        put_in(host.channel, large)
        assert board.world.cell == large
        used = board.truth.cell
        put_in(host.channel, large)
        start_run(host, parse_script(LONG), large, tmp_path / "a.nbrun").close()
        put_in(host.channel, CELL)
    assert board.truth.cell is used


def test_a_board_that_was_given_its_cell_keeps_it():
    board = emulated()
    with EmulatorServer([board]) as server, host_at(server.urls[0]) as host:
        put_in(host.channel, read_cell("KGM 20"))
    assert board.world.cell == CELL


def test_a_cell_that_the_served_world_cannot_have_is_refused():
    with (
        EmulatorServer([emulated("capacity=2Ah")], any_cell=True) as server,
        host_at(server.urls[0]) as host,
        pytest.raises(InputError, match="No such emulated cell"),
    ):
        put_in(host.channel, read_cell("HB 116/054", "15mAh"))


@pytest.mark.parametrize("arguments", [("--speed", "nan"), ("--emu", "lif=3")])
def test_emulate_refuses_bad_input_before_it_prints_a_port(cli, arguments):
    done = cli("emulate", *arguments, timeout=60)
    assert (done.returncode, done.stdout) == (2, "")


def test_one_thread_serves_many_boards_to_hosts_that_come_and_go():
    with EmulatorServer([emulated(f"seed={seed}") for seed in range(5)]) as server:
        for _ in range(2):
            for seed, url in enumerate(server.urls):
                with host_at(url) as host:
                    assert host.identity.serial == f"EMU-{seed}"
                with socket.create_connection(("127.0.0.1", int(url.rpartition(":")[2]))) as cut_off:
                    cut_off.sendall(b"\0\x07half a frame")


def test_between_runs_a_served_cell_ages_only_in_real_time(tmp_path):
    board = emulated()
    begin(board, SHORT, tmp_path / "a.nbrun")[1].close()
    board.run_to_end()
    ended_s, began_s = board.time_s, time.monotonic()
    with EmulatorServer([board], speed=1e6) as server, host_at(server.urls[0]):
        time.sleep(0.2)
    assert board.time_s - ended_s < time.monotonic() - began_s + 1


def test_a_served_run_never_gets_ahead_of_its_speed(tmp_path):
    board = emulated()
    begin(board, LONG, tmp_path / "long.nbrun")[1].close()
    began_s = time.monotonic()
    with EmulatorServer([board], speed=1000) as server, host_at(server.urls[0]) as host:
        wait_for(lambda: host.status().run_s > 200)
    assert board.run_time_s <= 1000 * (time.monotonic() - began_s)
