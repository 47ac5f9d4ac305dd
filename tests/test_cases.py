"""Made-up logs of real testers' kinds, on which a release once went wrong."""

import shlex
from pathlib import Path

import pytest

import nickelbench as nb

CASES = Path(__file__).resolve().parents[2] / "shared" / "cases"
pytestmark = pytest.mark.skipif(not CASES.is_dir(), reason="the cases are not in ../shared/cases")

UNDECIDED = "invalid incomplete"
NO_PASS = "invalid incomplete fail"
ATTESTED = "attest=ambient"
COLD_ROW = "test=61951-2:2003/7.2.2 rate=0.2It"
VERDICTS = [
    ("case-probe-contradicts-attestation", COLD_ROW, "invalid"),
    ("load-let-go-unseen", "test=overcharge", "incomplete"),
    ("contact-lost", "test=overcharge", "incomplete"),
    ("cell-swapped", "test=overcharge", "incomplete"),
    ("channel-left-empty", "test=retention", "pass"),
    ("rest-of-4h", "", "pass"),
    ("dc-after-capacity", "test=61951-2:2017/7.13.3", "recorded"),
    ("just-passed-then-cold-row", "test=61951-2:2003/7.2.3 'cell=HRXR 23/43' rate=0.2It", "pass"),
    ("weak-then-emptied", "test=61951-2:2003/7.2.1 rate=1It", "fail"),
    ("digatron-units", "", "pass"),
    ("neware-aux-probe", "test=endurance", "fail"),
    ("summer-time-in-first-file", "test=retention", "pass"),
    ("date-order", "test=retention", "pass"),
]
SETTLED_VERDICTS = [
    ("suspended-overnight", "", NO_PASS),
    ("cut-in-discharge", "", NO_PASS),
    ("paused-at-the-knee", "", NO_PASS),
    ("eighth-try", "", NO_PASS),
    ("tries-deleted", "", NO_PASS),
    ("low-current", f"cell=HR03 capacity=830mAh {ATTESTED}", NO_PASS),
    ("five-cells-as-four", "series=4", "invalid"),
    ("top-up-in-storage", "test=retention", "invalid"),
    ("trickle-in-storage", "test=retention", UNDECIDED),
    ("cold-test-at-20C", f"{COLD_ROW} 'waive=ambient: no chamber'", "pass"),
    ("five-minute-rapid-charge", "test=61951-2:2003/7.2.3 'cell=HRMR 15/51' rate=1It", "invalid"),
    ("storage-63-days", "test=61951-2:2017/7.10.1 settings=months=2", f"pass {UNDECIDED}"),
    ("long-declared-charge", "test=61841/4.2 'cell=KR 143/505' capacity=600mAh settings=Fcr=0.3", "pass"),
    ("warm-case-in-the-cold", "test=62259/7.2.3 'cell=KGM 100' capacity= rate=0.2It", "invalid"),
]
SETTLED_PASSES = [
    ("rows-lost", ATTESTED, 18_720),
    ("one-row-of-0V", "", 18_720),
    ("soft-start", "", 18_720),
    ("offset-at-rest", "", 18_720),
    ("pulse-in-rest", "", 18_720),
    ("reading-pauses", "", 18_720),
    ("soak-off-tester", f"{COLD_ROW} {ATTESTED}", 15_840),
]


def keywords(options):
    pairs = (option.partition("=") for option in shlex.split(options))
    return {name: value or None for name, _, value in pairs}


def check(folder, name, options):
    given = {"test": "capacity", "cell": "HRM 15/51", "capacity": "2000mAh"} | keywords(options)
    if "series" in given:
        given["series"] = int(given["series"])
    return nb.check(logs=sorted((CASES / folder).glob(f"{name}*")), **given)


@pytest.mark.parametrize(("name", "options", "verdict"), VERDICTS)
def test_a_verdict(name, options, verdict):
    result = check("verdicts", name, f"{ATTESTED} {options}")
    assert result.verdict == verdict, result.reason


