"""The read-only page, and the server that the app shares. All that it loads comes from this process."""

import ipaddress
import mimetypes
import socket
from importlib.resources import files
from urllib.parse import urlsplit

from flask import Flask, Response, abort, jsonify, render_template, request, send_file
from waitress.server import BaseWSGIServer, create_server

from nickelbench.errors import Fix, InputError
from nickelbench.quantities import read_whole
from nickelbench.serve.bench import Bench
from nickelbench.serve.cards import card
from nickelbench.serve.station import View

POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:"
_RECEIVED_AT_ONCE = 1 << 20


def make_app(bench: Bench, *, loopback: bool = True) -> Flask:
    app = with_bench_routes(bench, loopback)

    @app.get("/")
    def page() -> str:
        return render_template("index.html")

    return app


def with_bench_routes(bench: Bench, loopback: bool) -> Flask:
    """All that `serve` and `app` have in common. Each adds its own first page."""
    # The registry of some Windows computers calls a script plain text, and a browser then refuses it.
    mimetypes.add_type("text/javascript", ".js")
    app = Flask(__name__)

    def view_of(name: str) -> View:
        return bench.views().get(name) or abort(404)

    @app.before_request
    def refuse_foreign_names() -> None:
        # Another site's page could else read this one, by pointing its own name at the loopback address.
        if loopback and not _is_loopback(_name_in(request.host)):
            abort(403)

    @app.after_request
    def confine(response: Response) -> Response:
        response.headers.setdefault("Content-Security-Policy", POLICY)
        return response

    @app.get("/plotly.js")
    def plotting_library() -> Response:
        return send_file(str(files("plotly") / "package_data" / "plotly.min.js"), "text/javascript")

    @app.get("/api/boards")
    def boards() -> Response:
        return jsonify(folder=str(bench.folder), boards=[card(view) for view in bench.views().values()])

    @app.get("/api/boards/<name>/curve")
    def curve(name: str) -> Response:
        return jsonify((view_of(name).curve or abort(404)).as_json())

    @app.get("/reports/<name>")
    def report(name: str) -> Response:
        path = (view_of(name).judged or abort(404)).report
        return send_file(path.resolve()) if path.is_file() else abort(404)

    return app


def listen(address: str) -> socket.socket:
    """A socket bound to HOST:PORT, or to a port alone on loopback. Port 0 takes any that is free."""
    host, _, port = address.rpartition(":")
    host = host.strip("[]") or "127.0.0.1"
    try:
        number = read_whole(port, "--listen", 0, 65_535)
    except InputError:
        raise InputError(
            f'--listen: cannot read "{address}". Write it like 8765 or 127.0.0.1:8765.',
            fixes=[Fix("--listen", example="8765")],
        ) from None
    try:
        return socket.create_server((host, number), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise InputError(
            f"Cannot listen on {address}: {error.strerror}. Choose another --listen.",
            fixes=[Fix("--listen", example="0")],
        ) from error


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://{f'[{host}]' if ':' in host else host}:{port}/"


def is_local(listener: socket.socket) -> bool:
    return _is_loopback(listener.getsockname()[0])


def make_server(app: Flask, listener: socket.socket) -> BaseWSGIServer:
    """Its `run` serves the page until Ctrl-C."""
    server = create_server(
        app,
        sockets=[listener],
        ident="nickelbench",
        asyncore_use_poll=True,
        threads=12,
        recv_bytes=_RECEIVED_AT_ONCE,
        # Twice the app's own limit, so that a body just over it gets the app's message.
        max_request_body_size=2 * (app.config["MAX_CONTENT_LENGTH"] or _RECEIVED_AT_ONCE),
    )
    assert isinstance(server, BaseWSGIServer)
    return server


def _name_in(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
