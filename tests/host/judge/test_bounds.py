"""The minimum and the maximum of a discharge's time."""

import pytest

import nickelbench
from tests.host.judge.lab import STYLES, Bench, between, without
from tests.host.judge.made_up import H, Log, judged
from tests.host.judge.scenarios import ONE_IT, SOUND_S, capacity_bench, on_grid


@pytest.mark.parametrize("style", STYLES)
def test_each_testers_log_gives_the_cells_true_time(check, style):
    result = check(capacity_bench(), style)
    (lasts,) = result.criteria
    assert result.verdict == "pass"
    assert SOUND_S - 130 < lasts.low <= SOUND_S + 5 < lasts.high + 10 < SOUND_S + 140


@pytest.mark.parametrize(("lasts_s", "verdict"), [(17_985, "incomplete"), (SOUND_S, "pass")])
def test_a_recovery_cannot_carry_a_discharge_past_its_limit(check, lasts_s, verdict):
    bench = Bench(lasts_s).prepared().paused(lasts_s - 70, 170).discharge(same_step=True).rest(900)
    result = check(bench, "maccor", every_s=30)
    assert (result.verdict, result.criteria[0].value > 5 * H) == (verdict, True)


@pytest.mark.parametrize(("lasts_s", "verdict"), [(5.02 * H, "incomplete"), (SOUND_S, "pass")])
def test_a_suspension_that_only_the_voltage_shows_counts_as_a_recovery(check, lasts_s, verdict):
    bench = Bench(lasts_s).prepared().paused(3 * H, 9 * H, logged=False, timed=False)
    assert check(bench.discharge(same_step=True).rest(900), "grid", every_s=30).verdict == verdict


@pytest.mark.parametrize("more_s", [500, 900])
def test_a_final_voltage_that_lies_in_a_data_gap_gives_no_pass(check, more_s):
    bench = Bench(4.98 * H).prepared().discharge().run(-0.2, 600, same_step=True)
    bench.steps[-1].voltage_v[:] = 0.98
    end_s, rows = bench.steps[-1].start_s, bench.rest(900).rows("arbin")
    rows = without(rows, between(rows, end_s - 100, end_s + more_s))
    assert check(bench, "arbin", rows, attest=["ambient"]).verdict == "incomplete"


@pytest.mark.parametrize(("minutes", "verdict"), [(41.6, "incomplete"), (45, "pass")])
def test_a_few_lost_rows_cannot_carry_a_short_discharge_past_its_limit(tmp_path, minutes, verdict):
    log = Log(20).empty().charge(every_s=300).rest().discharge(minutes * 30, 1, to_v=1.1)
    log.now_s += 80
    path = log.discharge(minutes * 30, 1, to_v=0.9, from_v=1.1).csv(tmp_path / "log.csv")
    result = nickelbench.check("61951-2:2003/7.2.1", path, cell="HRM 15/51", capacity="2Ah", rate="1It")
    assert result.verdict == verdict


@pytest.mark.parametrize(("lasts_s", "verdict"), [(4.985 * H, "incomplete"), (SOUND_S, "pass")])
def test_pauses_that_only_the_counter_shows_are_no_time_under_load(check, lasts_s, verdict):
    bench = capacity_bench(lasts_s / 0.9925)
    rows = bench.rows("maccor", 120)
    rows["step ah"][rows["amps"] < -0.1] *= 0.9925
    assert check(bench, "maccor", rows).verdict == verdict
    assert check(bench, "maccor", rows, read={"trust": "current"}).verdict == "pass"


def test_noise_within_the_tolerance_leaves_a_time_on_its_limit_alone():
    log = Log().empty().charge().rest().discharge(5 * H)
    _, _, current_a, *_ = log.parts[-1]
    current_a[[0, -1]] *= 0.999
    assert judged(log).verdict == "pass"


def test_what_the_voltage_does_after_the_final_voltage_is_no_recovery():
    assert judged(Log().empty().cycle(5.05 * H, to_v=0.999).discharge(H, from_v=1.2)).verdict == "pass"


@pytest.mark.parametrize(
    ("minutes", "every_s", "verdict"),
    [(43, 300, "incomplete"), (30, 300, "fail"), (41.9, 1, "fail"), (43, 10, "pass")],
)
def test_a_limit_is_missed_only_where_the_rows_show_it(minutes, every_s, verdict):
    log = Log(5).rest(301).step(-1, minutes * 60, lambda done: 1.3 - 0.4 * done).rest(H)
    assert judged(on_grid(log, every_s), ONE_IT).verdict == verdict
