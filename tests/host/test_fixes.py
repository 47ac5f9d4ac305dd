"""An error that a flag can fix carries that flag, and the flag does fix it."""

import ast
import pickle
import re
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

import nickelbench as nb
from nickelbench.board import discovery
from nickelbench.cells import read_cell
from nickelbench.cells.settings import SETTINGS, setting_fix
from nickelbench.cli.app import app
from nickelbench.emulator import read_world
from nickelbench.emulator.cell.making import make_cell
from nickelbench.emulator.world import KEYS, key_fix
from nickelbench.logbook.files import or_withdraw

PACKAGE = Path(nb.__file__).parent

# Another command in backticks, and flags to leave out, are nothing to add to this command.
NOT_TO_ADD = re.compile(r"`[^`]*`|\bleave out\b[^.]*", re.IGNORECASE)
ASKS_FOR_A_FLAG = re.compile(
    r"\b(add|give|use|choose|name|say|set|try|like|with)\b((?!\. ).)*(?<![\w-])--[a-z]",
    re.IGNORECASE | re.DOTALL,
)


def calls_without_fixes(source):
    """The lines whose InputError asks for a flag and passes no `fixes`. `fixes=()` says that none helps."""
    for call in ast.walk(ast.parse(source)):
        if isinstance(call, ast.Call) and ast.unparse(call.func).endswith("InputError"):
            parts = (part for argument in call.args for part in ast.walk(argument))
            constants = [part.value for part in parts if isinstance(part, ast.Constant)]
            message = NOT_TO_ADD.sub("", "…".join(map(str, constants)))
            if ASKS_FOR_A_FLAG.search(message) and "fixes" not in [word.arg for word in call.keywords]:
                yield call.lineno


def test_every_error_that_asks_for_a_flag_carries_it():
    paths = [path.relative_to(PACKAGE) for path in sorted(PACKAGE.rglob("*.py"))]
    sources = {path: (PACKAGE / path).read_text("utf-8") for path in paths}
    assert Path("cells/reading.py") in sources
    assert [
        f"{path}:{line}" for path, source in sources.items() for line in calls_without_fixes(source)
    ] == []


@pytest.mark.parametrize(
    ("arguments", "found"),
    [
        ('"It exists. Add --overwrite."', True),
        ('f"Give {name} with --series, such as {count}."', True),
        ('"Give another name, " "or --overwrite."', True),
        ('"It exists. Add --overwrite.", fixes=[Fix("--overwrite")]', False),
        ('"It has no rows. Leave out --rate."', False),
        ('"See it with `nickelbench status --port A1`."', False),
    ],
)
def test_the_search_finds_a_message_that_asks_for_a_flag(arguments, found):
    assert bool(list(calls_without_fixes(f"raise InputError({arguments})"))) == found


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = (f"{60 * minute},{1.3 - minute / 100:.2f},-0.4" for minute in range(30))
    Path("log.csv").write_text("\n".join(("Time / s,Voltage / V,Current / A", *rows)))
    Path("notes.csv").write_text("my notes")
    Path("short.txt").write_text("Rest for 1 s")
    Path("hazard.txt").write_text("Hazardous\nRest for 1 s")
    Path("large.txt").write_text("Discharge at 12 A for 1 s or until 0.5 V")


def error_of(command):
    """The command's InputError, or None if it ran to its end."""
    try:
        result = CliRunner().invoke(app, shlex.split(command), catch_exceptions=False)
    except nb.InputError as error:
        return error
    assert "Usage:" not in result.output
    return None


def label(fix):
    return f"{fix.flag} {fix.name}".strip()


AA = "--cell 'HRM 15/51' --capacity 2Ah"


