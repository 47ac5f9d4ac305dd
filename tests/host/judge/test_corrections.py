"""An observation that failed a cell gives way only to one with a reason."""

import pytest

import nickelbench as nb
from nickelbench.judge import Statements, judge
from nickelbench.judge.corrections import Signature
from nickelbench.runs.salvage import salvage
from tests.host.lots import LABEL
from tests.host.report.test_report import text_of


@pytest.fixture
def run(tmp_path):
    nb.run("resistance", **LABEL, emulate=True, out=tmp_path / "a.nbrun")
    with nb.open_run(tmp_path / "a.nbrun") as run:
        yield run


def test_a_leak_stands_until_it_is_corrected_with_a_reason(run, cli):
    run.observe("leak=yes")
    assert run.result(observe="leak=no").verdict == "fail"
    done = cli("observe", "a.nbrun", "leak=no")
    assert (done.returncode, "FAIL" in done.stdout, "again with --reason" in done.stdout) == (0, True, True)
    corrected = cli("observe", "a.nbrun", "leak=no", "--reason", "it was water", "--json").json
    assert corrected["verdict"] == "recorded"
    assert [(each["old"], each["new"], each["reason"]) for each in corrected["corrections"]] == [
        ("yes", "no", "it was water")
    ]
    assert "it was water" in text_of(run.path.with_suffix(".html").read_text("utf-8"))
    assert (run.observe("leak=yes").verdict, run.observe("leak=no").verdict) == ("fail", "fail")


def test_a_run_keeps_its_lab_and_its_reasons_even_through_a_salvage(run, tmp_path):
    (tmp_path / "lab.toml").write_text(
        'lab = "Example Lab"\n[[equipment]]\nname = "Meter"\naccuracy = "0.1 % + 1 mV"'
    )
    given = run.observe("leak=yes", lab=tmp_path / "lab.toml").lab
    run.observe("leak=no", reason="it was water")
    salvage(run.path, tmp_path / "saved.nbrun")
    with nb.open_run(tmp_path / "saved.nbrun") as saved:
        assert (saved.verdict, saved.result().lab) == ("recorded", given)


def test_an_edited_reason_is_damage(run):
    run.observe("leak=no", reason="it was water")
    run.close()
    run.path.write_bytes(run.path.read_bytes().replace(b"it was water", b"it was steam"))
    with pytest.raises(nb.InputError, match="damaged"), nb.open_run(run.path) as edited:
        edited.result()


@pytest.mark.parametrize(
    ("entered", "verdict"),
    [
        ([("50mg", None), ("0.1mg", None)], "fail"),
        ([("50mg", None), ("0.2mg", None), ("0.1mg", None)], "fail"),
        ([("50mg", None), ("0.1mg", "wrong unit")], "pass"),
        ([("0.2mg", None), ("0.1mg", None)], "pass"),
    ],
)
def test_an_entered_value_that_missed_its_limit_stands_too(tmp_path, entered, verdict):
    (tmp_path / "koh.txt").write_text("Charge at 0.1 It for 1 h\nRequire carry-over at most 10 mg/Ah\n")
    result = nb.run(tmp_path / "koh.txt", **LABEL, emulate=True, out=tmp_path / "a.nbrun")
    said = Statements()
    for value, reason in entered:
        said = said.followed_by(Statements({"koh": value}), Signature(reason))
    assert judge(result.procedure, result.cell, result.log, said).verdict == verdict
