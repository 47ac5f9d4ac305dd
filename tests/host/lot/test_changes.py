"""Inspections and settings of a lot, and their correction."""

import pytest

import nickelbench as nb
from nickelbench.cells import read_cell
from nickelbench.cells.inspection import inspect
from nickelbench.lot.changes import change_settings, record_inspection
from tests.host.capacity_log import cycler_log
from tests.host.lots import add, own_lot, standing, words_of

SOUND = ["diameter=14.2", "height=50.1"]


@pytest.fixture
def lot(tmp_path):
    lot = own_lot(tmp_path, cell=read_cell("HRM 15/51", "2Ah"), more="inspect = true")
    log = cycler_log(tmp_path / "log.csv", 2100)
    add(lot, log)
    return lot


@pytest.mark.parametrize(
    ("marked", "measured", "change"),
    [
        (["all=yes", "date=no"], SOUND, "marking: date no yes"),
        (["all=yes"], ["diameter=14.2", "height=50.6"], "height 50.6 mm 50.1 mm"),
    ],
)
def test_a_failed_inspection_stands_until_it_is_corrected_with_a_reason(
    lot, tmp_path, marked, measured, change
):
    record_inspection(lot.folder, ["1"], marked, measured)
    record_inspection(lot.folder, ["1"], ["all=yes"], SOUND)
    words = words_of(nb.report_lot(lot.folder), tmp_path)
    assert standing(lot).verdict == "rejected"
    assert f"{change} No reason was given" in words and "changed with no reason, so it stands" in words
    record_inspection(lot.folder, ["1"], ["all=yes"], SOUND, "looked at the wrong cell")
    assert standing(lot).verdict == "approved"
    assert f"{change} looked at the wrong cell" in words_of(nb.report_lot(lot.folder), tmp_path)


def test_the_command_says_how_to_correct_a_failure(lot, cli):
    record_inspection(lot.folder, ["1"], ["date=no"], [])
    done = cli("lot", "inspect", "lot", "1", "--marked", "date=yes")
    assert (done.returncode, "again with --reason" in done.stdout) == (0, True)


def test_a_program_of_the_last_release_still_saves_its_findings(lot):
    opened = standing(lot).lot
    record_inspection(lot.folder, ["1"], ["all=yes"], [])
    opened.with_findings(opened.members, inspect(opened.cell, None, SOUND)).save()
    assert standing(lot).verdict == "approved"


def test_an_aaa_cell_is_not_approved_as_an_aa_cell(lot):
    record_inspection(lot.folder, ["1"], ["all=yes"], ["diameter=10.4", "height=44.3"])
    assert "min-diameter=MM min-height=MM --reason" in standing(lot).cells[0].need.command
    with pytest.raises(nb.InputError, match="needs a reason"):
        change_settings(lot.folder, {"min-diameter": "13.5mm"}, None)
    change_settings(lot.folder, {"min-diameter": "13.5mm"}, "from our copy")
    assert standing(lot).verdict == "rejected"


def test_a_cell_with_tabs_needs_no_marking(lot):
    record_inspection(lot.folder, ["1"], ["all=no"], SOUND)
    change_settings(lot.folder, {"tabs": "yes"}, "they came with tabs")
    approval = standing(lot)
    assert (approval.verdict, str(approval.corrections[0])[:20]) == ("approved", "tabs: not set → yes ")
