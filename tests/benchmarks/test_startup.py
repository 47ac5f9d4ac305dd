"""`--help` and `list`, as whole processes, beside a Python that only imports the command-line library."""

import subprocess
import sys
import time

import pytest

pytestmark = pytest.mark.bench

ROUNDS = 15
MOST_TIMES_THE_PEER = 5


def seconds_to_run(*arguments):
    started = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return time.perf_counter() - started


@pytest.mark.parametrize("command", ["--help", "list", "list --cell HR6"])
def test_the_command_starts_within_five_times_its_library(benchmark, command):
    peer_s = []

    def run_the_peer():
        peer_s.append(seconds_to_run("-c", "import typer"))

    # The two take turns, so that a busy machine slows both.
    benchmark.pedantic(
        lambda: seconds_to_run("-m", "nickelbench", *command.split()), setup=run_the_peer, rounds=ROUNDS
    )
    ratio = benchmark.extra_info["ratio"] = benchmark.stats["min"] / min(peer_s)
    print(f"\n{command}: {ratio:.1f} times the {min(peer_s) * 1000:.0f} ms of Python and typer")
    assert ratio <= MOST_TIMES_THE_PEER
