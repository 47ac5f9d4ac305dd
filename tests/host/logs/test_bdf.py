"""BDF exports: what they hold, and that they read back whole."""

import csv
import os
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from nickelbench.accuracy import STANDARD_TOLERANCE
from nickelbench.errors import InputError
from nickelbench.logs import find_steps, read_log, write_bdf
from nickelbench.trace import Event, Instrument, Mark, Trace
from tests.host.logs.made import CYCLE_STEPS, figures, table

FIXTURE = Path(__file__).parents[2] / "fixtures" / "export-1.bdf.csv"
NAN = np.nan
RUN = Trace(
    np.array([0, 0, 0, 1800.123456789, 1800.123456789, 5400, 5400, 7200, 7200, 7202]),
    np.array([0.99, 0.99, 1.2, 1.4, 1.3, 1.3, 1.4, 1 / 0.7, 1.4, 1.4]),
    np.array([-0.4, -0.4, 0.2, 0.2, 0, 0, 0.2, 0.2, 0, 0]),
    ambient_c=np.array([0, 0, 0, 0, NAN, NAN, 0.25, 0, 0, 0]),
    surface_c=np.zeros(10),
    ac_ohm=np.array([NAN] * 9 + [0.0213]),
    ac_phase_deg=np.array([NAN] * 9 + [-3.5]),
    marks=(Mark(0, "discharge", "voltage"), Mark(2, "charge", "minus-dv"), Mark(8, "ac")),
    events=(Event(1800.123456789, "gap", 3599.9), Event(7202, "fault", 0, '=1+1;"é",\nlead', "open-lead")),
    instrument=Instrument("@board", "E1", "0.1", None, True, True, STANDARD_TOLERANCE),
    started_unix_s=1_800_000_000.5,
)


def assert_is_the_run(trace):
    for name in ("time_s", "voltage_v", "current_a", "ambient_c", "surface_c", "ac_ohm", "ac_phase_deg"):
        np.testing.assert_array_equal(getattr(trace, name), getattr(RUN, name))
    for name in ("marks", "events", "instrument", "started_unix_s", "notes"):
        assert getattr(trace, name) == getattr(RUN, name)


@pytest.fixture
def export(tmp_path):
    write_bdf(RUN, tmp_path / "run.bdf.csv")
    return tmp_path / "run.bdf.csv"


@pytest.mark.parametrize("name", ["run.bdf.csv", "run.bdf.csv.gz"])
def test_an_export_reads_back_with_every_digit_mark_and_event(tmp_path, name):
    write_bdf(RUN, tmp_path / name)
    assert_is_the_run(read_log(tmp_path / name))


def test_the_first_releases_export_still_opens():
    assert_is_the_run(read_log(FIXTURE))


def test_an_export_has_the_formats_labels_and_no_cell_that_is_a_formula(export):
    header, *rows = csv.reader(export.read_text().splitlines())
    assert header[:3] == ["Test Time / s", "Voltage / V", "Current / A"]
    assert [row[header.index("Step Count / 1")] for row in rows] == list("1122222233")
    assert not [cell for row in rows for cell in row if cell.startswith(("=", "@", "+")) or ";" in cell]


def test_a_foreign_logs_export_does_not_claim_exact_steps(read, tmp_path):
    write_bdf(read(table(row=lambda t, v, i: f"{t},{v},{abs(i)}")), tmp_path / "out.bdf.csv")
    trace = read_log(tmp_path / "out.bdf.csv")
    assert (trace.marks, figures(find_steps(trace))) == ((), CYCLE_STEPS)
    assert "one sign" in trace.notes[0]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('""version"":1', '""version"":2', "newer"),
        (",ac,", ",dance,", "damaged"),
        ("instrument", "tool", "damaged"),
    ],
)
def test_a_newer_or_damaged_export_is_refused(export, read, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(export.read_text().replace(old, new))


def test_two_exports_join_with_their_marks_and_stay_emulated(export, tmp_path):
    write_bdf(
        replace(RUN, instrument=Instrument("other"), started_unix_s=1_800_010_000.5), tmp_path / "later.csv"
    )
    trace = read_log([export, tmp_path / "later.csv"])
    steps = find_steps(trace)
    assert figures(steps[3:]) == [("rest", 10_000 - 7202, 0), *figures(steps[:3])]
    assert trace.instrument.emulated


def test_export_replaces_a_file_only_when_told_and_never_its_own_source(cli, tmp_path):
    (tmp_path / "log.csv").write_text(table())
    (tmp_path / "out.csv").write_text("precious")
    assert "--overwrite" in cli("export", "log.csv", "--out", "out.csv").stderr
    assert (tmp_path / "out.csv").read_text() == "precious"
    assert cli("export", "log.csv", "--out", "log.csv", "--overwrite").returncode == 2
    assert cli("export", "log.csv", "--out", "out.csv", "--overwrite").returncode == 0
    assert [step["kind"] for step in cli("steps", "out.csv", "--json").json["steps"]] == [
        "charge",
        "rest",
        "discharge",
    ]


@pytest.mark.parametrize(
    "world", ["capacity=1700mAh", "fault=power-cut@10h", "fault=cell-removed@3h", "calibrated=no"]
)
def test_an_exported_run_is_judged_as_the_run_was(cli, world):
    cell = ("--cell", "HRM 15/51", "--capacity", "2000mAh", "--json")
    ran = cli("run", "capacity", *cell, "--emulate", "--emu", world, "--out", "a.nbrun").json
    cli("export", "a.nbrun")
    checked = cli("check", "capacity", "a.bdf.csv", *cell).json
    for key in ("verdict", "reason", "emulated", "criteria", "deviations", "steps"):
        assert checked[key] == ran[key]


@pytest.mark.peer
def test_the_reference_validator_accepts_an_export(export):
    validator = os.environ.get("BDF_VALIDATOR") or shutil.which("bdf")
    if not validator:
        pytest.skip(
            "install batterydf in an environment of its own, and set BDF_VALIDATOR to its bdf command"
        )

    def accepts(path):
        return subprocess.run([validator, "validate", "--strict", path], timeout=300).returncode == 0

    assert accepts(export)
    export.write_text(export.read_text().replace("Voltage / V", "Tension"))
    assert not accepts(export)
