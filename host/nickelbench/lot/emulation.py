"""Takes a whole lot through its plan on emulated boards and cells."""

import multiprocessing
import random
import signal
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import replace
from pathlib import Path

from nickelbench.board.profile import described_profile, require_range
from nickelbench.cells import Cell
from nickelbench.cells.inspection import inspect
from nickelbench.judge import judge
from nickelbench.judge.statements import Statements, questions
from nickelbench.lot.dealing import create_lot, draft_lot
from nickelbench.lot.duties import duties, free_run_path
from nickelbench.lot.folder import Lot, Member
from nickelbench.quantities import read_pairs
from nickelbench.runs import open_run, run_emulated
from nickelbench.runs.emulated import emulated_board

_UNDER_SIZE_MM = (0.03, 0.25)
"""How far an emulated cell is under the largest size allowed: within every minus tolerance."""


def emulate_lot(
    folder: Path,
    cell: Cell,
    plan: str = "standard",
    seed: int | None = None,
    emu_options: Sequence[str] = (),
    jobs: int | None = None,
    on_cell: Callable[[Member, list[str]], None] | None = None,
) -> Lot:
    """Deals, inspects and runs. An option such as `D1:life=200` is for the cells that its prefix names."""
    draft = replace(draft_lot(folder, cell, plan, seed, None), emulated=True)
    worlds = _worlds(draft, emu_options)
    lot = create_lot(_inspected(draft))
    # Forking a process that has threads is unsafe, and only spawning works on every platform.
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(jobs, context, signal.signal, (signal.SIGINT, signal.SIG_DFL)) as pool:
        running = {pool.submit(_run_cell, lot, member, worlds[member]): member for member in lot.members}
        try:
            for done in as_completed(running):
                verdicts = done.result()
                if on_cell:
                    on_cell(running[done], verdicts)
        finally:
            pool.shutdown(cancel_futures=True)
    return lot


def _worlds(lot: Lot, emu_options: Sequence[str]) -> dict[Member, list[str]]:
    """Each cell's options, all checked before anything is started."""
    chance = random.Random(lot.seed)
    worlds = {member: {"seed": str(chance.randrange(10**6))} for member in lot.members}
    pairs = read_pairs(emu_options, "--emu")
    for name in sorted(pairs, key=lambda name: ":" in name):
        cells, _, key = name.rpartition(":")
        for member in lot.select(cells or "all"):
            worlds[member][key] = pairs[name]
    options = {member: [f"{key}={value}" for key, value in world.items()] for member, world in worlds.items()}
    for member in lot.members:
        with emulated_board(options[member], lot.cell) as board:
            profile = described_profile(board.description)
        for duty in duties(lot, member):
            require_range(duty.procedure, duty.cell, profile, emulated=True)
    return options


def _inspected(lot: Lot) -> Lot:
    chance = random.Random(lot.seed)
    for member in lot.members:
        if any(group.inspect for group in lot.groups_of(member)):
            limits = {each.name: each.most_mm or 0.0 for each in lot.inspection(member).dimensions}
            sizes = [
                f"{axis}={most_mm - chance.uniform(*_UNDER_SIZE_MM):.2f}" for axis, most_mm in limits.items()
            ]
            lot = lot.with_findings([member], inspect(lot.cell, ["all=yes"], sizes))
    return lot


def _run_cell(lot: Lot, member: Member, options: list[str]) -> list[str]:
    """The verdicts of its tests, up to the first that is no pass."""
    verdicts: list[str] = []
    for duty in duties(lot, member):
        path = free_run_path(lot, member, duty)
        trace = run_emulated(duty.procedure, duty.cell, options, path)
        # The model of a cell neither leaks nor bursts.
        seen = Statements(dict.fromkeys((*questions(duty.procedure), "leak"), "no"))
        with open_run(path) as run:
            run.add_statements(seen)
        verdicts.append(judge(duty.procedure, duty.cell, trace, seen).verdict)
        if verdicts[-1] not in ("pass", "recorded"):
            break
    return verdicts
