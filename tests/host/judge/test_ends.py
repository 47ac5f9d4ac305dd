"""A step must run to one of its ends, and no further."""

import pytest

from nickelbench.cells import read_cell
from nickelbench.procedure import Charge, Hold, Settled, exactly, it
from nickelbench.procedure.script import parse_script
from tests.host.judge.made_up import H, Log, judged, names
from tests.host.judge.scenarios import cell_with, discharges_at_1_it, on_grid, pre_discharged


@pytest.mark.parametrize(("hours", "verdict"), [(7.5, "invalid"), (8, "pass"), (11, "pass")])
def test_the_reference_charge_of_61841_is_a_minimum_and_fills_any_cell(hours, verdict):
    log = Log().charge(0.3, hours * H).discharge(1.05 * H, 1.0, to_v=0.9)
    result = judged(log, "61841/4.2", cell_with("KR 143/505", "Fcr=0.3"))
    assert (result.verdict, result.unverified) == (verdict, ())


@pytest.mark.parametrize(
    ("minutes", "broken"), [(15, []), (15.1, []), (14, ["duration"]), (16, ["duration"])]
)
@pytest.mark.parametrize("end", ["500 mAh", "25 % of rated is taken out", "500 mAh or for 1 h"])
def test_a_discharge_that_ends_on_its_charge_must_give_that_charge(end, minutes, broken):
    script = f"Discharge at 1C until {end}\nRecord capacity\nRest for 10 min"
    assert names(judged(discharges_at_1_it(minutes), parse_script(script))) == broken


@pytest.mark.parametrize(("off_s", "broken"), [(-60, True), (-55, False), (55, False), (60, True)])
def test_a_time_must_be_within_a_tenth_of_a_percent(off_s, broken):
    assert (
        names(judged(pre_discharged().charge(seconds=16 * H + off_s).rest().discharge(5.2 * H)))
        == ["duration"] * broken
    )


@pytest.mark.parametrize(("drift_v", "broken"), [(0.002, []), (0.1, ["duration"])])
def test_a_charge_until_settled_must_have_settled(drift_v, broken):
    test = (Charge(it(0.005), settled=Settled(H, 0.002)), Charge(it(0.005), exactly(2 * H)))
    assert names(judged(Log().step(0.005, 7 * H, lambda done: 1.4 + drift_v * done).rest(), test)) == broken


def test_a_charge_after_an_unfinished_pre_discharge_is_a_deviation():
    assert names(judged(Log().empty(to_v=1.15).cycle(5.2 * H))) == ["preparation"]


def test_a_forced_charge_may_end_when_the_cell_shorts():
    log = Log(1).step(20, 200, lambda done: 1.5 + done / 2).step(20, 10, 0.1).rest(60)
    cell = read_cell("KR 143/505", "2Ah", None, None)
    assert judged(log, "61841/4.15", cell, observe=["burst=no"]).verdict == "pass"


def test_a_charge_and_a_hold_may_each_end_between_two_rows():
    test = (Charge(it(0.5), until_v=1.45), Hold(1.45, it(0.5), until_current=it(0.05)))
    log = Log(5).charge(0.5, H).step(lambda done: 0.5 * 0.1**done, 2 * H, 1.45).rest()
    assert judged(on_grid(log, 120), test).verdict == "recorded"
