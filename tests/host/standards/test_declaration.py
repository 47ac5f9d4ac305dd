"""The declaration sheet, from made-up logs whose figures are known."""

import numpy as np
import pytest

from nickelbench.cells import read_cell
from nickelbench.errors import InputError
from nickelbench.judge import judge
from nickelbench.standards import resolve
from nickelbench.standards.declaration import declaration_sheet
from nickelbench.trace import Trace


def kr(*settings):
    return read_cell("KR 143/505", "1Ah", settings=["Fcr=0.3", "Fh=5", "Re=30mohm", *settings])


def judged(test, cell, *steps):
    """Each step is its current, its seconds, and its voltage at the start, the middle and the end."""
    share = np.linspace(0, 1, 201)
    starts_s = np.cumsum([0, *(seconds for _, seconds, _ in steps)])
    trace = Trace(
        np.concatenate([start + share * step[1] for start, step in zip(starts_s, steps, strict=False)]),
        np.concatenate([np.interp(share, [0, 0.5, 1], volts) for *_, volts in steps]),
        np.repeat([float(current) for current, *_ in steps], len(share)),
        np.full(len(share) * len(steps), 20.0),
    )
    return judge(resolve(test, cell), cell, trace)


CHARGE = (0.3, 8 * 3600, (1.3, 1.4, 1.45))
REFERENCE = (-1, 3780, (1.35, 1.2, 0.9))
# 0.8 Ah at 5 A, and 0.16 V under the reference: 0.16 V / 4 A = 40 mΩ.
HIGH_RATE = (-5, 576, (1.2, 1.04, 0.7875))


def test_each_rating_stands_beside_its_own_measurement():
    cell = kr("Th=45")
    results = [
        judged("61841/4.2", cell, CHARGE, REFERENCE),
        judged("61841/4.5", cell, CHARGE, REFERENCE, CHARGE, HIGH_RATE),
    ]
    rows = {
        row.name: (row.declared, row.required, row.measured, row.verdict)
        for row in declaration_sheet(cell, results)
    }
    assert len(rows) == 15
    assert rows["C1"] == ("1000 mAh", "≥ 1000 mAh", "1050 mAh (1.050 C1)", "pass")
    assert rows["Fh"] == ("5 It", "≥ 600 mAh", "800 mAh (0.800 C1)", "pass")
    assert rows["Re"] == ("30 mΩ", "≤ 30 mΩ", "40 mΩ", "fail")
    assert (rows["Th"][-1], rows["Wc"][-1]) == ("not tested", "not declared")


def test_a_run_of_another_declaration_is_refused():
    with pytest.raises(InputError, match="Th = 40 °C"):
        declaration_sheet(kr("Th=45"), [judged("61841/4.2", kr("Th=40"), CHARGE, REFERENCE)])
