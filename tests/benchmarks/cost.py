"""The processor time and the memory of a whole process."""

import os
import subprocess
import sys
from dataclasses import dataclass


@dataclass
class Cost:
    cpu_s: float
    memory_mb: float
    output: bytes


def cost_of(*arguments):
    """Processor time, which a busy machine disturbs far less than the time on the clock."""
    # Idle threads of numpy's algebra library spin, and would be charged to both sides.
    quiet = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    with subprocess.Popen(
        [sys.executable, *map(str, arguments)], stdout=subprocess.PIPE, env=quiet
    ) as process:
        output = process.stdout.read()
        _, _, usage = os.wait4(process.pid, 0)
    memory_mb = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return Cost(usage.ru_utime + usage.ru_stime, memory_mb, output)
