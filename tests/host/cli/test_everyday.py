"""`charge`, `discharge` and `measure`."""

import numpy as np
import pytest

from nickelbench.errors import BoardError, InputError
from nickelbench.judge import judge
from nickelbench.procedure import it
from nickelbench.procedure.script import parse_script
from nickelbench.runs import run_emulated
from nickelbench.runs.everyday import charge_procedure, measure
from tests.host.emulator.playing import emulated, host_of
from tests.host.runs.rig import AA, CELL, LONG, begin, served


def test_discharge_says_what_a_cell_gave_and_charge_fills_it_again(cli):
    board = emulated()
    with served(board, 1e6) as url:
        emptied = cli("discharge", *AA, "--rate", "1It", "--until", "0.9V", "--port", url, "--json").json
        filled = cli("charge", *AA, "--rate", "2A", "--port", url, "--json").json
    assert (emptied["verdict"], filled["verdict"]) == ("recorded", "recorded")
    assert emptied["criteria"][0]["value"] == pytest.approx(board.truth.discharged_ah, rel=0.002)
    assert emptied["steps"][-1]["end_voltage_v"] == pytest.approx(0.9, abs=0.005)
    assert filled["steps"][-1]["end_reason"] in ("minus-dv", "dt-dt")
    assert 1.0 < board.truth.charged_ah / CELL.capacity_ah < 1.4


def test_a_slow_charge_ends_on_the_charge_put_in(tmp_path):
    slow = charge_procedure(CELL, it(0.1))
    trace = run_emulated(slow, CELL, [], tmp_path / "a.nbrun")
    assert trace.marks[-1].end_reason == "charge"
    assert judge(slow, CELL, trace).criteria[0].value == pytest.approx(3.0, rel=0.002)


def test_measure_reads_voltage_and_resistance(cli):
    board = emulated("resistance=40mohm")
    with served(board, 10) as url:
        found = cli("measure", "--port", url, "--json").json
    assert found["emulated"]
    assert found["ac_ohm"] == pytest.approx(abs(board.truth.cell.impedance_ohm(1000)), rel=0.005)
    assert found["voltage_v"] == pytest.approx(board.truth.cell.voltage_v(0), abs=0.002)


def test_measure_gives_no_figure_for_an_empty_holder_and_leaves_a_test_alone(tmp_path):
    with pytest.raises(BoardError, match="no-cell"):
        measure(host_of(emulated("fault=no-cell")))
    host, run = begin(emulated(), LONG, tmp_path / "a.nbrun")
    with run, pytest.raises(InputError, match="mid-test"):
        measure(host)


@pytest.mark.parametrize("stage", ["5A", "20A", "400A"])
def test_the_ac_resistance_is_the_cells_on_a_stage_of_any_size(tmp_path, stage):
    world = ("resistance=5mohm", "soc=100%", f"stage={stage}")
    trace = run_emulated(parse_script("Measure AC resistance"), CELL, world, tmp_path / "a.nbrun")
    assert np.nanmax(trace.ac_ohm) == pytest.approx(0.005, rel=0.02)
    assert measure(host_of(emulated(*world))).ac_ohm == pytest.approx(0.005, rel=0.02)


@pytest.mark.parametrize(
    ("world", "ending"), [("flat=0.2V", "finished"), ("fault=short", "fault"), ("fault=short@1h", "fault")]
)
def test_a_charge_tells_a_flat_cell_from_a_short(tmp_path, world, ending):
    trace = run_emulated(charge_procedure(CELL, it(0.5)), CELL, [world], tmp_path / "a.nbrun")
    assert trace.events[-1].kind == ending
    assert ending == "finished" or trace.events[-1].name == "short"
