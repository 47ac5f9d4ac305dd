"""Accidents after which a log no longer shows one cell under its logged current."""

import numpy as np
import pytest

import nickelbench as nb
from nickelbench.cells import read_cell
from nickelbench.judge.wording import show_value
from nickelbench.logs import read_log
from tests.host.judge.lab import Bench, H, between
from tests.host.judge.made_up import AS_A_RUN, Log, judged, names
from tests.host.judge.test_never_wrong import ONE_TRY, spliced

WEAK_S, SOUND_S = 4.5 * H, 5.5 * H
for_each_tester = pytest.mark.parametrize(
    ("style", "every_s", "series"), [("maccor", 30, 1), ("grid", 10, 1), ("dated", 60, 4)]
)


def a_test(lasts_s, style, every_s, series):
    """The bench, its rows, and when its judged discharge began."""
    bench = Bench(lasts_s, series=series).prepared().discharge().rest(H)
    return bench, bench.rows(style, every_s), bench.steps[-2].start_s


def outcome(tmp_path, bench, style, rows):
    cell = read_cell("HRM 15/51", "2Ah", bench.series, None)
    result = judged(read_log(bench.write(tmp_path / "log.csv", style, rows)), ONE_TRY, cell)
    return result.verdict, result.unverified


@for_each_tester
@pytest.mark.parametrize("after_h", [1, 4.4])
def test_a_load_that_cut_off_unseen_gives_no_pass(tmp_path, style, every_s, series, after_h):
    bench = Bench(WEAK_S, series=series).prepared().discharge(seconds=after_h * H)
    start_s = bench.steps[-1].start_s
    rows = bench.rest((5.5 - after_h) * H, same_step=True).rows(style, every_s)
    logged = rows["date"] > start_s
    rows["amps"][logged], rows["step ah"][logged] = -0.4, 0.4 * rows["in step"][logged] / H
    assert outcome(tmp_path, bench, style, rows) == ("incomplete", ("cross-check",))


@for_each_tester
@pytest.mark.parametrize(("to_v", "lead_stays_off"), [(0.66, False), (0.95, False), (0.3, True)])
def test_lost_contact_is_no_failure(tmp_path, style, every_s, series, to_v, lead_stays_off):
    bench = Bench(SOUND_S, series=series).prepared().discharge(seconds=2.5 * H).rest(H)
    rows = bench.rows(style, every_s)
    last = np.flatnonzero(rows["amps"] < -0.2)[-1]
    rows["volts"][last] = to_v * series
    rows["volts"][last + 1 :] *= not lead_stays_off
    assert outcome(tmp_path, bench, style, rows) == ("incomplete", ("cross-check",))


def test_a_cell_that_collapses_and_rests_low_has_failed():
    log = Log(10).empty().charge().rest().discharge(3 * H, to_v=1.2).step(-0.2, 20, 0.8).rest(H, 1.1)
    assert judged(log, ONE_TRY).verdict == "fail"


def test_one_exhausted_cell_fails_its_battery():
    log = (
        Log(10)
        .discharge(H, from_v=5.2, to_v=4)
        .step(0.1, 16 * H, lambda done: 5.2 + 0.6 * done)
        .rest(volts=5.4)
    )
    log.discharge(3 * H, from_v=5.2, to_v=4.8).discharge(300, from_v=3.7, to_v=3.6).rest(H, 5.0)
    assert judged(log, ONE_TRY, read_cell("HRM 15/51", "2Ah", 4, None)).verdict == "fail"


@for_each_tester
@pytest.mark.parametrize("lasts_s", [WEAK_S, SOUND_S])
@pytest.mark.parametrize(("before_h", "shift_v"), [(0.5, -0.08), (8, -0.06), (8, 0.06)])
def test_a_cell_swapped_before_its_discharge_gets_no_verdict(
    tmp_path, style, every_s, series, lasts_s, before_h, shift_v
):
    bench, rows, start_s = a_test(lasts_s, style, every_s, series)
    rows["volts"][between(rows, start_s - before_h * H, start_s + 1e-3)] += shift_v * series
    verdict, unverified = outcome(tmp_path, bench, style, rows)
    assert (verdict in ("incomplete", "invalid"), unverified) == (True, ("cross-check",))


@for_each_tester
def test_two_weak_cells_do_not_add_up_to_a_pass(tmp_path, style, every_s, series):
    bench, rows, start_s = a_test(WEAK_S, style, every_s, series)
    until, since = rows["date"].searchsorted((start_s + 4 * H, start_s + 120))
    assert outcome(tmp_path, bench, style, spliced(rows, until, rows, since)) == (
        "incomplete",
        ("cross-check",),
    )


def test_steps_lists_two_tests_in_one_file_as_two_and_says_why(cli, tmp_path):
    Log().discharge(2.75 * H, to_v=1.02).discharge(3 * H).csv(tmp_path / "two.csv")
    listed = cli("steps", "two.csv", "--json").json
    assert [step["capacity_ah"] for step in listed["steps"]] == pytest.approx([1.1, 1.2])
    assert "rises from 1.020 V to 1.300 V" in listed["notes"][0]


