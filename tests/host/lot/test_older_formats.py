"""Lots of formats 1 and 2 open whole. A verdict changes only where it was wrong, and the report says why."""

import hashlib
import json
import shutil
from dataclasses import asdict
from pathlib import Path

import pytest

import nickelbench as nb
from nickelbench.cells import read_cell
from nickelbench.lot import assess, open_lot, read_plan
from nickelbench.lot.folder import deal
from nickelbench.lot.plan import BUILT_IN, plan_from
from tests.host.capacity_log import cycler_log
from tests.host.lots import AA, words_of

FIXTURES = Path(__file__).parents[2] / "fixtures"
PLAN = {"title": "Ours", "group": [{"name": "A", "cells": 2, "defective": 0, "tests": ["capacity"]}]}


def older_lot(folder, logs=(), cell=AA, plan=PLAN, findings=()):
    """Writes format 2. Each log is a serial number, a file, and what was observed."""
    chosen, stored = plan_from(plan, "plan"), []
    for serial, path, observed in logs:
        digest = hashlib.sha256(path.read_bytes()).hexdigest()
        (folder / "logs" / digest[:8]).mkdir(parents=True, exist_ok=True)
        shutil.copy(path, folder / "logs" / digest[:8])
        said = {"observations": observed, "attested": ["ambient"], "waived": {}}
        files = {"files": [f"logs/{digest[:8]}/{path.name}"], "sha256": [digest]}
        reading = {"columns": None, "current_a": None, "read": {}}
        stored.append(
            {"serial": serial, "group": "A", "number": 1, "statements": said, "unix_s": 1.8e9}
            | files
            | reading
        )
    members = [asdict(member) for member in deal(chosen, [str(n + 1) for n in range(chosen.cells)], 1)]
    lot = {
        "format": 2,
        "seed": 1,
        "dealt_unix_s": 1.8e9,
        "emulated": False,
        "cell": cell.as_json(),
        "plan": plan,
    }
    folder.mkdir(exist_ok=True)
    contents = {"scripts": {}, "members": members, "findings": findings, "replacements": [], "logs": stored}
    (folder / "lot.json").write_text(json.dumps(lot | contents))
    return folder


def test_the_first_releases_lot_opens_the_same_before_and_after_it_is_sealed(tmp_path):
    folder = shutil.copytree(FIXTURES / "lot-format-1", tmp_path / "lot")
    before = open_lot(folder)
    assert not (folder / "logbook.jsonl").exists()
    approval = nb.report_lot(folder).approval
    assert [(cell.member.place, cell.state) for cell in approval.cells] == [
        ("B1", "withdrawn"),
        ("B2", "defective"),
        ("B1", "waiting"),
    ]
    assert ((folder / "logbook.jsonl").exists(), open_lot(folder / "lot.json")) == (True, before)
    assert (folder / "lot.json").read_bytes() == (FIXTURES / "lot-format-1" / "lot.json").read_bytes()


def test_a_lot_of_format_2_opens_with_its_log_and_shows_a_later_edit(tmp_path):
    folder = shutil.copytree(FIXTURES / "lot-format-2", tmp_path / "lot")
    assert nb.history(folder).rows[0]["verdict"] == "pass"
    approval = nb.report_lot(folder).approval
    assert (approval.verdict, approval.results[0].statements.attested) == ("approved", ("ambient",))
    (folder / "lot.json").write_text(
        (folder / "lot.json").read_text().replace('"defective": 0', '"defective": 1')
    )
    with pytest.raises(nb.InputError, match=r"lot\.json has changed since entry 2"):
        open_lot(folder)
    (folder / "lot.json").unlink()
    nb.withdraw(folder, "log.csv.gz", reason="wrong cell")
    assert assess(open_lot(folder)).verdict == "incomplete"


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format": 1', '"format": 3', "Update"),
        ('"seed": ', '"seed": 7', "not those that its seed"),
        ("{", "", "damaged"),
    ],
)
def test_a_newer_or_altered_lot_is_refused(tmp_path, old, new, cause):
    (tmp_path / "lot.json").write_text(
        (FIXTURES / "lot-format-1" / "lot.json").read_text().replace(old, new, 1)
    )
    with pytest.raises(nb.InputError, match=cause):
        open_lot(tmp_path)


@pytest.mark.parametrize(
    ("fault", "verdict", "why"),
    [
        (None, "approved", "Every cell has finished"),
        ("attempts", "rejected", "counted across all of its files"),
        ("copy", "incomplete", "holds the same samples as a.csv, which is of cell 1"),
        ("leak", "rejected", "entered later with no reason, so this failure stands"),
    ],
)
def test_an_approval_that_rested_on_a_fault_is_taken_back(tmp_path, fault, verdict, why):
    first, second = (cycler_log(tmp_path / f"{name}.csv", 2100, 30, seed=name) for name in "ab")
    if fault == "copy":
        second.write_text(first.read_text() + "\n")
    misses = [("2", cycler_log(tmp_path / f"{n}.csv", 1800, 2 * n + 1, seed=n), {}) for n in range(5)]
    earlier = {"attempts": misses, "leak": [("2", second, {"leak": "yes"})]}.get(fault, [])
    report = nb.report_lot(
        older_lot(tmp_path / "lot", [("1", first, {}), *earlier, ("2", second, {"leak": "no"})])
    )
    assert (report.verdict, why in words_of(report, tmp_path)) == (verdict, True)


def test_high_recovery_cells_on_the_ordinary_plan_are_never_approved(tmp_path):
    plan = dict(read_plan(BUILT_IN["standard"]).document)
    approval = nb.report_lot(
        older_lot(tmp_path, cell=read_cell("HFLF 18/07/49", "600mAh"), plan=plan)
    ).approval
    finished = type(approval)(approval.lot, (), ())
    assert (finished.verdict, finished.provisional) == ("incomplete", False)
    assert "is of the high-recovery type" in approval.reason


def test_a_failure_that_is_filed_for_two_cells_is_not_lost_to_either(tmp_path):
    first, second = (cycler_log(tmp_path / f"{name}.csv", 2100, 1, seed=name) for name in "ab")
    failed = cycler_log(tmp_path / "failed.csv", 1700, 10, tries=5)
    folder = older_lot(
        tmp_path / "lot", [("1", first, {}), ("1", failed, {}), ("2", failed, {}), ("2", second, {})]
    )
    assert nb.report_lot(folder).verdict == "incomplete"
    nb.withdraw(folder, "failed.csv", reason="it is of cell 2", serial="1")
    assert nb.report_lot(folder).verdict == "rejected"