@pytest.mark.parametrize(
    ("command", "mistake", "offered"),
    [
        ("plan capacity --script --capacity 2Ah", "--cell AA", ["--cell"]),
        ("plan capacity --script --cell HR6", "", ["--capacity"]),
        ("plan capacity --script --cell HR6", "--capacity 2000", ["--capacity"]),
        ("plan capacity --script --cell HR6", "--capacity 2000Ah", ["--capacity"]),
        ("plan capacity --script --cell 'KGH 185'", "--capacity 2Ah", ["--capacity"]),
        ("plan capacity --script --cell HR22 --capacity 200mAh", "", ["--series"]),
        ("plan capacity --script --cell 2HR6 --capacity 2Ah", "--series 3", ["--series"]),
        (f"plan capacity --script {AA}", "--series 1,100", ["--series"]),
        (f"plan 61951-2:2017/7.9 --script {AA}", "--series 2", ["--series"]),
        (f"plan capacity --script {AA}", "--rate 3It", ["--rate"]),
        (f"plan capacity --script {AA}", "--rate fast", ["--rate"]),
        ("plan 61951-2:2003/7.2.1 --script --cell HR6 --capacity 2Ah", "", ["--set class", "--rate"]),
        ("plan retention --script --cell 'HRJ 15/51' --capacity 2Ah", "", ["--set least-retention"]),
        (
            "plan 61951-2:2017/7.12 --script --cell 'HRJT 15/51' --capacity 2Ah",
            "",
            ["--set trickle-time", "--set condition"],
        ),
        (f"plan endurance --script {AA}", "--set until=ever", ["--set until"]),
        (f"plan endurance --script {AA}", "--set untill=proved", ["--set until"]),
        (f"plan capacity {AA}", "--for nobody", ["--for"]),
        (f"plan hazard.txt {AA}", "--for mc3000", ["--for"]),
        (f"plan capacity {AA} --for manual", "--out notes.csv", ["--out"]),
        (f"plan short.txt {AA}", "--board huge", ["--board"]),
        (f"plan short.txt {AA}", "--emu capasity=2Ah", ["--emu capacity"]),
        (f"plan short.txt {AA}", "--emu interlock=ajar", ["--emu interlock"]),
        (f"plan short.txt {AA}", "--emu soc=150", ["--emu soc"]),
        (f"plan short.txt {AA}", "--emu stage=big", ["--emu stage"]),
        (f"run hazard.txt {AA} --emulate", "", ["--hazardous"]),
        (f"run large.txt {AA} --emulate", "", ["--emu stage"]),
        (f"run short.txt {AA} --emulate", "--out notes.csv", ["--out"]),
        (f"table log.csv --test short.txt {AA}", "--by week", ["--by"]),
        ("table log.csv --out notes.csv", "", ["--out", "--overwrite"]),
        ("export log.csv", "--out log.csv", ["--out"]),
    ],
)
def test_each_offered_fix_clears_the_error(command, mistake, offered):
    fixes = error_of(f"{command} {mistake}").fixes
    assert [label(fix) for fix in fixes] == offered
    for fix in fixes:
        for value in fix.choices or [fix.example]:
            assert error_of(f"{command} {fix.typed(value)}") is None, fix.typed(value)


@pytest.mark.parametrize(
    ("command", "offered"),
    [
        ("plan capacity --script", ["--cell", "--capacity"]),
        ("plan 61951-2:2003/7.2.1 --script --cell 'HRJ 15/51' --capacity 2Ah", ["--set least-20C-1It"]),
    ],
)
def test_fixes_that_are_all_needed_clear_the_error_together(command, offered):
    fixes = error_of(command).fixes
    assert [label(fix) for fix in fixes] == offered
    assert error_of(" ".join((command, *(fix.typed() for fix in fixes)))) is None


def test_a_run_with_no_board_offers_a_port_or_the_emulator():
    port, emulate = error_of(f"run short.txt {AA}").fixes
    assert port.flag == "--port"
    assert error_of(f"run short.txt {AA} {emulate}") is None


def test_the_choices_of_a_port_are_the_boards_that_are_plugged_in(monkeypatch):
    monkeypatch.setattr(discovery, "usb_boards", lambda: {"B2": "second", "A1": "first"})
    with pytest.raises(nb.InputError) as raised:
        discovery.locate(None)
    (fix,) = raised.value.fixes
    assert (fix.flag, [discovery.locate(serial) for serial in fix.choices]) == ("--port", ["first", "second"])


def test_the_choices_of_a_rate_are_the_rows_of_the_class():
    (fix,) = error_of("plan capacity --cell 'HRH 15/51' --capacity 2Ah --rate 3It").fixes
    assert fix == nb.Fix("--rate", choices=("0.2It", "1It", "5It"))


def test_every_value_offered_for_a_setting_is_read():
    for name in SETTINGS.keys() - {"C1"}:
        fix = setting_fix(name)
        for value in fix.choices or [fix.example]:
            assert name in read_cell("HR6", "2Ah", None, [f"{name}={value}"]).declared


def test_every_value_offered_for_the_emulator_is_read():
    for fix in map(key_fix, KEYS):
        for value in fix.choices or [fix.example]:
            world = read_world([f"{fix.name}={value}"])
            if world.cell_options:
                assert make_cell(world.cell, dict(world.cell_options)).voltage_v(0.0) > 0


def test_a_bad_value_in_a_cell_file_offers_no_flag():
    Path("cell.toml").write_text('designation = "HR6"\ncapacity = "2 Ah"\nuntil = "ever"')
    assert error_of("plan endurance --cell cell.toml --set until=proved").fixes == ()


def test_fixes_survive_a_longer_message_and_another_process():
    with (
        pytest.raises(nb.InputError, match="withdraw lot a") as raised,
        or_withdraw(Path("lot"), Path("lot/a.csv")),
    ):
        read_cell("HR6")
    assert [fix.flag for fix in pickle.loads(pickle.dumps(raised.value)).fixes] == ["--capacity"]