@pytest.mark.parametrize(("name", "options", "verdicts"), SETTLED_VERDICTS)
def test_a_settled_verdict(name, options, verdicts):
    result = check("settled/verdicts", name, options)
    assert result.verdict in verdicts.split(), result.reason
    assert result.qualified == ("waive" in options)


@pytest.mark.parametrize(("name", "options", "seconds"), SETTLED_PASSES)
def test_a_settled_pass(name, options, seconds):
    result = check("settled/verdicts", name, options)
    assert (result.verdict, result.criteria[0].value) == ("pass", pytest.approx(seconds, abs=15))


def discharges_mah(path, options):
    steps = nb.read(CASES / path, **keywords(options)).steps
    return [1000 * step.capacity_ah for step in steps if step.kind == "discharge"]


@pytest.mark.parametrize(
    ("path", "options", "mah"),
    [
        ("reading/flicker-10mV.csv", "", 2100),
        ("settled/logs/zero-first-row.csv", "", 2066.7),
        ("reading/cba-two-tests.csv", "read=channel=1", 1100),
        ("reading/cba-two-tests.csv", "read=channel=2", 1200),
        ("reading/cba-one-test.bt2", "", 2100),
        ("reading/gamry.DTA", "", 2100),
        ("reading/bitrode.csv", "", 40_000),
        ("reading/no-time.log", "columns=time=Row:30s", 2100),
        ("reading/no-header-no-time.dat", "columns=time=Row:30s,voltage=1,current=2", 2100),
        ("reading/vfp600.dta", "columns=time=Row:30s", 2100),
        ("reading/banner-no-header.log", "columns=time=Row:60s,voltage=1:mV,current=2:mA", 2100),
        ("reading/alternate-rows.csv", "", 2100),
        ("reading/sparse-current.csv", "", 2083),
        ("reading/home-assistant.csv", "", 2100),
        ("reading/isdt-lines.log", "read=channel=1", 2100),
        ("reading/isdt-lines.log", "read=channel=2", 1667),
        ("settled/logs/ms-labelled-s.csv", "", 2066.7),
        ("settled/logs/excel-mmss.csv", "", 2066.7),
        ("settled/logs/second-table.csv", "columns=time=3,voltage=5 current=-400mA", 800),
    ],
)
def test_a_log_holds_one_discharge(path, options, mah):
    assert discharges_mah(path, options) == [pytest.approx(mah, rel=0.002)]


def test_a_maccor_log_in_milliamperes_is_read_as_it_comes():
    assert discharges_mah("settled/logs/maccor-mamps.txt", "")[-1] == pytest.approx(2066.7, abs=0.1)


def test_two_tests_in_one_file_are_listed_as_channels():
    with pytest.raises(nb.InputError) as refused:
        nb.read(CASES / "reading" / "cba-two-tests.csv")
    assert (refused.value.fixes[0].name, refused.value.fixes[0].choices[:2]) == ("channel", ("1", "2"))


def test_a_clock_change_between_files_offers_the_time_that_passes():
    with pytest.raises(nb.InputError, match="--read between") as refused:
        check("verdicts", "summer-time-between-files", "test=retention")
    between = f"read=between={refused.value.fixes[0].choices[0]}"
    assert (
        check("verdicts", "summer-time-between-files", f"test=retention {ATTESTED} {between}").verdict
        == "pass"
    )


def test_the_time_between_short_steps_is_counted():
    assert sum(discharges_mah("reading/short-steps.csv", "")) == pytest.approx(1005, abs=1)


def after_its_charge(path):
    logs = [CASES / "reading" / "charge-and-rest.csv", CASES / path]
    return nb.check("capacity", logs, cell="HR6", capacity="2000mAh", attest="ambient", read="between=60s")


def test_a_flickering_digit_loses_no_row():
    result = after_its_charge("reading/flicker-10mV.csv")
    assert (result.verdict, [note for note in result.notes if "Dropped" in note]) == ("pass", [])


def test_a_counter_that_disagrees_holds_up_the_verdict():
    assert "counter" in after_its_charge("settled/logs/counter-disagrees.csv").unverified
