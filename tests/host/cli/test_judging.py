"""`check`, `report`, `observe` and `compare`, as a user runs them."""

import pytest

from tests.host.judge.made_up import H, Log

AA = ("--cell", "HRM 15/51", "--capacity", "2000mAh")


def test_a_real_log_that_departs_from_the_test_is_measured_and_invalid(cli, data):
    log = data / "cells" / "c4-nimh-5s-2100.bdf.csv"
    done = cli("check", "capacity", log, "--cell", "HR6", "--capacity", "2100mAh", "--series", 5, "--json")
    assert (done.returncode, done.json["verdict"], done.json["emulated"]) == (3, "invalid", False)
    (criterion,) = done.json["criteria"]
    assert (criterion["value"], criterion["capacity_ah"]) == pytest.approx((17480, 1.942), rel=0.001)
    messages = " ".join(each["message"] for each in done.json["deviations"])
    assert "ran at 0.19 It" in messages
    assert "requires a charge at 0.1 It for 16 h. It is missing" in messages


def test_a_stored_run_takes_observations_and_is_judged_again(cli, tmp_path):
    assert cli("run", "capacity", *AA, "--emulate", "--out", "a.nbrun").returncode == 0
    assert "not inspected" in (tmp_path / "a.html").read_text(encoding="utf-8")
    assert cli("report", "a.nbrun", "--observe", "leak=yes").returncode == 1
    assert cli("report", "a.nbrun", "--json").json["leak"] == "not inspected"
    assert cli("observe", "a.nbrun", "leak=yes").returncode == 0
    assert "<title>FAIL" in (tmp_path / "a.html").read_text(encoding="utf-8")
    assert cli("report", "a.nbrun").returncode == 1

    before = (tmp_path / "a.nbrun").read_bytes()
    refused = cli("report", "a.nbrun", "--html", "a.nbrun")
    assert (refused.returncode, (tmp_path / "a.nbrun").read_bytes()) == (2, before)


def test_compare_gives_each_logs_discharge_and_verdict(cli, tmp_path):
    logs = [Log().empty().cycle(hours * H).csv(tmp_path / f"{hours}.csv") for hours in (5.5, 4)]
    entries = cli("compare", *logs, "--test", "capacity", *AA, "--json").json["entries"]
    assert [each["verdict"] for each in entries] == ["pass", "incomplete"]
    assert [each["discharge"]["capacity_ah"] for each in entries] == pytest.approx([2.2, 1.6])
    assert (tmp_path / "comparison.html").read_text(encoding="utf-8").count("<svg") == 1


def test_the_declaration_sheet_sets_a_rating_beside_its_measurement(cli, tmp_path):
    cell = ("--cell", "KR 143/505", "--capacity", "600mAh", "--set", "Fcr=0.3", "--set", "Fw=1.0")
    assert (
        cli("run", "61841/4.2", *cell, "--emulate", "--emu", "capacity=660mAh", "--out", "a.nbrun").returncode
        == 0
    )
    rows = {row["name"]: row for row in cli("declaration", "a.nbrun", "--json").json["ratings"]}
    assert [rows[name]["verdict"] for name in ("C1", "Fw", "Wc")] == ["pass", "not tested", "not declared"]
    assert float(rows["C1"]["measured"].split()[0]) == pytest.approx(660, rel=0.01)
    page = (tmp_path / "declaration.html").read_text(encoding="utf-8")
    assert rows["C1"]["measured"] in page
    assert "<dd>IEC TR 61841:1996</dd>" in page


def test_a_stages_stated_tolerance_and_its_offset_reach_the_result(cli, tmp_path):
    def run(name, full_scale_a, more=""):
        (tmp_path / f"{name}.toml").write_text(
            f'full-scale = "{full_scale_a} A"\nshunt = "{100 / full_scale_a} mohm"\n{more}'
        )
        stage = ("--emulate", "--emu", f"stage={name}.toml")
        return cli("run", "capacity", "--cell", "KGM 50", *stage, "--out", f"{name}.nbrun", "--json").json

    usual, fine, oversized = (
        run("usual", 20),
        run("fine", 20, 'shunt-tolerance = "0.1 %"'),
        run("large", 1000),
    )
    shares = [each["criteria"][0]["uncertainty"] / each["criteria"][0]["value"] for each in (usual, fine)]
    assert shares[0] - shares[1] == pytest.approx(0.005 - 0.001, rel=0.02)
    assert (usual["notes"], "more than the ±1 %" in oversized["notes"][0]) == ([], True)


def test_a_log_named_like_a_report_is_not_overwritten(cli, tmp_path):
    log = Log().empty().cycle(5.2 * H).csv(tmp_path / "log.html")
    before = log.read_bytes()
    assert (cli("check", "capacity", log, *AA, "--html", log).returncode, log.read_bytes()) == (2, before)


def test_a_declared_rate_that_no_cell_has_is_refused(cli):
    done = cli("plan", "61841/4.2", "--cell", "KR 143/505", "--capacity", "1Ah", "--set", "Fcr=1e-320")
    assert (done.returncode, "no rate for a cell" in done.stderr) == (2, True)
