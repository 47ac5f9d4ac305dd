"""Finding a board, sharing its port, and keeping a second driver off it."""

import os
import select
import threading
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from nickelbench.board.access import connect, driving
from nickelbench.board.locks import Lock
from nickelbench.board.relay import Guest
from nickelbench.errors import BoardError, InputError
from nickelbench.runs.following import follow
from tests.host.emulator.playing import emulated
from tests.host.runs.rig import SHORT, begin, journal, served


@pytest.fixture
def usb(monkeypatch):
    """The ports that the system lists, as serial number: device."""
    plugged = {}

    def comports():
        return [SimpleNamespace(vid=0x2E8A, pid=5, serial_number=s, device=d) for s, d in plugged.items()]

    monkeypatch.setattr("serial.tools.list_ports.comports", comports)
    return plugged


@contextmanager
def on_a_terminal(board):
    """The board behind a real serial device, which vanishes when the block ends."""
    master, device = os.openpty()
    done = threading.Event()

    def answer():
        while not done.is_set():
            if select.select([master], [], [], 0.02)[0]:
                os.write(master, board.exchange(os.read(master, 4096)))

    thread = threading.Thread(target=answer)
    thread.start()
    try:
        yield os.ttyname(device)
    finally:
        done.set()
        thread.join()
        os.close(master)
        os.close(device)


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs pseudo-terminals")
def test_a_board_that_comes_back_on_another_port_is_found_by_its_serial_number(usb, tmp_path):
    board, said = emulated("serial=E661AB"), []
    _, run = begin(board, SHORT, tmp_path / "a.nbrun")
    with run, on_a_terminal(board) as second_port:
        with on_a_terminal(board) as usb["e661ab"]:
            first = connect("E661AB")
        usb["e661ab"] = second_port
        board.run_for(1000)
        display = SimpleNamespace(show=lambda progress: None, say=said.append)
        follow(run, first, display, lambda: connect("E661AB"))
        assert run.records() == journal(board)
    assert "broke" in said[0]
    assert f"back, on {second_port}" in said[1]


def test_with_no_port_named_it_must_be_the_only_board(usb):
    with pytest.raises(BoardError, match="No board is plugged in"):
        connect(None)
    with served(emulated("serial=ONE")) as usb["ONE"], connect(None) as board:
        assert board.identity.serial == "ONE"
        usb["TWO"] = usb["ONE"]
        with pytest.raises(InputError, match="--port: ONE, TWO"):
            connect(None)


def test_another_board_on_the_expected_port_is_refused(usb):
    with served(emulated("serial=OTHER")) as url, pytest.raises(BoardError, match="is OTHER, not MINE"):
        connect("MINE", last_port=url)


def test_a_boards_old_port_is_left_alone_once_another_device_has_it(usb, tmp_path):
    usb["OTHER"] = str(tmp_path / "ttyACM0")
    with pytest.raises(BoardError, match="no port or board MINE"):
        connect("MINE", last_port=usb["OTHER"])


def test_a_guest_reaches_the_board_through_the_holder_and_gets_the_port_when_it_leaves(usb):
    with served(emulated("serial=B7")) as url:
        holder = connect(url)
        with connect("b7") as guest:
            assert isinstance(guest.channel, Guest)
            assert guest.status().run_id == 0
            holder.close()
            with pytest.raises(BoardError, match="has gone"):
                guest.status()
        with connect("B7") as heir:
            assert not isinstance(heir.channel, Guest)


def test_the_relay_admits_nobody_without_its_key():
    with served(emulated()) as url, connect(url):
        holder = Lock(f"port {url}").holder()
        with pytest.raises(BoardError):
            Guest(url, holder.relay_port, "mistaken")
        with connect(url) as guest:
            assert guest.status().run_id == 0


def test_a_board_has_one_driver_at_a_time():
    with (
        driving("B7"),
        driving("B8"),
        pytest.raises(InputError, match=f"process {os.getpid()}"),
        driving("b7"),
    ):
        pass
    with driving("B7"):
        pass
