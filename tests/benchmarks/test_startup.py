"""`--help` and `list`, as whole processes, beside a Python that only imports the command-line library."""

import subprocess
import sys

import pytest

resource = pytest.importorskip("resource", reason="Windows does not give a child's processor time")
pytestmark = pytest.mark.bench

ROUNDS = 10
MOST_TIMES_THE_PEER = 5


def children_cpu_s():
    """Processor time, since wall time on a busy machine measures its other work."""
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def cpu_s_to_run(*arguments):
    before_s = children_cpu_s()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return children_cpu_s() - before_s


@pytest.mark.parametrize("command", ["--help", "list", "list --cell HR6"])
def test_the_command_starts_within_five_times_its_library(benchmark, command):
    ours_s, peer_s = [], []
    benchmark.pedantic(
        lambda: ours_s.append(cpu_s_to_run("-m", "nickelbench", *command.split())),
        setup=lambda: peer_s.append(cpu_s_to_run("-c", "import typer")),
        rounds=ROUNDS,
    )
    ratio = benchmark.extra_info["ratio"] = min(ours_s) / min(peer_s)
    print(f"\n{command}: {ratio:.1f} times the {min(peer_s) * 1000:.0f} ms of Python and typer")
    assert ratio <= MOST_TIMES_THE_PEER
