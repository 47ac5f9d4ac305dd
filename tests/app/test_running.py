"""Preparing and running a test, in a real browser. The boards are emulated."""

import subprocess
import sys

import pytest

import nickelbench as nb
from tests.benchmarks.test_check_speed import WRITE_LOG
from tests.host.emulator.playing import emulated
from tests.host.runs.rig import journal, served, wait_for

pytestmark = pytest.mark.browser


def prepare(user, tester):
    user.press("Run a test")
    user.type("Rated capacity", "2000")
    user.choose("Tester", tester)


def board_of(user):
    return next(iter(user.page.request.get(f"{user.origin}/api/boards").json()["boards"]), {})


def test_another_testers_settings_and_protocol_file_are_those_of_plan(user):
    prepare(user, "MC3000")
    user.sees("DataExplorer")
    user.look()
    user.choose("Tester", "Neware")
    expected = nb.plan("capacity", cell="HR6", capacity="2000mAh", tester="neware").content
    assert without_times(user.download("Download the protocol file").read_bytes()) == without_times(expected)
    user.choose("Test", "Safety device operation")
    user.choose("Tester", "An emulated board")
    user.sees("starts only from the command line")
    assert user.page.get_by_role("button", name="Start the test").count() == 0


def without_times(protocol):
    return [line for line in protocol.splitlines() if b"date=" not in line.lower()]


def test_an_emulated_board_runs_a_test_to_its_report(open_app):
    user = open_app("--speed", 50_000)
    user.press("Boards")
    user.sees("No board is connected")
    user.look()
    prepare(user, "An emulated board")
    user.sees("Charge at 0.1 It for 16 h [200 mA]")
    user.press("Start the test")
    user.press("Result")
    user.verdict("pass")
    assert "Emulated." in user.pdf()


def test_a_connected_board_is_started_paused_resumed_and_stopped(open_app, tmp_path):
    board = emulated("serial=B7")
    subprocess.run([sys.executable, "-c", WRITE_LOG, tmp_path / "long.csv", "3000000", "1"], check=True)
    with served(board, 200) as port:
        user = open_app("--port", port)
        wait_for(lambda: board_of(user).get("state") == "idle")
        prepare(user, "Board B7")
        user.type("serial number", "A-17")
        user.look()
        assert board_of(user)["state"] == "idle"
        user.press("Start the test")
        for words in ("-400 mA", "Voltage / V", "Time / min"):
            user.sees(words, within="article")
        user.look()
        user.page.get_by_role("button", name="Pause").dblclick(delay=300)
        wait_for(lambda: (board_of(user)["state"], round(board_of(user)["current_a"], 3)) == ("paused", 0))
        user.press("Resume")
        wait_for(lambda: board_of(user)["state"] == "running")

        user.press("Deliveries")
        user.drop(*(link_to(tmp_path / "long.csv", f"{number}.csv") for number in range(4)))
        user.sees("Reading", within="#working")
        user.press("Cancel")
        user.sees("Cancelled.")
        assert board_of(user)["condition"] == "running"

        user.press("Boards")
        user.press("Stop")
        user.press("Do not stop")
        assert board_of(user)["state"] == "running"
        user.press("Stop")
        user.press("Stop the test")
        user.press("Result")
        user.sees("Cell A-17")
    (path,) = (tmp_path / "book" / "runs").glob("*.nbrun")
    with nb.open_run(path) as run:
        assert run.records() == journal(board)


def link_to(path, name):
    path.with_name(name).hardlink_to(path)
    return path.with_name(name)


def test_a_page_from_before_a_restart_keeps_what_was_typed(open_app, spawn, tmp_path):
    user = open_app()
    prepare(user, "An emulated board")
    user.press("Start the test")
    user.sees("running", within="article")
    user.press("Lab")
    user.type("Name of the lab", "Example")
    user.process.terminate()
    user.process.wait(60)
    user.press("Save")
    user.sees("The app does not answer")
    address = spawn(
        "app", "book", "--no-browser", "--listen", user.origin.rpartition(":")[2]
    ).stdout.readline()
    user.press("Save")
    user.sees("lacks the token")
    with user.page.expect_popup() as newer:
        user.page.evaluate("address => open(address)", address)
    newer.value.wait_for_load_state()
    user.press("Save")
    user.sees("are saved")
    assert board_of(user) == {}
    assert [row["ended"] for row in nb.history(tmp_path / "book").rows] == [True]
