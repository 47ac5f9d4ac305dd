"""Has a board check its own chips and output, and gives each check's outcome in words."""

from dataclasses import dataclass
from typing import Literal

from nickelbench.board.client import Board
from nickelbench_protocol import messages, selftest

_NO_LOAD = "it needs a cell on the board's own stage, a working ADC and a closed latch"


@dataclass(frozen=True)
class Check:
    name: str
    outcome: Literal["ok", "failed", "skipped"]
    reason: str = ""


def self_test(board: Board) -> list[Check]:
    """Raises `InputError` if a test is under way."""
    failed = board.request(messages.SelfTest(), messages.SelfTestResult).failed
    skipped = selftest.NEED_A_CELL if failed & selftest.NO_LOAD else 0
    checks = []
    for bit, name, meaning in selftest.CHECKS:
        if failed & bit:
            checks.append(Check(name, "failed", meaning))
        else:
            checks.append(Check(name, "skipped", _NO_LOAD) if skipped & bit else Check(name, "ok"))
    return checks
