"""Only the browser that was given the launch's token may change anything."""

import io
import re

import pytest

from nickelbench.api.places import lab_of
from nickelbench.web import uploads
from nickelbench.web.pages import make_pages
from tests.host.capacity_log import cycler_log
from tests.host.lots import own_lot

LAB = {"lab.lab": "Example"}


@pytest.mark.parametrize(
    "headers",
    [
        {"X-Token": None},
        {"X-Token": "another-token"},
        {"X-Token": "tökén"},
        {"Origin": None},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:8766"},
        {"Origin": "http://elsewhere.test"},
        {"Origin": "http://elsewhere.test:8765", "Host": "elsewhere.test:8765"},
        {"Origin": "http://127.0.0.1:8766", "Host": "127.0.0.1:8766"},
    ],
)
def test_a_change_needs_the_token_and_the_apps_own_host_and_origin(browser, headers):
    assert browser.post("/lab", LAB, **headers).status_code == 403
    assert lab_of(browser.site.folder) is None
    assert browser.post("/lab", LAB).status_code == 200
    assert lab_of(browser.site.folder).lab == "Example"


def changing_paths(browser):
    rules = (*browser.app.url_map.iter_rules(), *make_pages(browser.site).url_map.iter_rules())
    return [re.sub("<[^>]*>", "stop", rule.rule) for rule in rules if "POST" in rule.methods]


def test_no_route_is_open_without_the_token(browser):
    paths = changing_paths(browser)
    assert {"/drop", "/run/start", "/boards/stop", "/withdraw"} <= set(paths)
    assert {browser.post(path, **{"X-Token": None}).status_code for path in paths} == {403}


def test_beyond_loopback_even_the_token_changes_nothing(open_app):
    browser = open_app(is_local=False)
    assert {browser.post(path, LAB).status_code for path in changing_paths(browser)} == {403}
    page = browser.get("/lab", token="the-token").text
    assert "Others on the network can read" in page and "the-token" not in page


def test_a_browser_that_lacks_the_launchs_address_can_read_but_gets_no_token(browser):
    assert "the-token" in browser.get("/lab").text
    browser.client = browser.app.test_client()
    for path in ("/", "/lab", "/lots", "/run", "/boards"):
        page = browser.get(path, token="a-guess")
        assert page.status_code == 200 and "Read-only" in page.text and "the-token" not in page.text


def test_it_keeps_the_routes_of_serve_and_cannot_be_framed(browser):
    boards = browser.get("/api/boards")
    assert boards.json == {"boards": [], "folder": str(browser.site.folder)}
    assert "frame-ancestors 'self'" in boards.headers["Content-Security-Policy"]
    assert browser.get("/reports/B7").status_code == 404
    assert browser.client.get("/cells", base_url="http://elsewhere.test:8765").status_code == 403


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        ("../../book/logbook.jsonl", "logbook.jsonl"),
        ("C:\\\\logs\\\\a.csv", "a.csv"),
        ("..", "log"),
        ("nul.csv", "_nul.csv"),
        ("Zelle ä <1>.bdf.csv", "Zelle ä _1_.bdf.csv"),
        ("x" * 400 + ".csv.gz", "x" * 150 + ".csv.gz"),
    ],
)
def test_a_dropped_file_stays_in_its_own_folder(browser, tmp_path, given, kept):
    browser.change("/drop", {"files": (io.BytesIO(b"1"), given)})
    assert [(path.parent.parent.name, path.name) for path in tmp_path.rglob("*") if path.is_file()] == [
        ("uploads", kept)
    ]


def test_two_files_of_one_name_are_both_kept(browser, tmp_path):
    browser.change("/drop", {"files": [(io.BytesIO(b"1"), "a/1.csv"), (io.BytesIO(b"2"), "b/1.csv")]})
    assert {path.name: path.read_text() for path in tmp_path.glob("uploads/*/*")} == {
        "1.csv": "1",
        "1 (2).csv": "2",
    }


def test_a_drop_over_the_stated_limit_is_refused(open_app, monkeypatch, tmp_path):
    assert "500 MB" in open_app().words("/")
    monkeypatch.setattr(uploads, "MOST_MB", 1)
    refused = open_app().post("/drop", {"files": (io.BytesIO(bytes(1_000_001)), "a.csv")})
    assert (refused.status_code, refused.text) == (413, uploads.TOO_LARGE)
    assert not list(tmp_path.glob("uploads/*/*"))


def test_no_field_names_a_file_outside_the_logbook(browser, tmp_path):
    (tmp_path / "cell.toml").write_text('designation = "HR6"\ncapacity = "1234 mAh"\n')
    own_lot(tmp_path)
    check = browser.drop(cycler_log(tmp_path / "a.csv", 2100))
    assert "is not a designation" in browser.words(check, size="other", designation=tmp_path / "cell.toml")
    assert "Discharge at 20 °C" in browser.words("/run", capacity=2000, test=tmp_path / "gives.txt")
    assert "not connected" in browser.words("/run", capacity=2000, tester="board loop://")
    for lot in ("../lot", "../../lot", tmp_path / "lot"):
        assert "has no lot" in browser.words("/lot", lot=lot)
    assert "no longer here" in browser.words("/check/..")
    assert "no such file" in browser.words("/result", file="../a.csv")
    assert browser.get("/app/static/../server.py").status_code == 404


@pytest.mark.parametrize("command", [("app", "--no-browser"), ("serve",)])
def test_a_server_beyond_loopback_warns_that_others_can_read_it(spawn, command):
    process = spawn(*command, "--listen", "0.0.0.0:0")
    assert re.fullmatch(r"http://0\.0\.0\.0:\d+/\n", process.stdout.readline())
    process.stderr.readline()
    assert "others on the network can read" in process.stderr.readline()
