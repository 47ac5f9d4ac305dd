"""A test with one real departure reports that one, and no false ones that follow from it."""

import pytest

from nickelbench.cells import read_cell
from nickelbench.procedure import Charge, Discharge, Rest, Tries, Within
from nickelbench.standards import resolve
from tests.host.judge.made_up import H, Log, judged, names

RAPID = read_cell("HRMR 15/51", "2Ah", None, None)
TABLE = resolve("61951-2:2003/7.2.3", RAPID)


def steps_of(nodes, ambient_c=20):
    for node in nodes:
        if isinstance(node, Charge | Discharge | Rest):
            yield node, ambient_c
        elif isinstance(node, Tries | Within):
            yield from steps_of(node.body, node.ambient.centre_c if isinstance(node, Within) else ambient_c)


STEPS = list(steps_of(TABLE.body))
CHARGES = [number for number, (step, _) in enumerate(STEPS) if step.kind == "charge"]
RESTS = [number for number, (step, _) in enumerate(STEPS) if step.kind == "rest"]


def played(without=None, top_up_in=None, after_other_work=False):
    log = Log(300)
    if after_other_work:
        log.empty().cycle(5.45 * H).rest(H)
    for number, (step, ambient_c) in enumerate(STEPS):
        log.air_c = ambient_c
        if isinstance(step, Rest):
            if number == top_up_in:
                log.rest(600).charge(0.5, 600)
            log.rest(step.duration.low_s + 60)
        elif isinstance(step, Discharge):
            if step.emptying:
                log.rest(600)
            rate = step.current.value
            log.discharge((0.2 if step.emptying else 1.04) * H / rate, rate, step.until_v, every_s=10 / rate)
        elif number != without:
            log.charge(step.current.value, step.duration.low_s)
    return log


def test_the_test_as_written_has_no_deviation():
    assert judged(played(), TABLE, RAPID).deviations == ()


@pytest.mark.parametrize("after_other_work", [False, True])
@pytest.mark.parametrize("number", CHARGES)
def test_a_missing_charge_is_the_only_deviation(number, after_other_work):
    (deviation,) = judged(played(number, None, after_other_work), TABLE, RAPID).deviations
    assert (deviation.name, deviation.count) == ("missing-step", 1)
    assert f"requires a charge at {STEPS[number][0].current} for" in deviation.required


@pytest.mark.parametrize("number", RESTS)
def test_an_extra_charge_is_reported_without_the_rest_that_it_cut_short(number):
    assert names(judged(played(top_up_in=number), TABLE, RAPID)) == ["extra-step"]


def test_a_waiver_of_the_first_deviation_shows_the_next():
    log = Log().empty().charge().rest(600).charge(0.5, 600).rest(600).discharge(5.2 * H)
    assert names(judged(log)) == ["extra-step"]
    result = judged(log, waive=["extra-step: agreed"])
    assert (result.verdict, names(result)) == ("invalid", ["extra-step", "rest"])


def test_a_deviation_is_data_and_its_message_is_made_from_that():
    result = judged(Log().empty().charge().rest(5 * H).discharge(5.2 * H))
    (deviation,) = result.as_json()["deviations"]
    assert deviation["comparison"] == {"value": 5 * H, "min": H, "max": 4 * H, "unit": "s"}
    assert deviation["required"] == "The rest must last 1 h to 4 h."
    assert deviation["message"] == f"{deviation['required']} {deviation['found']}"


def test_an_unverified_condition_offers_its_flag():
    (condition,) = judged(Log(air_c=None).empty().cycle(5.2 * H)).as_json()["unverified_details"]
    assert condition["fixes"] == [{"flag": "--attest", "name": "", "choices": ["ambient"], "example": ""}]
