"""Starts the app's other processes: its workers and its emulated boards."""

import multiprocessing
import signal
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any


def start_process(work: Callable[..., None], *arguments: object) -> tuple[BaseProcess, Connection]:
    """Calls `work` with the arguments and a connection to the app. It ends when that connection closes."""
    # A fork would copy the locks and the open ports of the boards' threads.
    context = multiprocessing.get_context("spawn")
    ends: tuple[Any, Any] = context.Pipe()  # Their class has another name on Windows.
    own_end, other_end = ends
    process = context.Process(target=_run, args=(work, *arguments, other_end), daemon=True)
    process.start()
    other_end.close()
    return process, own_end


def _run(work: Callable[..., None], *arguments: object) -> None:
    # Ctrl-C reaches every process of the terminal, and the app must end them in its own order.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(EOFError, OSError):
        work(*arguments)
