"""Made-up samples whose figures are known by arithmetic."""

import numpy as np

from nickelbench.trace import Trace


def samples(*legs, every_s=10.0):
    """Each leg is (seconds, amperes, first volts, last volts), sampled from its start to before its end."""
    rows, start_s = [], 0.0
    for duration_s, current_a, first_v, last_v in legs:
        times = np.arange(0, duration_s, every_s)
        volts = np.linspace(first_v, last_v, len(times))
        rows.append(np.column_stack((start_s + times, volts, np.broadcast_to(current_a, len(times)))))
        start_s += duration_s
    return Trace(*np.concatenate(rows).T.copy())


CYCLE = ((3010, 0.2, 1.3, 1.45), (600, 0, 1.42, 1.4), (3510, -0.4, 1.35, 1.0))
"""A charge of 0.2 A for 3000 s, a rest, and a discharge of 0.4 A for 3500 s."""
CYCLE_STEPS = [("charge", 3000, 0.166667), ("rest", 590, 0), ("discharge", 3500, 0.388889)]


def rows_of(trace):
    return list(
        zip(trace.time_s.tolist(), trace.voltage_v.round(4).tolist(), trace.current_a.tolist(), strict=True)
    )


def table(header="Time (s),Voltage (V),Current (A)", row="{t:g},{v},{i}", legs=CYCLE):
    """`row` is a format or a function of t, v and i."""
    write = row if callable(row) else row.format
    lines = [write(t=t, v=v, i=i) for t, v, i in rows_of(samples(*legs))]
    return "\n".join([header, *lines] if header else lines) + "\n"


def figures(steps):
    return [(step.kind, round(step.duration_s, 2), round(step.capacity_ah, 6)) for step in steps]
