"""Steps that begin and end between two rows."""

from dataclasses import replace

import numpy as np
import pytest

from nickelbench.logs import read_log
from nickelbench.procedure import Criterion, Discharge, exactly, it
from tests.host.judge.made_up import H, Log, judged
from tests.host.judge.scenarios import ONE_IT, SOUND_S


def test_a_log_gets_the_benefit_of_its_sampling_interval():
    # Sampled every 5 min, a true 16 h charge shows only 15 h 55 min between its own rows.
    fine = Log(1).empty().charge().rest(H).discharge(5.2 * H).trace()
    rows = np.flatnonzero(fine.time_s % 300 == 150)
    coarse = replace(
        fine,
        **{name: getattr(fine, name)[rows] for name in ("time_s", "voltage_v", "current_a", "ambient_c")},
    )
    assert judged(coarse).verdict == "pass"


def test_a_timed_step_is_allowed_the_unseen_edges_of_its_pause():
    log = Log(120).empty().charge(seconds=8 * H)
    log.now_s += 110
    log.step(0.0, 100, 1.37)
    log.now_s += 110
    assert judged(log.charge(seconds=8 * H).rest().discharge(SOUND_S)).verdict == "pass"


def test_pulses_logged_only_at_their_ends_are_found_by_the_step_time(tmp_path):
    rows = [f"{t},{t},1.35,0" for t in range(60, 601, 60)] + [
        "610,10,1.3,-1",
        "613,3,1.12,-10",
        "673,60,1.3,0",
    ]
    log = tmp_path / "log.csv"
    log.write_text("\n".join(("Test_Time(s),Step_Time(s),Voltage(V),Current(A)", *rows, "")))
    test = (
        Discharge(it(0.5), exactly(10), name="low"),
        Discharge(it(5), exactly(3)),
        Criterion("R", "dc resistance", against="low"),
    )
    result = judged(read_log(log), test)
    assert (result.verdict, result.criteria[0].value) == ("recorded", pytest.approx(0.18 / 9))


def test_a_step_time_column_gives_the_start_of_a_step_whose_first_row_is_late(tmp_path):
    rest = [f"{t},{t},1.35,0" for t in range(60, 601, 60)]
    discharge = [f"{600 + t},{t},{1.3 - 0.4 * t / 2550:.4f},-2" for t in (*range(60, 2550, 60), 2550)]
    log = tmp_path / "log.csv"
    log.write_text("\n".join(("Test_Time(s),Step_Time(s),Voltage(V),Current(A)", *rest, *discharge, "")))
    result = judged(read_log(log), ONE_IT)
    assert (result.verdict, result.criteria[0].value) == ("pass", pytest.approx(2550))
