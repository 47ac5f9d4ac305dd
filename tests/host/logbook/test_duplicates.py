"""The same samples count for one cell only, and two cells are never taken for one."""

import gzip
from itertools import pairwise

import openpyxl
import pytest

import nickelbench as nb
from tests.host.capacity_log import cycler_log
from tests.host.lots import AMBIENT, LABEL, add, file_in, own_lot, standing


def rows_of(text):
    return [line.split(",") for line in text.splitlines()[1:]]


def table(title, rows):
    return "\n".join((title, *(",".join(row) for row in rows))).encode()


def as_workbook(text, path):
    workbook = openpyxl.Workbook()
    workbook.active.append(text.splitlines()[0].split(",")[:3])
    for row in rows_of(text):
        workbook.active.append([float(value) for value in row[:3]])
    workbook.save(path)


def as_export(text, path):
    path.with_name("original.csv").write_text(text)
    nb.read(path.with_name("original.csv")).write_bdf(path)


TITLE = "Time (s),Voltage (V),Current (A)"
COPIES = {
    "blank-lines.csv": lambda text: text.replace("\n", "\n\n", 5).encode(),
    "utf-16.txt": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "packed.csv.gz": lambda text: gzip.compress(text.encode()),
    "german.csv": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "other-dates.csv": lambda text: text.replace("2026-03-0", "2026-07-1").encode(),
    "milli.csv": lambda text: table(
        "Time (min),Voltage (mV),Current (mA)",
        (
            (f"{float(t) / 60:.3f}", f"{1000 * float(v):.0f}", f"{1000 * float(i):.0f}")
            for t, v, i, _ in rows_of(text)
        ),
    ),
    "later.csv": lambda text: table(
        TITLE, ((f"{float(t) + 5000:.1f}", v, i) for t, v, i, _ in rows_of(text))
    ),
    "trimmed.csv": lambda text: table(TITLE, (row[:3] for row in rows_of(text)[9:])),
    "cut-short.csv": lambda text: table(TITLE, (row[:3] for row in rows_of(text)[:-9])),
    "cut-digits.csv": lambda text: table(TITLE, ((t, v[:-1], i) for t, v, i, _ in rows_of(text))),
    "hours.csv": lambda text: table(
        "Time (h),Voltage (V),Current (A)", ((f"{float(t) / 3600:.3f}", v, i) for t, v, i, _ in rows_of(text))
    ),
    "thinned.csv": lambda text: table(TITLE, (row[:3] for row in rows_of(text)[::-2][::-1])),
    "book.xlsx": as_workbook,
    "export.bdf.csv": as_export,
}


@pytest.mark.parametrize("name", COPIES)
def test_a_copy_in_any_form_is_refused_for_another_cell(tmp_path, name):
    lot, log = own_lot(tmp_path, cells=2), cycler_log(tmp_path / "log.csv", 2100, seed=1)
    if COPIES[name] in (as_workbook, as_export):
        COPIES[name](log.read_text(), tmp_path / name)
    else:
        (tmp_path / name).write_bytes(COPIES[name](log.read_text()))
    for first, second in ((log, tmp_path / name), (tmp_path / name, log)):
        add(lot, first)
        with pytest.raises(nb.InputError, match=f"same samples as {first.name}, the log of cell 1"):
            add(lot, second, "2")
        nb.withdraw(lot.folder, first, reason="to try the other order")


def test_a_runs_export_is_that_run_but_two_runs_are_never_one(tmp_path):
    for serial in "AB":
        run = nb.run(
            "capacity", **LABEL, serial=serial, emulate=True, emu={"seed": 1}, logbook=tmp_path / "cells"
        )
    assert [row["serial"] for row in nb.history(tmp_path / "cells").rows] == ["A", "B"]
    run.log.write_bdf(tmp_path / "export.csv")
    with pytest.raises(nb.InputError, match="same samples"):
        file_in(tmp_path / "cells", tmp_path / "export.csv", "C")


@pytest.mark.parametrize("sisters", [[(2100, 1), (2100, 2)], [(2100, None), (2101, None)]])
def test_sister_cells_that_differ_only_in_noise_or_by_1_mah_are_two_cells(tmp_path, sisters):
    logs = [cycler_log(tmp_path / f"{n}.csv", mah, seed=seed) for n, (mah, seed) in enumerate(sisters)]
    assert nb.check_lot(logs, out=tmp_path / "lot", **LABEL, **AMBIENT).verdict == "approved"


def test_each_channel_of_a_file_counts_for_its_own_cell(tmp_path):
    logs = [cycler_log(tmp_path / "one.csv", mah, None).read_text() for mah in (2100, 2050)]
    rows = ((str(channel), *row) for channel, text in enumerate(logs, 1) for row in rows_of(text))
    (tmp_path / "both.csv").write_bytes(table(f"Channel,{TITLE}", rows))
    lot = own_lot(tmp_path, cells=2)
    add(lot, tmp_path / "both.csv", read=["channel=1"])
    with pytest.raises(nb.InputError, match="same samples"):
        add(lot, tmp_path / "both.csv", "2", read=["channel=1"])
    add(lot, tmp_path / "both.csv", "2", read=["channel=2"])
    assert standing(lot).verdict == "approved"


def test_a_cells_log_saved_again_is_no_new_attempt_and_keeps_what_was_observed(tmp_path):
    lot, log = own_lot(tmp_path), cycler_log(tmp_path / "0.csv", 1800)
    for earlier, later in pairwise([log, *(tmp_path / f"{n}.csv" for n in range(1, 6))]):
        assert "4 attempts are left" in add(lot, earlier).reason
        later.write_text(earlier.read_text() + "\n")
    add(lot, log, observe=["leak=yes"])
    assert add(lot, later, observe=["leak=no"]).verdict == "fail"
    assert add(lot, later, observe=["leak=no"], reason="it was water").verdict == "incomplete"


def test_a_later_export_of_the_same_test_takes_the_place_of_an_earlier_one(tmp_path):
    lot = own_lot(tmp_path)
    for attempts in (2, 3):
        result = add(lot, cycler_log(tmp_path / f"after-{attempts}.csv", 1800, tries=attempts, seed=1))
    assert (result.criteria[0].attempt, standing(lot).flags) == (3, ())


def test_the_four_real_cells_of_one_charger_differ_and_their_decoded_copies_do_not(tmp_path, data):
    label = {"cell": "HR6", "capacity": "1900mAh"}
    report = nb.check_lot(data / "exports" / "mc3000-four-cells.osd", out=tmp_path / "lot", **label)
    given_mah = [1000 * row["capacity_ah"] for row in report.rows]
    assert given_mah == pytest.approx([1840, 1875, 1854, 1869], abs=3)
    assert ({row["indicative"] for row in report.rows}, report.verdict) == ({True}, "incomplete")
    with pytest.raises(nb.InputError, match="channel 2, the log of cell mc3000-four-cells-ch2"):
        copy = data / "cells" / "mc3000-fujitsuAA_set2.bdf.csv"
        file_in(tmp_path / "lot", copy, "mc3000-four-cells-ch1", **label)