@for_each_tester
@pytest.mark.parametrize("noise_v", [0, 0.001])
def test_a_stuck_reading_gives_no_pass(tmp_path, style, every_s, series, noise_v):
    bench, rows, start_s = a_test(SOUND_S, style, every_s, series)
    stuck = between(rows, start_s + 4 * H, bench.steps[-1].start_s + 1e-3)
    rows["volts"] += np.random.default_rng(1).normal(0, noise_v, len(stuck))
    rows["volts"][stuck] = rows["volts"][stuck][0] + np.random.default_rng(2).normal(0, noise_v, stuck.sum())
    assert outcome(tmp_path, bench, style, rows) == ("incomplete", ("cross-check",))


def test_a_reading_that_is_stuck_for_the_whole_charge_is_unverified():
    assert judged(Log().empty().step(0.1, 16 * H, 1.4).rest().discharge(5.2 * H)).unverified == (
        "cross-check",
    )


def test_a_limit_that_was_met_before_the_accident_stands():
    log = Log(10).empty().charge().rest().discharge(5.1 * H, to_v=1.1).step(-0.2, H, 1.25)
    result = judged(log, ONE_TRY)
    assert (result.verdict, result.criteria[0].low) == ("pass", pytest.approx(5.1 * H, abs=0.02 * 6.1 * H))
    assert result.notes[-1].endswith("The limit was met before that.")
    assert show_value(result.criteria[0]) == "6 h 6 min (2440 mAh), of which 5 h 6 min is confirmed"


def test_a_bad_contact_at_the_start_of_a_discharge_is_no_failure():
    log = Log(10).empty().charge().rest().step(-0.2, 40, 0.86).discharge(5.2 * H)
    assert judged(log, ONE_TRY).verdict == "incomplete"


def test_a_cell_that_warms_itself_may_rise_after_its_first_dip():
    def warming(done):
        return np.interp(done, [0, 0.03, 0.25, 0.8, 1], [1.2, 1.12, 1.18, 1.15, 1.0])

    result = judged(Log(10).empty().charge().rest().step(-0.2, 5.02 * H, warming), ONE_TRY)
    assert (result.verdict, result.notes) == ("pass", ())


@pytest.mark.parametrize("pulse_v", [1.28, 1.42])
def test_a_resistance_pulse_that_shows_only_in_the_voltage_breaks_nothing(pulse_v):
    assert judged(Log(10).empty().charge().rest().rest(0.8, pulse_v).discharge(5.2 * H)).verdict == "pass"


def test_a_run_file_is_cross_checked_too():
    log = Log(10).empty().charge().rest(H).rest(H, 1.25).discharge(5.2 * H, from_v=1.24)
    assert judged(log, **AS_A_RUN).unverified == ("cross-check",)


def cold_test(cell_c, rest_logged=True):
    log = Log(300, air_c=None, case_c=21).empty().charge()
    log.case_c = cell_c if rest_logged else None
    log.rest(20 * H).case_c = cell_c
    cell = read_cell("HRL 15/51", "2Ah", None, None)
    return judged(log.discharge(4.5 * H), "61951-2:2003/7.2.2", cell, attest=["ambient"])


@pytest.mark.parametrize("rest_logged", [True, False])
@pytest.mark.parametrize(("cell_c", "broken"), [(21, ["ambient"]), (-15, ["ambient"]), (1, [])])
def test_the_cells_temperature_overrules_an_attested_ambient(cell_c, broken, rest_logged):
    assert names(cold_test(cell_c, rest_logged)) == broken


def test_a_chamber_and_its_cell_get_time_to_cool():
    assert (
        cold_test(lambda done: np.interp(done, [0, 0.2, 1], [21, 1, 1]) * (len(done) > 200)).verdict == "pass"
    )


def test_the_offered_fix_leaves_out_a_thermometer_that_is_not_on_the_cell(tmp_path):
    path = Log(air_c=None, case_c=35).empty().cycle(5.2 * H).csv(tmp_path / "log.csv")
    given = {"cell": "HR6", "capacity": "2Ah", "attest": "ambient"}
    ((fix,),) = (deviation.fixes for deviation in nb.check("capacity", path, **given).deviations)
    assert nb.check("capacity", path, columns=f"{fix.name}={fix.choices[0]}", **given).verdict == "pass"


def test_a_cell_that_comes_back_at_another_voltage_is_unverified(tmp_path):
    def put_back_at(volts):
        log = Log(20).empty().charge().rest(H).rest(90, 0.0).rest(H, volts).discharge(5.2 * H)
        return judged(read_log(log.csv(tmp_path / "log.csv"))).unverified

    assert (put_back_at(1.341), put_back_at(1.339)) == ((), ("cross-check",))


def test_a_jump_before_the_test_gets_only_a_note():
    log = Log().rest(H, 1.2).rest(H, 1.35).empty().cycle(5.2 * H)
    result = judged(log)
    assert (result.verdict, "outside the test that was judged" in result.notes[0]) == ("pass", True)
