"""The `nickelbench` command. Its modules import the heavy libraries late, so that `--help` is instant."""

import sys
from typing import Annotated

import typer

from nickelbench import __version__
from nickelbench.cli import (
    bench,
    control,
    emulate,
    everyday,
    flash,
    judging,
    logs,
    lot,
    planning,
    replay,
    run,
    serve,
    summaries,
)
from nickelbench.errors import NickelbenchError

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)
for module in (
    planning,
    run,
    control,
    judging,
    summaries,
    logs,
    replay,
    everyday,
    lot,
    bench,
    flash,
    emulate,
    serve,
):
    app.add_typer(module.commands)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"nickelbench {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Test NiMH and NiCd cells against IEC 61951-2, IEC TR 61841 and IEC 62259."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # A legacy console has no "Ω" or "Δ", and that must not end a run.
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="nickelbench")
    except NickelbenchError as error:
        typer.echo(f"error: {error}", err=True)
        sys.exit(error.exit_code)
    except OSError as error:
        if error.filename is None:
            raise
        typer.echo(
            f"error: {error.filename}: {error.strerror}. Check the name and its permissions.", err=True
        )
        sys.exit(NickelbenchError.exit_code)
