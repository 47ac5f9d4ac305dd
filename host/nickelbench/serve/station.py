"""Looks after one board, in a thread of its own, so that a silent board holds up no other."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from nickelbench.api.stored import reported
from nickelbench.board.access import connect
from nickelbench.board.client import Board
from nickelbench.errors import BoardError, NickelbenchError
from nickelbench.lab import Lab
from nickelbench.runs import RunFile, report_path
from nickelbench.runs.events import Herald, RunEvent
from nickelbench.runs.following import Follower, find_run, remember_run
from nickelbench.runs.progress import Progress, read_progress
from nickelbench.runs.verdict import judge_run
from nickelbench.serve.chambers import Chambers
from nickelbench.serve.curve import Curve

_POLL_S = 2.0
_RECONNECT_S = 3.0
_SEARCH_EVERY_S = 20.0
_log = logging.getLogger(__name__)
# The report's plots cannot be drawn in two threads at once.
_judging = threading.Lock()


@dataclass(frozen=True)
class Judged:
    verdict: str
    reason: str
    awaiting: tuple[str, ...]
    report: Path
    qualified: bool = False


@dataclass(frozen=True)
class View:
    """What the page shows of a board. When there is `trouble`, the rest is what was last known."""

    name: str
    progress: Progress | None = None
    curve: Curve | None = None
    judged: Judged | None = None
    trouble: str | None = None
    conflict: tuple[str, ...] = ()
    """The boards in its chamber that want other air."""
    run_id: int = 0
    """Of the run that the board holds."""


@dataclass(frozen=True)
class Services:
    """What the stations of a bench have in common."""

    send: Callable[[RunEvent], None] = lambda _: None
    chambers: Chambers = field(default_factory=Chambers)
    lab: Lab | None = None
    heralds: dict[str, Herald] = field(default_factory=dict)
    """By serial number, since a board may have one station for its port and one for its run file."""


class _Collection:
    """The run that a board holds, and its file."""

    def __init__(self, run: RunFile, lab: Lab | None) -> None:
        remember_run(run)
        self.run = run
        self._lab = lab
        self._follower = Follower(run)
        self._curve = Curve(run)
        self._judged: tuple[int, Judged] | None = None

    def step(self, board: Board) -> View:
        progress = self._follower.step(board)
        self._curve.catch_up()
        done = progress.state == "ended" and not progress.uncollected
        judged = self._judge() if done else None
        return View(progress.serial, progress, self._curve, judged, run_id=self.run.header.run_id)

    def _judge(self) -> Judged:
        """It is judged anew whenever the operator has added a statement."""
        run, count, report = self.run, self.run.statement_count, report_path(self.run.path)
        if self._judged is None or self._judged[0] != count:
            with _judging:
                if report.exists() and report.stat().st_mtime > run.path.stat().st_mtime:
                    result = judge_run(run, lab=self._lab)
                else:
                    result = reported(run, self._lab)
            judged = Judged(result.verdict, result.reason, tuple(result.awaiting), report, result.qualified)
            self._judged = count, judged
        return self._judged[1]


class Station(threading.Thread):
    def __init__(
        self, where: str, folder: Path, last_port: str | None = None, services: Services | None = None
    ) -> None:
        super().__init__(name=where, daemon=True)
        self.view = View(where)
        self._folder = folder
        self._last_port = last_port
        self._services = services or Services()
        self._herald: Herald | None = None
        self._collection: _Collection | None = None
        self._searched = (0, 0.0)
        self._closing = threading.Event()
        self._letting_go = threading.Event()

    def run(self) -> None:
        while not self._closing.is_set():
            try:
                self._hold_board()
            except NickelbenchError as error:
                # A link that breaks may be back at the next try.
                if self._herald and self.view.trouble and isinstance(error, BoardError):
                    self._herald.lose(str(error))
                self._report(str(error))
            except Exception as error:
                # Months of collecting must outlast one mistake of ours.
                _log.exception("%s: unexpected error", self.view.name)
                self._report(f"Unexpected error: {error!r}.")
            self._closing.wait(_RECONNECT_S)
        self._leave_run()

    def close(self) -> None:
        self._closing.set()
        self._letting_go.set()

    def _hold_board(self) -> None:
        # Once its serial number is known, the board is found by that, on whichever port it comes back.
        where = self.view.name
        self._letting_go.clear()
        with connect(
            where, last_port=self._last_port, bench_folder=self._folder, let_go=self._letting_go.set
        ) as board:
            board.conduct(resume=False)
            while not (self._letting_go.is_set() or self._closing.is_set()):
                self._letting_go.wait(self._attend(board))
        self.view = replace(self.view, trouble="Another command has the port for now.")

    def _attend(self, board: Board) -> float:
        """How long to wait before the next look."""
        try:
            view = self._step(board)
        except BoardError:
            raise
        except NickelbenchError as error:
            # The board is there, and other commands must still reach it. Its file is opened anew.
            self._leave_run()
            self._report(str(error))
            return _SEARCH_EVERY_S
        if self.view.trouble:
            _log.info("%s: in order again", view.name)
        self.view = self._told_of(view)
        return 0.0 if view.curve and view.progress and view.progress.uncollected else _POLL_S

    def expect(self, run: RunFile) -> None:
        """Word is sent of this run from now on, even if its board never answers."""
        heralds, serial = self._services.heralds, run.header.board.serial
        if serial not in heralds or heralds[serial].run_id != run.header.run_id:
            heralds[serial] = Herald(run, self._services.send)
        self._herald = heralds[serial]

    def _told_of(self, view: View) -> View:
        assert view.progress
        conflict = self._services.chambers.want(view.name, view.progress.band_c)
        if self._herald and self._collection:
            self._herald.see(view.progress, conflict)
            if view.judged:
                self._herald.end(view.judged.verdict, view.judged.reason, view.judged.report)
        return replace(view, conflict=tuple(conflict))

    def _step(self, board: Board) -> View:
        status = board.status()
        if self._collection and self._collection.run.header.run_id != status.run_id:
            self._leave_run()
        if not self._collection and status.run_id:
            self._search(status.run_id)
        if self._collection:
            return self._collection.step(board)
        progress = read_progress(board, status)
        if progress.uncollected:
            lacking = (
                f"This run's file is not here. Copy it into {self._folder}; the board keeps the records."
            )
            progress = replace(progress, action=progress.action or lacking)
        return View(progress.serial, progress, run_id=status.run_id)

    def _search(self, run_id: int) -> None:
        if self._searched[0] != run_id or time.monotonic() - self._searched[1] > _SEARCH_EVERY_S:
            self._searched = run_id, time.monotonic()
            if run := find_run(run_id, self._folder):
                self.expect(run)
                self._collection = _Collection(run, self._services.lab)

    def _leave_run(self) -> None:
        if self._collection:
            self._collection.run.close()
        self._collection, self._searched = None, (0, 0.0)

    def _report(self, trouble: str) -> None:
        if trouble != self.view.trouble:
            _log.warning("%s: %s", self.view.name, trouble)
        self.view = replace(self.view, trouble=trouble)
