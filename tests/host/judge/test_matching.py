"""Steps that are missing, extra or at the wrong current."""

import pytest

from nickelbench.cells import read_cell
from tests.host.judge.made_up import H, Log, judged, names
from tests.host.judge.scenarios import DAY, STORED, on_grid, pre_discharged, resistance_pulses


def test_a_lone_discharge_lacks_its_charge():
    result = judged(Log().discharge(5.2 * H))
    assert (result.verdict, names(result), result.criteria[0].value) == (
        "invalid",
        ["missing-step"],
        pytest.approx(5.2 * H),
    )


def test_a_top_up_before_the_discharge_is_an_extra_step():
    assert "extra-step" in names(
        judged(pre_discharged().charge().rest(H).charge(0.5, 600).rest(H).discharge(5.2 * H))
    )


def test_a_cell_that_storage_left_under_its_final_voltage_needs_no_pre_discharge():
    log = Log(600).empty().charge().step(0, 61 * DAY, lambda done: 1.3 - 0.4 * done).cycle(5.2 * H)
    assert judged(log, "61951-2:2017/7.10.1", STORED).verdict == "pass"


def test_a_row_at_the_wrong_current_is_not_passed_over_for_the_pre_discharge_after_it():
    log = Log().empty()
    for rate, final_v, seconds in ((0.4, 1.0, 2 * H), (1.0, 0.9, 2400)):
        log.charge().rest(20 * H, air_c=0).discharge(seconds, rate, final_v, air_c=0).rest().empty()
    result = judged(log, "61951-2:2003/7.2.2")
    assert (names(result), [each.value for each in result.criteria]) == (
        ["current"],
        pytest.approx([2 * H, 2400]),
    )


@pytest.mark.parametrize("every_s", [10, 60])
def test_pulses_between_two_rows_are_unverified(every_s):
    result = judged(on_grid(resistance_pulses(), every_s), "61951-2:2017/7.13.3")
    assert (result.verdict, result.unverified) == ("incomplete", ("sampling",))


def test_a_pre_discharge_may_be_absent_only_where_it_would_end_at_once():
    def between_rows(rest_s):
        log = Log().empty().cycle(5.2 * H).cycle(50 * 60, it=1, to_v=0.9)
        log = (log.rest(rest_s) if rest_s else log).cycle(7 * 60, it=5, to_v=0.8)
        return names(judged(log, "61951-2:2003/7.2.1", read_cell("HRH 23/43", "2Ah", None, None)))

    assert (between_rows(0), between_rows(H)) == ([], ["preparation"])
