"""Telling a test's steps from pulses."""

import pytest

from tests.host.judge.lab import Bench
from tests.host.judge.made_up import H, judged
from tests.host.judge.scenarios import SOUND_S, on_grid, resistance_pulses


def test_a_step_begins_again_after_a_pulse_of_a_tenth_of_a_second(check):
    bench = Bench(SOUND_S).prepared()
    for _ in range(4):
        bench.run(-0.2, H).run(1.0, 0.1)
    result = check(bench.discharge().rest(900), "arbin", every_s=120)
    assert (result.verdict, result.criteria[0].value) == ("pass", pytest.approx(SOUND_S, abs=10))


def test_a_pulse_of_three_rows_is_found_though_the_first_is_settling():
    trace = on_grid(resistance_pulses(), 1)
    trace.current_a[trace.current_a.argmin()] *= 0.6
    result = judged(trace, "61951-2:2017/7.13.3")
    assert (result.verdict, result.criteria[0].value) == ("recorded", pytest.approx(0.18 / 9))
