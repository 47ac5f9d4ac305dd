"""The report as a lab issues it, and the answer for data that is not the test."""

import re
from dataclasses import replace
from pathlib import Path

import pytest
from pypdf import PdfReader

from nickelbench.errors import InputError
from nickelbench.judge import judge
from nickelbench.lab import read_lab
from nickelbench.report import render_report, write_pdf, write_report
from nickelbench.report.page import without_hints
from nickelbench.standards import resolve
from tests.host.judge.made_up import AA, H, Log, judged
from tests.host.report.test_report import text_of

LAB = read_lab(Path(__file__).parents[3] / "examples/lab.toml")
SOUND = Log(300).empty().cycle(4.9 * H).cycle(5.2 * H)


def page_of(result, log):
    return render_report(result, log.trace())


def issued(lab=LAB, log=SOUND):
    return judge(resolve("capacity", AA), AA, log.trace(), lab=lab)


def test_a_labs_report_holds_what_iso_17025_asks_in_order():
    text = text_of(page_of(issued(), SOUND))
    expected = [
        "Example Cell Testing 1 Sample Road",
        "Customer Example Imports",
        "Received 2026-03-02 Condition New",
        "stated accuracy",
        "4 h 54 min (1960 mAh) −6 min missed",
        "5 h 12 min (2080 mAh) +12 min met",
        "C-0417 2026-01-15 CAL-26-0031 current ± (0.05 % + 0.5 mA)",
        "only to the items tested",
        "simple acceptance",
        "Supplied by the customer",
        "Authorised by the technical manager",
        "End of report NB-",
    ]
    places = [text.index(words) for words in expected]
    assert places == sorted(places)
    assert "instruments are not stated" not in text


def test_a_labs_accuracy_replaces_the_standards_tolerance():
    # 0.05 % + 0.5 mA of 400 mA, 0.01 % of time, and 1.2 mV on a slope of 0.3 V in 5.2 h.
    share = 0.0005 + 0.5 / 400 + 0.0001 + 0.0012 / 0.3
    assert issued().criteria[0].uncertainty == pytest.approx(share * 5.2 * H, rel=1e-3)
    assert issued(None).criteria[0].uncertainty == pytest.approx(0.01 * 5.2 * H)


def test_the_number_follows_the_content_and_not_the_clock(monkeypatch):
    def number(result):
        return re.search(r"NB-[-\w]+", page_of(result, SOUND))[0]

    first, other = number(issued()), number(issued(replace(LAB, customer="Another")))
    monkeypatch.setattr("nickelbench.report.page._show_utc", lambda _: "2099-01-01 00:00 UTC")
    assert number(issued()) == first != other


def test_a_sheet_has_no_hints_and_says_that_the_instruments_are_not_stated():
    log = Log(300, air_c=None, case_c=22).cycle(5.2 * H)
    result = judged(log, waive=["rest: see --notes"])
    text = text_of(page_of(result, log))
    assert "--attest" in result.reason
    assert re.findall(r"--\w+", text) == ["--notes"]
    assert "The instruments are not stated" in text
    assert "green band" not in text and "Case / °C" in text


@pytest.mark.parametrize(
    ("message", "plain"),
    [
        (
            "It has none (--attest ambient); it ran at 0.2 It (400 mA).",
            "It has none; it ran at 0.2 It (400 mA).",
        ),
        ("It is at 6.1 V. If it is of 5, give --series 5.", "It is at 6.1 V."),
        (
            "Test time was used; --columns time=none uses the clock. So be it.",
            "Test time was used. So be it.",
        ),
        ("It was negated. --read direction=signed keeps it.", "It was negated."),
    ],
)
def test_hints_go_and_findings_stay(message, plain):
    assert without_hints(message) == plain


def test_a_qualified_pass_says_so_in_its_title():
    log = Log(300, air_c=27).empty().cycle(5.2 * H)
    page = page_of(judged(log, waive=["ambient: a hot day"]), log)
    assert "<title>PASS (qualified, not a conforming test)" in page


def test_a_log_that_is_not_the_test_leads_with_what_it_shows():
    log = Log().charge(0.5, 2.2 * H).rest(1800).discharge(3.68 * H, 0.25)
    result = judged(log)
    assert result.verdict == "invalid"
    assert result.as_json()["indication"] == pytest.approx(
        {
            "capacity_ah": 1.84,
            "rate_it": 0.25,
            "of_rating": 0.92,
            "partial": False,
            "current_a": 0.5,
            "final_voltage_v": 1.0,
        }
    )
    page = page_of(result, log)
    assert "<h1>1840 mAh, 92 % of the label, at 0.25 It (500 mA) down to 1.000 V. Indicative, not" in page
    text = text_of(page)
    assert "Charge at 200 mA for 16 h." in text and "0.25 It (500 mA), air 20 °C" in text
    assert "−1 h" not in text and "diamond" not in text
    assert judged(SOUND).indication is None


def test_the_pdf_numbers_every_page_and_replaces_only_its_like(tmp_path):
    result, path = issued(), tmp_path / "r.pdf"
    write_pdf(result, SOUND.trace(), path)
    pages = [page.extract_text() for page in PdfReader(path).pages]
    number = re.search(r"NB-[-\w]+", page_of(result, SOUND))[0]
    assert all(f"Page {n} of {len(pages)}" in text and number in text for n, text in enumerate(pages, 1))
    assert "PASS" in pages[0] and "End of report" in pages[-1]

    write_pdf(result, SOUND.trace(), path)
    signed = path.read_bytes() + b"/ByteRange [0 1 2 3]"
    for name, content, write in (
        ("r.pdf", signed, write_pdf),
        ("other.pdf", b"%PDF-1.7", write_pdf),
        ("log.html", b"<!doctype html><table>", write_report),
    ):
        (tmp_path / name).write_bytes(content)
        with pytest.raises(InputError, match="is no report"):
            write(result, SOUND.trace(), tmp_path / name)
        assert (tmp_path / name).read_bytes() == content
