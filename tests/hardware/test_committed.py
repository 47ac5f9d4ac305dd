"""`python -m hardware` keeps the committed results through another machine's noise, and fails on a change."""

import math
from dataclasses import replace

import pytest

from hardware import __main__ as command
from hardware.checks import Check

STEP = Check("a step", 0.445, "ms", at_most=3, digits=2)
HEADING = "group,case,figure,limit\n"
COMMITTED = HEADING + "steps,a step,0.44 ms,≤ 3 ms\n"
REWRITTEN = "Error: aa/simulation.csv was out of date and is rewritten: review and commit it\n"


@pytest.fixture
def results_file(tmp_path, monkeypatch):
    monkeypatch.setattr(command, "ROOT", tmp_path)
    monkeypatch.setattr(command, "FIGURES", tmp_path)
    monkeypatch.setattr(command, "computed_files", lambda boards: {})
    path = tmp_path / "aa" / "simulation.csv"
    path.parent.mkdir()
    path.write_text(COMMITTED, encoding="utf-8")
    return path


@pytest.fixture
def run(results_file, monkeypatch, capsys):
    """Runs the command as if the simulation gave these checks. Returns its exit status and its errors."""

    def run_with(checks, *flags):
        monkeypatch.setattr(command, "simulate", lambda bench: {"steps": checks})
        return command.main(["--simulate", "aa", *flags]), capsys.readouterr().err

    return run_with


@pytest.mark.parametrize("value", [0.4449999, 0.4450001, 0.4349999, 0.424, 0.456])
def test_noise_across_a_rounding_edge_changes_nothing(run, results_file, value):
    assert run([replace(STEP, value=value)]) == (0, "")
    assert results_file.read_text(encoding="utf-8") == COMMITTED


@pytest.mark.parametrize(("value", "status"), [(214.9, 0), (216.5, 0), (216.7, 1), (211.3, 1)])
def test_a_large_result_may_also_differ_by_half_a_per_cent(run, results_file, value, status):
    results_file.write_text(HEADING + "steps,a leak,214 mA,≤ 250 mA\n", encoding="utf-8")
    assert run([Check("a leak", value, "mA", at_most=250, digits=0)])[0] == status


@pytest.mark.parametrize(
    ("checks", "message"),
    [
        ([replace(STEP, value=0.46)], "a step: changed from 0.44 ms to 0.46 ms"),
        ([replace(STEP, value=0.42)], "a step: changed from 0.44 ms to 0.42 ms"),
        ([replace(STEP, value=0.44, unit="s")], "a step: changed from 0.44 ms to 0.44 s"),
        ([replace(STEP, digits=1)], "a step: changed from 0.44 ms to 0.4 ms"),
        ([replace(STEP, at_most=4)], "a step: the limit changed from ≤ 3 ms to ≤ 4 ms"),
        ([STEP, Check("another", 1, "ms")], "another: 1.0 ms, but no result was committed"),
        ([], "a step: no longer simulated"),
    ],
)
def test_a_real_change_fails_until_its_file_is_rewritten(run, checks, message):
    assert run(checks) == (1, f"Error: aa, {message}\n{REWRITTEN}")
    assert run(checks) == (0, "")


def test_a_result_that_is_not_a_number_is_a_change(run):
    status, errors = run([replace(STEP, value=math.nan)])
    assert status == 1
    assert "changed from 0.44 ms to nan ms" in errors


@pytest.mark.parametrize("text", [None, "<<<<<<< HEAD\n" + COMMITTED, COMMITTED.replace("0.44", "O.44")])
def test_a_missing_or_damaged_file_is_written_again(run, results_file, text):
    results_file.unlink()
    if text:
        results_file.write_text(text, encoding="utf-8")
    assert run([replace(STEP, value=0.44)])[0] == 1
    assert results_file.read_text(encoding="utf-8") == COMMITTED


def test_a_limit_has_no_allowance_and_a_miss_fails_every_time(run, results_file):
    results_file.write_text(COMMITTED.replace("0.44", "3.00"), encoding="utf-8")
    missed = [replace(STEP, value=3.001)]
    assert run(missed)[0] == 1
    assert run(missed) == (1, "Error: aa, a step: 3.00 ms, but must be ≤ 3 ms\n")


def test_a_perturbed_run_reports_a_change_and_rewrites_nothing(run, results_file):
    status, errors = run([replace(STEP, value=0.5)], "--perturb", "0")
    assert (status, errors) == (1, "Error: aa, a step: changed from 0.44 ms to 0.50 ms\n")
    assert results_file.read_text(encoding="utf-8") == COMMITTED


def test_an_outdated_computed_file_fails_until_it_is_rewritten(run, tmp_path, monkeypatch):
    monkeypatch.setattr(command, "computed_files", lambda boards: {tmp_path / "parts.csv": "R101\n"})
    assert run([STEP]) == (1, "Error: parts.csv was out of date and is rewritten: review and commit it\n")
    assert run([STEP]) == (0, "")
