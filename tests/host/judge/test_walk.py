"""Stop rules, repeats and optional cycles, decided from the samples."""

import pytest

from nickelbench.cells import read_cell
from nickelbench.judge.wording import show_value
from nickelbench.procedure import Charge, Criterion, Repeat, exactly, it
from tests.host.judge.made_up import H, Log, block, endurance, judged
from tests.host.judge.scenarios import TO_1V, cell_with, decided, on_grid


@pytest.mark.parametrize(
    ("settings", "check_h", "verdict", "cycles"),
    [((), 1.2, "fail", 0), ((), 3.1, "pass", 50), (("counting=run",), 1.2, "pass", 50)],
)
def test_a_block_counts_only_once_its_check_cycle_meets_the_limit(settings, check_h, verdict, cycles):
    log = block(Log(600, case_c=25).empty(), 1.1).cycle(check_h * H)
    result = judged(log, "endurance", cell_with("HRMT 15/51", *settings))
    (count,) = result.criteria
    assert (result.verdict, count.value, count.last_check_s) == (verdict, cycles, pytest.approx(check_h * H))
    assert "(last check " in show_value(count)


def test_a_criterion_in_a_repeat_must_hold_every_time():
    test = (Repeat(3, (Charge(it(0.1), exactly(H)), TO_1V, Criterion("each", "duration", least=H))),)
    log = Log()
    for hours in (1.2, 0.9, 1.1):
        log.charge(seconds=H).discharge(hours * H)
    assert decided(log, test, 0.9 * H, "fail")


def test_a_cycle_50_too_near_its_limit_for_the_rows_is_read_as_the_tester_read_it():
    cell = read_cell("HRMT 15/51", "2Ah", None, ["until=end-of-life"])
    log = block(block(Log(60, case_c=25).empty(), 3.02), 2).cycle(2 * H).rest()
    result = judged(on_grid(log, 600), "61951-2:2003/7.4.1.1", cell)
    assert (result.verdict, result.criteria[0].value) == ("pass", 50)


def outcome(log):
    result = judged(log, "61951-2:2003/7.4.1.1")
    return result.verdict, next(each.value for each in result.criteria if each.figure == "cycles")


def test_ten_blocks_prove_500_cycles():
    assert outcome(endurance(10)) == ("pass", 500)


def test_nine_sound_blocks_are_unfinished():
    assert outcome(endurance(9)) == ("incomplete", 450)


def test_a_short_check_cycle_ends_the_test():
    assert outcome(block(endurance(8), 2.99).cycle(2.99 * H)) == ("fail", 400)


def test_a_check_cycle_that_meets_the_limit_lets_the_next_block_start_and_does_not_count():
    assert outcome(block(block(endurance(8), 2.99).cycle(3.01 * H), 4)) == ("pass", 500)


def test_a_short_cycle_50_awaits_its_check_cycle():
    assert outcome(block(endurance(1), 2.99))[0] == "incomplete"


@pytest.mark.parametrize(("conditioning", "verdict"), [(0, "pass"), (1, "pass"), (2, "invalid")])
def test_one_conditioning_cycle_may_precede_a_fast_row(conditioning, verdict):
    log = Log().empty().cycle(5.2 * H).cycle(50 * 60, it=1, to_v=0.9).rest(H).empty()
    for _ in range(conditioning):
        log.cycle(5.1 * H)
    log.cycle(7 * 60, it=5, to_v=0.8)
    assert judged(log, "61951-2:2003/7.2.1", read_cell("HRH 23/43", "2Ah", None, None)).verdict == verdict
