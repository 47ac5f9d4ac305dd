"""Keeps the catalogue's runs out of the user's own folders."""

import pytest


@pytest.fixture(autouse=True)
def own_home(tmp_path, monkeypatch):
    monkeypatch.setenv("NICKELBENCH_HOME", str(tmp_path / "home"))
