"""Emulated boards for trying the app. Each has a process of its own, so that it slows no real board."""

import math
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection

from nickelbench.api.control import control
from nickelbench.errors import InputError, NickelbenchError
from nickelbench.serve.bench import APP_BOARD_PREFIX, Bench
from nickelbench.serve.station import View
from nickelbench.web.processes import start_process

_MOST_BOARDS = 8
_STARTING_S, _COLLECTING_S, _LOOK_EVERY_S = 60.0, 10.0, 0.05
_TAKEN_S = 30.0
"""A board that was just handed out looks free until its test has begun."""


def _serve(serial: str, speed: float, app: Connection) -> None:
    from nickelbench.emulator import EmulatedBoard, EmulatorServer, read_world

    board = EmulatedBoard(read_world([f"serial={serial}", f"seed={secrets.randbelow(10**6)}"], None))
    with EmulatorServer([board], speed, any_cell=True) as server:
        app.send(server.urls[0])
        app.recv()


def is_free(view: View) -> bool:
    """Whether a board can begin a test."""
    progress = view.progress
    return bool(
        not view.trouble and progress and progress.state in ("idle", "ended") and not progress.uncollected
    )


class Emulators:
    def __init__(self, bench: Bench, speed: float) -> None:
        self._bench, self._speed = bench, speed
        self._connections: list[Connection] = []
        """Each board lives while its connection is open."""
        self._taken_s: dict[str, float] = {}
        self._lock = threading.Lock()

    def free_board(self) -> str:
        """The serial number of one that runs no test. It is made if need be."""
        with self._lock:
            views = self._bench.views()
            free = (
                serial
                for serial, taken_s in self._taken_s.items()
                if time.monotonic() - taken_s > _TAKEN_S and is_free(views[serial])
            )
            serial = next(free, None) or self._add()
            self._taken_s[serial] = time.monotonic()
            return serial

    def give_back(self, serial: str) -> None:
        """For one whose test was refused."""
        self._taken_s[serial] = -math.inf

    def _add(self) -> str:
        if len(self._connections) >= _MOST_BOARDS:
            raise InputError(f"All {_MOST_BOARDS} emulated boards are in use. Stop one of their tests.")
        # Locks go by the serial number, so two apps must not use the same one.
        serial = APP_BOARD_PREFIX + secrets.token_hex(3).upper()
        _, connection = start_process(_serve, serial, self._speed)
        with suppress(EOFError):
            self._bench.add_port(connection.recv())
            self._connections.append(connection)
            if _comes_true(lambda: serial in self._bench.views(), _STARTING_S):
                return serial
        raise InputError("The emulated board did not start. Try again.")

    def end_tests(self) -> None:
        """The boards end with the app, so their tests are stopped and collected first."""
        for serial in self._taken_s:
            with suppress(NickelbenchError):
                control(serial, "stop")
        _comes_true(
            lambda: all(is_free(self._bench.views()[serial]) for serial in self._taken_s), _COLLECTING_S
        )


def _comes_true(condition: Callable[[], bool], within_s: float) -> bool:
    deadline_s = time.monotonic() + within_s
    while not condition() and time.monotonic() < deadline_s:
        time.sleep(_LOOK_EVERY_S)
    return condition()
