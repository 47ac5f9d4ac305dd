"""Logs made by arithmetic, so that the judge's tests owe nothing to the emulator."""

import numpy as np

from nickelbench.cells import read_cell
from nickelbench.judge import judge, read_statements
from nickelbench.procedure import Procedure
from nickelbench.standards import resolve
from nickelbench.trace import RUN_GUARANTEES, Trace

H = 3600.0
AS_A_RUN = {"guarantees": (RUN_GUARANTEES,)}
AA = read_cell("HRM 15/51", "2000mAh", None, None)


class Log:
    """Each step has a row at both of its edges and one about every `every_s`. Currents are in It of 2 Ah."""

    def __init__(self, every_s=60.0, air_c=20.0, case_c=None, rated_ah=2.0):
        self.every_s, self.air_c, self.case_c, self.rated_ah = every_s, air_c, case_c, rated_ah
        self.now_s = 0.0
        self.parts = []

    def step(self, it, seconds, volts, air_c=None, case_c=None, every_s=None, ac_ohm=np.nan):
        """`volts`, `it` and the temperatures are numbers, or functions of the share that is done."""
        done = np.linspace(0, 1, max(4, int(np.ceil(seconds / (every_s or self.every_s))) + 1))

        def column(value):
            value = np.nan if value is None else value(done) if callable(value) else value
            return np.broadcast_to(value, done.shape).astype(float)

        air_c, case_c = self.air_c if air_c is None else air_c, self.case_c if case_c is None else case_c
        columns = (
            self.now_s + seconds * done,
            column(volts),
            column(it) * self.rated_ah,
            column(air_c),
            column(case_c),
        )
        self.parts.append((*columns, column(ac_ohm)))
        self.now_s += seconds
        return self

    def charge(self, it=0.1, seconds=16 * H, **more):
        return self.step(it, seconds, lambda done: 1.3 + 0.15 * done, **more)

    def rest(self, seconds=2 * H, volts=1.35, **more):
        return self.step(0.0, seconds, volts, **more)

    def discharge(self, seconds, it=0.2, to_v=1.0, from_v=1.3, **more):
        current = (lambda done: -it(done)) if callable(it) else -it
        return self.step(current, seconds, lambda done: to_v + (from_v - to_v) * (1 - done), **more)

    def empty(self, **more):
        return self.discharge(H, **more)

    def cycle(self, seconds, **more):
        return self.charge().rest().discharge(seconds, **more)

    def trace(self, **more):
        time_s, voltage_v, current_a, *optional = map(np.concatenate, zip(*self.parts, strict=True))
        air_c, case_c, ac_ohm = (None if np.isnan(column).all() else column for column in optional)
        return Trace(time_s, voltage_v, current_a, air_c, case_c, ac_ohm, **more)

    def csv(self, path):
        trace = self.trace()
        columns = {
            "Test Time / s": trace.time_s,
            "Voltage / V": trace.voltage_v,
            "Current / A": trace.current_a,
            "Ambient Temperature / degC": trace.ambient_c,
            "Surface Temperature / degC": trace.surface_c,
        }
        columns = {name: column for name, column in columns.items() if column is not None}
        rows = np.column_stack(list(columns.values()))
        np.savetxt(path, rows, "%.6f", ",", header=",".join(columns), comments="")
        return path


def judged(log, test="capacity", cell=AA, observe=(), attest=(), waive=(), **more):
    if isinstance(test, tuple):
        test = Procedure(test)
    procedure = resolve(test, cell) if isinstance(test, str) else test
    trace = log.trace(**more) if isinstance(log, Log) else log
    return judge(procedure, cell, trace, read_statements(procedure, observe, attest, waive))


def names(result):
    return sorted({deviation.name for deviation in result.deviations})


def block(log, last_h):
    """Fifty cycles of IEC 61951-2:2003 7.4.1.1."""
    log.charge().discharge(140 * 60, 0.25, to_v=1.2)
    for _ in range(47):
        log.charge(0.25, 190 * 60).discharge(140 * 60, 0.25, to_v=1.2)
    return log.charge(0.25, 190 * 60).discharge(3 * H, 0.25).cycle(last_h * H)


def endurance(blocks, every_s=600):
    log = Log(every_s, case_c=25).empty()
    for _ in range(blocks):
        block(log, 4)
    return log
