"""Runs a catalogue entry on the emulator, and judges both the run and its export."""

import math

from nickelbench.board.profile import beyond_range
from nickelbench.judge import judge, read_statements
from nickelbench.logs import read_log, write_bdf
from nickelbench.procedure import Charge, Discharge, walk
from nickelbench.runs import run_emulated
from nickelbench.standards import resolve


def stage_for(procedure, cell):
    """The `--emu` key of the smallest external stage that the test needs, if it needs one."""
    if not beyond_range(procedure, cell):
        return []
    steps = (node for node in walk(procedure.body) if isinstance(node, Charge | Discharge))
    return [f"stage={max(step.current.amperes(cell.capacity_ah) for step in steps):g}A"]


def run_and_check(entry, folder):
    """The result of the run, and that of its BDF export."""
    cell = entry.cell
    procedure = resolve(entry.test, cell)
    statements = read_statements(procedure, entry.entered.split())
    trace = run_emulated(
        procedure, cell, [*entry.emu.split(), *stage_for(procedure, cell)], folder / "a.nbrun"
    )
    write_bdf(trace, folder / "a.bdf.csv")
    exported = read_log([folder / "a.bdf.csv"])
    return judge(procedure, cell, trace, statements), judge(procedure, cell, exported, statements)


def differences(run, exported):
    """Where the export is judged otherwise than the run. Figures may differ by the export's rounding."""
    found = [] if exported.verdict == run.verdict else [f"{exported.verdict}: {exported.reason}"]
    for ours, theirs in zip(run.criteria, exported.criteria, strict=True):
        alike = ours.value == theirs.value or (
            None not in (ours.value, theirs.value)
            and math.isclose(ours.value, theirs.value, rel_tol=1e-4, abs_tol=1e-6)
        )
        if not alike or ours.met != theirs.met:
            found.append(f"{ours.name}: {ours.value} became {theirs.value}")
    return found
