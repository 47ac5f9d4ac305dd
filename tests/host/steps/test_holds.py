"""Finding constant voltage."""

import numpy as np
import pytest

from nickelbench.logs import find_steps
from tests.host.logs.made import samples
from tests.host.steps.listed import kinds


@pytest.mark.parametrize("every_s", [1, 60])
def test_a_charge_that_runs_on_at_constant_voltage_is_one_step_unless_asked(every_s):
    taper_a = 0.05 + 0.95 * np.exp(-np.arange(0, 7200, every_s) / 600)
    trace = samples((1800, 1, 1.3, 1.45), (7200, taper_a, 1.45, 1.45), every_s=every_s)
    assert kinds(trace) == ["hold"]
    charge, hold = find_steps(trace, split_holds=True)
    assert (charge.kind, hold.kind, hold.start_s) == ("charge", "hold", pytest.approx(1800, abs=10))


def test_a_hold_lasts_while_its_voltage_does_though_the_current_comes_and_goes():
    taper = (3000, np.exp(-np.arange(300) / 80), 1.45, 1.45)
    hunting = [(600, 0, 1.45, 1.448), (100, 0.06, 1.451, 1.451)] * 5
    trace = samples((1800, 1, 1.3, 1.45), taper, *hunting, (3600, 0, 1.43, 1.4))
    assert [(step.kind, step.start_s) for step in find_steps(trace)] == [("hold", 0), ("rest", 8300)]


def test_a_holds_trickle_is_no_rest():
    trickle = (86_400, 0.0005 + np.exp(-np.arange(8640) / 80), 1.45, 1.45)
    trace = samples((1800, 1, 1.3, 1.45), trickle, (3600, 0, 1.448, 1.4))
    assert [(step.kind, step.start_s) for step in find_steps(trace)] == [("hold", 0), ("rest", 88_200)]
