"""The test as a whole: its pre-discharge, and results that repeat."""

import pytest

from nickelbench.judge.wording import show_value
from nickelbench.procedure.script import parse_script
from tests.host.judge.made_up import H, Log, judged
from tests.host.judge.scenarios import cell_with, discharges_at_1_it


def test_the_low_charge_rate_of_61841_must_start_from_an_empty_cell():
    def low_rate(log):
        log.charge(0.05, 48 * H).discharge(0.7 * H, 1.0, to_v=0.9)
        return judged(log, "61841/4.4", cell_with("KR 143/505", "Fcw=0.05"))

    assert low_rate(Log()).unverified == ("preparation",)
    assert low_rate(Log().discharge(600, 1.0, to_v=0.9)).verdict == "pass"


@pytest.mark.parametrize(("line", "shown"), [("Record", "last 500 mAh"), ("Require", "worst 400 mAh")])
def test_a_repeated_result_gives_its_count_and_range(line, shown):
    limit = " at least 100 mAh" * (line == "Require")
    script = f"Repeat 3 times\n Discharge at 1C until 1 V\n {line} capacity{limit}\n Rest for 10 min"
    (criterion,) = judged(discharges_at_1_it(18, 12, 15), parse_script(script)).criteria
    assert [each.value for each in criterion.times] == pytest.approx([0.6, 0.4, 0.5])
    assert (criterion.as_json()["count"], criterion.as_json()["range"]) == (3, pytest.approx([0.4, 0.6]))
    assert show_value(criterion) == f"400 mAh to 600 mAh in 3 readings; {shown}"
