"""The tables and charts of `history`, `compare` and `lot report`."""

import csv
from datetime import datetime

import openpyxl
import pytest

import nickelbench as nb
from tests.host.capacity_log import cycler_log
from tests.host.lots import AMBIENT, LABEL


@pytest.fixture
def lot(tmp_path):
    logs = [cycler_log(tmp_path / f"{mah}.csv", mah) for mah in (2100, 2200)]
    return nb.check_lot(logs, out=tmp_path / "lot", serials=["=1+1", "Ä2"], **LABEL, **AMBIENT)


@pytest.mark.parametrize(
    ("command", "chart"), [("history", "a.png"), ("compare", "a.svg"), ("lot report", "a.png")]
)
def test_each_command_writes_its_table_and_its_chart(lot, cli, tmp_path, command, chart):
    done = cli(*command.split(), "lot", "--csv", "a.csv", "--xlsx", "a.xlsx", "--chart", chart, "--json")
    assert (done.returncode, done.json["csv"], done.json["chart"]) == (0, "a.csv", chart)
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["serial"], row["date"]) for row in rows] == [("'=1+1", "2026-03-01"), ("Ä2", "2026-03-01")]
    titles, first, _ = openpyxl.load_workbook(tmp_path / "a.xlsx").active.rows
    cells = {title.value: cell for title, cell in zip(titles, first, strict=True)}
    assert (cells["serial"].value, cells["serial"].data_type, cells["date"].value) == (
        "=1+1",
        "s",
        datetime(2026, 3, 1),
    )
    assert [cells["capacity_ah"].value, float(rows[1]["of_label"])] == pytest.approx([2.1, 1.1], abs=1e-3)
    assert (tmp_path / chart).read_bytes().startswith(b"\x89PNG" if "png" in chart else b"<?xml")


@pytest.mark.parametrize(
    ("kind", "name"), [("csv", "a.csv"), ("xlsx", "a.xlsx"), ("chart", "a.png"), ("chart", "a.svg")]
)
def test_an_export_replaces_its_own_older_file_and_no_other(lot, tmp_path, kind, name):
    for _ in range(2):
        assert lot.write(**{kind: tmp_path / name}) == {kind: tmp_path / name}
    log = cycler_log(tmp_path / name, 2100).read_bytes()
    for path, words in (
        (name, "not a file that this command wrote"),
        ("a.jpg", "must end in"),
        (f"no/{name}", "no folder"),
    ):
        with pytest.raises(nb.InputError, match=words):
            lot.write(**{kind: tmp_path / path})
    assert (tmp_path / name).read_bytes() == log
