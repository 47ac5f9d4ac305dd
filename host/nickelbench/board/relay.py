"""Lets this user's other commands reach a board through the process that holds its port."""

import secrets
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import AuthenticationError
from multiprocessing.connection import Client, Connection, Listener, answer_challenge, deliver_challenge

from nickelbench.board.link import PATIENCE_S, Channel
from nickelbench.errors import BoardError

# A message is a request's or reply's code, and its body. The protocol has no use for code 0.
_LET_GO = _FAILED = 0
_LONGEST_MESSAGE = 1024
_LOOPBACK = "127.0.0.1"
_BROKEN = (OSError, EOFError, AuthenticationError, AssertionError)


class Relay:
    """Passes guests' requests on to `channel`. A guest must know `key`, which only this user can read."""

    def __init__(self, channel: Channel, let_go: Callable[[], None] | None = None) -> None:
        self.key = secrets.token_hex(16)
        self._channel = channel
        self._let_go = let_go
        self._listener = Listener((_LOOPBACK, 0), backlog=8)
        self.port = int(self._listener.address[1])
        self._closed = False
        threading.Thread(target=self._admit, daemon=True).start()

    def close(self) -> None:
        self._closed = True
        with suppress(OSError):
            # Nothing else wakes a thread from `accept` on every platform.
            socket.create_connection((_LOOPBACK, self.port), timeout=1).close()

    def _admit(self) -> None:
        with self._listener, suppress(OSError):
            while not self._closed:
                threading.Thread(target=self._serve, args=(self._listener.accept(),), daemon=True).start()

    def _serve(self, guest: Connection) -> None:
        with guest, suppress(*_BROKEN):
            deliver_challenge(guest, self.key.encode())
            answer_challenge(guest, self.key.encode())
            while (message := guest.recv_bytes(_LONGEST_MESSAGE)) and not self._closed:
                if message[0] == _LET_GO:
                    if self._let_go:
                        self._let_go()
                    return
                try:
                    code, body = self._channel.exchange(message[0], message[1:])
                except BoardError as error:
                    code, body = _FAILED, str(error).encode()[: _LONGEST_MESSAGE - 1]
                guest.send_bytes(bytes([code]) + body)


class Guest:
    """The channel to a board whose port another process holds."""

    def __init__(self, name: str, relay_port: int, key: str) -> None:
        self.name = name
        try:
            self._connection = Client((_LOOPBACK, relay_port))
            self._await_holder()
            answer_challenge(self._connection, key.encode())
            deliver_challenge(self._connection, key.encode())
        except _BROKEN as error:
            raise BoardError(f"The process that holds {name} does not answer.") from error

    def exchange(self, code: int, body: bytes) -> tuple[int, bytes]:
        try:
            self._connection.send_bytes(bytes([code]) + body)
            self._await_holder()
            reply = self._connection.recv_bytes(_LONGEST_MESSAGE)
        except _BROKEN as error:
            raise BoardError(f"The process that held {self.name} has gone.") from error
        if reply[0] == _FAILED:
            raise BoardError(reply[1:].decode(errors="replace"))
        return reply[0], reply[1:]

    def ask_to_let_go(self) -> None:
        with suppress(OSError):
            self._connection.send_bytes(bytes([_LET_GO]))

    def idle(self, seconds: float) -> None:
        time.sleep(seconds)

    def close(self) -> None:
        self._connection.close()

    def _await_holder(self) -> None:
        # The holder may first have to see its own request through.
        if not self._connection.poll(2.5 * PATIENCE_S):
            raise TimeoutError
