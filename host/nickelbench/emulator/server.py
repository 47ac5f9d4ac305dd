"""Serves emulated boards on loopback sockets, from one thread, at a multiple of real time."""

import selectors
import socket
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import Self

from nickelbench.board.client import under_way
from nickelbench.emulator.board import EmulatedBoard
from nickelbench.emulator.holder import OpenHolder

_HOST = "127.0.0.1"
_NAP_S = 0.05
_PASSES_PER_TURN = 200
"""A board that cannot keep up with its speed must still let the requests through."""


class _Socket:
    """One board's USB socket. As with a real port, a second host waits until the first has gone."""

    def __init__(
        self, board: EmulatedBoard, speed: float, selector: selectors.BaseSelector, any_cell: bool
    ) -> None:
        self._board = board
        self._front = OpenHolder(board) if any_cell else board
        self._speed = speed
        self._selector = selector
        self._listener = socket.create_server((_HOST, 0))
        self._listener.setblocking(False)
        self._host: socket.socket | None = None
        self._paced_s: float | None = None
        self.url = f"socket://{_HOST}:{self._listener.getsockname()[1]}"
        selector.register(self._listener, selectors.EVENT_READ, self._accept)

    def keep_pace(self) -> bool:
        """Run the board up to the present, and say whether it got there. Its first host starts its time."""
        if self._paced_s is None:
            return True
        board, now_s = self._board, time.monotonic()
        # Outside a run nothing is worth hurrying, and the cell would only run down.
        speed = self._speed if under_way(board.status) else min(self._speed, 1.0)
        passed_s, self._paced_s = now_s - self._paced_s, now_s
        return board.run_until(board.time_s + passed_s * speed, _PASSES_PER_TURN)

    def close(self) -> None:
        self._listener.close()
        if self._host:
            self._host.close()

    def _accept(self) -> None:
        with suppress(OSError):
            self._host, _ = self._listener.accept()
            self._paced_s = self._paced_s or time.monotonic()
            self._host.setblocking(False)
            self._host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._selector.unregister(self._listener)
            self._selector.register(self._host, selectors.EVENT_READ, self._answer)

    def _answer(self) -> None:
        assert self._host
        with suppress(OSError):
            if request := self._host.recv(4096):
                with suppress(BlockingIOError):  # The board drops what a host does not read.
                    self._host.send(self._front.exchange(request))
                return
        self._selector.unregister(self._host)
        self._host.close()
        self._host = None
        self._selector.register(self._listener, selectors.EVENT_READ, self._accept)


class EmulatorServer:
    """As a context manager it serves from a thread of its own. `urls` are the boards' ports, in order.

    With `any_cell`, a board takes in the cell that its host names.
    """

    def __init__(
        self, boards: Sequence[EmulatedBoard], speed: float = 1.0, *, any_cell: bool = False
    ) -> None:
        self._selector = selectors.DefaultSelector()
        self._sockets = [_Socket(board, speed, self._selector, any_cell) for board in boards]
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self.serve, name="emulator", daemon=True)
        self.urls = [each.url for each in self._sockets]

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join()

    def serve(self) -> None:
        """Serve in this thread, until it is interrupted."""
        due_s = 0.0
        try:
            while not self._stopping.is_set():
                if time.monotonic() >= due_s:
                    kept_pace = [each.keep_pace() for each in self._sockets]
                    due_s = time.monotonic() + (_NAP_S if all(kept_pace) else 0.0)
                for key, _ in self._selector.select(max(0.0, due_s - time.monotonic())):
                    key.data()
        finally:
            self._selector.close()
            for each in self._sockets:
                each.close()
