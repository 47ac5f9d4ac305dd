"""`serve` and `app`: one server. The first only shows a bench, and the second does the whole job."""

from contextlib import ExitStack, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nickelbench.cli import options
from nickelbench.cli.output import tell
from nickelbench.errors import Fix, InputError

if TYPE_CHECKING:
    from socket import socket

    from nickelbench.serve.station import Services

commands = typer.Typer()

Ports = Annotated[
    list[str] | None, typer.Option("--port", help="A board to collect from. [default: all on USB]")
]
SharedChambers = Annotated[
    list[str] | None,
    typer.Option("--chamber", metavar="SERIAL,SERIAL", help="Boards that share a chamber, or all."),
]
_MOST_EMULATED = 100
_USUAL_ADDRESS = "127.0.0.1:8765"


@commands.command()
def app(
    folder: Annotated[Path | None, typer.Argument(help="The logbook. [default: logbook]")] = None,
    address: Annotated[
        str | None,
        typer.Option("--listen", metavar="[HOST:]PORT", help="Where it is served. [default: 8765, if free]"),
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    ports: Ports = None,
    speed: Annotated[
        float, options.speed_option(1e6, help="Run emulated boards at this many times real time.")
    ] = 1000.0,
    notify: options.Notify = None,
    on_event: options.OnEvent = None,
    chambers: SharedChambers = None,
) -> None:
    """Check logs, inspect deliveries, follow cells and run tests, in a browser."""
    _require_extra("app")
    from nickelbench.web.launching import launch, logbook_named, open_browser

    logbook = logbook_named(folder)
    with ExitStack() as held, suppress(KeyboardInterrupt):
        services = _services(held, notify, on_event, chambers)
        listener = held.enter_context(_listen_anywhere() if address is None else _listen(address))
        server, url = held.enter_context(launch(logbook, listener, ports or [], services, speed))
        typer.echo(url)
        tell(f"The logbook is {logbook}. Ctrl-C ends the app. A test on a real board goes on.")
        _warn_of_other_readers(listener, "So the app is read-only.")
        if not no_browser:
            open_browser(url)
        server.run()


@commands.command()
def serve(
    folder: Annotated[
        Path | None, typer.Argument(help="Where the run files are. [default: runs, or emulated-runs]")
    ] = None,
    ports: Ports = None,
    address: Annotated[
        str, typer.Option("--listen", metavar="[HOST:]PORT", help="Where the page is served.")
    ] = _USUAL_ADDRESS,
    emulate: Annotated[
        int | None,
        options.whole_option("--emulate", 1, _MOST_EMULATED, help="Show N emulated boards."),
    ] = None,
    speed: Annotated[float, options.speed_option(1e6, help="Run them at this many times real time.")] = 1.0,
    emu: options.Emu = None,
    notify: options.Notify = None,
    on_event: options.OnEvent = None,
    chambers: SharedChambers = None,
    lab: options.Lab = None,
) -> None:
    """Collect from every board into a folder, and show them all on a live page."""
    _require_extra("serve")
    if not emulate and (emu or speed != 1):
        raise InputError("--emu and --speed need --emulate N.", fixes=[Fix("--emulate", example="1")])
    from nickelbench.serve import web
    from nickelbench.serve.bench import Bench

    folder, ports = folder or Path("emulated-runs" if emulate else "runs"), ports or []
    with ExitStack() as held, suppress(KeyboardInterrupt):
        services = _services(held, notify, on_event, chambers, lab)
        listener = held.enter_context(_listen(address))
        if emulate:
            from nickelbench.serve.demo import emulated_bench

            ports += held.enter_context(emulated_bench(emulate, folder, speed, emu or ()))
        bench = held.enter_context(Bench(folder, ports, search=not emulate, services=services))
        server = web.make_server(web.make_app(bench, loopback=web.is_local(listener)), listener)
        typer.echo(web.url_of(listener))
        tell(f"Collecting into {folder}. Ctrl-C ends this, and no real board's test.")
        _warn_of_other_readers(listener, "They can change nothing.")
        server.run()


def _require_extra(name: str) -> None:
    if not all(map(find_spec, ("flask", "plotly", "waitress"))):
        from nickelbench.extras import missing_extra

        raise missing_extra(f"`{name}`", name)


def _services(
    held: ExitStack,
    notify: list[str] | None,
    on_event: str | None,
    chambers: list[str] | None,
    lab: Path | None = None,
) -> "Services":
    import logging

    from nickelbench.lab import read_lab
    from nickelbench.runs.notifying import Notifier
    from nickelbench.serve.bench import allow_many_files
    from nickelbench.serve.chambers import Chambers
    from nickelbench.serve.station import Services

    notifier = Notifier(notify or (), on_event, lambda words: logging.warning("%s", words))
    services = Services(notifier.send, Chambers(chambers or ()), read_lab(lab) if lab else None)
    allow_many_files()
    logging.basicConfig(format="%(asctime)s %(message)s", level=logging.INFO)
    logging.getLogger("waitress").setLevel(logging.ERROR)
    held.enter_context(notifier)
    return services


def _listen(address: str) -> "socket":
    from nickelbench.serve.web import listen

    return listen(address)


def _listen_anywhere() -> "socket":
    try:
        return _listen(_USUAL_ADDRESS)
    except InputError:
        return _listen("0")


def _warn_of_other_readers(listener: "socket", more: str) -> None:
    from nickelbench.serve.web import is_local

    if not is_local(listener):
        tell(f"Warning: others on the network can read the page at this address. {more}")
