"""The steps as they are listed for a user."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from nickelbench.logs import find_steps
from nickelbench.trace import Trace
from tests.host.logs.made import CYCLE, CYCLE_STEPS, figures, samples


def test_a_thousand_cycles_are_three_thousand_steps():
    assert figures(find_steps(samples(*CYCLE * 1000))) == CYCLE_STEPS * 1000


@settings(max_examples=150)
@given(
    st.lists(
        st.tuples(st.sampled_from([0, 0.01, 1, 200]), st.sampled_from([0, 1, 1.2]), st.floats(-2, 2)),
        max_size=40,
    )
)
def test_any_samples_fall_into_steps_with_no_row_lost_or_shared(rows):
    steps_s, voltage_v, current_a = np.array(rows, dtype=float).reshape(-1, 3).T
    steps = find_steps(Trace(steps_s.cumsum(), voltage_v, current_a), split_holds=True)
    assert [row for step in steps for row in range(step.first_row, step.last_row + 1)] == list(
        range(len(rows))
    )
    assert all(np.isfinite([step.current_a, step.capacity_ah, step.mid_voltage_v]).all() for step in steps)
