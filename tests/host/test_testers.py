"""`plan --for`: each plan is followed on an emulated cell, and judged by the command that it prints."""

import json
import re
import shlex
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

import nickelbench as nb
from nickelbench.cli.app import app
from nickelbench.testers import TESTERS
from tests.host.cycler import READERS, Line, Protocol, in_turn, play
from tests.host.logs.made import osd

CELL = {"cell": "HRM 15/51", "capacity": "1000mAh"}
BOTH_RATES = "61951-2:2003/7.2.1"
FLAGS = ("--cell", "HRM 15/51", "--capacity", "1000mAh")


@pytest.fixture
def script(tmp_path):
    def save(*lines):
        (path := tmp_path / "my test.txt").write_text("\n".join(lines), encoding="utf-8")
        return path

    return save


def checked(setup, log, *more):
    words = shlex.split(str(setup).splitlines()[-1], posix=sys.platform != "win32")
    assert words[:2] == ["nickelbench", "check"]
    arguments = [str(log) if word == "LOG" else word.strip('"') for word in words[1:]]
    return json.loads(CliRunner().invoke(app, [*arguments, *more, "--json"]).stdout)


@pytest.mark.parametrize("tester", READERS)
def test_the_file_holds_the_standards_steps_with_every_try(cli, tmp_path, tester):
    done = cli("plan", "capacity", *FLAGS, "--rate", "0.2It", "--for", tester, "--out", tmp_path / "file")
    assert "nickelbench check capacity LOG" in done.stdout
    protocol = READERS[tester]((tmp_path / "file").read_bytes())
    steps = [(line.current_a, line.time_s, line.voltage_v) for line in in_turn(protocol.lines)]
    empty = (-0.2, float("inf"), 1.0)
    expected = [empty, *[(0.1, 16 * 3600, None), (0, 61 * 60, None), empty] * 5]
    assert steps == [pytest.approx(step) for step in expected]
    assert (*protocol.safe_v, protocol.safe_a) == pytest.approx((0.7, 2.0, 0.22))


@pytest.mark.parametrize("tester", READERS)
@pytest.mark.parametrize(("gives", "verdict", "attempt"), [("1050mAh", "pass", 1), ("900mAh", "fail", 5)])
def test_the_judge_cuts_the_spare_tries(tmp_path, tester, gives, verdict, attempt):
    setup = nb.plan(BOTH_RATES, **CELL, tester=tester)
    log = play(
        READERS[tester](setup.content), setup.cell, tmp_path / "log", {"capacity": gives}, longest_s=300
    )
    result = checked(setup, log)
    assert (result["verdict"], result["criteria"][0]["try"]) == (verdict, attempt)
    assert result["criteria"][0]["capacity_ah"] == pytest.approx(int(gives[:-3]) / 1000, rel=0.01)


CYCLING = (
    "Discharge at 0.2 It until 1.0 V, to empty the cell",
    "Repeat until stopped:",
    "    Repeat 3 times:",
    "        Charge at 0.3 It for 4 h",
    '        Discharge at 0.5 It until 1.0 V, as "cycle"',
    '    If "cycle" gave under 60 % of rated:',
    "        Charge at 0.1 It for 16 h",
    '        Discharge at 0.2 It until 1.0 V, as "check"',
    '        If "check" gave under 60 % of rated:',
    "            Stop",
    "    Count 3 cycles",
    "Require cycles at least 12",
)


@pytest.mark.parametrize("tester", READERS)
def test_a_stop_rule_is_left_to_the_judge(tmp_path, script, tester):
    counted = [line.replace("until stopped", "4 times") for line in CYCLING]
    setup = nb.plan(script(*counted), **CELL, tester=tester)
    protocol = READERS[tester](setup.content)
    assert len(list(in_turn(protocol.lines))) == 1 + 4 * 8
    sound = checked(setup, play(protocol, setup.cell, tmp_path / "log", longest_s=300))
    assert (sound["verdict"], sound["criteria"][0]["value"]) == ("pass", 12)
    worn = checked(setup, play(protocol, setup.cell, tmp_path / "log", {"life": "6"}, longest_s=300))
    assert worn["verdict"] == "fail" and worn["criteria"][0]["value"] < 12


