"""A long log from its drop to its verdict on the page, beside `check` as a whole process."""

import subprocess
import sys
import time

import pytest

from tests.benchmarks.test_check_speed import MILLION, capacity_test
from tests.browser import driven_chromium
from tests.host.runs.rig import spawned

pytestmark = pytest.mark.bench

MOST_TIMES_CHECK = 2.0


def seconds_of(work):
    began_s = time.perf_counter()
    work()
    return time.perf_counter() - began_s


@pytest.mark.parametrize("cycles", [1, 500])
def test_a_million_rows_reach_their_verdict_within_twice_the_time_of_check(benchmark, tmp_path, cycles):
    path = capacity_test(tmp_path, MILLION, cycles)
    command = [
        sys.executable,
        "-m",
        "nickelbench",
        "check",
        "capacity",
        path,
        "--cell",
        "HR6",
        "--capacity",
        "2Ah",
    ]
    ours_s, check_s = [], []
    with spawned(tmp_path) as spawn, driven_chromium() as browser:
        address, page = spawn("app", "--no-browser", "--listen", 0).stdout.readline(), browser.new_page()

        def prepare():
            """Each drop is new to the app, so no round gains from the one before."""
            page.goto(address)
            page.get_by_role("link", name="Cells").click()
            page.get_by_text("holds no cells yet").wait_for()
            page.goto(address)
            check_s.append(seconds_of(lambda: subprocess.run(command, check=True, capture_output=True)))

        def drop_and_type():
            page.set_input_files("input[type=file]", path)
            page.get_by_label("Rated capacity").fill("2000")
            page.keyboard.press("Enter")
            page.wait_for_function("() => document.querySelector('.verdict.pass')")

        benchmark.pedantic(lambda: ours_s.append(seconds_of(drop_and_type)), setup=prepare, rounds=5)
    ratio = min(ours_s) / min(check_s)
    benchmark.extra_info.update(ratio=ratio)
    print(f"\nthe app: {min(ours_s):.2f} s, {ratio:.1f} times check's {min(check_s):.2f} s")
    assert ratio <= MOST_TIMES_CHECK
