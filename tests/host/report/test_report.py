"""The HTML report: what it says, and that a browser draws and prints it."""

import html
import re
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.image import imread

from nickelbench.procedure import Criterion, Discharge, exactly, it
from nickelbench.report import render_report, write_report
from nickelbench.report.comparison import Comparison
from nickelbench.report.drawing import thinned
from nickelbench.report.measurement import measure
from nickelbench.trace import Instrument, Trace
from tests.browser import chromium
from tests.host.judge.made_up import AA, H, Log, endurance, judged

MARKUP = '</title><script>alert("$x_{$")</script>'


def text_of(page):
    return " ".join(html.unescape(re.sub(r"<style.*?</style>|<[^>]+>", " ", page, flags=re.DOTALL)).split())


def report(log, *test, **more):
    return render_report(judged(log, *test, **more), log.trace())


def test_it_gives_the_verdict_first_then_each_figure_and_what_the_operator_said():
    board = Instrument("board", serial="E66", calibrated_on="2026-03-01", emulated=True)
    log = Log(air_c=None).empty().charge().rest(5 * H).discharge(5.5 * H)
    said = {"attest": ["ambient"], "waive": ["rest: overnight"]}
    text = text_of(report(log, instrument=board, sources=(("a.csv", "c0ffee"),), **said))
    expected = [
        "Emulated.",
        "pass qualified: not a conforming test The conditions were kept but for the waived",
        "IEC 61951-2:2003 Clause 7.2.1",
        "≥ 5 h 5 h 30 min (2200 mAh) ± 3 min 20 s +30 min met",
        "lasted 5 h. Waived by the operator: overnight",
        "Attested by the operator (ambient)",
        "not inspected",
        "SHA-256 c0ffee",
        "board E66 2026-03-01",
        "End of report",
    ]
    places = [text.index(words) for words in expected]
    assert places == sorted(places)


def test_users_text_stays_text(tmp_path):
    test = (Discharge(it(0.2), until_v=1.0), Criterion(MARKUP, "duration", least=1))
    log, cell = Log().discharge(H), replace(AA, maker=MARKUP)
    result = judged(
        log, test, cell, observe=[f"note={MARKUP}"], waive=[f"rest: {MARKUP}"], sources=((MARKUP, ""),)
    )
    Comparison([measure(MARKUP, log.trace(), result)]).write_report(tmp_path / "c.html")
    for page in (render_report(result, log.trace()), (tmp_path / "c.html").read_text(encoding="utf-8")):
        assert "<script" not in page
        assert MARKUP in text_of(page)


def test_a_500_cycle_report_plots_its_wear_and_stays_under_2_mb():
    page = report(endurance(10, every_s=120), "61951-2:2003/7.4.1.1")
    assert "Capacity against cycle" in page
    assert "end of life" in text_of(page).partition("The whole run")[0]
    assert len(page.encode()) < 2_000_000


def test_a_dc_resistance_shows_its_two_readings():
    steps = (Discharge(it(0.5), exactly(10), name="low"), Discharge(it(5), exactly(3)))
    log = Log(0.1).discharge(10, 0.5, to_v=1.28).discharge(3, 5, from_v=1.15, to_v=1.1)
    text = text_of(report(log, (*steps, Criterion("R", "dc resistance", against="low"))))
    assert all(words in text for words in ("20 mΩ", "U1 = 1.2800 V", "U2 = 1.1000 V"))


def test_a_run_with_no_samples_yet_still_has_a_report():
    trace = Trace(*np.empty((3, 0)))
    assert "not measured" in render_report(judged(trace), trace)


def test_thinning_keeps_a_one_sample_spike():
    x = np.arange(1e5)
    _, y = thinned(x, np.where(x == 54321, 9.0, 1.0))
    assert (y.max(), len(y) < 2000) == (9.0, True)


def test_a_browser_draws_it_offline_and_prints_it_on_a4(tmp_path):
    log, page = Log(case_c=22).empty().cycle(5.2 * H), tmp_path / "r.html"
    write_report(judged(log), log.trace(), page)
    assert not re.search(r'(src|href)="(?!#)|url\((?!#)', page.read_text(encoding="utf-8"))

    chromium("--window-size=1100,1100", f"--screenshot={tmp_path / 'r.png'}", page.as_uri())
    pixels = np.rint(255 * imread(tmp_path / "r.png")[..., :3])
    assert (pixels[:300] == (0xE9, 0xF5, 0xEE)).all(axis=2).sum() > 20_000, (
        "no green banner on the first screen"
    )
    assert (pixels[300:] == (0x1F, 0x5F, 0xA8)).all(axis=2).sum() > 300, "no discharge curve"

    chromium(f"--print-to-pdf={tmp_path / 'r.pdf'}", page.as_uri())
    sizes_pt = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", (tmp_path / "r.pdf").read_bytes())
    assert 2 <= len(sizes_pt) <= 3
    assert np.array(sizes_pt, dtype=float) == pytest.approx(np.tile((595, 842), (len(sizes_pt), 1)), abs=1.5)


def test_no_line_is_drawn_across_days_with_no_reading():
    days = np.array([0.0, 0.01, 0.02, 0.03, 0.04, 28.0, 28.01])
    _, air_c = thinned(days, np.array([20, np.nan, 20, 20, np.nan, 21, 21]))
    np.testing.assert_array_equal(air_c, [20, 20, 20, np.nan, 21, 21])