def test_a_loop_with_no_count_runs_for_the_cycles_required(script):
    protocol = READERS["neware"](nb.plan(script(*CYCLING), **CELL, tester="neware").content)
    assert [line.times for line in protocol.lines if line.kind == "loop"] == [3, 4]
    with pytest.raises(nb.InputError, match=r'"Repeat until stopped" around step 2, .*has no count'):
        nb.plan(script(*CYCLING[:-1]), **CELL, tester="neware")


def test_a_log_that_stops_in_a_spare_try_is_unfinished_and_not_invalid(tmp_path):
    setup = nb.plan(BOTH_RATES, **CELL, tester="neware")
    protocol = READERS["neware"](setup.content)
    protocol.lines = list(in_turn(protocol.lines))[:8]
    assert (
        checked(setup, play(protocol, setup.cell, tmp_path / "log", longest_s=300))["verdict"] == "incomplete"
    )


def test_a_hold_keeps_its_current_limit(tmp_path):
    setup = nb.plan("62259/7.5", cell="KGL 10", tester="neware")
    protocol = READERS["neware"](setup.content)
    assert [line.current_a for line in protocol.lines if line.kind == "voltage"] == [1.0]
    assert checked(setup, play(protocol, setup.cell, tmp_path / "log", longest_s=300))["verdict"] == "pass"


def test_every_step_gets_an_end_and_a_battery_its_whole_voltage(script):
    path = script("Charge at 0.1 It until 1.45 V", "Discharge at 500 mA until 100 mAh is taken out")
    lines = READERS["neware"](nb.plan(path, **CELL, series=2, tester="neware").content).lines
    ends = [(line.time_s, line.voltage_v) for line in lines]
    assert ends == [pytest.approx((25 * 3600, 2.9)), pytest.approx((720, 0.8))]


def test_the_manual_steps_typed_into_a_tester_pass(tmp_path):
    setup = nb.plan("retention", **CELL, tester="manual")
    lines = []
    for verb, text in re.findall(r"\d\. (Charge|Discharge|Rest) (.*)", str(setup)):
        ma, minutes, volts = (re.search(rf"([\d.]+) {unit}\b", text) for unit in ("mA", "min", "V"))
        current_a = float(ma[1]) / (1000 if verb == "Charge" else -1000) if ma else 0
        lines.append(
            Line("current", current_a, float(minutes[1]) * 60 if minutes else 1e9, volts and float(volts[1]))
        )
    log = play(Protocol(lines, setup.interval_s, (0.5, 2), 1), setup.cell, tmp_path / "log", longest_s=600)
    assert (len(lines), checked(setup, log)["verdict"]) == (4, "pass")


@pytest.mark.parametrize(("capacity", "verdict"), [("1900mAh", "pass"), ("750mAh", "invalid")])
def test_the_mc3000_plan_says_what_its_steps_of_10_ma_do(tmp_path, capacity, verdict):
    setup = nb.plan("capacity", cell="HR6", capacity=capacity, tester="mc3000")
    text = " ".join(str(setup).split())
    (charge_a,), (discharge_a, _) = (re.findall(rf"{mode}\.CURRENT (\S+) A", text) for mode in "CD")
    assert "CUT TIME 960 min" in text and "DELTA PEAK OFF" in text and "5 % under" in text
    assert ("75 mA becomes 80 mA (+6.7 %)" in text) == (verdict == "invalid")
    empty = Line("current", float(discharge_a), voltage_v=1.0)
    reading_a = float(charge_a) + 0.001  # It reads to 1 mA.
    lines = [empty, Line("current", reading_a, 960 * 60), Line("current", 0, 61 * 60), empty]
    log = play(Protocol(lines, 300, (0.5, 2), 1), setup.cell, tmp_path / "log")
    assert checked(setup, log)["verdict"] == verdict
    assert checked(setup, log, "--waive", "current: MC3000")["verdict"] == "pass"


