"""Small lots and logbooks of 2000 mAh AA cells."""

import re
from html import unescape

import nickelbench as nb
from nickelbench.cells import read_cell
from nickelbench.lot import add_log, assess, deal_lot, open_lot

AA = read_cell("HR6", "2Ah")
LABEL = {"cell": "HR6", "capacity": "2Ah"}
AMBIENT = {"attest": ["ambient"]}
GIVES = "Charge at 0.5 It for 1 h\nDischarge at 1 It until 1.0 V\nRequire capacity at least 0.7 Ah\n"


def own_lot(folder, tests=("capacity",), cell=AA, cells=1, more=""):
    (folder / "gives.txt").write_text(GIVES)
    listed = tests if isinstance(tests, str) else list(tests)
    plan = f'title = "Ours"\n[[group]]\nname = "A"\ncells = {cells}\ndefective = 0\ntests = {listed}\n{more}'
    (folder / "plan.toml").write_text(plan)
    return deal_lot(folder / "lot", cell, str(folder / "plan.toml"))


def add(lot, log, cell="1", **more):
    return add_log(lot.folder, cell, "capacity", [log], **(AMBIENT | more)).result


def standing(lot):
    return assess(open_lot(lot.folder))


def file_in(logbook, log, serial, test="capacity", **more):
    return nb.check(test, log, serial=serial, logbook=logbook, **(LABEL | AMBIENT | more))


def words_of(summary, folder):
    """The text of a history's, a comparison's or a lot's report, without its chart."""
    page = summary.write_report(folder / "page.html").read_text(encoding="utf-8")
    return " ".join(unescape(re.sub(r"(?s)<(style|svg).*?</\1>|<[^>]+>", " ", page)).split())
