"""Hands events to `--notify` and `--on-event`. Each receiver has a thread, so none can hold up collecting."""

import json
import os
import queue
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Protocol, Self

from nickelbench.errors import Fix, InputError
from nickelbench.extras import missing_extra
from nickelbench.runs.events import RunEvent

PROGRAM_PATIENCE_S = 30.0
CLOSING_S = 15.0
"""How long a command that is ending waits for each of its last events to go out."""
_RETRIES_S = (2.0, 30.0, 300.0)
_MOST_WAITING = 1000
_LAST_WORDS = 300
_LOOK_EVERY_S = 0.1


class _Receiver(Protocol):
    name: str

    def deliver(self, event: RunEvent) -> str | None:
        """What went wrong, if anything did."""

    def give_up(self) -> None: ...


_PROGRAM_FIX = Fix("--on-event", example="on_event.py")


class _Program:
    def __init__(self, text: str) -> None:
        try:
            words = [text] if Path(text).is_file() else shlex.split(text, posix=os.name != "nt")
        except (OSError, ValueError) as error:
            raise InputError(f'--on-event: cannot read "{text}": {error}.', fixes=[_PROGRAM_FIX]) from None
        program, *arguments = [word.strip('"') for word in words] or [""]
        local = str(Path(program).resolve()) if Path(program).is_file() else None
        if local and local.lower().endswith(".py"):
            self._command = [sys.executable, local, *arguments]
        elif found := shutil.which(local or program):
            self._command = [found, *arguments]
        else:
            mend = "Make it executable" if local else "Give its path. No shell is used"
            raise InputError(
                f'--on-event: "{program}" is not a program that can be run. {mend}.', fixes=[_PROGRAM_FIX]
            )
        self.name = f"--on-event {Path(program).name}"
        self._process: subprocess.Popen[bytes] | None = None

    def deliver(self, event: RunEvent) -> str | None:
        # Files, since a pipe that the program neither reads nor closes would block.
        with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as said:
            given.write(f"{json.dumps(event.as_json())}\n".encode())
            given.seek(0)
            self._process = process = subprocess.Popen(
                self._command, stdin=given, stdout=subprocess.DEVNULL, stderr=said, start_new_session=True
            )
            try:
                code = process.wait(PROGRAM_PATIENCE_S)
            except subprocess.TimeoutExpired:
                self.give_up()
                return f"it was still running after {PROGRAM_PATIENCE_S:g} s, and was ended"
            said.seek(max(said.seek(0, os.SEEK_END) - _LAST_WORDS, 0))
            last = said.read().decode(errors="replace").strip().splitlines()[-1:]
        return (last[0] if last else f"it ended with code {code}") if code else None

    def give_up(self) -> None:
        process = self._process
        if process and process.poll() is None:
            with suppress(OSError):
                if sys.platform == "win32":
                    process.kill()
                else:
                    os.killpg(process.pid, signal.SIGKILL)
            process.wait()


class _Service:
    """Its URL holds a secret, so no message shows more than the scheme."""

    def __init__(self, url: str, closing: threading.Event) -> None:
        if not find_spec("apprise"):
            raise missing_extra("--notify", "notify")
        import logging

        import apprise

        logging.getLogger("apprise").propagate = False
        scheme, found, _ = url.partition("://")
        self.name = f"--notify {scheme}://…" if found else "--notify"
        self._closing = closing
        self._apprise = apprise.Apprise()
        if not self._apprise.add(url):
            raise InputError(
                f"{self.name} is not a URL that Apprise knows. Write it like ntfys://ntfy.example.org/TOPIC "
                "or mailtos://USER:PASSWORD@example.org."
            )

    def deliver(self, event: RunEvent) -> str | None:
        air_c, low_c, high_c = event.ambient_c, event.low_c, event.high_c
        suits = air_c is not None and low_c is not None and high_c is not None and low_c <= air_c <= high_c
        if event.event == "ambient-wanted" and suits:
            return None  # A person has nothing to do.
        body = "\n".join(
            filter(None, (event.message, event.title, event.cell, event.report or event.run_file))
        )
        tone = {"ended": "info", "fault": "failure", "board-lost": "failure"}.get(event.event, "warning")
        for wait_s in (*_RETRIES_S, 0.0):
            last_try = self._closing.is_set()
            if self._apprise.notify(body, event.headline, tone):
                return None
            if last_try:
                break
            self._closing.wait(wait_s)
        return "the service cannot be reached, or refuses. Check the URL and the network"

    def give_up(self) -> None:
        return


class Notifier:
    """Making one checks the options. `complain` is told of each event that did not arrive."""

    def __init__(self, urls: Sequence[str], program: str | None, complain: Callable[[str], None]) -> None:
        self._complain = complain
        self._closing = threading.Event()
        self._given_up = False
        self._moved_s = 0.0
        receivers: list[_Receiver] = [_Service(url, self._closing) for url in urls]
        receivers += [] if program is None else [_Program(program)]
        self._queues = {each: queue.Queue[RunEvent | None]() for each in receivers}
        self._threads = {
            each: threading.Thread(target=self._carry, args=(each,), daemon=True) for each in receivers
        }

    def __enter__(self) -> Self:
        for thread in self._threads.values():
            thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._moved_s = time.monotonic()
        for waiting in self._queues.values():
            waiting.put(None)
        try:
            for receiver, thread in self._threads.items():
                while thread.is_alive() and time.monotonic() - self._moved_s < CLOSING_S:
                    thread.join(_LOOK_EVERY_S)
                if thread.is_alive():
                    self._complain(f"{receiver.name} does not answer, so it has missed the last events.")
        finally:
            self._given_up = True
            for receiver in self._threads:
                receiver.give_up()

    def send(self, event: RunEvent) -> None:
        for waiting in self._queues.values():
            if waiting.qsize() >= _MOST_WAITING:
                with suppress(queue.Empty):
                    waiting.get_nowait()
            waiting.put(event)

    def _carry(self, receiver: _Receiver) -> None:
        while (event := self._queues[receiver].get()) and not self._given_up:
            try:
                trouble = receiver.deliver(event)
            except Exception as error:  # Whatever one event meets, the next must still be tried.
                trouble = getattr(error, "strerror", None) or type(error).__name__
            if not trouble:
                self._moved_s = time.monotonic()
            elif not self._given_up:
                self._complain(
                    f'{receiver.name} failed on "{event.event}" of {event.serial}: {trouble.rstrip(".")}.'
                )
