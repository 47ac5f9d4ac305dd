"""Work is done in processes that can be ended."""

import psutil
import pytest
from filelock import FileLock

from nickelbench.api.places import lab_of
from nickelbench.logbook.store import LOCK_NAME
from nickelbench.web import jobs as module
from nickelbench.web.jobs import Jobs
from nickelbench.web.site import Site, Visit
from nickelbench.web.worker import Request
from tests.host.runs.rig import wait_for

SAVE = Request("POST", "/lab", "", [("lab.lab", "Example")], {}, Visit(may_change=True))
LOOK = Request("GET", "/lab", "", [], {}, Visit())


def workers():
    return [child for child in psutil.Process().children() if "spawn_main" in " ".join(child.cmdline())]


def test_a_cancelled_or_killed_change_is_absent_and_the_next_job_runs(tmp_path):
    with Jobs(Site(tmp_path, tmp_path / "uploads", "token", 1, True)) as jobs:
        with FileLock(tmp_path / LOCK_NAME):
            cancelled = jobs.submit(SAVE)
            cancelled.cancel()
            assert cancelled.wait(60) and str(cancelled.outcome).startswith("Cancelled.")
            killed = jobs.submit(SAVE)
            wait_for(lambda: killed.activity.words == "Working")
            assert not killed.wait(0.2)
            for worker in workers():
                worker.kill()
            assert killed.wait(60) and "broke off" in str(killed.outcome)
        assert lab_of(tmp_path) is None
        saved = jobs.submit(SAVE, can_cancel=False)
        saved.cancel()
        assert saved.wait(60) and lab_of(tmp_path).lab == "Example"
    assert workers() == []


@pytest.mark.parametrize(("request_", "is_dropped"), [(LOOK, True), (SAVE, False)])
def test_only_a_change_goes_on_once_its_page_is_closed(monkeypatch, request_, is_dropped):
    job = module.Job(request_, can_cancel=True)
    assert not job.is_unwanted
    monkeypatch.setattr(module, "_ABANDONED_S", -1)
    assert job.is_unwanted == is_dropped
