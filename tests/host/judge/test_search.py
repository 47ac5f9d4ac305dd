"""Finding the test in a log that holds other work too."""

import pytest

from nickelbench.procedure.script import parse_script
from nickelbench.trace import Event
from tests.host.judge.made_up import AS_A_RUN, H, Log, judged, names
from tests.host.judge.scenarios import TABLE, pre_discharged


def test_a_log_of_other_work_gets_its_best_matching_discharge_and_each_deviation_in_words():
    log = (
        Log().charge(0.5, 2 * H).discharge(H, it=1.0).charge(0.5, 2.2 * H).rest().discharge(5.4 * H, it=0.19)
    )
    result = judged(log.charge(0.5, 2 * H).discharge(2 * H, it=0.5))
    assert (result.verdict, result.criteria[0].value) == ("invalid", pytest.approx(5.4 * H))
    assert any(
        "0.2 It (400 mA)" in each.message and "at 7 h 12 min ran at 0.19 It" in each.message
        for each in result.deviations
    )


def test_the_test_is_found_after_other_work_in_the_same_log():
    log = Log().charge(0.5, 2 * H).discharge(H, it=1.0).rest().empty().cycle(5.2 * H).charge(1.0, H)
    assert judged(log).verdict == "pass"
    assert "begin at 5 h" in judged(log).notes[0]


def test_a_run_file_is_judged_from_its_start():
    log = pre_discharged().cycle(4 * H, air_c=27).cycle(4 * H).cycle(5.2 * H)
    assert names(judged(log, events=(Event(log.now_s, "finished"),), **AS_A_RUN)) == ["ambient"]


def test_a_short_cycle_after_a_broken_table_does_not_hide_it():
    log = Log(600).empty().cycle(5.2 * H).cycle(3000, it=1, to_v=0.9, air_c=30).rest().empty().cycle(4.9 * H)
    assert names(judged(log, TABLE)) == ["ambient"]


@pytest.mark.parametrize(("charge_it", "discharge_it"), [(0.1, 0.21), (0.1, 1.0), (0.11, 0.22)])
def test_a_discharge_at_the_wrong_current_is_shown_and_not_the_pre_discharge(charge_it, discharge_it):
    result = judged(Log().empty().charge(charge_it).rest().discharge(4 * H, discharge_it))
    assert (names(result), result.criteria[0].value) == (["current"], pytest.approx(4 * H))


def test_a_capacity_test_is_found_at_the_end_of_hundreds_of_other_cycles():
    log = Log(600)
    for _ in range(300):
        log.charge(0.5, 2 * H).discharge(H, it=1)
    assert judged(log.rest().empty().cycle(5.2 * H)).verdict == "pass"


def test_the_search_does_not_start_again_after_a_pause_in_an_opening_discharge():
    log = Log(10).discharge(9000, to_v=1.15).rest(183, 1.17).discharge(9000, from_v=1.15)
    result = judged(log, parse_script("Discharge at 0.2C until 1 V\nRequire capacity at least 1800 mAh"))
    assert (result.verdict, names(result)) == ("invalid", ["pause"])
