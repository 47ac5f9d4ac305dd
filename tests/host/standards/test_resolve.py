"""Which tests apply to a cell, what names resolve to, and what is refused rather than guessed."""

from pathlib import Path

import pytest

from nickelbench.cells import read_cell
from nickelbench.errors import InputError
from nickelbench.procedure import Charge, Criterion, Discharge, walk
from nickelbench.procedure.script import parse_script, to_script
from nickelbench.standards import CLAUSES, clauses_for, resolve, rulings
from tests.host.standards.every import CASES, DECLARED

DOCS = Path(__file__).parents[3] / "docs/testing/standards"
PAGES = {
    "61951-2:2003": "61951-2-2003.md",
    "61951-2:2017": "61951-2-2017.md",
    "61841": "61841.md",
    "62259": "62259.md",
}


def cell(designation, *settings, series=1):
    return read_cell(designation, "1Ah", series, settings)


def nodes(procedure, kind):
    return [node for node in walk(procedure.body) if isinstance(node, kind)]


def test_every_built_in_test_prints_as_a_script_that_parses_back():
    assert {test for test, _ in CASES} == set(CLAUSES)
    for test, tested in CASES:
        procedure = resolve(test, tested)
        assert parse_script(to_script(procedure)) == procedure


@pytest.mark.parametrize(
    ("designation", "of_2003"),
    [
        ("HB 116/054", "7.6.1 7.8"),
        ("HF 18/07/49", "7.6.1 7.8 7.10 7.10.1"),
        ("HRM 15/51", "7.4.2.2 7.6.1 7.8 7.10 7.10.1"),
        ("HRH 15/51", "7.4.1.2.1 7.4.2.2 7.6.1 7.8 7.10 7.10.1"),
        ("HRXR 15/51", "7.2.3 7.4.1.2.1 7.4.1.2.2 7.4.1.2.3 7.4.2.2 7.6.3 7.8 7.10 7.10.1"),
        ("HRHT 15/51", "7.4.2.3 7.6.2 7.8 7.9 7.10 7.10.1"),
    ],
)
def test_a_cell_gets_the_tests_of_its_kind(designation, of_2003):
    numbers = {each.number for each in clauses_for(cell(designation)) if each.id.startswith("61951-2:2003")}
    assert numbers == {"7.2.1", "7.2.2", "7.3", "7.4.1.1", "7.7", *of_2003.split()}


@pytest.mark.parametrize(
    ("name", "designation", "test"),
    [
        ("capacity", "HR6", "61951-2:2003/7.2.1"),
        ("Capacity", "KR 143/505", "61841/4.2"),
        ("capacity", "KGX 1", "62259/7.2.1"),
        ("retention", "KR 143/505", "61841/4.11"),
        ("endurance", "KGM 1", "62259/7.4.1"),
        ("overcharge", "HRM 15/51", "61951-2:2003/7.6.1"),
        ("overcharge", "HRMT 15/51", "61951-2:2003/7.6.2"),
        ("overcharge", "HRMR 15/51", "61951-2:2003/7.6.3"),
        ("resistance", "HRM 15/51", "61951-2:2017/7.13"),
        ("resistance", "HR6", "61951-2:2017/7.13.2"),
        ("IEC TR 61841 4.3", "KR 143/505", "61841/4.3"),
        ("IEC 62259:2003/7.5", "KGM 1", "62259/7.5"),
    ],
)
def test_a_name_resolves_by_the_designation(name, designation, test):
    assert resolve(name, cell(designation, *DECLARED)).id == test


@pytest.mark.parametrize(
    ("test", "rate", "name"),
    [
        ("capacity", None, "discharge at 0.2 It"),
        ("61951-2:2003/7.2.1", "1It", "discharge at 1 It"),
        ("61951-2:2003/7.2.1", "5C", "discharge at 5 It"),
        ("61951-2:2003/7.2.2", "200mA", "discharge at 0.2 It, 0 °C"),
        ("61951-2:2003/7.2.3", "3", "discharge at 3 It, 0 °C"),
    ],
)
def test_a_rate_picks_one_row_which_still_starts_from_empty(test, rate, name):
    procedure = resolve(test, cell("HRXR 15/51"), rate)
    assert [each.name for each in nodes(procedure, Criterion)] == [name]
    assert procedure.body[0].emptying


