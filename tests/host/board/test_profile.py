"""A test beyond the range is refused with the figure that it needs."""

import pytest

from nickelbench.board.profile import beyond_range, board_profile, described_profile, require_range
from nickelbench.board.stage import read_stage
from nickelbench.cells import read_cell
from nickelbench.errors import InputError
from nickelbench.procedure.script import parse_script
from nickelbench.runs.emulated import with_fitting_stage
from tests.host.emulator.playing import emulated, host_of


def reasons(script, capacity="2Ah", series=1, stage=None):
    profile = board_profile(stage and read_stage(stage, series))
    return " ".join(beyond_range(parse_script(script), read_cell("HRM 33/62", capacity, series), profile))


@pytest.mark.parametrize(
    ("script", "capacity", "series", "needed"),
    [
        ("Discharge at 5 It until 0.8 V", "2.2Ah", 1, "a discharge of 11 A"),
        ("Charge at 1 It for 1 h", "5.1Ah", 1, "a charge of 5.1 A"),
        ("Hold at 1.45 V for 1 h, limited to 3 It", "2Ah", 1, "a charge of 6 A"),
        ("Charge at 0.05 It for 1 h", "15mAh", 1, "a current of 0.75 mA"),
        ("Hold at 1.45 V for 1 h", "20mAh", 1, "at most 2 mA, and the board needs 2.5 mA"),
        ("Charge at 0.1 It for 1 h", "2Ah", 4, "up to 7.200 V"),
    ],
)
def test_the_reason_names_what_is_needed(script, capacity, series, needed):
    assert needed in reasons(script, capacity, series)


def test_the_very_ends_of_the_range_are_within_it():
    assert not reasons("Discharge at 5 It until 0.8 V\nCharge at 2.5 It for 1 min\nCharge at 1 mA for 1 h")


def test_a_step_that_the_board_skips_needs_no_range():
    assert not reasons("Allow:\n    Discharge at 9 It until 0.8 V\nRest for 1 h")


def test_a_stage_brings_large_cells_and_batteries_within_range():
    assert not reasons("Discharge at 5 It until 0.8 V\nCharge at 1 It for 1 h", "10Ah", 6, stage="50A")


@pytest.mark.parametrize("stage", [None, "500A"])
def test_planning_takes_the_range_that_the_firmware_gives(stage):
    board = host_of(emulated(*[f"stage={stage}"] * bool(stage)))
    assert described_profile(board.description) == board_profile(stage and read_stage(stage))


def test_a_refusal_names_a_stage_that_fits_or_says_that_none_does():
    cell = read_cell("HRX 23/43", "2400mAh")
    with pytest.raises(InputError, match="--emu stage=24A"):
        require_range(parse_script("Charge at 0.1 It for 1 h\nDischarge at 10 It until 0.7 V"), cell)
    with pytest.raises(InputError, match="No one stage"):
        require_range(parse_script("Charge at 1 mA for 1 h\nDischarge at 10 It until 0.7 V"), cell)


def test_a_stage_file_gives_its_range(tmp_path):
    path = tmp_path / "stage.toml"
    path.write_text('full-scale = "200 A"\nMax_Charge = "50 A"\nshunt = "0,25 mohm"\ndivider = 8\n')
    profile = board_profile(read_stage(str(path)))
    assert (profile.min_a, profile.max_charge_a, profile.max_discharge_a, profile.max_v) == (0.8, 50, 200, 20)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('full-scale = "200 A"', "gives no shunt"),
        ('full-scale = 200\nshunt = "0.25 mohm"', "has no unit"),
        ('full-scale = "200 A"\nshunt = "1 ohm"', "10 mV to 100 mV"),
        ('full-scal = "200 A"', "Did you mean full-scale"),
        ("format = 2", "Update nickelbench"),
    ],
)
def test_a_bad_stage_file_is_refused_with_its_cause(tmp_path, text, complaint):
    (tmp_path / "stage.toml").write_text(text)
    with pytest.raises(InputError, match=complaint):
        read_stage(str(tmp_path / "stage.toml"))


@pytest.mark.parametrize(("given", "used"), [("500A", "24A"), ("50A", "50A"), ("20A", "20A")])
def test_an_emulated_stage_is_made_smaller_only_to_reach_the_least_current(given, used):
    procedure = parse_script("Charge at 0.1 It for 1 h\nDischarge at 10 It until 0.7 V")
    fitted = with_fitting_stage(["seed=1", f"stage={given}"], procedure, read_cell("HRX 23/43", "2400mAh"))
    assert fitted == ["seed=1", f"stage={used}"]
