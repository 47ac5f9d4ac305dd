"""The app's server. It guards each request, keeps the boards in reach, and hands all else to a worker."""

from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from urllib.parse import quote

from flask import Blueprint, Flask, Response, g, jsonify, redirect, request
from werkzeug.wrappers import Response as AnyResponse

from nickelbench.errors import InputError
from nickelbench.serve.bench import Bench
from nickelbench.serve.web import with_bench_routes
from nickelbench.web import guard, uploads
from nickelbench.web.boards import add_board_routes
from nickelbench.web.emulators import Emulators, is_free
from nickelbench.web.jobs import Job, Jobs
from nickelbench.web.site import SCRIPT_HEADER, KnownBoard, Site, Visit, visit
from nickelbench.web.templating import link, page, set_up
from nickelbench.web.worker import Answer, Request

_PROMPT_S = 1.0
"""Work that takes longer shows its progress."""
_PROGRESS_EVERY_S = 0.4
_FIELDS_PER_FILE = 4


def make_app(site: Site, bench: Bench, jobs: Jobs, emulators: Emulators) -> Flask:
    app = with_bench_routes(bench, site.is_local)
    app.config["MAX_CONTENT_LENGTH"] = uploads.MOST_MB * 10**6 if site.is_local else None
    app.config["MAX_FORM_PARTS"] = _FIELDS_PER_FILE * uploads.MOST_FILES
    set_up(app, site)
    app.register_blueprint(Blueprint("app", __name__, static_folder="static", url_prefix="/app"))
    add_board_routes(app, bench)
    _add_job_routes(app, jobs)

    @app.before_request
    def admit() -> None:
        views = (view for view in bench.views().values() if view.progress)
        boards = tuple(
            KnownBoard(view.name, bool(view.progress and view.progress.emulated), is_free(view))
            for view in views
        )
        g.visit = Visit(guard.may_change(site), boards)
        if request.method not in ("GET", "HEAD", "OPTIONS"):
            guard.require_permission(site)
            g.visit = replace(g.visit, may_change=True)

    @app.after_request
    def finish(response: Response) -> Response:
        if SCRIPT_HEADER in request.headers and response.location:
            # The script goes there itself, so that the address bar follows and the work is done once.
            response.status_code = 200
            response.headers["X-Location"] = response.headers.pop("Location")
        return guard.protect(site, response)

    @app.get("/")
    def first_page() -> Response:
        return page("first.html")

    @app.get("/app/report.css")
    def style_of_reports() -> Response:
        return Response(
            (files("nickelbench.report") / "templates/style.css").read_bytes(), mimetype="text/css"
        )

    @app.post("/drop")
    def take_files() -> AnyResponse:
        drop = uploads.save_drop(site.uploads, request.files.getlist("files"))
        return redirect(_page_for(drop), 303)

    @app.post("/run/start")
    def start_a_test() -> Response:
        emulated = emulators.free_board() if request.form.get("tester") == "emulated" else None
        g.visit = replace(g.visit, emulated_board=emulated)
        # A start that is cut short would leave the user unsure whether current flows.
        response = _awaited(jobs, jobs.submit(_as_request(), can_cancel=False))
        if emulated and response.status_code >= 400:
            emulators.give_back(emulated)
        return response

    @app.route("/<path:_>", methods=["GET", "POST"])
    def any_other(_: str) -> Response:
        earlier = jobs.find(request.args.get("job", "")) if request.method == "GET" else None
        return _awaited(jobs, earlier or jobs.submit(_as_request()))

    return app


def _page_for(drop: Path) -> str:
    """Several files are a delivery, unless they are added to one cell of a lot."""
    if "serial" in request.form:
        return link(
            "check", drop.name, to_lot="yes", lot=request.form.get("lot"), serial=request.form["serial"]
        )
    is_delivery = "delivery" in request.form or len(uploads.names_in(drop)) > 1
    return link("delivery" if is_delivery else "check", drop.name)


def _as_request() -> Request:
    headers = {name: request.headers[name] for name in ("Cookie", SCRIPT_HEADER) if name in request.headers}
    query, form = request.query_string.decode("latin-1"), list(request.form.items(multi=True))
    return Request(request.method, quote(request.path), query, form, headers, visit())


def _awaited(jobs: Jobs, job: Job) -> Response:
    """The job's answer. A browser that would have to wait for it is told where to watch its progress."""
    is_page = request.method == "GET" and "text/html" in request.headers.get("Accept", "")
    while not job.wait(_PROMPT_S):
        if SCRIPT_HEADER in request.headers:
            return Response(status=202, headers={"X-Job": job.id})
        if is_page:
            return page("waiting.html", 202, job=job)
    jobs.forget(job)
    if not isinstance(job.outcome, Answer):
        raise InputError(job.outcome)
    return Response(*job.outcome)


def _add_job_routes(app: Flask, jobs: Jobs) -> None:
    def job_of(id: str) -> Job:
        if job := jobs.find(id):
            return job
        raise InputError("The answer to that request is no longer here. Load the page again.")

    @app.get("/jobs/<id>")
    def progress(id: str) -> Response:
        job = job_of(id)
        is_done = job.wait(_PROGRESS_EVERY_S)
        return jsonify(is_done=is_done, can_cancel=job.can_cancel, **job.activity._asdict())

    @app.get("/jobs/<id>/answer")
    def answer(id: str) -> Response:
        return _awaited(jobs, job_of(id))

    @app.post("/jobs/<id>/cancel")
    def cancel(id: str) -> Response:
        job_of(id).cancel()
        return Response(status=204)
