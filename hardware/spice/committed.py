"""Compare simulated results with the committed ones, allowing for what differs between machines."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path

from hardware.checks import Check

# Rounding uses up half of a last digit. The rest is for another processor or another version of ngspice.
_ALLOWED_LAST_DIGITS = 1.5
_ALLOWED_SHARE = 0.005


def agrees(check: Check, committed: str) -> bool:
    """Whether a committed result, such as "0.44 mA", still stands for the simulated one."""
    if committed == check.figure:
        return True
    number, _, unit = committed.partition(" ")
    if unit != check.unit or len(number.partition(".")[2]) != check.digits:
        return False
    try:
        value = float(number)
    except ValueError:
        return False
    return abs(check.value - value) <= _ALLOWED_LAST_DIGITS / 10.0**check.digits + _ALLOWED_SHARE * abs(value)


def read_results(path: Path) -> dict[tuple[str, str], tuple[str, str]]:
    """By group and case, the result and its limit. A missing file has no results."""
    if not path.exists():
        return {}
    rows = csv.DictReader(path.read_text(encoding="utf-8").splitlines(), restval="")
    return {
        (row.get("group", ""), row.get("case", "")): (row.get("figure", ""), row.get("limit", ""))
        for row in rows
    }


def changed_results(path: Path, results: Mapping[str, Sequence[Check]]) -> list[str]:
    """A message for each case that is new, is gone, or has another result or limit than in the file."""
    committed = read_results(path)
    changes = []
    for group, checks in results.items():
        for check in checks:
            name, figure, limit = check.row()
            if (group, name) not in committed:
                changes.append(f"{name}: {figure}, but no result was committed")
                continue
            committed_figure, committed_limit = committed.pop((group, name))
            if not agrees(check, committed_figure):
                changes.append(f"{name}: changed from {committed_figure} to {figure}")
            elif limit != committed_limit:
                changes.append(f"{name}: the limit changed from {committed_limit} to {limit}")
    return changes + [f"{name}: no longer simulated" for _, name in committed]
