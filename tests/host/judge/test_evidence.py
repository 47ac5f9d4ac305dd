"""What the reader found in a log reaches the verdict: data gaps, dates, units and guarantees."""

import datetime

import numpy as np
import pytest

import nickelbench as nb
from nickelbench.logs import open_trace, read_log, write_bdf
from tests.host.judge.lab import Bench, between, without
from tests.host.judge.made_up import H, Log, judged, names
from tests.host.judge.scenarios import DAY, SOUND_S, capacity_bench, in_two_files, noted


@pytest.mark.parametrize(
    ("style", "verdict"), [("maccor", "pass"), ("arbin", "pass"), ("counted", "pass"), ("grid", "incomplete")]
)
@pytest.mark.parametrize("from_h", [9, 22])
def test_a_data_gap_is_current_if_the_counter_ran_on_and_is_otherwise_unverified(
    check, style, verdict, from_h
):
    bench = capacity_bench()
    rows = bench.rows(style)
    result = check(
        bench, style, without(rows, between(rows, from_h * H, from_h * H + 1800)), attest=["ambient"]
    )
    assert (result.verdict, result.unverified) == (verdict, ("hole",) * (verdict != "pass"))


@pytest.mark.parametrize(("style", "timed"), [("maccor", True), ("counted", True), ("arbin", False)])
def test_a_data_gap_is_a_pause_if_the_counter_or_the_test_time_stood_still(check, style, timed):
    bench = Bench(SOUND_S).prepared().paused(2 * H, 480, logged=False, timed=timed)
    result = check(bench.discharge(same_step=True).rest(900), style)
    assert (result.verdict, names(result)) == ("invalid", ["pause"])
    assert result.criteria[0].value == pytest.approx(SOUND_S, abs=130)


@pytest.mark.parametrize(("day", "hours"), [((2026, 3, 29), 1), ((2026, 10, 25), -1)])
def test_summer_time_is_no_suspension(check, day, hours):
    bench = capacity_bench(start=datetime.datetime(*day, 2) - datetime.timedelta(hours=22))
    rows = bench.rows("arbin")
    rows["date"][rows["date"] >= 22 * H] += hours * H
    assert check(bench, "arbin", rows).verdict == "pass"


def test_dates_that_are_stamped_in_batches_are_no_suspensions(check):
    bench = capacity_bench()
    rows = bench.rows("arbin", 20)
    rows["date"] = np.ceil(rows["date"] / 130) * 130
    assert check(bench, "arbin", rows).criteria[0].low == pytest.approx(SOUND_S, abs=5)


@pytest.mark.parametrize(
    ("column", "factor"), [("amps", 1e3), ("amps", 1e-3), ("step ah", 1e3), ("time", 1e3)]
)
def test_a_unit_that_is_off_by_a_thousand_is_fixed_with_a_note(check, column, factor):
    bench = capacity_bench()
    rows = bench.rows("counted")
    rows[column] *= factor
    result = check(bench, "counted", rows, digits=8)
    assert (result.verdict, noted(result, "factor of 1000")) == ("pass", True)


def test_an_export_keeps_the_uncertain_periods_of_its_log(check, tmp_path):
    bench = capacity_bench()
    rows = bench.rows("grid")
    check(bench, "grid", without(rows, between(rows, 22 * H, 22.5 * H)))
    trace = read_log(tmp_path / "log.csv")
    write_bdf(trace, tmp_path / "log.bdf.csv")
    again = read_log(tmp_path / "log.bdf.csv")
    assert (again.doubts, again.resolution) == (trace.doubts, trace.resolution)
    assert "hole" in judged(again).unverified


def test_one_file_shows_the_order_of_the_dates_in_another(tmp_path):
    bench = Bench(SOUND_S).prepared(28 * DAY).discharge()  # From 01/12 to 01/13, and then on 02/10 alone.
    trace = in_two_files(tmp_path, bench, bench.steps[-2].start_s + 600, bench.steps[-1].start_s)
    assert judged(trace, "retention", attest=["ambient"]).verdict == "pass"


@pytest.mark.parametrize(("empty_v", "noise_v"), [(0.004, 0), (0, 0.02), (5, 0)])
@pytest.mark.parametrize(("hours", "verdict"), [(4, "pass"), (2, "fail")])
def test_a_cell_may_be_stored_off_a_tester_that_goes_on_logging(tmp_path, empty_v, noise_v, hours, verdict):
    def empty_channel_v(done):
        return np.random.default_rng(0).normal(empty_v, noise_v, len(done))

    log = Log(300).empty().charge().rest(H, 1.41).rest(28 * DAY - 2 * H, empty_channel_v, every_s=3600)
    trace = read_log(log.rest(H, 1.32).discharge(hours * H).csv(tmp_path / "log.csv"))
    result = judged(trace, "retention", attest=["ambient"])
    assert (result.verdict, result.criteria[0].value) == (verdict, pytest.approx(hours * H))


@pytest.fixture
def joined(tmp_path):
    """A log whose cell was topped up as it rested, and then a run file of one minute."""
    log = Log().empty().charge().rest(H).step(0.01, 2 * H, 1.35).discharge(5.2 * H).rest(600, 1.2)
    (tmp_path / "minute.txt").write_text("Rest for 1 min\n")
    nb.run(tmp_path / "minute.txt", cell="HR6", capacity="2Ah", emulate=True, out=tmp_path / "minute.nbrun")
    return open_trace([log.csv(tmp_path / "log.csv"), tmp_path / "minute.nbrun"], settings={"between": "1h"})


def test_adding_a_run_file_does_not_pass_an_invalid_log(joined):
    result = judged(joined)
    assert (result.verdict, names(result)) == ("invalid", ["rest"])


def test_a_joined_trace_and_its_export_have_the_guarantees_only_where_the_run_is(joined, tmp_path):
    write_bdf(joined, tmp_path / "joined.csv")
    for trace in (joined, read_log(tmp_path / "joined.csv")):
        end_s = trace.time_s[-1]
        assert trace.guarantees_for(end_s - 50, end_s).rests_are_open_circuit
        assert not trace.guarantees_for(end_s - 600, end_s).rests_are_open_circuit
        assert judged(trace).verdict == "invalid"
