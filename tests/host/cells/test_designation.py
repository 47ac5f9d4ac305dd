"""Designations, marking and dimensions, against the examples and tables of the standards."""

import re

import pytest

from nickelbench.cells import read_cell, read_designation
from nickelbench.cells.inspection import inspect, marking_items
from nickelbench.errors import InputError


@pytest.mark.parametrize(
    ("typed", "text", "chemistry", "rate_class", "suffixes", "size_mm"),
    [
        ("HF 18/07/49|hf18/7/49", "HF 18/07/49", "NiMH", None, (), (18, 7, 49)),
        ("HRL 33/62|hrl33/62|HRL-33-62| HR L 33 / 62 ", "HRL 33/62", "NiMH", "L", (), (33, 62)),
        ("HRLT 33/62", "HRLT 33/62", "NiMH", "L", ("T",), (33, 62)),
        ("HRXR 23/43|HRXR23x43", "HRXR 23/43", "NiMH", "X", ("R",), (23, 43)),
        ("HRJT 15/51", "HRJT 15/51", "NiMH", "J", ("T",), (15, 51)),
        ("HR6|hr 6|HR-6|HR6 (AA)|HR6/AA|HR06", "HR6", "NiMH", None, (), ()),
        ("HRMR03", "HRMR03", "NiMH", "M", ("R",), ()),
        ("HB 079/054|HB79/54", "HB 079/054", "NiMH", None, (), (7.9, 5.4)),
        ("KR 143/505", "KR 143/505", "NiCd", None, (), (14.3, 50.5)),
        ("2HFLF 18/07/49|2 hflf18-07-49", "2HFLF 18/07/49", "NiMH", "L", ("F",), (18, 7, 49)),
        ("HR22|HR22 (9V)", "HR22", "NiMH", None, (), ()),
        ("KRMT 15/51|krmt15/51", "KRMT 15/51", "NiCd", "M", ("T",), (15, 51)),
        ("KR6|KR 6 (AA)", "KR6", "NiCd", None, (), ()),
        ("KGH 185 P T5|kgh185pt5", "KGH 185 P T5", "NiCd", "H", ("P", "T5"), ()),
    ],
)
def test_a_designation_is_read_however_it_is_typed(typed, text, chemistry, rate_class, suffixes, size_mm):
    (read,) = {read_designation(each) for each in typed.split("|")}
    assert (read.text, read.chemistry, read.rate_class) == (text, chemistry, rate_class)
    assert (read.suffixes, read.size_mm) == (suffixes, size_mm)


@pytest.mark.parametrize(
    ("typed", "mend"),
    [
        ("AA", "is HR6"),
        ("ICR18650", "HRM 15/51"),
        ("HRQ 15/51", "class L, M, J, H or X"),
        ("HRM 15", "diameter/height"),
        ("HRM 00/51", "zero"),
        ("KRM 151/505", "KRM 15/51"),
        ("2HR22", "a battery already"),
        ("9V", "is HR22"),
        ("KG 185", "KGH 185"),
        ("", "HRM 15/51"),
    ],
)
def test_a_bad_designation_is_told_the_right_form(typed, mend):
    with pytest.raises(InputError, match=mend):
        read_designation(typed)


def test_every_part_is_explained():
    parts = dict(read_designation("HRHTR 23/43").explain())
    assert list(parts) == ["HR", "H", "T", "R", "23/43"]
    assert "7 It" in parts["H"] and "diameter 23 mm, height 43 mm" in parts["23/43"]


LARGEST = """
HF 15/08/49 14.5 7.4 48.2; HF 15/09/49 14.5 8.3 48.2; HF 18/07/36 17.3 6.1 35.7; HF 18/07/49 17.3 6.1 48.2
HF 18/09/49 17.3 8.3 48.2; HF 18/07/68 17.3 6.1 67.3; HF 18/11/68 17.3 10.7 67.3; HF 18/18/68 17.3 17.3 67.3
HF 23/11/68 22.7 10.7 67.3; HF 23/15/68 22.7 14.5 67.3; HRM 11/45 10.5 44.5; HRM 11/51 10.5 50.5
HRM 11/67 10.5 67; HRM 15/43 14.5 43; HRM 15/49 14.5 49; HRM 15/51 14.5 50.5; HRM 17/29 17 28.5
HRM 17/43 17 43; HRM 17/50 17 50; HRM 17/67 17 67; HRM 23/34 23 34; HRM 23/43 23 43; HRM 26/47 25.8 47
HRM 26/50 25.8 50; HRM 33/36 33 36; HRM 33/62 33 61.5; HRM 33/91 33 91; HB 079/054 7.9 5.4
HB 347/060 34.7 6; KR 103/445 10.3 44.5; KR 433/910 43.3 91
"""


@pytest.mark.parametrize("line", re.split(r"; |\n", LARGEST.strip()))
def test_the_largest_dimensions_are_those_of_the_tables(line):
    letters, size, *largest = line.split()
    inspection = inspect(read_cell(f"{letters} {size}", "1Ah"))
    assert [each.most_mm for each in inspection.dimensions] == [float(each) for each in largest]
    assert not any("lacks this size" in note for note in inspection.notes)


