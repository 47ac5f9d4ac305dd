"""One log, as people and programs save it. Every form gives the same steps."""

import datetime
import gzip
import re

import openpyxl
import pytest

from nickelbench.errors import InputError
from nickelbench.logs import find_steps
from tests.host.logs.made import CYCLE, CYCLE_STEPS, figures, rows_of, samples, table

CLEAN = table()
WARM = table("Time (s),Voltage (V),Current (A),Ambient (°C),Note", "{t:g},{v},{i},20.5,ok")
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
START = datetime.datetime(2024, 3, 4, 23, 30)


def at(seconds):
    return START + datetime.timedelta(seconds=seconds)


def dated(form, header="Timestamp"):
    return table(f"{header};Voltage (V);Current (A)", lambda t, v, i: f"{at(t).strftime(form)};{v};{i}")


def timed(write, header="Time"):
    return table(f"{header},Voltage (V),Current (A)", lambda t, v, i: f"{write(int(t))},{v},{i}")


def quoted(text, separator=","):
    return "".join('"' + line.replace(separator, '","') + '"\n' for line in text.splitlines())


def with_line(text, number, line):
    lines = text.split("\n")
    return "\n".join([*lines[:number], line, *lines[number:]])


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
    "quote-all": quoted(CLEAN),
    "whole-line-in-quotes": quoted(CLEAN, "§"),
    "decimal-comma": GERMAN,
    "decimal-comma-in-quotes": quoted(GERMAN, ";"),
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
    "iso-dates": dated("%Y-%m-%dT%H:%M:%S.%fZ"),
    "dates-with-a-zone": dated("%Y-%m-%d %H:%M:%S+02:00"),
    "day-first": dated("%d/%m/%Y %H:%M:%S"),
    "month-first-with-am-pm": dated("%m/%d/%y %I:%M:%S %p"),
    "dotted-dates": dated("%d.%m.%Y %H:%M:%S", "Datum"),
    "year-first-with-slashes": dated("%Y/%m/%d %H:%M:%S"),
    "month-name": dated("%d %b %Y %H:%M:%S"),
    "weekday-and-year-last": dated("%a %b %d %H:%M:%S %Y", "Time"),
    "date-and-time-apart": dated("%d.%m.%Y;%H:%M:%S", "Date;Time"),
    "time-of-day-past-midnight": dated("%H:%M:%S", "Time"),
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


@pytest.mark.parametrize(
    "encoding",
    [
        "utf-8-sig",
        "utf-16",
        "utf-16-le",
        "utf-16-be",
        "utf-32",
        "cp1252",
        "cp1251",
        "cp850",
        "mac_roman",
        "gbk",
        "cp932",
        "cp949",
    ],
)
def test_the_encoding_changes_nothing(read, encoding):
    steps = find_steps(read(WARM.encode(encoding)))
    assert figures(steps) == CYCLE_STEPS
    assert steps[0].ambient_c == pytest.approx(20.5)


@pytest.mark.parametrize(("unit", "reading"), [("°F", 68), ("K", 293.15), ("degC", 20), ("Deg. F", 68)])
def test_temperatures_come_in_degrees_celsius(read, unit, reading):
    trace = read(table(f"t/s,U/V,I/A,Chamber temp ({unit})", f"{{t}},{{v}},{{i}},{reading}"))
    assert trace.ambient_c[0] == pytest.approx(20)


def test_a_thermometer_that_is_not_said_to_be_in_the_air_is_not_the_ambient(read):
    trace = read(table("t/s,U/V,I/A,Temperature", "{t},{v},{i},31"))
    assert (trace.ambient_c, trace.surface_c[0]) == (None, 31)


@pytest.mark.parametrize("bad", ["", "NaN", "inf", "n/a", "#DIV/0!", "about 1.3", "9.9E+37", "1.3 kg"])
def test_a_row_with_an_unreadable_value_is_dropped_and_counted(read, bad):
    trace = read(with_line(CLEAN, 100, f"985,{bad},0.2"))
    assert figures(find_steps(trace)) == CYCLE_STEPS
    assert trace.notes == ("Dropped 1 row with no readable time, voltage or current.",)


@pytest.mark.parametrize("line", ["Time (s),Voltage (V),Current (A)", "985,1.985,1.3,0.2"])
def test_a_repeated_header_and_rows_run_together_are_dropped_and_counted(read, line):
    trace = read(with_line(CLEAN, 100, line))
    assert figures(find_steps(trace)) == CYCLE_STEPS
    assert trace.notes[0].startswith("Dropped 1 row")


@pytest.mark.parametrize(
    "end", ["7120", "7120,0.9", "7120,0.999,", "7120,0.999,-", "7120,0.999,-0", "7120,0.999,-0."]
)
def test_a_cut_off_last_row_is_dropped_and_counted(read, end):
    trace = read(CLEAN + end)
    assert figures(find_steps(trace)) == CYCLE_STEPS
    assert trace.notes == ("Dropped 1 row: a cut-off last row.",)


def test_a_voltage_cut_short_does_not_end_a_discharge_early(read):
    text = table("t/s,I/A,U/V", "{t},{i},{v:.3f}", [(3000, -1, 1.35, 1.2)])
    assert read(text + "3000,-1,1").voltage_v[-1] == 1.2


def test_a_row_of_totals_is_no_sample(read):
    trace = read(table("Row,t/s,U/V,I/A", "x,{t},{v},{i}") + "Total,2531160,900,-80\n")
    assert figures(find_steps(trace)) == CYCLE_STEPS


def test_rows_from_newest_to_oldest_are_turned_round(read):
    header, *lines = CLEAN.splitlines()
    assert figures(find_steps(read("\n".join([header, *reversed(lines)])))) == CYCLE_STEPS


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
