"""Starts all that the app needs, and ends it in the right order."""

import secrets
import signal
import socket
import tempfile
import threading
import webbrowser
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from waitress.server import BaseWSGIServer

from nickelbench.logbook.store import DEFAULT_FOLDER, has_entries
from nickelbench.lot.opening import folder_of, make_folder
from nickelbench.serve import web
from nickelbench.serve.bench import Bench
from nickelbench.serve.station import Services
from nickelbench.web.emulators import Emulators
from nickelbench.web.jobs import Jobs
from nickelbench.web.server import make_app
from nickelbench.web.site import Site


def logbook_named(folder: Path | None) -> Path:
    """With no name, it is the working folder if that is a logbook, or else a folder in it."""
    usual = Path() if has_entries(Path()) else Path(DEFAULT_FOLDER)
    return folder_of(folder or usual).resolve()


@contextmanager
def launch(
    folder: Path, listener: socket.socket, ports: Sequence[str], services: Services, speed: float
) -> Iterator[tuple[BaseWSGIServer, str]]:
    """The server, and the address to open. On loopback, that address holds the launch's token."""
    make_folder(folder)
    _end_on_signals()
    with tempfile.TemporaryDirectory(prefix="nickelbench-", ignore_cleanup_errors=True) as uploads:
        port, is_local = listener.getsockname()[1], web.is_local(listener)
        site = Site(folder, Path(uploads), secrets.token_urlsafe(24), port, is_local)
        with Bench(folder, ports, services=services) as bench:
            emulators = Emulators(bench, speed)
            try:
                with Jobs(site) as jobs:
                    server = web.make_server(make_app(site, bench, jobs, emulators), listener)
                    yield server, web.url_of(listener) + (f"?token={site.token}" if is_local else "")
            finally:
                emulators.end_tests()


def _end_on_signals() -> None:
    """A request to end, or a closed terminal, is taken as Ctrl-C. Under `nohup` the second stays ignored."""
    for number in (signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
        if signal.getsignal(number) is signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)


def open_browser(url: str) -> None:
    """In a thread, since some browsers return only when they are closed."""
    threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
