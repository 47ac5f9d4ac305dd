"""Installed outside the checkout, the product runs its first example."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest

from tests.host.runs.rig import AA

ROOT = Path(__file__).parents[2]
PACKAGES = ("nickelbench", "nickelbench_firmware", "nickelbench_protocol")


def call(*command, folder):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def wheel(folder, isolated):
    flags = () if isolated else ("--no-isolation",)
    call(sys.executable, "-m", "build", "--wheel", *flags, "--outdir", folder, ROOT, folder=folder)
    return next(folder.glob("*.whl"))


def git_url(folder, isolated):
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        pytest.skip("needs git and a git checkout")
    return f"git+{ROOT.as_uri()}"


def borrow_dependencies(python, folder):
    """A plain path in a .pth file is not searched for more .pth files, so the checkout stays out of reach."""
    site = call(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))", folder=folder)
    (Path(site.strip()) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))


@pytest.mark.parametrize("source", [wheel, git_url])
@pytest.mark.parametrize("isolated", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_an_installed_copy_proves_a_capacity(tmp_path, source, isolated):
    venv.create(tmp_path / "venv", with_pip=isolated)
    scripts = tmp_path / "venv" / ("Scripts" if os.name == "nt" else "bin")
    flags = () if isolated else ("--no-deps", "--no-build-isolation", "--no-index", "--ignore-installed")
    if not isolated:
        borrow_dependencies(scripts / "python", tmp_path)
    call(
        scripts / "python",
        "-m",
        "pip",
        "install",
        "--no-compile",
        *flags,
        source(tmp_path, isolated),
        folder=tmp_path,
    )

    show_origins = f"for name in {PACKAGES}: print(__import__(name).__file__)"
    origins = call(scripts / "python", "-c", show_origins, folder=tmp_path).splitlines()
    assert [tmp_path in Path(origin).parents for origin in origins] == [True] * 3
    ran = call(scripts / "nickelbench", "run", "capacity", *AA, "--emulate", "--json", folder=tmp_path)
    assert json.loads(ran)["verdict"] == "pass"
    assert (tmp_path / json.loads(ran)["report"]).is_file()
    advice = "from nickelbench.extras import missing_extra; print(missing_extra('A PDF', 'pdf'))"
    assert re.search(
        r'Run: .*python.* -m pip install "weasyprint>=\d+"$',
        call(scripts / "python", "-c", advice, folder=tmp_path),
    )
    if source is wheel and not isolated:
        check_the_app(scripts / "nickelbench", tmp_path)


def check_the_app(command, folder):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    arguments = [command, "app", "--no-browser", "--listen", "0"]
    with subprocess.Popen(arguments, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True) as app:
        try:
            origin, opener = app.stdout.readline().partition("?")[0], build_opener(ProxyHandler({}))
            paths = ("run?capacity=2000", "boards", "app/report.css", "app/static/app.js", "static/plots.js")
            plan, *others = (opener.open(origin + path, timeout=120).read().decode() for path in paths)
        finally:
            app.terminate()
    assert "Charge at 200 mA" in plan and all(others)
