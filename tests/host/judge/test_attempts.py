"""Counting attempts, including spoiled ones and ones that are missing from the log."""

import pytest

from tests.host.judge.lab import Bench, between, without
from tests.host.judge.made_up import H, Log, judged
from tests.host.judge.scenarios import (
    SHORT_S,
    SOUND_S,
    TABLE,
    capacity_bench,
    in_two_files,
    log_with_attempts,
)


def test_each_attempt_is_kept():
    (criterion,) = judged(Log().empty().cycle(4.8 * H).cycle(4.9 * H).cycle(5.1 * H)).criteria
    assert [(each.attempt, round(each.value / H, 2), each.met) for each in criterion.tries] == [
        (1, 4.8, False),
        (2, 4.9, False),
        (3, 5.1, True),
    ]


def bench_with_attempts(misses, spoiled=()):
    bench = Bench(SHORT_S).rest(300).discharge()
    for number in range(1, misses + 2):
        bench.lasts_s = SHORT_S if number <= misses else SOUND_S
        bench.rest(900).charge().rest(600 if number in spoiled else 2 * H).discharge()
    return bench.rest(900)


@pytest.mark.parametrize(
    ("misses", "spoiled", "verdict"),
    [(4, [1], "pass"), (4, [4], "pass"), (5, [5], "invalid"), (7, [3, 6], "invalid")],
)
def test_a_spoiled_attempt_does_not_restart_the_count(check, misses, spoiled, verdict):
    result = check(bench_with_attempts(misses, spoiled), "maccor", every_s=600)
    assert (result.verdict, verdict != "pass" or result.criteria[0].attempt == 5) == (verdict, True)


@pytest.mark.parametrize("style", ["arbin", "grid"])
@pytest.mark.parametrize(("misses", "verdict"), [(2, "pass"), (5, "incomplete")])
def test_a_deleted_attempt_does_not_restart_the_count(check, style, misses, verdict):
    bench = bench_with_attempts(misses)
    rows = bench.rows(style, 120)
    rows = without(rows, between(rows, bench.steps[2].start_s + 400, bench.steps[-4].start_s - 400))
    assert check(bench, style, rows).verdict == verdict
    assert check(bench, style, rows, attest=["tries"]).verdict == "pass"


@pytest.mark.parametrize("spoiled", [1, 4])
def test_an_attempt_at_quite_another_current_still_counts(check, spoiled):
    bench = Bench(SHORT_S).rest(300).discharge()
    for number in range(6):
        bench.lasts_s = SOUND_S if number == 5 else SHORT_S
        charge = (4 * H, 0.4) if number == spoiled else ()
        bench.rest(900).charge(*charge).rest(2 * H).discharge()
    assert check(bench.rest(900), "maccor", every_s=600).verdict not in ("pass", "fail")


@pytest.mark.parametrize(("misses", "verdict"), [(3, "pass"), (7, "incomplete")])
def test_attempts_cut_from_the_start_of_a_log_still_count(check, misses, verdict):
    bench = bench_with_attempts(misses)
    rows = bench.rows("maccor", 300)
    last_miss_s = [step.start_s for step in bench.steps if step.current_a[-1] < 0][-2]
    assert check(bench, "maccor", without(rows, rows["date"] < last_miss_s)).verdict == verdict


def test_a_cycle_index_that_was_not_reset_hides_no_attempts(check):
    assert check(capacity_bench(cycle=40), "maccor", every_s=300).verdict == "pass"


@pytest.mark.parametrize(("misses", "lost", "verdict"), [(4, 0, "pass"), (7, 6, "incomplete")])
def test_the_cycle_index_runs_on_from_file_to_file(tmp_path, misses, lost, verdict):
    bench = bench_with_attempts(misses)
    charges_s = [step.start_s for step in bench.steps if step.current_a[-1] > 0]
    assert judged(in_two_files(tmp_path, bench, charges_s[-1 - lost], charges_s[-1])).verdict == verdict


def test_a_sixth_attempt_cannot_pass_a_table():
    log = Log(600).empty()
    for hours in (4.7, 4.7, 4.7, 4.7, 4.7, 5.2):
        log.cycle(hours * H)
    result = judged(log.cycle(3000, it=1, to_v=0.9), TABLE)
    assert (result.verdict, result.criteria[0].met) == ("invalid", False)


def test_five_short_attempts_fail():
    result = judged(log_with_attempts(4, 4.1, 4.2, 4.3, 4.4))
    assert (result.verdict, result.exit_code, result.criteria[0].attempt) == ("fail", 1, 5)


def test_four_short_attempts_are_incomplete():
    result = judged(log_with_attempts(4, 4, 4, 4))
    assert (result.verdict, result.exit_code, result.criteria[0].tries_left) == ("incomplete", 4, 1)
    assert "1 attempt is left" in result.reason


def test_the_first_attempt_that_meets_the_limit_decides():
    result = judged(log_with_attempts(4, 5.1, 5.5, 3))
    assert (result.verdict, result.criteria[0].attempt) == ("pass", 2)
    assert result.criteria[0].value == pytest.approx(5.1 * H)


def test_a_sixth_attempt_does_not_count():
    assert judged(log_with_attempts(4, 4, 4, 4, 4, 5.5)).verdict == "fail"


def test_a_fifth_attempt_that_stops_short_is_no_failure():
    assert judged(log_with_attempts(4, 4, 4, 4).cycle(4 * H, to_v=1.1)).verdict == "incomplete"


def test_other_work_after_a_short_attempt_is_no_second_attempt():
    result = judged(log_with_attempts(4).cycle(50 * 60, it=1, to_v=0.9).charge(0.5, H))
    assert (result.verdict, result.deviations, result.criteria[0].tries_left) == ("incomplete", (), 4)


def test_a_waived_deviation_leaves_every_attempt_counted():
    log = Log(air_c=27).empty()
    for hours in (4, 4, 4, 4, 4, 5.5):
        log.cycle(hours * H)
    assert judged(log, waive=["ambient: agreed"]).verdict == "fail"
