"""Fixtures for the host's tests."""

import pytest

from tests.host.runs.rig import spawned


@pytest.fixture(autouse=True)
def own_home(tmp_path, monkeypatch):
    """No test touches the user's own state. This is the folder that the `cli` fixture uses too."""
    monkeypatch.setenv("NICKELBENCH_HOME", str(tmp_path / "home"))


@pytest.fixture
def spawn(tmp_path):
    """Starts the command in the background, in the test's own folder."""
    with spawned(tmp_path) as start:
        yield start
