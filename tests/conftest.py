"""Fixtures that every part's tests share."""

import json
import os
import signal
import subprocess
from contextlib import closing
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.warm_python import WarmPython

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and so would every command that the tests start from it.
signal.signal(signal.SIGINT, signal.default_int_handler)

# Without bytecode, each of the hundreds of commands that the tests start would compile the product anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

# Idle threads of numpy's algebra library spin, and take the cores from the other test processes.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def data():
    """The folder of real logs, which are other people's and are not shipped."""
    if not DATA.is_dir():
        pytest.skip("the real logs are not in ../shared/data")
    return DATA


class Finished(subprocess.CompletedProcess):
    @property
    def json(self):
        return json.loads(self.stdout)


@pytest.fixture(scope="session")
def warm_python():
    with closing(WarmPython()) as python:
        yield python


@pytest.fixture
def cli(tmp_path, warm_python):
    """Runs the command as a user would, in the test's own folder. No run may end in a traceback."""

    def run(*arguments, timeout=300, input=None):
        env = {**os.environ, "NICKELBENCH_HOME": str(tmp_path / "home"), "PYTHONUTF8": "1"}
        done = warm_python.run(list(map(str, arguments)), tmp_path, env, input, timeout)
        assert "Traceback" not in done.stderr, done.stderr
        return Finished(done.args, done.returncode, done.stdout, done.stderr)

    return run
