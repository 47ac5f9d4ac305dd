"""Fixtures for the judge's tests."""

import pytest

from nickelbench.cells import read_cell
from nickelbench.logs import read_log
from tests.host.judge.made_up import judged


@pytest.fixture
def check(tmp_path):
    """Writes the log of a `Bench` as one style of tester would, reads it and judges it."""

    def write_and_judge(bench, style, rows=None, test="capacity", attest=(), read=None, series=None, **how):
        cell = read_cell("HRM 15/51", f"{bench.rated_ah}Ah", series or bench.series, None)
        trace = read_log(bench.write(tmp_path / "log.csv", style, rows, **how), settings=read)
        return judged(trace, test, cell, attest=attest)

    return write_and_judge