def test_programs_started_by_hand_on_an_mc3000_are_judged_from_their_record_sets(tmp_path):
    setup = nb.plan("capacity", cell="HR6", capacity="1900mAh", tester="mc3000")

    def program(first_v, last_v, current_a, hours):
        return [
            (round(1000 * v), round(100 * current_a))
            for v in np.linspace(first_v, last_v, int(360 * hours) + 1)
        ]

    sets = [
        ("1) NiMH - Entladen", 2, 0, program(1.3, 1.0, -0.38, 1)),
        ("2) NiMH - Laden", 2, 2 * 3600, program(1.3, 1.5, 0.19, 16)),
        ("3) NiMH - Entladen", 2, 20 * 3600, program(1.35, 1.0, -0.38, 5.25)),
    ]
    (tmp_path / "log.osd").write_bytes(osd(sets))
    result = checked(setup, tmp_path / "log.osd")
    assert (result["verdict"], result["criteria"][0]["value"]) == (
        "pass",
        pytest.approx(5.25 * 3600, rel=0.002),
    )


@pytest.mark.parametrize(
    ("tester", "line", "why"),
    [
        ("neware", "Charge at 1 It until -dV 5 mV", "nothing would stop an overcharge"),
        ("biologic", "Charge at 0.5 It for 1 h or until the case is at 45 °C", "only by time or voltage"),
        ("neware", "Charge at 1 It for 10 h", "abuses the cell"),
        ("neware", "Measure AC resistance", "1 kHz"),
        ("neware", "At 0 ± 2 °C:\n    Discharge at 1 It until 0.9 V", "cannot wait for the air"),
        ("neware", "Pad to 2 h:\n    Discharge at 1 It until 0.9 V", "total time"),
        ("neware", "Discharge at 1 It until 0 V\nHazardous", "hazardous"),
        ("biologic", "Discharge at 2 It until 0.9 V", "2000 mA"),
        ("biologic", "Hold at 1.45 V for 1 h", "cannot limit the current"),
        ("mc3000", "Discharge at 2.1 It until 0.9 V", "50 to 2000 mA"),
        ("mc3000", "Charge at 0.1 It for 48 h", "up to 1440"),
        ("mc3000", "Discharge at 0.2 It until 1.2 V", "0.5 to 1.1 V"),
        ("mc3000", "Repeat 50 times:\n    Discharge at 0.2 It for 1 min", "by hand"),
    ],
)
def test_what_a_tester_cannot_do_is_refused_by_its_step(tmp_path, script, tester, line, why):
    path = script("Rest for 1 h", line)
    with pytest.raises(nb.InputError, match=f'step 2, ".*{why}'):
        nb.plan(path, **CELL, tester=tester, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
    assert nb.plan(path, **CELL, tester="manual").settings[1].number == 2


def test_out_replaces_an_earlier_plan_and_no_other_file(tmp_path):
    for tester in (*TESTERS, "manual"):
        assert (
            nb.plan("retention", **CELL, tester=tester, out=tmp_path / "a").content
            == (tmp_path / "a").read_bytes()
        )
    (tmp_path / "a").write_text("time,voltage\n")
    with pytest.raises(nb.InputError, match="no earlier plan"):
        nb.plan("retention", **CELL, tester="neware", out=tmp_path / "a")


def test_with_no_out_the_protocol_alone_goes_to_standard_output(cli):
    done = cli("plan", "retention", *FLAGS, "--for", "neware")
    assert len(READERS["neware"](done.stdout.encode()).lines) == 4 and "nickelbench check" in done.stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"tester": "arbin"}, "takes manual, mc3000"),
        ({"out": "x"}, "like --for manual"),
        ({"tester": "manual", "emulate": True}, "Leave out"),
    ],
)
def test_flags_that_do_not_go_together(flags, message):
    with pytest.raises(nb.InputError, match=message):
        nb.plan("capacity", **CELL, **flags)


def test_a_missing_extra_names_its_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "aurora_unicycler", None)
    with pytest.raises(nb.InputError, match=r'pip install "\.\[cyclers\]"'):
        nb.plan("capacity", **CELL, tester="biologic")
