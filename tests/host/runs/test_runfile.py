"""The run file keeps what it was given, and nothing else."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from nickelbench.errors import InputError
from nickelbench.judge import Statements, judge
from nickelbench.logbook.files import read_run_file
from nickelbench.runs import is_run_file, open_run
from nickelbench.runs.naming import free_path
from nickelbench.runs.runfile import create_run
from tests.host.runs.rig import CELL

FIXTURE = Path(__file__).parents[2] / "fixtures" / "format-1.nbrun"


@pytest.fixture
def stored(tmp_path):
    with open_run(shutil.copy(FIXTURE, tmp_path / "stored.nbrun")) as run:
        yield run


@pytest.fixture
def fresh(stored, tmp_path):
    with create_run(tmp_path / "a folder" / "fresh #1.nbrun", stored.header) as run:
        yield run


def test_a_file_of_format_1_is_still_judged(stored):
    result = judge(stored.procedure, stored.cell, stored.trace(), stored.statements)
    assert (result.verdict, result.emulated, stored.cell) == ("recorded", True, CELL)
    assert result.criteria[0].value == pytest.approx(0.4 * 10 / 60, rel=0.002)
    assert stored.statements.observations == {"leak": "no"}


def test_the_header_comes_back_as_it_went_in(fresh):
    with open_run(fresh.path) as again:
        assert again.header == fresh.header


def test_a_file_is_never_overwritten(stored):
    with pytest.raises(InputError, match="never overwrites"):
        create_run(stored.path, stored.header)
    assert stored.path.read_bytes() == FIXTURE.read_bytes()


def test_records_that_come_twice_are_held_once(stored, fresh):
    records, run_id = stored.records(), stored.header.run_id
    for first, last in ((0, 5), (0, 5), (3, 9), (1, 2)):
        fresh.add_records(run_id, first, records[first:last])
    assert fresh.records() == records[:9]
    assert (fresh.complete, stored.complete) == (False, True)


def test_another_runs_records_and_records_after_a_hole_are_refused(stored, fresh):
    with pytest.raises(InputError, match="another run"):
        fresh.add_records(stored.header.run_id + 1, 0, stored.records())
    with pytest.raises(InputError, match="cannot follow"):
        fresh.add_records(stored.header.run_id, 1, stored.records(1))
    assert fresh.record_count == 0


@pytest.mark.parametrize("change", ["DELETE FROM records", "UPDATE header SET value = ''"])
def test_even_another_program_can_only_add(stored, change):
    with closing(sqlite3.connect(stored.path)) as database, pytest.raises(sqlite3.Error, match="only added"):
        database.execute(change)


def test_the_later_statement_holds(stored):
    stored.add_statements(Statements({"leak": "yes"}, ("ambient",), {"pause": "a fire drill"}))
    stored.add_statements(Statements(attested=("ambient",)))
    assert stored.statements == Statements({"leak": "yes"}, ("ambient",), {"pause": "a fire drill"})


def test_a_run_with_no_records_yet_is_incomplete(fresh):
    assert judge(fresh.procedure, fresh.cell, fresh.trace()).verdict == "incomplete"


def test_a_newer_format_is_refused(stored):
    with closing(sqlite3.connect(stored.path)) as database:
        database.execute("PRAGMA user_version = 3")
    with pytest.raises(InputError, match=r"format 3.*Update nickelbench"):
        open_run(stored.path)


@pytest.mark.parametrize("content", [b"", b"time,voltage\n0,1.2\n" * 99])
def test_another_kind_of_file_is_refused_and_left_alone(tmp_path, content):
    path = tmp_path / "log.nbrun"
    path.write_bytes(content)
    with pytest.raises(InputError, match="is not a run file"):
        open_run(path)
    assert (is_run_file(path), is_run_file(FIXTURE), path.read_bytes()) == (False, True, content)


def test_a_copy_that_was_cut_short_is_refused(tmp_path):
    (tmp_path / "cut.nbrun").write_bytes(FIXTURE.read_bytes()[:9000])
    with pytest.raises(InputError, match="Cannot read"):
        open_run(tmp_path / "cut.nbrun")


def test_a_default_name_takes_no_other_files_place(tmp_path, monkeypatch):
    monkeypatch.setattr("time.strftime", lambda form: "2027-01-31_1405")
    stem = "HRM-15-51_61951-2-2003-7.2.1_2027-01-31_1405"
    (tmp_path / f"{stem}.nbrun").touch()
    (tmp_path / f"{stem}_2.html").touch()
    assert free_path(tmp_path, "61951-2:2003/7.2.1", CELL).name == f"{stem}_3.nbrun"


def test_taking_its_digest_leaves_a_writers_lock_in_place(tmp_path):
    """Closing any descriptor of a file would drop all of this process's locks on it."""
    shutil.copy(FIXTURE, tmp_path / "a.nbrun")
    other_writer = "import sqlite3; sqlite3.connect('a.nbrun', timeout=0).execute('BEGIN IMMEDIATE')"
    with closing(sqlite3.connect(tmp_path / "a.nbrun")) as writer:
        writer.execute("BEGIN IMMEDIATE")
        read_run_file(tmp_path, tmp_path / "a.nbrun")
        refused = subprocess.run(
            [sys.executable, "-c", other_writer], cwd=tmp_path, capture_output=True, text=True
        )
    assert "database is locked" in refused.stderr
