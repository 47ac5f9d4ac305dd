"""A process that answers the app's requests, one at a time."""

import gc
import logging
import os
import time
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import NamedTuple

from flask import Flask
from werkzeug.datastructures import MultiDict
from werkzeug.test import EnvironBuilder, run_wsgi_app

from nickelbench import activity
from nickelbench.web.site import Site, Visit

_ANNOUNCE_EVERY_S = 0.1


@dataclass(frozen=True)
class Request:
    """One that the server has let through."""

    method: str
    path: str
    """With its percent signs, as the browser sent it."""
    query: str
    form: list[tuple[str, str]]
    headers: dict[str, str]
    visit: Visit


class Answer(NamedTuple):
    body: bytes
    status: str
    headers: list[tuple[str, str]]


def answer(pages: Flask, request: Request) -> Answer:
    environ = EnvironBuilder(
        request.path,
        query_string=request.query,
        method=request.method,
        data=MultiDict(request.form),
        headers=request.headers.items(),
        environ_overrides={"nickelbench.visit": request.visit},
    ).get_environ()
    body, status, headers = run_wsgi_app(pages, environ, buffered=True)
    return Answer(b"".join(body), status, list(headers))


def work(site: Site, server: Connection) -> None:
    to_terminal = logging.StreamHandler()
    to_terminal.setLevel(logging.ERROR)
    logging.basicConfig(format="%(asctime)s %(message)s", handlers=[to_terminal])
    from nickelbench.web.pages import make_pages, warm_up

    pages = make_pages(site)
    warm_up(pages)
    gc.freeze()
    announced_s = 0.0

    def pass_on(now: activity.Activity) -> None:
        nonlocal announced_s
        if now.done is None or time.monotonic() - announced_s > _ANNOUNCE_EVERY_S:
            announced_s = time.monotonic()
            server.send(now)

    activity.listeners.append(pass_on)
    while True:
        request = server.recv()
        # No name that a user types can then stand for one of the files where the app was started.
        site.uploads.mkdir(parents=True, exist_ok=True)
        os.chdir(site.uploads)
        server.send(answer(pages, request))