@pytest.mark.parametrize(
    ("test", "tested", "rate", "complaint"),
    [
        ("61951-2:2003/7.2.1", cell("HR6"), None, "--set class="),
        ("61951-2:2003/7.4.1.2.2", cell("HR6"), None, "--set class="),
        ("61951-2:2003/7.2.1", cell("HRM 15/51"), "5It", "Its rows are 0.2 It, 1 It"),
        ("61951-2:2003/7.3", cell("HRM 15/51"), "1It", "Leave out --rate"),
        ("61951-2:2003/7.6.2", cell("HRLT 15/51", "discharge=B"), None, "for MT and HT"),
        ("61951-2:2003/7.7", cell("HB 116/054", "vent=no"), None, "no vent"),
        ("61951-2:2003/7.7", cell("HR6", series=2), None, "one cell at a time"),
        ("61951-2:2003/7.2.1", cell("HRJ 15/51"), None, "--set least-20C-1It"),
        ("61951-2:2003/7.2.2", cell("HRMS 15/51"), None, "(?s)least-0C-0.2It.*least-0C-1It"),
        ("endurance", cell("HRMU 15/51"), None, "--set least-cycles"),
        ("61951-2:2017/7.10.1", cell("HR6"), None, "--set months"),
        ("61951-2:2017/7.10.1", cell("HR6", "months=19"), None, "past 18"),
        ("61951-2:2017/7.10.1", cell("HR6", "months=2", "age=70d"), None, "check age"),
        ("61951-2:2017/7.10.1", cell("HR6", "months=2", "final-voltage=1V", series=4), None, "whole battery"),
        ("61951-2:2017/7.12", cell("HRJT 15/51"), None, "--set trickle-time"),
        ("61951-2:2017/7.13.3", cell("HRJ 15/51"), None, "--set I1"),
        ("61841/4.5", cell("KR 143/505"), None, "(?s)Fcr.*Fh.*Re"),
        ("61841/4.5", cell("KR 143/505", "Fcr=0.3", "Fh=1", "Re=20mohm"), None, "bad declaration"),
        ("61841/4.5", cell("KR 143/505", "Fcr=0.3", "Fh=6", "Re=0.2ohm"), None, "no final voltage"),
        ("61841/4.6", cell("KR 143/505", "Fcr=0.3", "Th=450"), None, "between -60 and 125"),
        ("61841/4.2", cell("HR6"), None, "not for HR6"),
        ("capacity", cell("KRM 15/51"), None, "IEC 61951-1, and we hold no test"),
        ("61841/4.2", cell("KR6", "Fcr=0.3"), None, "IEC 61951-1, and we hold no test"),
        ("capacity", cell("HR22", series=None), None, "Give --series"),
        ("62259/7.2.3", cell("KGM 1 T5"), None, "without T5"),
        ("62259/7.6", cell("KGM 1"), None, "no overcharge test"),
        ("resistance", cell("HB 116/054"), None, "no resistance test"),
        ("7.3", cell("HR6"), None, "Did you mean 61951-2:2003/7.3"),
        ("capacty", cell("HR6"), None, "Did you mean capacity"),
    ],
)
def test_what_cannot_be_run_as_asked_is_refused_with_the_mend(test, tested, rate, complaint):
    with pytest.raises(InputError, match=complaint):
        resolve(test, tested, rate)


def test_a_supplied_limit_is_used_and_shown_and_unused_values_are_not():
    procedure = resolve("61951-2:2017/7.3.2", cell("HRJ 15/51", "least-20C-1It=40min", "months=6"))
    assert [each.least for each in nodes(procedure, Criterion)] == [5 * 3600, 40 * 60]
    assert procedure.supplied == (("least-20C-1It", "40 min"),)
    assert "7.2.1 of the 2003 edition stands in" in procedure.rulings[0]


