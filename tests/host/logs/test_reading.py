"""One log, as people and programs save it, gives the same steps. A bad file gives one clear message."""

import contextlib
import datetime
import gzip
import re

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nickelbench.errors import Fix, InputError
from nickelbench.logs import find_steps, read_log
from tests.host.logs.made import (
    CHARGE,
    CLEAN,
    CYCLE,
    CYCLE_STEPS,
    DISCHARGE,
    HEADER,
    WARM,
    at,
    figures,
    flows,
    refusal,
    rows_of,
    samples,
    save,
    table,
    timed,
    with_line,
    zipped,
)

GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def with_dates(form, header="Timestamp"):
    return table(f"{header};Voltage (V);Current (A)", lambda t, v, i: f"{at(t).strftime(form)};{v};{i}")


def in_quotes(text, separator=","):
    return "".join('"' + line.replace(separator, '","') + '"\n' for line in text.splitlines())


def with_note(note):
    return WARM.replace(",ok", f",{note}", 1)


FORMS = {
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "cr-cr-lf": CLEAN.replace("\n", "\r\r\n"),
    "mixed-line-ends": CLEAN.replace("\n", "\r\n", 300),
    "no-final-newline": CLEAN.rstrip(),
    "trailing-blank-lines": CLEAN + "\n\n",
    "nuls-after-a-power-cut": CLEAN + "\0" * 500,
    "blank-and-spaces-rows": with_line(with_line(CLEAN, 5, ""), 400, "   "),
    "separator-rows": with_line(CLEAN, 9, ",,") + ",,\n" * 200,
    "code-fence": f"```csv\n{CLEAN}```\n",
    "gzip": gzip.compress(CLEAN.encode()),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned-with-spaces": CLEAN.replace(",", "    "),
    "space-after-separator": CLEAN.replace(",", ", "),
    "trailing-separator": CLEAN.replace("\n", ",\n"),
    "sep-line": "sep=;\n" + GERMAN,
    "quote-all": in_quotes(CLEAN),
    "whole-line-in-quotes": in_quotes(CLEAN, "§"),
    "decimal-comma": GERMAN,
    "decimal-comma-in-quotes": in_quotes(GERMAN, ";"),
    "thousands-commas": table(row='"{t:,.0f}",{v},{i}'),
    "thousands-points": table("t/s;U/V;I/A", "{t:,.0f};{v};{i}").translate(str.maketrans(",.", ".,")),
    "thousands-spaces": table("t/s;U/V;I/A", "{t:_.1f};{v};{i}").replace("_", "\u00a0").replace(".", ","),
    "thousands-in-millivolts": table("t/s;U/mV;I/mA", lambda t, v, i: f"{t:g};{v * 1000:,.0f};{i * 1000:g}"),
    "exponents": table(row="{t:E},{v:E},{i:E}"),
    "minus-sign": CLEAN.replace("-", "−"),
    "negatives-in-brackets": CLEAN.replace("-0.4", "(0.4)"),
    "trailing-minus": CLEAN.replace("-0.4", "0.4-"),
    "fullwidth-digits": CLEAN.replace("\n10,", "\n１０,"),
    "units-in-cells": table("time,voltage,current", lambda t, v, i: f"{t:g} s,{v}V,{i * 1000:g} mA"),
    "title-rows": "Cell 7, discharge\n\n" + CLEAN,
    "metadata-rows": "Operator,Kim\nCurrent (A),0.4\nLimits,1.0,1.5\n" + CLEAN,
    "header-case": CLEAN.upper(),
    "header-spaces": table(" Time (s) , Voltage (V) , Current (A) "),
    "fullwidth-brackets": table("Time（s）,Voltage（V）,Current（A）"),
    "units-row": table("Time,Voltage,Current\n[min],[V],[mA]", lambda t, v, i: f"{t / 60},{v},{i * 1000}"),
    "units-row-that-repeats-the-header": table("Test Time / s,Voltage / V,Current / A\ns,V,A"),
    "row-of-dashes": table("Time (s),Voltage (V),Current (A)\n---,---,---"),
    "two-row-header": table("General,Cell,Cell\nTime (s),Voltage (V),Current (A)"),
    "column-order": table("Current (A),Voltage (V),Time (s)", "{i},{v},{t}"),
    "extra-columns": table(",Step Time (s),Aux Voltage (V),Time (s),U [V],I [A]", "7,1,3.3,{t},{v},{i}"),
    "machine-names": table("test_time_second,voltage_volt,current_ampere"),
    "other-units": table("Elapsed [h],Vbat_mV,I in µA", lambda t, v, i: f"{t / 3600},{v * 1e3},{i * 1e6}"),
    "chinese-header": table("时间(s),电压(V),电流(A)").encode("gbk"),
    "known-by-unit-alone": table("Time (s),Channel 3 (V),Load (A)"),
    "newline-in-text": with_note('"two\nlines"'),
    "stray-quote": with_note('"12 inch'),
    "separator-in-text": with_note('"a, b"'),
    "nul-and-colour-in-text": with_note("\x1b[31mhot\x1b[0m\0"),
    "stray-byte": WARM.encode().replace(b",ok", b",caf\xe9", 1),
    "iso-dates": with_dates("%Y-%m-%dT%H:%M:%S.%fZ"),
    "dates-with-a-zone": with_dates("%Y-%m-%d %H:%M:%S+02:00"),
    "day-first": with_dates("%d/%m/%Y %H:%M:%S"),
    "month-first-with-am-pm": with_dates("%m/%d/%y %I:%M:%S %p"),
    "dotted-dates": with_dates("%d.%m.%Y %H:%M:%S", "Datum"),
    "year-first-with-slashes": with_dates("%Y/%m/%d %H:%M:%S"),
    "month-name": with_dates("%d %b %Y %H:%M:%S"),
    "weekday-and-year-last": with_dates("%a %b %d %H:%M:%S %Y", "Time"),
    "date-and-time-apart": with_dates("%d.%m.%Y;%H:%M:%S", "Date;Time"),
    "time-of-day-past-midnight": with_dates("%H:%M:%S", "Time"),
    "serial-dates": timed(lambda t: 45355.5 + t / 86400, "Date"),
    "unix-seconds": timed(lambda t: 1_700_000_000 + t),
    "unix-milliseconds": timed(lambda t: 1_700_000_000_000 + 1000 * t, "timestamp"),
    "elapsed-clock": timed(lambda t: f"{t // 3600 + 99}:{t // 60 % 60:02}:{t % 60:02}"),
    "elapsed-with-days": timed(lambda t: f"  2d {t // 3600:02}:{t // 60 % 60:02}:{t % 60}.000"),
    "elapsed-in-words": timed(lambda t: f"{t // 3600}h {t // 60 % 60}m {t % 60}s"),
    "minutes-and-seconds": timed(lambda t: f"{t // 60}:{t % 60:02}", "Time (mm:ss)"),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_form_changes_nothing(read, form):
    trace = read(FORMS[form])
    assert figures(find_steps(trace)) == CYCLE_STEPS
    assert trace.voltage_v[-1] == pytest.approx(1.0)
    assert not [note for note in trace.notes if "Dropped" in note]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.active.append(["Test name", "cell 7"])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in [("Test Time", "Voltage(V)", "Current(A)"), *rows]:
            sheet.append(row)
    book.save(path / "book.xlsx")
    return (path / "book.xlsx").read_bytes()


@pytest.mark.parametrize("cell", [float, at, lambda t: datetime.timedelta(seconds=86_000 + t)])
def test_a_workbooks_samples_are_found_among_its_sheets(read, tmp_path, cell):
    rows = [(cell(t), v, i) for t, v, i in rows_of(samples(*CYCLE))]
    assert figures(find_steps(read(workbook(tmp_path, Channel=rows, Statistics=rows[-2:])))) == CYCLE_STEPS


def test_a_test_goes_on_from_sheet_to_sheet(read, tmp_path):
    rows = rows_of(samples(*CYCLE))
    assert figures(find_steps(read(workbook(tmp_path, One=rows[:500], Two=rows[500:])))) == CYCLE_STEPS


def test_sheets_of_different_cells_need_one_to_be_picked(read, tmp_path):
    rows = rows_of(samples(*CYCLE))
    book = workbook(tmp_path, One=rows[:100], Two=rows)
    with pytest.raises(InputError, match=re.escape("--read sheet=")):
        read(book)
    assert figures(find_steps(read(book, sheet="two"))) == CYCLE_STEPS


BAD = {
    "is empty": b"",
    "no rows of samples": b"Time (s),Voltage (V),Current (A)\n",
    "not a text file": np.random.default_rng(0).bytes(5000),
    "damaged gzip": gzip.compress(table().encode())[:-200],
    "binary file of an unknown kind": b"\xd0\xcf\x11\xe0" + bytes(600),
    "zip archive": zipped(**{"log.csv": table()}),
    "values hold the separator": table().replace(".", ",").encode(),
    "current is unreadable": table(row="{t},{v},").encode(),
    "time never moves": table(row="5,{v},{i}").encode(),
    "no battery's": table(row=lambda t, v, i: f"{t},{v * 600_000},{i}").encode(),
    "line of over a million": b"1," * 1_200_000,
}


@pytest.mark.parametrize("cause", BAD)
def test_the_message_names_the_file_and_the_cause(read, cause):
    with pytest.raises(InputError, match=rf"log\.csv.*{cause}"):
        read(BAD[cause])


@pytest.mark.parametrize(
    ("name", "cause"), [("empty.csv", "is empty"), ("no.csv", "does not exist"), (".", "is a folder")]
)
def test_the_command_gives_one_line_and_exit_code_2(cli, tmp_path, name, cause):
    (tmp_path / "empty.csv").touch()
    done = cli("steps", name, "--json")
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert cause in done.stderr


SHORT = table(
    "Date,Time (s),U/V,I/A,State,T1,Q/mAh,Cycle",
    "03/04/2024 10:00:{t:02.0f},{t},{v},{i},C,20,{t},1",
    [(30, 0.2, 1.2, 1.5), (30, -0.2, 1.4, 1)],
)


SCRAPS = st.sampled_from([*'\n,;\t".:-/ 09e\0', "", "1e999", "nan", "\n\n", "Date", "99:99", "1" * 400])


@settings(max_examples=400)
@given(st.lists(st.tuples(st.integers(0, len(SHORT)), st.integers(0, 60), SCRAPS), max_size=5))
def test_a_damaged_log_is_read_soundly_or_refused(tmp_path_factory, edits):
    text, path = SHORT, tmp_path_factory.getbasetemp() / "damaged.csv"
    for start, length, scrap in edits:
        text = text[:start] + scrap + text[start + length :]
    path.write_text(text)
    with contextlib.suppress(InputError):
        trace = read_log(path)
        assert np.isfinite([trace.time_s, trace.voltage_v, trace.current_a]).all()
        assert (np.diff(trace.time_s) >= 0).all()
        assert find_steps(trace)


def test_the_sheets_are_offered_as_choices(read, tmp_path):
    rows = rows_of(samples(*CYCLE))
    with pytest.raises(InputError) as caught:
        read(workbook(tmp_path, One=rows[:100], Two=rows))
    assert caught.value.fixes == (Fix("--read", "sheet", ("One", "Two")),)


def test_of_the_sheets_errors_the_one_that_a_flag_can_fix_is_shown(read, tmp_path):
    with refusal("could be in hours or in minutes"):
        read(workbook(tmp_path, Data=[("0:10", 1.3, -1), ("0:20", 1.2, -1)], Empty=[]))


@pytest.mark.parametrize(
    ("second", "columns", "given"),
    [
        (table(f"Slot,{HEADER}", "1,{t},{v},-1\n2,{t},{v},{i}", [DISCHARGE]), None, {"channel": "2"}),
        (table("t/s,x,y", legs=[DISCHARGE]), "voltage=x,current=y", {}),
        (table(None, "{v},{i}", [DISCHARGE]), "time=Row:10s,voltage=1,current=2", {}),
    ],
    ids=["channel", "names", "row counter"],
)
def test_an_option_for_one_file_is_left_out_for_another_that_it_does_not_fit(
    tmp_path, second, columns, given
):
    paths = save(tmp_path, into=table(legs=[CHARGE]), out=second)
    trace = read_log(paths, columns, settings={"between": "1h", **given})
    assert (flows(trace), "into: This file was read without --" in trace.notes[0]) == ([167, -389], True)


@pytest.mark.parametrize(
    ("columns", "given", "cause"),
    [
        (None, {"channel": "2"}, "no channel 2"),
        ("voltage=x", {}, 'no column "x"'),
        ("time=Row:5s", {}, "of its own"),
    ],
)
def test_an_option_that_fits_no_file_is_refused(tmp_path, columns, given, cause):
    paths = save(tmp_path, into=table(legs=[CHARGE]), out=table(legs=[DISCHARGE]))
    with refusal(cause):
        read_log(paths, columns, settings={"between": "1h", **given})
