"""The app as a process of its own, and a technician at a real browser."""

import pytest

from tests.app.technician import Technician
from tests.browser import driven_chromium
from tests.host.runs.rig import spawned


@pytest.fixture(scope="session")
def browser():
    with driven_chromium() as driven:
        yield driven


@pytest.fixture
def spawn(tmp_path, monkeypatch):
    monkeypatch.setenv("NICKELBENCH_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    with spawned(tmp_path) as start:
        yield start


@pytest.fixture
def open_app(browser, spawn):
    """Starts the app on the logbook `book`. In no test may a script fail, or another host be asked."""
    opened = []

    def start(*arguments):
        process = spawn("app", "book", "--no-browser", "--listen", 0, *arguments)
        opened.append(Technician(browser.new_page(viewport={"width": 1400, "height": 900}), process))
        return opened[-1]

    yield start
    for user in opened:
        user.page.close()
        user.process.terminate()
        assert "Traceback" not in user.process.communicate(timeout=60)[1]
        assert user.troubles == []


@pytest.fixture
def user(open_app):
    return open_app()
