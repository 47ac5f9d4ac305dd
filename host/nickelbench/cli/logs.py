"""`steps` and `export`: a log or a run, with no test in mind."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import nickelbench as nb
from nickelbench.cli.options import Columns, Json, LoggedCurrent, RememberingLogbook
from nickelbench.cli.output import show_json, show_line, show_table
from nickelbench.errors import InputError
from nickelbench.fixes import another_out

if TYPE_CHECKING:
    from nickelbench.trace import MeasuredStep, Trace

commands = typer.Typer()

Logs = Annotated[
    list[Path],
    typer.Argument(metavar="LOG...", help="A tester's log or a run file. Several logs make one trace."),
]
Read = Annotated[
    list[str] | None,
    typer.Option(
        "--read",
        metavar="NAME=VALUE",
        help="Say how to read a log: direction, dates, decimal, trust, encoding, sheet, channel, between.",
    ),
]
_HEADINGS = ("step", "kind", "start", "duration", "current", "capacity", "end", "")


@commands.command()
def steps(
    logs: Logs,
    columns: Columns = None,
    current: LoggedCurrent = None,
    read: Read = None,
    logbook: RememberingLogbook = None,
    as_json: Json = False,
) -> None:
    """List the steps of a log or a run, with no test in mind."""
    from dataclasses import replace

    from nickelbench.steps.listing import find_steps_and_notes

    trace = nb.read(logs, columns=columns, current=current, read=read, logbook=logbook)
    found, notes = find_steps_and_notes(trace)
    trace = replace(trace, notes=(*trace.notes, *notes))
    if as_json:
        document = {
            "tester": trace.instrument.name,
            "emulated": trace.instrument.emulated,
            "rows": len(trace.time_s),
            "notes": trace.notes,
            "steps": [step.as_json() for step in found],
        }
        show_json(document)
        return
    emulated = ", EMULATED" if trace.instrument.emulated else ""
    show_line(f"{trace.instrument.name}{emulated}: {len(trace.time_s)} rows")
    show_table(_HEADINGS, [_step_row(number, step) for number, step in enumerate(found, 1)])
    _echo_notes(trace)


@commands.command()
def export(
    logs: Annotated[list[Path], typer.Argument(metavar="RUN", help="A run file, or any tester's logs.")],
    out: Annotated[
        Path | None, typer.Option("--out", help="The file to write; by default RUN's name with .bdf.csv.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")] = False,
    columns: Columns = None,
    current: LoggedCurrent = None,
    read: Read = None,
    logbook: RememberingLogbook = None,
) -> None:
    """Write the samples in the Battery Data Format."""
    from nickelbench.logs import write_bdf

    trace = nb.read(logs, columns=columns, current=current, read=read, logbook=logbook)
    out = out or logs[0].with_suffix(".bdf.csv")
    if out.exists() and any(map(out.samefile, logs)):
        raise InputError(
            f"{out} is the file being exported. Give another name with --out.", fixes=[another_out(out)]
        )
    if out.suffix.lower() == ".nbrun":
        raise InputError(
            f"{out} is a run file's name. Give one that ends in .bdf.csv.",
            fixes=[another_out(out.with_suffix(".bdf.csv"))],
        )
    write_bdf(trace, out, overwrite=overwrite)
    show_line(f"Wrote {len(trace.time_s)} {'emulated ' if trace.instrument.emulated else ''}rows to {out}")
    _echo_notes(trace)


def _step_row(number: int, step: "MeasuredStep") -> tuple[str, ...]:
    from nickelbench.quantities import show_capacity, show_current, show_duration, show_voltage

    flowing = step.kind not in ("rest", "ac")
    paused_s = sum(pause.duration_s for pause in step.pauses)
    remarks = (
        f"ended on {step.end_reason}" if step.end_reason else "",
        f"paused {len(step.pauses)}× for {show_duration(paused_s)}" if step.pauses else "",
    )
    return (
        str(number),
        step.kind,
        f"{step.start_s:.0f} s",
        show_duration(step.duration_s),
        show_current(step.current_a) if flowing else "",
        show_capacity(step.capacity_ah) if flowing else "",
        show_voltage(step.end_voltage_v),
        ", ".join(filter(None, remarks)),
    )


def _echo_notes(trace: "Trace") -> None:
    for note in trace.notes:
        show_line(f"note: {note}")
