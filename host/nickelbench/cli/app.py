"""The `nickelbench` command. Its modules import the heavy libraries late, so that `--help` is instant."""

import gc
import sys
from typing import Annotated

import typer

from nickelbench import __version__
from nickelbench.cli import (
    boards,
    control,
    emulate,
    everyday,
    flash,
    judging,
    logbook,
    logs,
    lot,
    planning,
    replay,
    run,
    serve,
    summaries,
    table,
)
from nickelbench.cli.output import tell
from nickelbench.errors import NickelbenchError, plain_file_errors

_OWN_FAULT = 70

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for module in (
    planning,
    run,
    control,
    judging,
    summaries,
    logs,
    table,
    replay,
    everyday,
    logbook,
    lot,
    boards,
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
    gc.freeze()  # What is imported lives to the end, and sweeping it is a tenth of a short command's time.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # A legacy console has no "Ω" or "Δ", and that must not end a run.
            stream.reconfigure(errors="replace")
    try:
        with plain_file_errors():
            app(prog_name="nickelbench")
    except NickelbenchError as error:
        tell(f"error: {error}")
        sys.exit(error.exit_code)
    except Exception:
        import traceback

        # Python would exit with 1, which is the verdict `fail`.
        tell(f"error: nickelbench has a bug, and gives no verdict. Please report:\n{traceback.format_exc()}")
        sys.exit(_OWN_FAULT)
