"""A cell from options and from cell files, however they were saved."""

import json
import re
from pathlib import Path

import pytest

from nickelbench.cells import Cell, read_cell, read_designation
from nickelbench.errors import InputError
from tests.host.saved_as import SAVED_AS

FIXTURE = Path(__file__).parents[2] / "fixtures" / "cell-format-1.toml"
DECLARED = {"Fcr": 0.3, "Re": 0.02, "Tw": -10, "until": "end-of-life"}
IN_FIXTURE = Cell(read_designation("KR 143/505"), 1.9, 2, "Müller & Söhne", "AA-1900", "0042", DECLARED)

TYPED_AS = {
    "names in capitals": lambda text: re.sub(r"(?m)^\[?\w+", lambda name: name[0].upper(), text),
    "decimal commas": lambda text: text.replace("1.9 ", "1,9 ").replace("0.3", '"0,3"'),
    "curly quotes": lambda text: re.sub(r'"(.*)"', r"“\1”", text),
    "single quotes": lambda text: text.replace('"', "'"),
    "no table heading": lambda text: text.replace("[declared]", ""),
    "no format": lambda text: text.replace("format = 1", ""),
    "capacity as C1": lambda text: text.replace("capacity", "C1"),
}


@pytest.fixture
def read(tmp_path):
    def read(content, *options, **named):
        path = tmp_path / "cell.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_cell(path, *options, **named)

    return read


def test_a_cell_file_of_format_1_opens():
    assert read_cell(FIXTURE) == IN_FIXTURE


@pytest.mark.parametrize("kind", SAVED_AS | TYPED_AS)
def test_a_cell_file_reads_the_same_however_it_was_saved_or_typed(read, kind):
    assert read((SAVED_AS | TYPED_AS)[kind](FIXTURE.read_text("utf-8"))) == IN_FIXTURE


def test_options_override_the_file():
    cell = read_cell(FIXTURE, "2Ah", 1, ["re=30mΩ", "Th=45"])
    assert (cell.capacity_ah, cell.series, cell.declared) == (2, 1, DECLARED | {"Re": 0.03, "Th": 45})


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("", "names no cell"),
        ('format = 2\nnew = 1\ndesignation = "HR6"', "Update nickelbench"),
        ('designation = "HR6"\ncapacity = 2000', "has no unit"),
        ('designation = "HR6"\ncapacity = 2000 mAh', "(?s)line 2.*in quotes"),
        ('designation = "HR6"\ncapacty = "2Ah"', "Did you mean capacity"),
        ('designation = "HR6"\n[declared]\nFrc = 1', "not a known name"),
        ('designation = "HR6"\n[declared]\nserial = "7"', "above"),
        ('designation = "HR6"\nFcr = 1\n[declared]\nfcr = 2', "twice"),
        ('designation = ["HR6"]', "one number or one quoted text"),
        ('designation = "HR6"\ncapacity = "2Ah"\nseries = 1.5', "whole number"),
        ("a = " + "[" * 5000, "not TOML"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_cell_file_is_refused_with_its_cause(read, content, complaint):
    with pytest.raises(InputError, match=complaint):
        read(content)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ((None,), "--cell"),
        (("absent.toml",), "does not exist"),
        (("HR6",), "--capacity"),
        (("HR6", "0mAh"), "more than zero"),
        (("HR6", "2000Ah"), "Check the unit"),
        (("KGH 185", "100Ah"), "by its designation"),
        (("HR6", "2Ah", 0), "from 1"),
        (("HR6", "2Ah", 1, ["month=6"]), "Did you mean months"),
        (("HR6", "2Ah", 1, ["discharge=C"]), "not one of A, B"),
        (("HRM 15/51", "2Ah", 1, ["class=H"]), "is of class M"),
        (("KR 143/505", "2Ah", 1, ["Re=20"]), "no unit"),
        (("KR 143/505", "2Ah", 1, ["Fcr=-1"]), "more than zero"),
        (("KR 143/505", "2Ah", 1, ["C1=1Ah"]), "differ"),
    ],
)
def test_bad_options_are_refused_with_their_cause(options, complaint):
    with pytest.raises(InputError, match=complaint):
        read_cell(*options)


def test_a_kg_designation_gives_the_capacity():
    assert read_cell("KGM 7,5 P").capacity_ah == 7.5


def test_a_cell_survives_json_with_its_supplied_class():
    cell = read_cell("HR6", "2Ah", 5, ["class=h"])
    stored = Cell.from_json(json.loads(json.dumps(cell.as_json())))
    assert stored == cell and stored.designation.rate_class == "H"
