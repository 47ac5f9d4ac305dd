"""Checking a log, in a real browser."""

import pytest

from tests.app.logs import home_made_log, neware_log
from tests.app.technician import ROOM

pytestmark = pytest.mark.browser


def test_a_neware_log_reaches_its_pdf_in_five_actions(user, tmp_path):
    user.look()
    user.drop(neware_log(tmp_path / "cell 7.csv", 2100, seed=1))
    user.choose("Size", "AA (")
    user.type("Rated capacity", "2000")
    user.verdict("incomplete")
    user.answer(ROOM, "Yes")
    text = user.pdf()
    assert user.actions == 5
    assert "PASS" in text and "5 h 15 min" in text and "cell 7.csv" in text
    user.verdict("pass")
    user.look()
    with user.page.expect_popup() as report:
        user.press("Open the report")
    report.value.locator(".verdict.pass").wait_for()
    user.look(report.value)
    report.value.set_viewport_size({"width": 390, "height": 800})
    outcome = report.value.get_by_text("met, attempt 1").bounding_box()
    assert outcome["x"] + outcome["width"] <= 390


def test_a_real_log_shows_its_steps_zooms_and_gives_the_commands_verdict(user, data, cli):
    log = data / "exports" / "neware.csv"
    user.drop(log)
    start, end = user.chart()
    user.sees("9295 rows, from Neware")
    user.press("Zoom in")
    user.page.wait_for_function(f"() => document.querySelector('.plot').layout.xaxis.range[0] > {start}")
    zoomed = user.chart()
    assert zoomed[1] - zoomed[0] == pytest.approx((end - start) / 2)
    assert user.download("Download the chart").read_bytes().startswith(b"\x89PNG")
    user.type("Rated capacity", "330")
    expected = cli("check", "capacity", log, "--cell", "HR6", "--capacity", "330mAh", "--json").json
    user.verdict(expected["verdict"])
    assert expected["deviations"][-1]["message"] in user.pdf()


def test_a_real_log_with_no_header_is_read_by_picking_its_columns(user, data):
    user.drop(data / "exports" / "multimeter-no-header.csv")
    user.sees("Sun Dec 21 21:24:41 2014")
    user.choose("Time", "Column 2")
    user.choose("Voltage", "Column 3")
    user.choose("Current", "constant")
    user.type("Current, in mA", "200")
    user.chart()
    user.look()
    user.press("Use these columns")
    user.type("Rated capacity", "3600")
    user.sees("525.4 mAh, 15 % of the label")


def test_picked_columns_serve_the_next_file_and_the_commands(user, tmp_path, cli):
    user.drop(home_made_log(tmp_path / "a.txt", 2100))
    for role, column, unit in (("Time", 3, "min"), ("Voltage", 2, "mV"), ("Current", 1, "10 mA")):
        user.choose(role, f"Column {column}")
        user.choose(f"Unit of the {role.lower()}", unit)
    user.sees("2100 mAh")
    user.press("Use these columns")
    user.sees("Pick the size")
    user.press("Check a log")
    user.drop(home_made_log(tmp_path / "b.txt", 2200))
    user.type("Rated capacity", "2000")
    user.sees("5 h 30 min")
    label = ("--cell", "HR6", "--capacity", "2Ah", "--attest", "ambient")
    assert cli("check", "capacity", "b.txt", *label, "--serial", "B", "--logbook", "book").returncode == 0


def test_a_bad_file_gets_the_commands_message_and_a_slip_loses_nothing(user, tmp_path, cli):
    (tmp_path / "notes.csv").write_text("Dear colleague,\nthe logs follow.\n")
    user.drop(tmp_path / "notes.csv")
    user.sees(cli("steps", "notes.csv").stderr.removeprefix("error: ").strip())
    user.look()
    user.press("Choose another file")
    user.drop(neware_log(tmp_path / "a.csv", 2100, seed=1))
    user.type("serial number", "<b>A-17</b>")
    user.type("Rated capacity", "two thousand")
    user.sees('The rated capacity: cannot read "two thousand"')
    user.press("Keep in the logbook")
    user.sees("cannot read", within="#keeping")
    user.page.reload()
    assert user.page.get_by_label("Rated capacity").input_value() == "two thousand"
    user.type("Rated capacity", "2 Ah")
    user.answer(ROOM, "Yes")
    user.answer("Did the cell leak?", "Yes")
    user.verdict("fail")
    user.type("Rated capacity", "")
    user.sees("Pick the size")
    user.page.reload()
    user.type("Rated capacity", "2000")
    user.verdict("fail")
    user.answer("Did the cell leak?", "No")
    user.page.get_by_label("serial number").press("Enter")
    user.sees("Cell <b>A-17</b>: a.csv")
    user.verdict("pass")
    user.look()


def test_the_example_reaches_its_pdf_by_the_keyboard_alone(user):
    def tab_to(words):
        for _ in range(40):
            user.page.keyboard.press("Tab")
            if user.page.evaluate("document.activeElement.textContent") == words:
                return
        pytest.fail(f"Tab never reaches {words}")

    tab_to("Try an example")
    user.page.keyboard.press("Enter")
    user.verdict("pass")
    user.sees("Emulated.")
    tab_to("Download the PDF")
    with user.page.expect_download() as download:
        user.page.keyboard.press("Enter")
    assert download.value.suggested_filename.endswith(".pdf")


def test_with_no_weasyprint_the_browser_prints_the_report(open_app, tmp_path, monkeypatch):
    (tmp_path / "broken").mkdir()
    (tmp_path / "broken" / "weasyprint.py").write_text("raise OSError('cannot load library libpango')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "broken"))
    user = open_app()
    user.page.add_init_script("window.print = () => { top.printed = document.body.textContent }")
    user.drop(neware_log(tmp_path / "a.csv", 2100, seed=1))
    user.type("Rated capacity", "2000")
    user.press("Print, or save as PDF")
    assert "End of report NB-" in user.page.wait_for_function("() => window.printed").json_value()
