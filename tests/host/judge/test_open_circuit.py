"""A cell must truly rest, by its net charge and by its voltage."""

import numpy as np
import pytest

from tests.host.judge.lab import Bench
from tests.host.judge.made_up import H, Log, judged
from tests.host.judge.scenarios import DAY, SOUND_S, capacity_bench, noted


@pytest.mark.parametrize("style", ["arbin", "grid"])
@pytest.mark.parametrize("offset_a", [-0.0019, 0.0019])
def test_an_offset_counts_only_where_it_could_have_helped(check, style, offset_a):
    def stored(lasts_s):
        bench = Bench(lasts_s).prepared(28 * DAY).discharge().rest(1800)
        return check(bench, style, test="retention", every_s=600, offset_a=offset_a).verdict

    assert check(capacity_bench(), style, offset_a=offset_a).verdict == "pass"
    assert (stored(4 * H), stored(2 * H)) == (
        ("incomplete", "fail") if offset_a > 0 else ("pass", "incomplete")
    )


@pytest.mark.parametrize(
    ("it", "seconds", "verdict"),
    [(-1, 1, "pass"), (-0.2, 10, "pass"), (2, 5, "pass"), (0.01, 2 * H, "invalid")],
)
def test_a_rest_is_judged_by_its_net_charge(check, it, seconds, verdict):
    result = check(Bench(SOUND_S).prepared().run(it, seconds).rest(600).discharge().rest(900), "maccor")
    assert (result.verdict, noted(result, "A pulse")) == (verdict, verdict == "pass")


@pytest.mark.parametrize("style", ["maccor", "dated"])
def test_a_top_up_that_was_not_logged_shows_in_the_resting_voltage(check, style):
    bench = Bench(4 * H).prepared(27 * DAY)
    bench.rest(DAY).steps[-1].voltage_v[:] += 0.06
    result = check(bench.discharge().rest(1800), style, test="retention", every_s=600)
    assert (result.verdict, "voltage rose" in result.deviations[0].message) == ("invalid", True)


def test_noise_does_not_add_up_to_a_charge_in_storage():
    log = Log(1800).empty().charge()
    log.step(lambda done: np.random.default_rng(3).normal(0, 0.001, len(done)), 28 * DAY, 1.35)
    _, _, current_a, *_ = log.parts[-1]
    current_a += 0.03 / (28 * 24) - current_a.mean()  # 30 mAh, which is one standard deviation.
    assert judged(log.discharge(4 * H).rest(H), "retention").verdict == "pass"
