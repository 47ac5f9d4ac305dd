"""The current that passes through the stage from rail to rail, and never through the cell."""

import math
from itertools import product

import numpy as np

from hardware.checks import Check
from hardware.spice.bench import Bench, Points
from hardware.spice.cases import Load
from hardware.spice.deck import Analysis
from hardware.spice.response import last_outside_s

_FAULT_S = 1e-3
_END_S = 12e-3
_CUT_A = 0.01
_FAULT: Points = [(0, 0), (_FAULT_S, 0), (_FAULT_S + 1e-5, 1), (8e-3, 1), (8e-3 + 1e-5, 0)]


def _shorted(one: str, other: str, ohms: float) -> str:
    return f"Bfault {one} {other} I=V({one}, {other}) * V(FAULT) / {ohms:g}"


def _opened(one: str) -> str:
    return f"Bfault {one} LIFTED I=V({one}, LIFTED) * (1 - V(FAULT))"


# By name, the fault's element and the pins that are moved for it.
_TRIP_FAULTS: dict[str, tuple[str, dict[tuple[str, str], str]]] = {
    "RV401 turned to its end": (_shorted("BIAS_TRIM", "BIAS_LOW", 1), {}),
    "Q402 open": (_opened("BIAS_HIGH"), {("Q402", "D"): "LIFTED"}),
    "Q403 shorted": (_shorted("P5V", "SOURCE_N", 0.05), {}),
    "Q404 shorted": (_shorted("SOURCE_P", "SINK_RAIL", 0.05), {}),
}


def trip(bench: Bench, name: str) -> Check:
    """The full board. The fault heals after 7 ms, and the stage must stay cut off."""
    fault, rewired = _TRIP_FAULTS[name]
    probe = f"v(STAGE,SOURCE_P)/{bench.board.value('R409')}"
    circuit = [*bench.circuit(Load(), {"FAULT": _FAULT}, rewired), fault]
    time_s, _, own_a = bench.transient(
        f"trip-{list(_TRIP_FAULTS).index(name)}", circuit, _END_S, 20e-6, probe
    )
    idled = np.interp(_FAULT_S, time_s, own_a) > 5 * _CUT_A
    cut_ms = (last_outside_s(time_s, own_a, _CUT_A) - _FAULT_S) * 1e3 if idled else math.nan
    return Check(f"{name}: the stage's own current is cut for good in", cut_ms, "ms", at_most=5)


def trips(bench: Bench) -> list[Check]:
    return [trip(bench, name) for name in _TRIP_FAULTS]


def trip_level(bench: Bench) -> list[Check]:
    """The full board's trimmer is turned down slowly, and then its thermostat opens."""
    probe = f"v(STAGE,SOURCE_P)/{bench.board.value('R409')}"
    turn: Points = [(0, 0), (1e-3, 0), (0.2, 1)]
    circuit = [*bench.circuit(Load(), {"FAULT": turn}), _shorted("BIAS_TRIM", "BIAS_LOW", 8e3)]
    _, _, own_a = bench.transient("trip-level", circuit, 0.2, 2e-4, probe)
    most_a = own_a.max() if abs(own_a[-1]) < _CUT_A else math.nan
    hot = bench.circuit(Load(), {"COOL": [(0, 1), (_FAULT_S, 1), (_FAULT_S + 1e-5, 0)]})
    _, _, hot_a = bench.transient("trip-hot", hot, 5e-3, 20e-6, probe)
    return [
        Check("the most that RV401 can set", most_a, "A", 0.3, 0.9, digits=2),
        Check("the stage's own current when too hot", abs(hot_a[-1]) * 1e3, "mA", at_most=_CUT_A * 1e3),
    ]


def untrimmed_idle(bench: Bench) -> list[Check]:
    """The aa board, with each power transistor's Is half or twice its driver's, and 20 °C hotter or not."""
    analyses = [
        Analysis(
            "dc Vcell 1.2 1.3 0.1",
            ("@q.xq404.q1[ie]",),
            tuple(f"@q.x{name}.q1[{key}]={value}" for name in ("q403", "q404") for key, value in corner),
        )
        for corner in product((("area", 0.5), ("area", 2)), (("dtemp", 0), ("dtemp", 20)))
    ]
    circuit = [*bench.circuit(Load(), bench.steady(0)), ".save all @q.xq404.q1[ie]"]
    idles_ma = [abs(wave[-1]) * 1e3 for _, wave in bench.simulator.run("idle", circuit, analyses)]
    return [
        Check("idle current, least", min(idles_ma), "mA", at_least=10, digits=0),
        Check("idle current, most", max(idles_ma), "mA", at_most=250, digits=0),
    ]


def failed_bias(bench: Bench) -> list[Check]:
    """The aa board with Q401 open, which is the most that its bias can do, and then too hot."""
    sources: dict[str, float | Points] = {"FAULT": _FAULT, "COOL": [(0, 1), (4e-3, 1), (4.01e-3, 0)]}
    circuit = [*bench.circuit(Load(), sources, {("Q401", "E"): "LIFTED"}), _opened("BIAS_HIGH")]
    probes = (f"v(BUCK_SW,PRAIL)/{bench.board['L101'].part['resistance']:g}", "v(PRAIL)")
    time_s, _, own_a, rail_v = bench.transient("failed-bias", circuit, 7e-3, 20e-6, *probes)
    heat_w = float(np.interp(3.9e-3, time_s, own_a * rail_v))
    return [
        Check("Q401 open: heat until the cut-out", heat_w, "W", 1, 10),
        Check("the stage's own current when too hot", abs(own_a[-1]) * 1e3, "mA", at_most=_CUT_A * 1e3),
    ]
