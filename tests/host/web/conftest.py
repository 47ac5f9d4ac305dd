"""The app in this process, with its pages answered on the spot and not by a worker."""

import re
from html import unescape

import pytest

from nickelbench.serve.bench import Bench
from nickelbench.web.emulators import Emulators
from nickelbench.web.jobs import Job
from nickelbench.web.pages import make_pages
from nickelbench.web.server import make_app
from nickelbench.web.site import Site
from nickelbench.web.worker import answer

ORIGIN = "http://127.0.0.1:8765"


class JobsOnTheSpot:
    def __init__(self, site):
        self._pages = make_pages(site)

    def submit(self, request, can_cancel=True):
        job = Job(request, can_cancel)
        job.finish(answer(self._pages, request))
        return job

    def find(self, id):
        return None

    def forget(self, job):
        pass


class Browser:
    """It has opened the launch's address, and sends what the page's script would."""

    def __init__(self, site, bench):
        self.site, self.app = site, make_app(site, bench, JobsOnTheSpot(site), Emulators(bench, 1))
        self.client = self.app.test_client()
        self.get("/", token=site.token)

    def get(self, path, **query):
        return self.client.get(path, base_url=ORIGIN, query_string=query or None, follow_redirects=True)

    def post(self, path, form=(), **headers):
        usual = {"Origin": ORIGIN, "X-Token": self.site.token, "X-Page-Script": "yes"}
        sent = {name: value for name, value in (usual | headers).items() if value}
        return self.client.post(path, base_url=ORIGIN, data=dict(form), headers=sent)

    def change(self, path, form):
        """The page that a change leads to."""
        done = self.post(path, form)
        assert done.status_code == 200, done.text
        return done.headers["X-Location"].partition("#")[0]

    def drop(self, *paths, **form):
        return self.change("/drop", {"files": [(path.open("rb"), path.name) for path in paths], **form})

    def words(self, path, **query):
        page = self.get(path, **query).text
        return " ".join(unescape(re.sub(r"(?s)<(style|svg).*?</\1>|<[^>]+>", " ", page)).split())

    def field(self, path, start, **query):
        """The name and the value of the first field whose name begins so."""
        return re.search(
            rf'name="({re.escape(start)}[^"]*)" value="([^"]*)"', self.get(path, **query).text
        ).groups()


@pytest.fixture
def open_app(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "book").mkdir()

    def start(bench=None, is_local=True):
        site = Site(tmp_path / "book", tmp_path / "uploads", "the-token", 8765, is_local)
        return Browser(site, bench or Bench(site.folder))

    return start


@pytest.fixture
def browser(open_app):
    return open_app()