@pytest.mark.parametrize(
    ("test", "tested", "stands_in"),
    [
        ("61951-2:2017/7.5", cell("HRM 15/51"), True),
        ("61951-2:2017/7.4", cell("HR6", series=4), True),
        ("capacity", cell("2HFLF 18/07/49", series=None), True),
        ("capacity", cell("HR22", series=7), True),
        ("endurance", cell("HRM 15/51"), False),
    ],
)
def test_a_2003_test_that_stands_in_says_once_that_the_newer_may_differ(test, tested, stands_in):
    assert sum("newer test may differ" in each for each in resolve(test, tested).rulings) == stands_in


def test_only_a_button_cell_is_spared_a_test_for_having_no_vent_and_only_that_of_gas_release():
    def spared(designation):
        with_vent, without = (clauses_for(cell(designation, f"vent={has}")) for has in ("yes", "no"))
        return [clause.id for clause in with_vent if clause not in without]

    assert spared("HB 116/054") == ["61951-2:2003/7.7"]
    assert not any(map(spared, ("HF 18/07/49", "HRM 15/51", "KR 143/505", "KGM 1")))


def test_a_single_cell_keeps_the_standards_final_voltage():
    storage = resolve("61951-2:2017/7.10.1", cell("HR6", "months=2", "final-voltage=0.8V"))
    assert {step.until_v for step in nodes(storage, Discharge)} == {1.0}


def test_the_makers_termination_replaces_the_default_rules_but_keeps_the_backstops():
    rapid = nodes(resolve("overcharge", cell("HRHR 15/51", "minus-dv=10mV")), Charge)[0].termination
    assert (rapid.minus_dv_v, rapid.dt_dt_c_per_min) == (0.01, None)
    assert rapid.case_c and rapid.charge_of_rated


def test_a_battery_takes_its_makers_final_voltage_and_a_resistance_limit_for_all_its_cells():
    storage = resolve("61951-2:2017/7.10.1", cell("HR6", "months=2", "final-voltage=4.2V", series=4))
    assert {step.until_v for step in nodes(storage, Discharge)} == {1.05}
    assert nodes(resolve("61841/4.5", cell("KR 143/505", *DECLARED, series=4)), Criterion)[-1].most == 0.12


@pytest.mark.parametrize(
    ("edit", "designation", "test"),
    [
        (("", ""), "HRM 15/51", "61951-2:2003/7.2.1"),
        (("42 min", "30 min"), "HRM 15/51", "script"),
        (("Ambient: 20 ± 5", "Ambient: 20 ± 15"), "HRM 15/51", "script"),
        (("Test:", "# Test:"), "HRM 15/51", "script"),
        (("", ""), "HRH 15/51", "script"),
    ],
)
def test_a_script_keeps_a_clauses_id_only_while_it_is_that_clause(tmp_path, edit, designation, test):
    path = tmp_path / "mine.txt"
    path.write_text(
        to_script(resolve("61951-2:2003/7.2.1", cell("HRM 15/51"), "1It")).replace(*edit), "utf-8"
    )
    procedure = resolve(path, cell(designation))
    assert (procedure.id, bool(procedure.standard)) == (test, test != "script")


def test_each_standards_page_names_its_tests_and_gives_their_rulings():
    common = (DOCS / "README.md").read_text("utf-8")
    pages = {
        prefix: " ".join((common + (DOCS / name).read_text("utf-8")).split())
        for prefix, name in PAGES.items()
    }
    for test, tested in CASES:
        prefix, number = test.split("/")
        assert f"| {number} |" in pages[prefix]
        # The two editions of IEC 61951-2 lean on each other.
        text = " ".join(page for each, page in pages.items() if each[:5] == prefix[:5])
        assert all(each in text for each in resolve(test, tested).rulings if "stands in." not in each), test
    everything = " ".join(pages.values())
    assert [name for name, text in vars(rulings).items() if name.isupper() and text not in everything] == [
        "STAND_IN"
    ]


@pytest.mark.parametrize("typed", ["61951-2:2017/7.5.1.4", "IEC 61951-2:2017 7.5.1.4"])
def test_the_full_cycling_clause_is_explained_with_its_script(typed):
    with pytest.raises(InputError, match=r"missing from our copy.*examples/full-cycling\.txt"):
        resolve(typed, read_cell("HR6", "2Ah"))
