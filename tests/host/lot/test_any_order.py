"""Random additions, corrections and withdrawals, beside a model that only counts."""

from dataclasses import dataclass, field
from random import Random

import pytest

import nickelbench as nb
from nickelbench.cells import read_cell
from nickelbench.lot.changes import record_inspection
from tests.host.capacity_log import cycler_log
from tests.host.lots import add, own_lot, standing

ATTEMPTS = 5


@dataclass
class Added:
    serial: str
    misses: int
    """None of them means a pass."""
    seed: int
    leaks: bool = False


@dataclass
class Model:
    """A failure stands if a cell leaked, failed its inspection, or missed five times before a pass."""

    logs: dict = field(default_factory=dict)
    misfits: set = field(default_factory=set)
    corrections: int = 0

    def has_failure(self):
        return (
            bool(self.misfits)
            or any(log.leaks for log in self.logs.values())
            or any(self.misses_before_a_pass(serial) >= ATTEMPTS for serial in "12")
        )

    def misses_before_a_pass(self, serial):
        misses = [log.misses for log in self.logs.values() if log.serial == serial]
        return sum(misses[: misses.index(0)] if 0 in misses else misses)

    def all_passed(self):
        return {log.serial for log in self.logs.values() if not log.misses} == set("12")


def play(folder, seed, steps):
    """Each verdict. With an odd seed, logs have any dates or none, so the lot may be stricter."""
    chance, model, in_order = Random(seed), Model(), seed % 2 == 0
    lot = own_lot(folder, cell=read_cell("HRM 15/51", "2Ah"), cells=2, more="inspect = true")
    record_inspection(lot.folder, ["all"], ["all=yes"], ["diameter=14.2", "height=50.1"])
    for step in range(steps):
        serial, reason = chance.choice("12"), chance.choice([None, "a slip"])
        name = chance.choice(list(model.logs)) if model.logs else None
        action = (
            chance.choices(["add", "copy", "observe", "inspect", "withdraw"], [7, 1, 2, 1, 3])[0]
            if name
            else "add"
        )
        if action == "add":
            misses = chance.choice([0, 0, 0, 1, 2, 3, 5])
            day = 100 + 6 * step if in_order else chance.choice([None, chance.randrange(100, 200)])
            log = cycler_log(
                folder / f"{step}.csv", 1800 if misses else 2100, day, tries=misses or 1, seed=step
            )
            add(lot, log, serial)
            model.logs[log.name] = Added(serial, misses, step)
        elif action == "copy":
            (folder / "copy.csv").write_text((folder / name).read_text() + "\n" * (step + 1))
            with pytest.raises(nb.InputError, match="same samples"):
                add(lot, folder / "copy.csv", "1" if model.logs[name].serial == "2" else "2")
        elif action == "observe":
            log, leaks = model.logs[name], chance.random() < 0.4
            add(lot, folder / name, log.serial, observe=[f"leak={'yes' if leaks else 'no'}"], reason=reason)
            log.leaks = leaks or (log.leaks and not reason)
        elif action == "inspect":
            fits = chance.random() < 0.7
            record_inspection(lot.folder, [serial], [], [f"height={50.1 if fits else 50.9}"], reason)
            model.misfits = (
                model.misfits - {serial}
                if fits and reason
                else model.misfits | ({serial} if not fits else set())
            )
        else:
            nb.withdraw(lot.folder, name, reason="of another cell")
            del model.logs[name]
            model.corrections += 1
        approval = standing(lot)
        expected = "rejected" if model.has_failure() else "approved" if model.all_passed() else "incomplete"
        assert approval.verdict == expected or (not in_order and approval.verdict != "approved"), (seed, step)
        assert sum(each.new == "withdrawn" for each in approval.corrections) == model.corrections
        yield approval.verdict


def test_no_lot_is_approved_while_a_failure_stands(tmp_path_factory):
    verdicts = {verdict for seed in (0, 8, 13) for verdict in play(tmp_path_factory.mktemp("lot"), seed, 14)}
    assert verdicts == {"approved", "rejected", "incomplete"}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100, 200))
def test_nor_on_many_seeds(tmp_path, seed):
    assert len(list(play(tmp_path, seed, 30))) == 30