@pytest.mark.parametrize(
    ("marked", "measured", "verdict"),
    [
        ([], [], None),
        (["all=yes"], ["diameter=14.5", "height=50,5 mm"], "pass"),
        (["all=yes"], ["diameter=14.51", "height=50"], "fail"),
        (["all=yes", "polarity=no"], ["diameter=14", "height=50"], "fail"),
        (["all=yes"], ["diameter=14"], "incomplete"),
        (["polarity=yes"], ["diameter=14", "height=50"], "incomplete"),
    ],
)
def test_an_inspection_passes_only_when_all_is_seen_and_within_limits(marked, measured, verdict):
    assert inspect(read_cell("HRM 15/51", "2Ah"), marked, measured).verdict == verdict


@pytest.mark.parametrize(
    ("designation", "size", "met", "flagged"),
    [
        ("HF 18/07/49", "width=16.3", True, False),
        ("HF 18/07/49", "width=16.29", False, False),
        ("HF 18/07/49", "thickness=5.4", True, False),
        ("HF 18/07/49", "thickness=5.1", True, True),
        ("HF 18/07/49", "height=46.6", False, False),
        ("HFM 18/07/49", "height=46.7", True, True),
        ("HF 19/07/49", "width=17.1", True, True),
        ("HB 116/054", "height=4.39", False, False),
        ("HB 116/054", "diameter=11.3", True, False),
        ("KR 143/505", "diameter=13.5", True, True),
        ("KR 143/505", "height=47.9", False, False),
    ],
)
def test_an_undersize_cell_fails_under_the_widest_tolerance_and_is_flagged_under_the_narrowest(
    designation, size, met, flagged
):
    inspection = inspect(read_cell(designation, "1Ah"), measured=[size])
    (dimension,) = (each for each in inspection.dimensions if each.measured_mm)
    assert (dimension.met, any("Flagged" in note for note in inspection.notes)) == (met, flagged)


def test_an_hr_cell_is_held_to_a_least_size_that_the_user_supplies():
    unknown = inspect(read_cell("HRM 15/51", "2Ah"), measured=["diameter=13"])
    assert unknown.verdict == "incomplete" and "min-diameter" in unknown.notes[0]
    cell = read_cell("HRM 15/51", "2Ah", settings=["min-diameter=13.8"])
    assert inspect(cell, measured=["diameter=13"]).verdict == "fail"


def test_a_batterys_designation_gives_its_cells():
    assert str(battery := read_cell("2HFLF 18/07/49", "800mAh")) == "2HFLF 18/07/49, 800 mAh"
    assert (battery.series, battery.designation.axes) == (2, ())
    with pytest.raises(InputError, match="2 in series"):
        read_cell("2HFLF 18/07/49", "800mAh", 3)


def test_a_size_outside_the_table_is_held_to_its_designation():
    inspection = inspect(read_cell("HRM 19/67", "4Ah"), measured=["diameter=19.1"])
    assert (inspection.verdict, inspection.dimensions[0].most_mm) == ("fail", 19)
    assert "lacks this size" in inspection.notes[0]


def test_the_limits_of_a_primary_size_must_be_supplied():
    with pytest.raises(InputError, match="--set max-height"):
        inspect(read_cell("HR6", "2Ah"), measured=["height=50"])
    assert (
        inspect(read_cell("HR6", "2Ah", settings=["max-height=49mm"]), measured=["height=50"]).verdict
        == "fail"
    )


def test_each_family_has_its_own_marks():
    def marks(text):
        return set(marking_items(read_designation(text)))

    assert marks("HB 116/054") == {"designation", "polarity", "date", "maker"}
    assert marks("HRM 15/51") - marks("HB 116/054") == {"chemistry", "capacity", "voltage", "charge"}
    assert marks("HRMT 15/51") ^ marks("HRM 15/51") == {"charge", "permanent-charge"}
    assert marks("KR 143/505") - marks("HRM 15/51") == {"resistance", "overcharge", "model"}
    assert marks("KGH 185") == {"designation", "maker", "positive"}


@pytest.mark.parametrize(
    ("measured", "verdict"),
    [
        ("diameter=10.5 height=44.5", "incomplete"),
        ("diameter=14.2 height=47.9", "incomplete"),
        ("diameter=12 height=48", "pass"),
    ],
)
def test_an_hr_cell_that_is_over_2_5_mm_under_size_cannot_be_confirmed(measured, verdict):
    assert inspect(read_cell("HRM 15/51", "2Ah"), ["all=yes"], measured.split()).verdict == verdict


@pytest.mark.parametrize(
    ("name", "marks"), [("HRM 15/51", 0), ("HB 116/054", 0), ("KR 143/505", 0), ("KGH 1", 3)]
)
def test_a_sealed_cell_with_tabs_needs_no_marking(name, marks):
    assert len(inspect(read_cell(name, "1Ah", settings=["tabs=yes"]), ["all=no"]).marks) == marks


def test_a_kr_cell_is_measured_bare():
    assert "bare cell" in inspect(read_cell("KR 143/505", "600mAh")).notes[0]
