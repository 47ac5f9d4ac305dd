"""A step's current, pauses and constant voltage, and a counter or a clock that disagrees."""

import numpy as np
import pytest

from nickelbench.procedure import Hold, exactly, it
from tests.host.judge.made_up import H, Log, judged, names
from tests.host.judge.scenarios import capacity_bench, pre_discharged


@pytest.mark.parametrize(("share", "broken"), [(0.989, True), (0.991, False), (1.009, False), (1.011, True)])
def test_the_current_must_be_within_one_percent(share, broken):
    assert names(judged(pre_discharged().cycle(5.2 * H, it=0.2 * share))) == ["current"] * broken
    assert (
        names(judged(pre_discharged().charge(0.1 * share).rest().discharge(5.2 * H))) == ["current"] * broken
    )


@pytest.mark.parametrize(("pause_s", "broken"), [(60, []), (180, []), (195, ["pause"]), (3 * H, ["pause"])])
def test_a_pause_is_left_out_of_the_time_and_judged_by_its_length(pause_s, broken):
    result = judged(pre_discharged().cycle(2.6 * H, to_v=1.15).rest(pause_s).discharge(2.6 * H, from_v=1.15))
    assert (names(result), result.criteria[0].value) == (broken, pytest.approx(5.2 * H))


@pytest.mark.parametrize(
    ("held_v", "limit_it", "broken"),
    [(1.459, 0.1, []), (1.461, 0.1, ["voltage"]), (1.455, 0.103, ["current"])],
)
def test_constant_voltage_must_keep_its_tolerance_and_its_current_limit(held_v, limit_it, broken):
    log = Log().step(limit_it, 8 * H, lambda done: 1.3 + (held_v - 1.3) * done)
    log.step(lambda done: limit_it * np.exp(-3 * done), 16 * H, held_v)
    assert names(judged(log, (Hold(1.455, it(0.1), exactly(24 * H)),))) == broken


def test_a_clock_that_runs_fast_is_unverified(check):
    bench = capacity_bench()
    rows = bench.rows("arbin")
    rows["date"] *= 0.97
    assert check(bench, "arbin", rows).unverified == ("clock",)


@pytest.mark.parametrize(
    ("trust", "verdict"), [(None, "incomplete"), ("current", "pass"), ("counter", "invalid")]
)
@pytest.mark.parametrize("share", [0.5, 0.97, 1.05])
def test_a_counter_that_disagrees_waits_for_the_user(check, share, trust, verdict):
    bench = capacity_bench()
    rows = bench.rows("maccor", 300)
    rows["step ah"] *= share
    assert check(bench, "maccor", rows, read=trust and {"trust": trust}).verdict == verdict


@pytest.mark.parametrize(("style", "verdict"), [("counted", "pass"), ("grid", "incomplete")])
def test_reading_pauses_that_fall_on_the_rows_are_as_long_as_the_counter_says(check, style, verdict):
    bench = capacity_bench()
    rows = bench.rows(style)
    paused = (rows["amps"] > 0.1) & (np.arange(len(rows["amps"])) % 10 == 0)
    rows["amps"][paused], rows["volts"][paused] = 0, rows["volts"][paused] - 0.01
    assert check(bench, style, rows).verdict == verdict


def test_the_counter_shows_that_the_pauses_which_rows_fall_in_were_brief(check):
    bench = capacity_bench()
    rows = bench.rows("maccor", 5)
    charging = np.flatnonzero(rows["amps"] > 0.1)
    rows["amps"][charging[30:-30:60]] = 0.0
    rows["step ah"][charging] -= (rows["amps"][charging] == 0).cumsum() * 0.2 * 2 / H
    assert check(bench, "maccor", rows).verdict == "pass"


def test_a_date_that_loses_at_every_row_is_a_slow_clock(check):
    bench = capacity_bench()
    rows = bench.rows("maccor", 300)
    rows["date"] *= 0.95
    assert check(bench, "maccor", rows).unverified == ("clock",)
