"""`history` with its report on a large logbook, as a whole process: the first time, and again unchanged."""

import json
import os

import pytest

from tests.benchmarks.cost import cost_of

pytestmark = [
    pytest.mark.bench,
    pytest.mark.skipif(not hasattr(os, "wait4"), reason="a process's own memory and time need wait4"),
]

CELLS, LOGS_EACH = 1000, 3
MOST_OF_THE_FIRST = 0.1
MOST_MB = 300
# A child starts with its parent's peak memory, so the logbook is made by a process of its own.
MAKE_LOGBOOK = """
import sys
from dataclasses import replace
from pathlib import Path
from random import Random

from nickelbench.judge import Statements
from nickelbench.logbook import cache
from nickelbench.logbook.contents import FiledLog
from nickelbench.logbook.filing import file_logs
from nickelbench.lot.opening import changing_logbook
from tests.host.capacity_log import cycler_log
from tests.host.lots import AA

folder, cells, logs_each = Path(sys.argv[1]), *map(int, sys.argv[2:])
chance, logs = Random(0), []
for cell in range(cells):
    log = FiledLog(replace(AA, serial=f"A-{cell}"), "capacity", statements=Statements(attested=("ambient",)))
    for number in range(logs_each):
        path, mah = folder / f"{cell}-{number}.csv", chance.gauss(2130 - 20 * number, 30)
        logs.append((log, [cycler_log(path, mah, 1 + 100 * number + cell % 30, seed=path.name)]))
with changing_logbook(folder / "cells", create=True) as logbook:
    file_logs(logbook, logs)
(folder / "cells" / cache.FILE_NAME).unlink()
"""


def first_and_second(folder, cells):
    folder.mkdir()
    cost_of("-c", MAKE_LOGBOOK, folder, cells, LOGS_EACH)
    history = ("-m", "nickelbench", "history", folder / "cells", "--html", folder / "history.html", "--json")
    first, *again = (cost_of(*history) for _ in range(4))
    assert len(json.loads(first.output)["rows"]) == cells * LOGS_EACH
    assert {cost.output for cost in again} == {first.output}
    return first, min(again, key=lambda cost: cost.cpu_s)


def test_a_second_history_takes_a_tenth_of_the_first_and_both_grow_linearly(benchmark, tmp_path):
    small = first_and_second(tmp_path / "small", CELLS // 4)
    first, second = large = benchmark.pedantic(first_and_second, (tmp_path / "large", CELLS))
    growth = [many.cpu_s / few.cpu_s for many, few in zip(large, small, strict=True)]
    memory_mb = max(first.memory_mb, second.memory_mb)
    benchmark.extra_info.update(ratio=second.cpu_s / first.cpu_s, memory_mb=memory_mb, growth=growth)
    print(
        f"\nhistory: {first.cpu_s:.1f} s, then {second.cpu_s:.2f} s, in {memory_mb:.0f} MB. "
        f"Four times the cells take {growth[0]:.1f} and {growth[1]:.1f} times as long."
    )
    assert second.cpu_s <= MOST_OF_THE_FIRST * first.cpu_s
    assert memory_mb < MOST_MB
    assert max(growth) <= 4 * 1.15
