"""`status`, `pause`, `resume` and `stop`. They work beside a command that is following the board."""

from typing import TYPE_CHECKING

import typer

from nickelbench.cli import options
from nickelbench.cli.output import show_json, show_line

if TYPE_CHECKING:
    from nickelbench.api.control import Action
    from nickelbench.runs.progress import Progress

commands = typer.Typer()


@commands.command()
def status(port: options.Port = None, as_json: options.Json = False) -> None:
    """Show what a board is doing, the time left, and what the operator must do."""
    _control(port, as_json, None)


@commands.command()
def pause(port: options.Port = None, as_json: options.Json = False) -> None:
    """Switch the current off until `resume`. The judge weighs the pause."""
    _control(port, as_json, "pause")


@commands.command()
def resume(port: options.Port = None, as_json: options.Json = False) -> None:
    """Go on after a pause, or after doing what the test asked of the operator."""
    _control(port, as_json, "resume")


@commands.command()
def stop(port: options.Port = None, as_json: options.Json = False) -> None:
    """End the test for good, with the output off. Its records stay on the board until collected."""
    _control(port, as_json, "stop")


def _control(port: str | None, as_json: bool, action: "Action | None") -> None:
    from nickelbench.api.control import control

    progress, is_followed = control(port, action)
    _show(progress, as_json, followed=is_followed)


def _show(progress: "Progress", as_json: bool, *, followed: bool) -> None:
    from nickelbench.cli.progress import readings, times

    if as_json:
        show_json(progress.as_json())
        return
    collect = f"{progress.uncollected} are on the board only; `nickelbench attach RUN` collects them"
    lines = {
        "Board": f"{progress.serial} on {progress.port}{' [emulated]' * progress.emulated}",
        "Test": progress.test,
        "Cell": progress.cell,
        "State": f"running: {progress.activity}" if progress.state == "running" else progress.activity,
        "Time": progress.state != "idle" and times(progress),
        "Now": readings(progress),
        "Run file": progress.run_file,
        "Records": progress.uncollected and not followed and collect,
        "To do": progress.action,
        "Warning": progress.warning,
    }
    for label, words in lines.items():
        if words:
            show_line(f"{label:<9} {words}")
