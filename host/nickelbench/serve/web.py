"""The read-only page. All that it loads comes from this process."""

import ipaddress
import socket
from importlib.resources import files
from urllib.parse import urlsplit

from flask import Flask, Response, abort, jsonify, request, send_file
from waitress.server import BaseWSGIServer, create_server

from nickelbench.errors import Fix, InputError
from nickelbench.quantities import read_whole
from nickelbench.serve.bench import Bench
from nickelbench.serve.cards import card
from nickelbench.serve.station import View

_POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:"


def make_app(bench: Bench, *, loopback: bool = True) -> Flask:
    app = Flask(__name__)

    def view_of(name: str) -> View:
        return bench.views().get(name) or abort(404)

    @app.before_request
    def refuse_foreign_names() -> None:
        # Another site's page could else read this one, by pointing its own name at the loopback address.
        if loopback and not _is_loopback(urlsplit(f"//{request.host}").hostname or ""):
            abort(403)

    @app.after_request
    def confine(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = _POLICY
        return response

    @app.get("/")
    def page() -> Response:
        return app.send_static_file("index.html")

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


def make_server(bench: Bench, listener: socket.socket) -> BaseWSGIServer:
    """Its `run` serves the page until Ctrl-C."""
    app = make_app(bench, loopback=_is_loopback(listener.getsockname()[0]))
    server = create_server(app, sockets=[listener], ident="nickelbench", asyncore_use_poll=True)
    assert isinstance(server, BaseWSGIServer)
    return server


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
