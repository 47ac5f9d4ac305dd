"""The end of a rapid charge."""

import numpy as np
import pytest

from nickelbench.logs import read_log
from tests.host.judge.made_up import H, Log, judged, names
from tests.host.judge.scenarios import cell_with


def climbing(done):
    return 1.35 + 0.15 * done


def peaking(done):
    return np.where(done < 0.95, 1.35 + 0.15 * done / 0.95, 1.5 - 0.1 * (done - 0.95))


def spiked(done):
    return climbing(done) + 0.2 * (np.arange(len(done)) == len(done) // 2)


def warming(done):
    return 22 + np.maximum(0, done - 0.9) * 70


@pytest.mark.parametrize(
    ("minutes", "volts", "case_c", "settings", "verdict"),
    [
        (72, climbing, None, [], "pass"),
        (65, peaking, None, [], "pass"),
        (65, climbing, warming, [], "pass"),
        (65, climbing, None, ["minus-dv=10mV"], "pass"),
        (65, climbing, 22, [], "invalid"),
        (40, spiked, None, [], "invalid"),
        (5, 1.45, None, [], "invalid"),
        (5, climbing, None, ["minus-dv=10mV"], "invalid"),
    ],
)
def test_a_rapid_charge_ends_on_time_or_by_a_declared_or_visible_rule(
    tmp_path, minutes, volts, case_c, settings, verdict
):
    log = Log(30).empty().step(1.0, 60 * minutes, volts, case_c=case_c).charge(0.1, 48 * H, every_s=600)
    result = judged(
        read_log(log.rest().discharge(5.2 * H).csv(tmp_path / "log.csv")),
        "overcharge",
        cell_with("HRMR 15/51", *settings),
    )
    assert (result.verdict, names(result)) == (verdict, ["duration"] * (verdict == "invalid"))
