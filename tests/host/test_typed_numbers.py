"""Every place that takes a typed number reads it in the same way."""

from pathlib import Path
from typing import Annotated, get_origin, get_type_hints

import pytest
from typer.testing import CliRunner

from nickelbench.board.stage import read_stage
from nickelbench.cells import read_cell
from nickelbench.cells.inspection import inspect
from nickelbench.cli import meter
from nickelbench.cli.app import app
from nickelbench.emulator import read_world
from nickelbench.errors import InputError
from nickelbench.lab import read_lab
from nickelbench.lot.plan import plan_from
from nickelbench.procedure.script import parse_script
from nickelbench.serve.web import listen
from nickelbench.standards import resolve

AA = read_cell("HRM 15/51", "2000mAh")
NO_NUMBERS = ["nan", "inf", "1_000", "1e999", "1²", "1,2,3", "0x10"]
AMBIGUOUS = ["1,100", "١,١٠٠", "１,１００"]


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def toml(text):
    Path("typed.toml").write_text(text, encoding="utf-8")
    return "typed.toml"


def number_options(group=app, path=()):
    """Each option that gives its command an int or a float."""
    for command in group.registered_commands:
        for name, hint in get_type_hints(command.callback, include_extras=True).items():
            if get_origin(hint) is Annotated and hint.__origin__ in (int, float, int | None, float | None):
                words = (*path, command.name or command.callback.__name__, f"--{name}")
                yield " ".join(words), hint.__metadata__[0]
    for below in group.registered_groups:
        name = [below.name] if isinstance(below.name, str) else []
        yield from number_options(below.typer_instance, (*path, *name))


OPTIONS = dict(number_options())


def flag(name):
    return OPTIONS[name].parser


def first_node(script):
    return parse_script(script).body[0]


def planned(settings):
    group = {"name": "A", "cells": 1, "defective": 0, "tests": [{"test": "capacity", "set": settings}]}
    pairs = plan_from({"title": "Ours", "group": [group]}, "plan").groups[0].tests[0].settings
    return read_cell("HR6", "2Ah", None, map("=".join, pairs)).declared


def lab_gain_percent(text):
    lab = read_lab(toml(f'lab = "Ours"\n[[equipment]]\nname = "Meter"\ntime_accuracy = "{text} %"'))
    return lab.equipment[0].accuracy["time"].gain * 100


COUNTS = {
    **{
        name: flag(name)
        for name in (
            *("run --series", "replay --series", "compare --series", "compare --match", "flash --wait"),
            *("serve --emulate", "lot deal --seed", "lot emulate --jobs"),
        )
    },
    "series in Python": lambda text: read_cell("HR6", "2Ah", text).series,
    "series in a cell file": lambda text: (
        read_cell(toml(f'designation = "HR6"\nseries = "{text}"'), "2Ah").series
    ),
    "--emu seed": lambda text: read_world([f"seed={text}"]).seed,
    "Repeat": lambda text: first_node(f"Repeat {text} times:\n  Rest for 1 h").count,
    "Try": lambda text: (
        first_node(f"Try up to {text} times:\n  Discharge at 1C until 1 V\n  Require duration over 1 h").count
    ),
}
AMOUNTS = {
    "emulate --speed": flag("emulate --speed"),
    "serve --speed": flag("serve --speed"),
    "--capacity": lambda text: read_cell("HR6", f"{text} Ah").capacity_ah,
    "--set": lambda text: read_cell("HR6", "2Ah", None, [f"Fw={text}"]).declared["Fw"],
    "--emu": lambda text: read_world([f"leads={text} ohm"]).leads_ohm,
    "--emu fault": lambda text: read_world([f"fault=stuck-switch@{text} s"]).faults[0].at_s,
    "designation": lambda text: read_cell(f"KGH {text}").capacity_ah,
    "cell file": lambda text: read_cell(toml(f'designation = "HR6"\ncapacity = "{text} Ah"')).capacity_ah,
    "lab file": lab_gain_percent,
    "plan file": lambda text: planned({"Fw": text})["Fw"],
    "stage file": lambda text: (
        read_stage(toml(f'full-scale = "{text} A"\nshunt = "10 mohm"')).full_scale_ma / 1000
    ),
    "script": lambda text: first_node(f"Discharge at {text} A until 1 V").current.value,
    "script's fraction": lambda text: 1 / first_node(f"Discharge at C/{text} until 1 V").current.value,
}
# Nobody writes thousands of these, so a comma in them is always a decimal comma.
SMALL_AMOUNTS = {
    "--measured": lambda text: inspect(AA, None, [f"height={text}"]).dimensions[-1].measured_mm,
    "script's voltage": lambda text: first_node(f"Discharge at 1C until {text} V").until_v,
}
EVERY = COUNTS | AMOUNTS | SMALL_AMOUNTS


