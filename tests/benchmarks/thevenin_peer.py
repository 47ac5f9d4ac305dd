"""PyBaMM's Thevenin model on the 500 cycles of IEC 61951-2:2003 7.4.1.1, as a program of its own.

Its stock parameters are a lithium cell's, which cannot be overcharged. So each charge has the test's length
but only puts back what the discharge takes, and every step runs for its whole time.
"""

import pybamm


def cycle(charge_h: float, rest_h: float, discharge_h: float, depth: float) -> tuple[str, ...]:
    rest = (f"Rest for {rest_h} hours",) if rest_h else ()
    return (
        f"Charge at {depth / charge_h}C for {charge_h} hours",
        *rest,
        f"Discharge at {depth / discharge_h}C for {discharge_h} hours",
    )


BLOCK = [
    cycle(16, 0, 7 / 3, 0.58),
    *[cycle(19 / 6, 0, 7 / 3, 0.58)] * 47,
    cycle(19 / 6, 0, 3, 0.58),
    cycle(16, 1, 5, 0.58),
]

values = pybamm.ParameterValues("ECM_Example")
values["Initial SoC"] = 0.2
experiment = pybamm.Experiment(BLOCK * 10)
solution = pybamm.Simulation(
    pybamm.equivalent_circuit.Thevenin(), parameter_values=values, experiment=experiment
).solve()
print(pybamm.__version__, len(solution.cycles), solution.t[-1])
