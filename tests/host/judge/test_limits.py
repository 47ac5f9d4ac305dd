"""Comparing results with their limits, which may follow the time in storage or a waived current."""

import pytest

from nickelbench.runs import run_emulated
from nickelbench.standards import resolve
from tests.host.judge.made_up import H, Log, judged, names
from tests.host.judge.scenarios import DAY, STORED, cell_with, log_with_attempts


@pytest.mark.parametrize(
    ("rate_it", "given_ah", "met"),
    [(0.1, 1.1, False), (0.1, 2.05, True), (0.4, 2.05, True), (0.4, 1.95, False)],
)
def test_with_the_current_waived_a_limit_on_time_is_one_on_charge(rate_it, given_ah, met):
    log = Log().empty().charge().rest().discharge(given_ah / (2 * rate_it) * H, rate_it)
    result = judged(log, waive=["current: the tester's nearest"])
    assert (result.criteria[0].met, result.verdict == "pass", result.qualified) == (met, met, met)
    assert "2000 mAh" in result.notes[-1]


@pytest.mark.parametrize(
    ("settings", "days", "hours", "verdict", "least_h"),
    [
        (["months=2"], 60.5, 4.8, "fail", 5),
        (["months=2"], 62, 4.8, "pass", 4.5),
        (["months=2"], 62, 4.4, "fail", 4.5),
        (["months=6", "age=30d"], 154, 4.2, "pass", 4),
        (["months=18"], 547.5, 3.4, "fail", 3.5),
        (["months=18"], 549, 3.6, "pass", 3.5),
        (["months=18"], 549, 3.4, "invalid", 3.5),
    ],
)
def test_storage_takes_its_limit_from_the_time_that_passed(settings, days, hours, verdict, least_h):
    log = Log(600).empty().charge().rest(days * DAY).empty()
    for _ in range(1 if verdict == "pass" else 5):
        log.cycle(hours * H, every_s=60)
    result = judged(log, "61951-2:2017/7.10.1", cell_with("HRM 15/51", *settings))
    assert (result.verdict, result.criteria[0].least) == (verdict, least_h * H)


@pytest.mark.parametrize(("settings", "least_h"), [("months=12", 4), ("months=6 age=14h", 4.5)])
def test_our_board_stays_within_the_months_asked(tmp_path, settings, least_h):
    stored = cell_with("HRM 15/51", *settings.split())
    procedure = resolve("61951-2:2017/7.10.1", stored)
    result = judged(run_emulated(procedure, stored, [], tmp_path / "a.nbrun"), procedure, stored)
    assert (result.verdict, result.criteria[0].least) == ("pass", least_h * H)


@pytest.mark.parametrize(("days", "broken"), [(61, []), (70, ["rest"])])
def test_a_storage_may_not_run_over(days, broken):
    log = Log(600).empty().charge().rest(days * DAY).empty().cycle(5.2 * H)
    assert names(judged(log, "61951-2:2017/7.10.1", STORED)) == broken


@pytest.mark.parametrize(("seconds", "met"), [(17999.99, False), (18000, True), (18000.01, True)])
def test_limits_are_compared_unrounded(seconds, met):
    assert judged(log_with_attempts(seconds / H)).criteria[0].met is met


@pytest.mark.parametrize(
    ("seconds", "marginal"), [(17800, False), (17850, True), (18150, True), (18200, False)]
)
def test_another_testers_result_within_one_percent_is_marginal_and_keeps_its_verdict(seconds, marginal):
    result = judged(log_with_attempts(*[seconds / H] * 5))
    assert (result.criteria[0].marginal, result.verdict) == (marginal, "pass" if seconds > 18000 else "fail")
