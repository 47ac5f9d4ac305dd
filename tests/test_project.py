"""The project as a whole: its layers, its manual, and the README's commands."""

import ast
import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def importers(folder, package):
    """The files under a folder that import a package, by their path within it."""
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            names = [each.name for each in node.names] if isinstance(node, ast.Import) else []
            names += [node.module] if isinstance(node, ast.ImportFrom) else []
            if package in (name.partition(".")[0] for name in names):
                yield path.relative_to(ROOT / folder).as_posix()


def test_one_file_of_the_firmware_touches_the_chip():
    assert set(importers("firmware/nickelbench_firmware", "machine")) == {"pico.py"}


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_every_link_in_the_manual_leads_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_readmes_commands_work_as_written(cli):
    lines = re.findall(r"^nickelbench (.+)", (ROOT / "README.md").read_text(encoding="utf-8"), re.MULTILINE)
    assert [cli(*shlex.split(line, comments=True)).returncode for line in lines] == [0] * 6


def test_a_path_that_the_system_refuses_gets_one_message(cli):
    done = cli("report", "a.nbrun", "--html", "x" * 5000), cli("steps", "x" * 5000)
    assert [(each.returncode, len(each.stderr.splitlines())) for each in done] == [(2, 1)] * 2
