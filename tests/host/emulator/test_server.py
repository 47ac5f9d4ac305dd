"""Emulated boards behind ports that pyserial opens."""

import socket
import time

import pytest

from nickelbench.board.client import Board
from nickelbench.board.link import Link
from nickelbench.board.ports import open_port
from nickelbench.emulator import EmulatorServer
from tests.host.emulator.playing import emulated
from tests.host.runs.rig import AA, LONG, begin, wait_for


def host_at(url):
    return Board(Link(open_port(url), url))


def test_a_run_through_the_port_that_emulate_prints_passes_and_says_it_is_emulated(cli, spawn):
    url = spawn("emulate", "--speed", "100000").stdout.readline().strip()
    done = cli("run", "capacity", *AA, "--port", url, "--json")
    (listed,) = cli("boards", "--port", url, "--json").json["boards"]
    assert url.startswith("socket://127.0.0.1:")
    assert (done.returncode, done.json["verdict"], done.json["emulated"]) == (0, "pass", True)
    assert (listed["serial"], listed["state"], listed["emulated"]) == ("EMU-0", "ended", True)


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


def test_a_served_run_never_gets_ahead_of_its_speed(tmp_path):
    board = emulated()
    begin(board, LONG, tmp_path / "long.nbrun")[1].close()
    began_s = time.monotonic()
    with EmulatorServer([board], speed=1000) as server, host_at(server.urls[0]) as host:
        wait_for(lambda: host.status().run_s > 200)
    assert board.run_time_s <= 1000 * (time.monotonic() - began_s)
