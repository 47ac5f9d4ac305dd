"""`plan`: what a test would do, before anything runs."""

from typing import TypedDict, Unpack, overload

from nickelbench.api.arguments import File, Pairs, as_flags, as_typed, read_test
from nickelbench.errors import Fix, InputError, plain_file_errors
from nickelbench.runs.emulated import emulated_board, named_board, with_fitting_stage
from nickelbench.runs.planning import Plan, make_plan
from nickelbench.testers import Setup, make_setup
from nickelbench.testers.setup import TESTERS


class _Flags(TypedDict, total=False):
    cell: File | None
    capacity: str | None
    series: int | None
    rate: str | None
    settings: Pairs
    board: str | None
    stage: File | None
    port: str | None
    emulate: bool
    emu: Pairs
    out: File | None


@overload
def plan(test: File, *, tester: None = None, **flags: Unpack[_Flags]) -> Plan: ...
@overload
def plan(test: File, *, tester: str, **flags: Unpack[_Flags]) -> Setup: ...
@overload
def plan(test: File, *, tester: str | None, **flags: Unpack[_Flags]) -> Plan | Setup: ...
@plain_file_errors()
def plan(
    test: File,
    *,
    cell: File | None = None,
    capacity: str | None = None,
    series: int | None = None,
    rate: str | None = None,
    settings: Pairs = None,
    board: str | None = None,
    stage: File | None = None,
    port: str | None = None,
    emulate: bool = False,
    emu: Pairs = None,
    tester: str | None = None,
    out: File | None = None,
) -> Plan | Setup:
    """`tester` is `--for`. Without that or a port, an emulated board describes itself."""
    procedure, tested = read_test(test, cell, capacity, series, rate, settings)
    if tester is not None:
        if port or emulate or emu or stage or board:
            raise InputError(
                "--for plans for another tester. Leave out --board, --port, --stage, --emulate and --emu."
            )
        typed = as_flags(cell, capacity, series, rate, settings)
        setup = make_setup(str(tester).strip().lower(), procedure, tested, [str(test), *typed])
        if out is not None:
            setup.save(out)
        return setup
    if out is not None:
        raise InputError(
            "--out writes the plan for another tester. Name it, like --for manual.",
            fixes=[Fix("--for", choices=tuple(TESTERS))],
        )
    if port:
        from nickelbench.board.access import connect

        if emulate or emu or stage or board:
            raise InputError(
                "The board on --port describes itself. Leave out --board, --stage, --emulate and --emu."
            )
        with connect(port) as connected:
            return make_plan(procedure, tested, connected.description)
    world = with_fitting_stage(as_typed(emu), procedure, tested) + [f"stage={stage}"] * bool(stage)
    with emulated_board(world + named_board(board), tested) as emulated:
        return make_plan(procedure, tested, emulated.description)
