"""Shows a result in the terminal, and ends the command with the verdict's exit code."""

from typing import TYPE_CHECKING, NoReturn

import typer

from nickelbench.cli.output import one_line, show_json, show_line

if TYPE_CHECKING:
    from nickelbench import Result

_COLOURS = {"pass": "green", "recorded": "blue", "fail": "red", "fault": "red"}


def conclude(result: "Result", as_json: bool) -> NoReturn:
    show_result(result, as_json)
    raise typer.Exit(result.exit_code)


def show_result(result: "Result", as_json: bool) -> None:
    if as_json:
        show_json(result.to_dict())
        return
    _show(result)
    files = {"Run file": result.run_file, "Report": result.report, "PDF": result.pdf}
    for label, path in (files | {"Filed in": result.logbook}).items():
        if path:
            show_line(f"{label}: {path}")


def _show(result: "Result") -> None:
    from nickelbench.judge import wording
    from nickelbench.judge.guards import warnings_of
    from nickelbench.judge.indication import steps_for_a_valid_test

    if result.indication:
        typer.secho(wording.show_indication(result.indication), bold=True)
        _section("For a valid test", steps_for_a_valid_test(result))
        show_line()
    emulated = "  [emulated]" if result.emulated else ""
    show_line(f"{result.procedure.id}  {result.procedure.title}".rstrip())
    show_line(f"{result.cell}{emulated}")
    show_line()
    for each in result.criteria:
        shown = wording.show_criterion(each, result)
        limit = f"limit {wording.show_limit(each)}" if each.has_limit else ""
        uncertainty = f"uncertainty {shown.uncertainty}" if shown.uncertainty != "–" else ""
        outcome = "" if each.value is None else shown.outcome_and_attempt
        show_line(f"  {each.name}: {shown.value}")
        show_line(f"    {'; '.join(part for part in (limit, uncertainty, outcome) if part)}".rstrip())
    said = result.statements
    _section(
        "Deviations",
        [f"{d.name}: {d.message}" + (f" Waived: {d.waived}" if d.waived else "") for d in result.deviations],
    )
    if result.verdict != "incomplete":
        _section(
            "Unverified",
            [f"{unverified.name}: {unverified.message}" for unverified in result.unverified_details],
        )
    _section(
        "Awaiting", [f"{name}: give it with `observe RUN {name}=…` or --observe" for name in result.awaiting]
    )
    _section("Attested", list(said.attested))
    _section("Observed", [f"{name} = {value}" for name, value in said.observations.items()])
    _section("Corrections", list(map(str, said.corrections)))
    _section("Notes", list(result.notes))
    _section("WARNING", warnings_of(result))
    colour = "yellow" if result.qualified else _COLOURS.get(result.verdict, "yellow")
    word = typer.style(result.verdict.upper(), fg=colour, bold=True)
    word += " (qualified)" * result.qualified + " (emulated)" * result.emulated
    typer.echo(f"\n{word}: {one_line(result.headline)}")


def _section(title: str, lines: list[str]) -> None:
    if lines:
        typer.echo(f"\n{title}")
    for line in lines:
        show_line(f"  - {line}")
