"""Hands requests to worker processes, so that long work can be cancelled and never holds up a board.

To cancel is to kill the worker. A logbook bears that, since each change to it is whole or absent.
"""

import re
import secrets
import threading
import time
from contextlib import suppress
from typing import Self

from nickelbench.activity import Activity
from nickelbench.errors import InputError
from nickelbench.web.processes import start_process
from nickelbench.web.site import Site
from nickelbench.web.uploads import DROP_NAME
from nickelbench.web.worker import Answer, Request, work

_MOST_WORKERS, _MOST_IDLE, _MOST_JOBS = 3, 2, 40
_LOOK_EVERY_S = 0.1
_ABANDONED_S = 10.0
"""A page asks after its job twice a second. One that has not done so for this long has been closed."""
_KEPT_S = 120.0
_CLOSING_S = 15.0


class _Worker:
    def __init__(self, site: Site) -> None:
        self._process, self.connection = start_process(work, site)

    @property
    def is_alive(self) -> bool:
        return self._process.is_alive()

    def kill(self) -> None:
        self._process.kill()
        self._process.join()
        self.connection.close()


class Job:
    def __init__(self, request: Request, can_cancel: bool) -> None:
        self.id = secrets.token_hex(16)
        self.request = request
        self.can_cancel = can_cancel
        self.activity = Activity("Waiting for other work to end")
        self.outcome: Answer | InputError | None = None
        self.drop = found[0] if (found := re.search(DROP_NAME, request.path)) else None
        """The dropped files that it is about."""
        self._done = threading.Event()
        self._is_cancelled = False
        self._asked_s = time.monotonic()

    def wait(self, seconds: float) -> bool:
        """Whether it is done by then."""
        self._asked_s = time.monotonic()
        return self._done.wait(seconds)

    def cancel(self) -> None:
        self._is_cancelled = self.can_cancel

    def finish(self, outcome: Answer | InputError) -> None:
        self.outcome, self._asked_s = outcome, time.monotonic()
        self._done.set()

    @property
    def is_unwanted(self) -> bool:
        """A change goes on when its page is closed."""
        is_abandoned = self.request.method != "POST" and time.monotonic() - self._asked_s > _ABANDONED_S
        return self._is_cancelled or is_abandoned

    @property
    def is_stale(self) -> bool:
        return self._done.is_set() and time.monotonic() - self._asked_s > _KEPT_S


class Jobs:
    """Use it with `with`. It keeps a worker ready, since starting one takes seconds."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._idle: list[_Worker] = []
        self._jobs: dict[str, Job] = {}
        self._running: list[Job] = []
        self._lock = threading.Condition()
        self._is_closed = False

    def __enter__(self) -> Self:
        self._idle.append(_Worker(self._site))
        return self

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._is_closed = True
            jobs, idle, self._idle = list(self._jobs.values()), self._idle, []
        for job in jobs:
            job.cancel()
        for job in jobs:
            job.wait(_CLOSING_S)
        for worker in idle:
            worker.kill()

    def submit(self, request: Request, can_cancel: bool = True) -> Job:
        job = Job(request, can_cancel)
        with self._lock:
            self._jobs = {key: other for key, other in self._jobs.items() if not other.is_stale}
            if sum(other.outcome is None for other in self._jobs.values()) >= _MOST_JOBS:
                raise InputError("The app has too much work waiting. Try again in a moment.")
            self._jobs[job.id] = job
        threading.Thread(target=self._see_through, args=(job,), daemon=True).start()
        return job

    def find(self, id: str) -> Job | None:
        return self._jobs.get(id)

    def forget(self, job: Job) -> None:
        with self._lock:
            self._jobs.pop(job.id, None)

    def _see_through(self, job: Job) -> None:
        with self._lock:
            while not self._lock.wait_for(lambda: self._may_begin(job), _LOOK_EVERY_S):
                if job.is_unwanted:
                    job.finish(InputError("Cancelled. Nothing was changed."))
                    return
            self._running.append(job)
        try:
            job.finish(self._run(job))
        except OSError as error:
            job.finish(InputError(f"The app cannot start a worker: {error.strerror}. Close other programs."))
        finally:
            with self._lock:
                self._running.remove(job)
                self._lock.notify_all()

    def _may_begin(self, job: Job) -> bool:
        """Jobs on the same files take turns, since a second worker would have to read them again."""
        is_shared = job.drop and any(other.drop == job.drop for other in self._running)
        return len(self._running) < _MOST_WORKERS and not is_shared

    def _run(self, job: Job) -> Answer | InputError:
        job.activity = Activity("Working")
        worker = self._take()
        with suppress(EOFError, OSError):
            worker.connection.send(job.request)
            while True:
                message = worker.connection.recv() if worker.connection.poll(_LOOK_EVERY_S) else None
                if isinstance(message, Answer):
                    self._give_back(worker)
                    return message
                if job.is_unwanted:
                    break
                job.activity = message or job.activity
        worker.kill()
        if not (self._idle or self._is_closed):
            self._give_back(_Worker(self._site))
        left = " The logbook holds either all of this change or none of it." * (job.request.method == "POST")
        if job.is_unwanted:
            return InputError(f"Cancelled.{left}")
        return InputError(f"The work broke off, perhaps for lack of memory.{left} Try again.")

    def _take(self) -> _Worker:
        """The one that was used last, since it still holds the log that the user is looking at."""
        with self._lock:
            self._idle = [worker for worker in self._idle if worker.is_alive]
            if self._idle:
                return self._idle.pop()
        return _Worker(self._site)

    def _give_back(self, worker: _Worker) -> None:
        with self._lock:
            self._idle.append(worker)
            kept = 0 if self._is_closed else _MOST_IDLE
            spare = [self._idle.pop(0) for _ in range(len(self._idle) - kept)]
        for other in spare:
            other.kill()