def test_no_flag_is_left_to_the_number_types_of_typer():
    assert [name for name, option in OPTIONS.items() if option.parser is None] == []


def test_a_command_reads_its_flag_with_that_parser():
    command = ["plan", "capacity", "--cell", "HR6", "--capacity", "2Ah", "--series"]
    assert "2 × HR6" in CliRunner().invoke(app, [*command, "2,0"]).stdout
    with pytest.raises(InputError, match="could be 1000 or 1"):
        CliRunner().invoke(app, [*command, "1,000"], catch_exceptions=False)


@pytest.mark.parametrize("place", EVERY)
def test_what_is_no_number_is_refused(place):
    for text in NO_NUMBERS:
        with pytest.raises(InputError):
            EVERY[place](text)


@pytest.mark.parametrize("place", COUNTS | AMOUNTS)
def test_a_comma_that_could_mark_thousands_is_refused(place):
    for text in AMBIGUOUS:
        with pytest.raises(InputError, match=r"could be 1100 or 1\.1\b"):
            EVERY[place](text)


@pytest.mark.parametrize("place", COUNTS)
def test_a_count_is_whole_in_any_digits(place):
    assert [COUNTS[place](text) for text in ("4", "+4", "4,0", "٤", "４")] == [4] * 5
    for text in ("4.5", "4,5", "4.000", "-4"):
        with pytest.raises(InputError):
            COUNTS[place](text)


@pytest.mark.parametrize("place", AMOUNTS | SMALL_AMOUNTS)
def test_an_amount_takes_a_decimal_comma_and_any_digits(place):
    assert [EVERY[place](text) for text in ("1.5", "1,5", "١,٥", "１.５")] == pytest.approx([1.5] * 4)


@pytest.mark.parametrize("place", SMALL_AMOUNTS)
def test_a_small_amount_has_no_thousands(place):
    assert EVERY[place]("1,100") == 1.1


def test_a_rate_needs_no_unit():
    procedures = {resolve("61951-2:2003/7.2.1", AA, text).title for text in ("0.2It", "0,2", "2e-1", "٠,٢")}
    assert len(procedures) == 1 and "at 0.2 It" in procedures.pop()
    for text in NO_NUMBERS:
        with pytest.raises(InputError, match="--rate: cannot read"):
            resolve("61951-2:2003/7.2.1", AA, text)


def test_a_script_reads_groups_of_digits_and_a_leading_comma():
    assert first_node("Repeat 1 100 times:\n  Rest for 1 h").count == 1100
    assert first_node("Discharge at 1 100 mA until 1 V").current.value == 1.1
    assert first_node("Charge at ,5 It for 1 h").current.value == 0.5
    assert parse_script("Discharge at 1C until 1 V\nRequire duration at least ,5 h").body[1].least == 1800


@pytest.mark.parametrize("time", ["1 h, 30 min", "1 h,30 min", "1 h , 30 min", "1 h ,30 min"])
def test_a_comma_between_the_parts_of_a_time_is_a_space(time):
    assert parse_script(f"Rest for {time}") == parse_script("Rest for 90 min")


def test_a_long_seed_keeps_every_digit():
    assert flag("lot deal --seed")("123456789012345678901234567891") == 123456789012345678901234567891


@pytest.mark.parametrize("text", [*NO_NUMBERS, *AMBIGUOUS, "65536"])
def test_a_bad_port_number_is_refused(text):
    with pytest.raises(InputError, match="--listen: cannot read"):
        listen(f"127.0.0.1:{text}")


def test_a_calibration_prompt_asks_again_until_the_reading_is_clear(monkeypatch):
    answers = iter([f"{text} mA" for text in (*NO_NUMBERS, *AMBIGUOUS, "1,5")])
    monkeypatch.setattr(meter, "_ask", lambda question: next(answers))
    assert meter._ask_quantity("The current?", "A") == 0.0015
