"""What an invalid test still shows comes from the test's own discharge."""

import pytest

import nickelbench as nb
from tests.host.judge.made_up import H, Log, judged

DAY = 24 * H


def short_retention():
    return Log(600).empty().cycle(5.45 * H).charge().rest(28 * DAY - H).discharge(4 * H, every_s=60)


def test_a_short_storage_is_reported_with_its_own_discharge_and_not_an_earlier_cycles():
    result = judged(short_retention(), "retention")
    (deviation,) = result.deviations
    assert deviation.comparison.value == 28 * DAY - H
    assert (result.indication.of_rating, result.indication.final_voltage_v) == pytest.approx((0.8, 1.0))


def test_the_reason_in_python_gives_the_facts_that_the_terminal_gives(cli, tmp_path):
    path = short_retention().csv(tmp_path / "log.csv")
    reason = nb.check("retention", path, cell="HR6", capacity="2Ah").reason
    shown = cli("check", "retention", path, "--cell", "HR6", "--capacity", "2Ah").stdout
    for fact in ("must last 28 d", "lasted 27 d 23 h", "1600 mAh, 80 % of the label", "down to 1.000 V"):
        assert (fact in reason, fact in shown) == (True, True), fact


def test_a_discharge_that_stopped_early_names_the_voltage_at_which_it_stopped():
    indication = judged(Log().empty().charge(0.5, 2 * H).rest().discharge(3 * H, to_v=1.15).rest()).indication
    assert (indication.partial, indication.final_voltage_v) == (True, pytest.approx(1.15))


def test_a_pre_discharge_gives_no_indication():
    result = judged(Log().discharge(4 * H).charge(seconds=10 * H).rest(H))
    assert (result.verdict, result.indication) == ("invalid", None)
