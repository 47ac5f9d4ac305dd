"""`check` on a long log, as a whole process, beside a process that only reads the file with pandas."""

import importlib.util
import json
import os
import subprocess
import sys

import pytest

from tests.benchmarks.cost import cost_of

pytestmark = [
    pytest.mark.bench,
    pytest.mark.skipif(not hasattr(os, "wait4"), reason="a process's own memory and time need wait4"),
]

MILLION = 1_000_000
MOST_TIMES_THE_PEER = 1.5
MOST_MB = 200
# A child starts with its parent's peak memory, so the log is written by a process of its own.
WRITE_LOG = """
import sys
import numpy as np

rows, cycles = map(int, sys.argv[2:])
noise = np.random.default_rng(0).normal
time_s = np.linspace(0, 86_400 * cycles - 0.1, rows)
edges_s = [0, 3600, 3600.001, 61_200, 61_200.001, 67_800, 67_800.001, 86_400]
voltage_v = np.interp(time_s % 86_400, edges_s, [1.2, 0.99, 1.2, 1.45, 1.43, 1.4, 1.35, 0.996])
current_a = np.interp(time_s % 86_400, edges_s, [-0.4, -0.4, 0.2, 0.2, 0, 0, -0.4, -0.4])
np.savetxt(
    sys.argv[1],
    np.column_stack((time_s, voltage_v, current_a + noise(0, 1e-4, rows), noise(20, 0.1, rows))),
    fmt=("%.4f", "%.5f", "%.5f", "%.2f"),
    delimiter=",",
    header="Test Time / s,Voltage / V,Current / A,Ambient Temperature / degC",
    comments="",
)
"""


def capacity_test(folder, rows, cycles=1):
    path = folder / f"{rows}.bdf.csv"
    subprocess.run([sys.executable, "-c", WRITE_LOG, path, str(rows), str(cycles)], check=True)
    return path


def check(path):
    cost = cost_of(
        "-m", "nickelbench", "check", "capacity", path, "--cell", "HR6", "--capacity", "2Ah", "--json"
    )
    assert json.loads(cost.output)["verdict"] == "pass"
    return cost


@pytest.mark.skipif(not importlib.util.find_spec("pandas"), reason="pandas is the peer: pip install pandas")
@pytest.mark.parametrize("cycles", [1, 500])
def test_a_million_rows_are_checked_within_one_and_a_half_times_pandas(benchmark, tmp_path, cycles):
    path = capacity_test(tmp_path, MILLION, cycles)
    ours, peers = [], []

    def run_the_peer():
        peers.append(cost_of("-c", "import sys, pandas; print(len(pandas.read_csv(sys.argv[1])))", path))
        assert int(peers[-1].output) == MILLION

    benchmark.pedantic(lambda: ours.append(check(path)), setup=run_the_peer, rounds=5)
    our_s, peer_s = (min(cost.cpu_s for cost in costs) for costs in (ours, peers))
    memory_mb = max(cost.memory_mb for cost in ours)
    benchmark.extra_info.update(ratio=our_s / peer_s, memory_mb=memory_mb)
    print(f"\ncheck: {our_s:.2f} s, {our_s / peer_s:.1f} times pandas' {peer_s:.2f} s, in {memory_mb:.0f} MB")
    assert our_s <= MOST_TIMES_THE_PEER * peer_s
    assert memory_mb < MOST_MB


def test_ten_times_the_rows_cost_at_most_ten_times_as_much(benchmark, tmp_path):
    small = check(capacity_test(tmp_path, MILLION))
    large = benchmark.pedantic(check, (capacity_test(tmp_path, 10 * MILLION),))
    time_ratio, memory_ratio = large.cpu_s / small.cpu_s, large.memory_mb / small.memory_mb
    benchmark.extra_info.update(ratio=time_ratio, memory_ratio=memory_ratio)
    print(f"\nten times the rows: {time_ratio:.1f} times the time, {memory_ratio:.1f} times the memory")
    assert max(time_ratio, memory_ratio) <= 10
