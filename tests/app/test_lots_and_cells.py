"""A delivery, and the cells that a logbook holds, in a real browser."""

import csv

import pytest

import nickelbench as nb
from tests.app.logs import neware_log
from tests.app.technician import ROOM
from tests.host.capacity_log import cycler_log
from tests.host.lots import file_in

pytestmark = pytest.mark.browser


def six_logs(folder, *capacities_mah):
    return [
        neware_log(folder / f"{number}.csv", mah, seed=number) for number, mah in enumerate(capacities_mah, 1)
    ]


def test_a_delivery_of_six_reaches_its_pdf_in_five_actions(user, tmp_path):
    user.drop(*six_logs(tmp_path, 2100, 2150, 2030, 2050, 2080, 2120))
    user.choose("Size", "AA (")
    user.type("Rated capacity", "2000")
    user.answer(ROOM, "Yes")
    text = user.pdf("Inspect, and get the PDF")
    assert user.actions == 5
    assert "APPROVED" in text and "2030 mAh" in text
    user.sees("Accept.")


def test_a_wrong_file_is_withdrawn_and_replaced_on_the_lots_page(user, tmp_path):
    user.press("Deliveries")
    user.sees("No delivery has been inspected yet")
    user.look()
    (tmp_path / "empty.csv").touch()
    wrong = neware_log(tmp_path / "3.csv", 1500, seed=3, tries=5)
    user.drop(*six_logs(tmp_path, 2100, 2150), wrong, tmp_path / "empty.csv")
    user.type("Rated capacity", "2000")
    user.type("Supplier", "Sample & Co <i>")
    user.type("Batch", "B-7")
    user.type("Serial number of the cell in 3.csv", "C-3")
    user.answer(ROOM, "Yes")
    user.press("Inspect, and get the PDF")
    user.sees("empty.csv has a problem")
    user.look()
    user.page.get_by_label("Leave out empty.csv").check()
    text = user.pdf("Inspect, and get the PDF")
    assert "REJECTED" in text and "Sample & Co <i>" in text and "B-7" in text and "Cell C-3" in text

    user.press("Withdraw a wrong file")
    user.choose("File", "Cell C-3")
    user.type("Reason for the withdrawal", "It is of an old cell")
    user.press("Withdraw")
    user.verdict("incomplete")
    assert user.column(5)[:3] == ["Nothing", "Nothing", "Discharge at 20 °C, at 0.2 It alone"]
    user.look()
    user.drop(neware_log(tmp_path / "right.csv", 2070, seed=9))
    user.sees("For cell C-3")
    user.press("Add it to the lot")
    user.sees("conditions that only you can confirm")
    user.answer(ROOM, "Yes")
    user.press("Confirm it for the cells that wait")
    user.verdict("approved")
    assert "It is of an old cell" in user.pdf()
    assert nb.report_lot(tmp_path / "book" / "lots" / "Sample-Co-i-B-7").verdict == "approved"
    user.press("Deliveries")
    user.sees("approved")
    user.look()


def test_a_real_file_of_four_cells_becomes_a_lot_and_matched_pairs(user, data):
    user.drop(data / "exports" / "mc3000-four-cells.osd")
    user.sees("Which channel is this cell on?")
    user.press("Inspect all of its cells as a delivery")
    user.type("Rated capacity", "1900")
    user.sees("invalid")
    assert "INCOMPLETE" in user.pdf("Inspect, and get the PDF")
    user.press("Cells")
    user.type("Cells in a set", "2")
    user.press("Find matched sets")
    user.sees("Set 2")
    rows = csv.DictReader(
        user.download("Download the table as CSV").read_text(encoding="utf-8-sig").splitlines()
    )
    sets = [row["set"] for row in rows]
    # The charger gives 1840, 1875, 1854 and 1869 mAh.
    assert sets[0] == sets[2] != sets[1] == sets[3]


def test_cells_are_searched_sorted_followed_and_compared(user, tmp_path):
    user.press("Cells")
    user.sees("holds no cells yet")
    user.look()
    for seed, (serial, mah, day) in enumerate(
        (("A-9", 2200, 1), ("A-10", 2050, 1), ("B-1", 2100, 1), ("A-9", 2150, 90))
    ):
        file_in(tmp_path / "book", cycler_log(tmp_path / f"{seed}.csv", mah, day=day, seed=seed), serial)
    user.page.reload()
    user.press("Cell")
    assert user.column(2) == ["A-9", "A-10", "B-1"]
    user.press("Capacity")
    assert user.column(9) == ["2050 mAh", "2100 mAh", "2150 mAh"]
    user.type("Search", "a-")
    assert user.column(2) == ["A-10", "A-9"]
    user.look()
    assert user.download("Download the table as Excel").read_bytes().startswith(b"PK")
    user.page.get_by_label("Tick all").check()
    user.press("Compare on one chart")
    user.sees("Spread of all 2")
    assert set(user.column(2)) == {"A-9", "A-10"}
    assert "A-10" in user.download("Download the chart as SVG").read_text(encoding="utf-8")
    user.look()
    user.press("Cells")
    user.press("A-9")
    user.sees("97.7 %")
    user.look()

    user.press("Lab")
    user.type("Name of the lab", "Example Cell Testing")
    user.type("Cells received on", "03/04/2026")
    user.press("Save")
    user.sees("could be two")
    user.look()
    user.type("Cells received on", "2026-04-03")
    user.press("Save")
    user.sees("are saved")
    user.press("Cells")
    user.press("A-9")
    user.press("3.csv")
    user.answer("Did the cell leak?", "Yes")
    user.press("Save the answers")
    user.verdict("fail")
    assert "Example Cell Testing" in user.pdf()
