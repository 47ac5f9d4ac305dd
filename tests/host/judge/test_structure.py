"""Stop rules, padding and optional cycles, decided from the samples."""

import numpy as np
import pytest

from nickelbench.cells import read_cell
from nickelbench.logs.timeline import with_rests_after
from nickelbench.procedure import Charge, Discharge, Padded, Repeat, exactly, it
from tests.host.judge.made_up import H, Log, block, endurance, judged, names


def outcome(log):
    result = judged(log, "61951-2:2003/7.4.1.1")
    return result.verdict, next(each.value for each in result.criteria if each.figure == "cycles")


def test_ten_blocks_prove_500_cycles():
    assert outcome(endurance(10)) == ("pass", 500)


def test_nine_sound_blocks_are_unfinished():
    assert outcome(endurance(9)) == ("incomplete", 450)


def test_a_short_check_cycle_ends_the_test():
    assert outcome(block(endurance(8), 2.99).cycle(2.99 * H)) == ("fail", 400)


def test_a_check_cycle_that_holds_lets_the_next_block_start_and_does_not_count():
    assert outcome(block(block(endurance(8), 2.99).cycle(3.01 * H), 4)) == ("pass", 500)


def test_a_short_cycle_50_awaits_its_check_cycle():
    assert outcome(block(endurance(1), 2.99))[0] == "incomplete"


def test_a_deviation_in_every_cycle_is_told_once_with_its_count():
    log = block(Log(600, case_c=36).empty(), 4)
    result = judged(log, "61951-2:2003/7.4.1.1")
    assert (result.verdict, names(result)) == ("invalid", ["ambient", "case-temperature"])
    assert "more times" in result.deviations[0].message


@pytest.mark.parametrize(("total_min", "broken"), [(89.8, ["rest"]), (90, []), (90.2, ["rest"])])
def test_padding_is_held_to_its_total(total_min, broken):
    test = (Repeat(2, (Padded(90 * 60, (Discharge(it(1), until_v=1.0),)), Charge(it(0.3), exactly(H)))),)
    log = Log()
    for minutes in (50, 57):
        log.discharge(minutes * 60, 1).rest((total_min - minutes) * 60).charge(0.3, H)
    assert names(judged(log, test)) == broken


@pytest.mark.parametrize(("conditioning", "verdict"), [(0, "pass"), (1, "pass"), (2, "invalid")])
def test_one_conditioning_cycle_may_precede_a_fast_row(conditioning, verdict):
    log = Log().empty().cycle(5.2 * H).cycle(50 * 60, it=1, to_v=0.9).rest(H).empty()
    for _ in range(conditioning):
        log.cycle(5.1 * H)
    log.cycle(7 * 60, it=5, to_v=0.8)
    assert judged(log, "61951-2:2003/7.2.1", read_cell("HRH 23/43", "2Ah", None, None)).verdict == verdict


def test_a_missed_row_fails_though_the_rated_capacity_is_met():
    result = judged(Log().empty().cycle(5.2 * H).cycle(41 * 60, it=1, to_v=0.9), "61951-2:2003/7.2.1")
    assert (result.verdict, [each.met for each in result.criteria]) == ("fail", [True, False])


def test_an_emptying_discharge_may_be_absent_only_where_it_would_end_at_once():
    def between_rows(rest_s):
        log = Log().empty().cycle(5.2 * H).cycle(50 * 60, it=1, to_v=0.9)
        log = (log.rest(rest_s) if rest_s else log).cycle(7 * 60, it=5, to_v=0.8)
        return names(judged(log, "61951-2:2003/7.2.1", read_cell("HRH 23/43", "2Ah", None, None)))

    assert (between_rows(0), between_rows(H)) == ([], ["preparation"])


def test_a_capacity_test_is_found_at_the_end_of_hundreds_of_other_cycles():
    log = Log(600)
    for _ in range(300):
        log.charge(0.5, 2 * H).discharge(H, it=1)
    assert judged(log.rest().empty().cycle(5.2 * H)).verdict == "pass"


# Fifty cycles take about 13 days, so the tolerance of 1 % is about 3 h.
@pytest.mark.parametrize(("step", "minutes", "broken"), [(9, 30, []), (9, 230, ["pause"]), (-1, 5, [])])
def test_an_outage_in_an_endurance_test_is_weighed_against_the_whole_test(step, minutes, broken):
    log = block(Log(60, case_c=25).empty(), 4)
    trace = log.trace()
    cut_s = log.parts[step][0][50]
    row = int(trace.time_s.searchsorted(cut_s)) + 1
    trace = with_rests_after(trace, np.array([row - 1]))
    trace.time_s[row + 1 : row + 3] = cut_s
    trace.time_s[row + 1 :] += minutes * 60
    trace.ambient_c[:], trace.surface_c[:] = 20, 25
    result = judged(trace, "61951-2:2003/7.4.1.1", read_cell("HRMT 15/51", "2Ah", None, None))
    assert names(result) == broken
    assert any("current stopped" in note for note in result.notes) == (not broken)
