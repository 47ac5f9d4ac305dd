"""`serve`: a whole bench from one process and one page."""

from contextlib import ExitStack, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from nickelbench.cli import options
from nickelbench.errors import Fix, InputError
from nickelbench.extras import missing_extra

commands = typer.Typer()

_MOST_EMULATED = 100


@commands.command()
def serve(
    folder: Annotated[
        Path | None, typer.Argument(help="Where the run files are. [default: runs, or emulated-runs]")
    ] = None,
    ports: Annotated[
        list[str] | None, typer.Option("--port", help="A board to collect from. [default: all on USB]")
    ] = None,
    address: Annotated[
        str, typer.Option("--listen", metavar="[HOST:]PORT", help="Where the page is served.")
    ] = "127.0.0.1:8765",
    emulate: Annotated[
        int | None,
        options.whole_option("--emulate", 1, _MOST_EMULATED, help="Show N emulated boards."),
    ] = None,
    speed: Annotated[float, options.speed_option(1e6, help="Run them at this many times real time.")] = 1.0,
    emu: options.Emu = None,
    notify: options.Notify = None,
    on_event: options.OnEvent = None,
    chambers: Annotated[
        list[str] | None,
        typer.Option("--chamber", metavar="SERIAL,SERIAL", help="Boards that share a chamber, or all."),
    ] = None,
    lab: options.Lab = None,
) -> None:
    """Collect from every board into a folder, and show them all on a live page."""
    import logging

    if not all(map(find_spec, ("flask", "plotly", "waitress"))):
        raise missing_extra("`serve`", "serve")
    if not emulate and (emu or speed != 1):
        raise InputError("--emu and --speed need --emulate N.", fixes=[Fix("--emulate", example="1")])
    from nickelbench.lab import read_lab
    from nickelbench.runs.notifying import Notifier
    from nickelbench.serve import web
    from nickelbench.serve.bench import Bench, allow_many_files
    from nickelbench.serve.chambers import Chambers
    from nickelbench.serve.station import Services

    notifier = Notifier(notify or (), on_event, lambda words: logging.warning("%s", words))
    services = Services(notifier.send, Chambers(chambers or ()), read_lab(lab) if lab else None)
    allow_many_files()
    logging.basicConfig(format="%(asctime)s %(message)s", level=logging.INFO)
    logging.getLogger("waitress").setLevel(logging.ERROR)
    folder, ports = folder or Path("emulated-runs" if emulate else "runs"), ports or []
    with ExitStack() as held, suppress(KeyboardInterrupt):
        held.enter_context(notifier)
        listener = held.enter_context(web.listen(address))
        if emulate:
            from nickelbench.serve.demo import emulated_bench

            ports += held.enter_context(emulated_bench(emulate, folder, speed, emu or ()))
        bench = held.enter_context(Bench(folder, ports, search=not emulate, services=services))
        server = web.make_server(bench, listener)
        typer.echo(web.url_of(listener))
        typer.echo(f"Collecting into {folder}. Ctrl-C ends this, and no real board's test.", err=True)
        server.run()
