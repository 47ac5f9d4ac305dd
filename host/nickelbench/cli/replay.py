"""`replay`: where the firmware would have ended each charge in a log."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import nickelbench as nb
from nickelbench.cli.logs import Logs, Read
from nickelbench.cli.options import Columns, Json, LoggedCurrent, Series
from nickelbench.cli.output import show_json
from nickelbench.errors import Fix, InputError
from nickelbench.fixes import offering

if TYPE_CHECKING:
    from nickelbench.cells import Cell
    from nickelbench.cells.designation import Chemistry
    from nickelbench.procedure import Termination
    from nickelbench.replay import ReplayedCharge

commands = typer.Typer()

Text = str | None
_CHEMISTRIES: tuple["Chemistry", ...] = ("NiMH", "NiCd")


@commands.command()
def replay(
    logs: Logs,
    series: Series = None,
    minus_dv: Annotated[Text, typer.Option(help="End on this fall from the peak, per cell: 5mV.")] = None,
    dt_dt: Annotated[Text, typer.Option(help="End on this warming, in °C a minute: 1.")] = None,
    plateau: Annotated[Text, typer.Option(help="End once the voltage has not risen for this long.")] = None,
    max_temperature: Annotated[Text, typer.Option(help="End at this cell temperature, in °C.")] = None,
    hold_off: Annotated[Text, typer.Option(help="How long the voltage rules wait at the start.")] = None,
    chemistry: Annotated[Text, typer.Option(help="Whose defaults apply if no rule is named: NiMH.")] = None,
    columns: Columns = None,
    current: LoggedCurrent = None,
    read: Read = None,
    as_json: Json = False,
) -> None:
    """Show where the firmware would have ended each charge in a log. Only the rules named are used."""
    from nickelbench import replay as api
    from nickelbench.procedure import Termination

    named = Termination(
        minus_dv_v=_read(minus_dv, "V", "--minus-dv", 1e-4, 0.2),
        dt_dt_c_per_min=_read(dt_dt, "degC/min", "--dt-dt", 0.05, 20),
        plateau_s=_read(plateau, "s", "--plateau", 60, 86_400),
        case_c=_read(max_temperature, "degC", "--max-temperature", 1, 150),
    )
    hold_off_s = _read(hold_off, "s", "--hold-off", 0, 86_400)
    cell, ran = _as_run(logs)
    defaults = _defaults(chemistry or (cell.designation.chemistry if cell else "NiMH"))
    own = named == Termination() and not chemistry and hold_off_s is None and ran
    rules = replace(defaults if named == Termination() else named, hold_off_s=hold_off_s)
    if hold_off_s is None and len({each.hold_off_s for each in ran.values()}) == 1:
        rules = replace(rules, hold_off_s=next(iter(ran.values())).hold_off_s)
    cells = series or (cell.series if cell else 1)
    ran = ran if cell and cells == cell.series else {}
    trace = nb.read(logs, columns=columns, current=current, read=read)
    used = [rules]
    if own and ran:
        used = list(dict.fromkeys(ran.values()))
        charges = api.replay_as_run(trace, ran, cells)
    else:
        charges = api.replay(trace, rules, cells, ran)
    notes = [*trace.notes, *api.doubts(trace, charges, used[0], cells)]
    if as_json:
        show_json({"charges": [charge.as_json() for charge in charges], "notes": notes})
        return
    typer.echo(f"Rules: {'; '.join(map(_describe_rules, used))}")
    for number, charge in enumerate(charges, 1):
        typer.echo(f"Charge {number}: {_describe(charge)}")
    for note in notes:
        typer.echo(f"Note: {note}")


def _as_run(logs: list[Path]) -> tuple["Cell | None", dict[int, "Termination"]]:
    """For one run file: its cell, and the rules of each charge that had any, under its first row."""
    from nickelbench.procedure import Charge
    from nickelbench.runs import is_run_file

    if len(logs) > 1 or not is_run_file(logs[0]):
        return None, {}
    with nb.open_run(logs[0]) as run:
        result = run.result()
    charges = (
        (match.span.first_row, match.step) for match in result.matches if isinstance(match.step, Charge)
    )
    return result.cell, {row: step.termination for row, step in charges if step.termination}


def _read(text: str | None, unit: str, option: str, least: float, most: float) -> float | None:
    from nickelbench.quantities import example_quantity, read_within

    with offering(Fix(option, example=example_quantity(unit, least, most))):
        return None if text is None else read_within(text, unit, option, least, most)


def _defaults(chemistry: str) -> "Termination":
    """The rate is not known, and a plateau means nothing without it."""
    from nickelbench.procedure.charging import default_termination

    for known in _CHEMISTRIES:
        if chemistry.lower().replace("-", "") == known.lower():
            return replace(default_termination(known), plateau_s=None, charge_of_rated=None)
    raise InputError(
        f'--chemistry is NiMH or NiCd, not "{chemistry}".', fixes=[Fix("--chemistry", choices=_CHEMISTRIES)]
    )


def _describe_rules(rules: "Termination") -> str:
    from nickelbench.quantities import show_quantity

    parts = (
        ("−ΔV {} a cell", rules.minus_dv_v, "V"),
        ("ΔT/Δt {}", rules.dt_dt_c_per_min, "degC/min"),
        ("plateau {}", rules.plateau_s, "s"),
        ("case {}", rules.case_c, "degC"),
        ("{} put in", rules.charge_of_rated and 100 * rules.charge_of_rated, "%"),
        ("hold-off {}", rules.hold_off_s, "s"),
    )
    return ", ".join(
        form.format(show_quantity(value, unit)) for form, value, unit in parts if value is not None
    )


def _describe(charge: "ReplayedCharge") -> str:
    from nickelbench.quantities import show_capacity, show_current, show_duration

    step = charge.step
    logged = (
        f"from {step.start_s:.0f} s, the log has {show_duration(step.duration_s)} at "
        f"{show_current(step.current_a)} ({show_capacity(step.capacity_ah)})"
    )
    if charge.stop_s is None or charge.charged_ah is None:
        ended = f"; the board ended it on {step.end_reason}" if step.end_reason else ""
        return f"{logged}; no rule would have ended it{ended}"
    end = (
        f"at {charge.stop_s:.0f} s, after {show_duration(charge.stop_s - step.start_s)} "
        f"({show_capacity(charge.charged_ah)})"
    )
    if not charge.by_board:
        return f"{logged}; {charge.reason} ends it {end}"
    if charge.replayed_s is not None:
        replayed = f"replayed on the records, that rule ends it at {charge.replayed_s:.0f} s"
    elif charge.reason == "charge":
        replayed = "that limit is not replayed"
    else:
        replayed = "the records are too few for the replay to confirm it"
    return f"{logged}; the board recorded its end on {charge.reason} {end}; {replayed}"
