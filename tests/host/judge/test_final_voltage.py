"""Whether and when a discharge reached its final voltage."""

import pytest

from tests.host.judge.lab import Bench
from tests.host.judge.made_up import H, Log, judged, names
from tests.host.judge.scenarios import DAY, on_grid


@pytest.mark.parametrize(
    ("to_v", "lasts_s", "verdict"),
    [(1.006, 2 * H, "fail"), (1.2, 2 * H, "incomplete"), (1.27, 4 * H, "incomplete")],
)
@pytest.mark.parametrize("rest_s", [0, 1800])
def test_a_stop_just_short_of_the_final_voltage_is_a_miss_when_far_under(
    check, to_v, lasts_s, verdict, rest_s
):
    bench = Bench(lasts_s).prepared(28 * DAY).discharge(to_v=to_v)
    assert (
        check(bench.rest(rest_s) if rest_s else bench, "maccor", test="retention", every_s=600).verdict
        == verdict
    )


def knee(final_v):
    return lambda done: final_v + (1.28 - final_v) * (1 - 0.25 * done - 0.75 * done**25)


@pytest.mark.parametrize("every_s", [10, 60, 600])
def test_a_knee_between_two_rows_breaks_no_condition(every_s):
    log = Log(5).step(-0.2, 3 * H, knee(1.0)).charge().rest().step(-0.2, 5.5 * H, knee(1.0)).rest()
    assert judged(on_grid(log, every_s)).verdict == "pass"


@pytest.mark.parametrize(("last_v", "broken"), [(1.009, []), (1.05, ["preparation"])])
def test_a_pre_discharge_may_end_within_the_tolerance_of_its_voltage(last_v, broken):
    assert names(judged(Log().empty(to_v=last_v).cycle(5.2 * H))) == broken


def test_the_crossing_is_interpolated_and_the_first_one_counts():
    # 1.3 V to 0.9 V in 7 h crosses 1.0 V three quarters of the way, between two samples.
    log = (
        Log(every_s=590)
        .empty()
        .charge()
        .rest()
        .discharge(7 * H, to_v=0.9)
        .discharge(H, from_v=1.05, to_v=0.9)
    )
    assert judged(log).criteria[0].value == pytest.approx(5.25 * H)
