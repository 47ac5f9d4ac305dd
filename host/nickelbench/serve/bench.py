"""Finds the boards of a bench, and gives each a station."""

import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self

from nickelbench.board.discovery import usb_boards
from nickelbench.errors import InputError
from nickelbench.runs import RunFile, open_run
from nickelbench.runs.naming import runs_in
from nickelbench.serve.station import Services, Station, View

APP_BOARD_PREFIX = "EMU-APP-"
"""Of the app's own emulated boards. They end with their app, so they are never looked for again."""
_SEARCH_EVERY_S = 5.0
_CLOSING_S = 2.0
_OPEN_FILES = 1024


def allow_many_files() -> None:
    """A board takes some eight descriptors, and macOS starts a process with room for 256."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < _OPEN_FILES:
            with suppress(ValueError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (_OPEN_FILES, hard))


class Bench:
    """Collects from `ports`, or else from USB, and with `search` from each unfinished run in `folder`.

    It keeps no state of its own: the run files and the boards say where collecting stands.
    """

    def __init__(
        self,
        folder: Path,
        ports: Sequence[str] = (),
        *,
        search: bool = True,
        services: Services | None = None,
    ) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot use {folder} as a folder: {error.strerror}. Name another.") from error
        self.folder = folder
        self._services = services or Services()
        self._stations = {port: Station(port, folder, services=self._services) for port in ports}
        self._usb = not ports
        self._seen: set[Path] = set()
        self._closing = threading.Event()
        self._searcher = threading.Thread(target=self._keep_searching, daemon=True) if search else None

    def __enter__(self) -> Self:
        for station in self._stations.values():
            station.start()
        if self._searcher:
            self._searcher.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        if self._searcher:
            self._searcher.join()
        for station in self._stations.values():
            station.close()
        for station in self._stations.values():
            station.join(_CLOSING_S / len(self._stations) + 0.05)

    def views(self) -> dict[str, View]:
        """By serial number, or by port for a board that has not yet answered."""
        views = [station.view for station in list(self._stations.values())]
        return {view.name: view for view in sorted(views, key=lambda view: view.trouble is None)}

    def add_port(self, port: str) -> None:
        """Collects from one more board."""
        self._stations[port] = Station(port, self.folder, services=self._services)
        self._stations[port].start()

    def _keep_searching(self) -> None:
        while True:
            with suppress(OSError):
                plugged = usb_boards() if self._usb else {}
                for serial, port in plugged.items():
                    self._add(serial, port)
                self._add_boards_of_new_files()
            if self._closing.wait(_SEARCH_EVERY_S):
                return

    def _add_boards_of_new_files(self) -> None:
        for path in set(runs_in(self.folder)) - self._seen:
            # A file that is still being made or copied gets another look next time.
            with suppress(InputError), open_run(path) as run:
                self._seen.add(path)
                serial, port = run.header.board.serial, run.header.port
                if port and not run.complete and not serial.startswith(APP_BOARD_PREFIX):
                    self._add(serial, port, run)

    def _add(self, serial: str, port: str, run: RunFile | None = None) -> None:
        known = {name.upper() for name in self.views()}
        if not known & {serial.upper(), port.upper()} and serial not in self._stations:
            self._stations[serial] = Station(serial, self.folder, port, self._services)
            if run:
                self._stations[serial].expect(run)
            self._stations[serial].start()
