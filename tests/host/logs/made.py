"""Made-up samples and files, whose results are known by arithmetic."""

import datetime
import io
import re
import zipfile

import numpy as np
import pytest
import xlwt

from nickelbench.errors import InputError
from nickelbench.logs import find_steps
from nickelbench.trace import Trace


def samples(*legs, every_s=10.0):
    """Each leg is (seconds, amperes, first volts, last volts), sampled from its start to before its end."""
    rows, start_s = [], 0.0
    for duration_s, current_a, first_v, last_v in legs:
        times = np.arange(0, duration_s, every_s)
        volts = np.linspace(first_v, last_v, len(times))
        rows.append(np.column_stack((start_s + times, volts, np.broadcast_to(current_a, len(times)))))
        start_s += duration_s
    return Trace(*np.concatenate(rows).T.copy())


CYCLE = ((3010, 0.2, 1.3, 1.45), (600, 0, 1.42, 1.4), (3510, -0.4, 1.35, 1.0))
"""A charge of 0.2 A for 3000 s, a rest, and a discharge of 0.4 A for 3500 s."""
CYCLE_STEPS = [("charge", 3000, 0.166667), ("rest", 590, 0), ("discharge", 3500, 0.388889)]


def rows_of(trace):
    return list(
        zip(trace.time_s.tolist(), trace.voltage_v.round(4).tolist(), trace.current_a.tolist(), strict=True)
    )


def table(header="Time (s),Voltage (V),Current (A)", row="{t:g},{v},{i}", legs=CYCLE):
    """`row` is a format or a function of t, v and i."""
    write = row if callable(row) else row.format
    lines = [write(t=t, v=v, i=i) for t, v, i in rows_of(samples(*legs))]
    return "\n".join([header, *lines] if header else lines) + "\n"


def figures(steps):
    return [(step.kind, round(step.duration_s, 2), round(step.capacity_ah, 6)) for step in steps]


CHARGE, _, DISCHARGE = CYCLE


HEADER = "Time (s),Voltage (V),Current (A)"


def unsigned(t, v, i):
    return f"{t},{v},{abs(i)}"


def refusal(words):
    return pytest.raises(InputError, match=re.escape(words))


def dated(start, legs, form="%Y-%m-%d %H:%M:%S", unit_s=1):
    def row(t, v, i):
        return f"{t / unit_s},{v},{i},{start + datetime.timedelta(seconds=t):{form}}"

    return table("Test Time,Voltage (V),Current (A),Date Time", row, legs)


def save(folder, **texts):
    for name, text in texts.items():
        (folder / name).write_text(text)
    return [folder / name for name in texts]


CLEAN = table()


WARM = table("Time (s),Voltage (V),Current (A),Ambient (°C),Note", "{t:g},{v},{i},20.5,ok")


START = datetime.datetime(2024, 3, 4, 23, 30)


def at(seconds):
    return START + datetime.timedelta(seconds=seconds)


def timed(write, header="Time"):
    return table(f"{header},Voltage (V),Current (A)", lambda t, v, i: f"{write(int(t))},{v},{i}")


def with_line(text, number, line):
    lines = text.split("\n")
    return "\n".join([*lines[:number], line, *lines[number:]])


START_MS = 1_700_000_000_000


RECORDS = (("Spannung", "V", 1, True), ("Leistung", "W", 1, False), ("Strom", "A", 10, True))


def flows(trace):
    """Each step with current, as its mAh with a sign."""
    steps = [step for step in find_steps(trace) if step.kind != "rest"]
    return [round(1000 * step.capacity_ah * np.sign(step.current_a)) for step in steps]


def hour(first_v, last_v, current_a):
    """361 rows, 10 s apart, in the numbers that RECORDS stores."""
    return [(round(1000 * volts), round(100 * current_a)) for volts in np.linspace(first_v, last_v, 361)]


def osd(sets, version=4, records=RECORDS, timed=False):
    """Each set is its name, channel, start in seconds and rows."""

    def line(text, size=2):
        return len(data := f"{text}\n".encode()).to_bytes(size, "big") + data

    listed = "".join(
        f"RecordProperties : _name={name}|-|_unit={unit}|-|_isActive={str(active).lower()}"
        f"|-|factor_DOUBLE={factor}|:-:|"
        for name, unit, factor, active in records
    )
    bodies = [
        (np.arange(len(rows) * bool(timed)) * timed * 100_000).astype(">u4").tobytes()
        + np.array(rows, ">i4").tobytes()
        for *_, rows in sets
    ]

    def head(pointer):
        data = line(f"DataExplorer version : {version}") + line("DeviceName : MC3000-Set")
        data += line(f"NumberRecordSets : {len(sets)}")
        for (name, channel, start_s, rows), body in zip(sets, bodies, strict=True):
            parts = (
                f"RecordSetName : {name}",
                f"Channel/Configuration Name: {channel} : Schacht {channel}",
                f"RecordSetProperties : timeStep_ms={-1 if timed else 10000.0}"
                f"|-|startTimeStamp={START_MS + 1000 * start_s}",
                listed,
                f"RecordDataSize : {len(rows):10}",
                f"RecordSetDataPointer : {pointer:10}",
            )
            data += line("||::||".join(parts), 4 if version >= 4 else 2)
            pointer += len(body)
        return data

    return head(len(head(0))) + b"".join(bodies)


def zipped(**members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return stream.getvalue()


def icharger(channel=1, cells=8, current=-40):
    taps = ";0" * cells
    return [
        f"${channel};2;{10_000 * row};4;1;{current};12000;{mv};{current * row // 36};300;215{taps};17"
        for row, (mv, _) in enumerate(hour(1.3, 1.0, 0))
    ]


def serial(line):
    rows = hour(1.3, 1.0, 0)
    lines = [
        line.format(
            s=10 * n, ms=10_000 * n, clock=f"{n // 360:02}:{n // 6 % 60:02}:{n % 6}0", v=mv / 1000, mv=mv
        )
        for n, (mv, _) in enumerate(rows)
    ]
    return "\n".join(["Charger v1.2 ready", "Cut-off: 1.0", *lines[:99], "Fan on", *lines[99:], ""])


def xls(*sheets):
    book = xlwt.Workbook()
    book.add_sheet("Info").write(0, 0, "Tested by the night shift")
    date, duration = (xlwt.easyxf(num_format_str=form) for form in ("dd/mm/yyyy hh:mm:ss", "[h]:mm:ss"))
    for title, current_ma in sheets:
        sheet = book.add_sheet(title)
        for column, name in enumerate(("Date Time", "Test Time", "Voltage (V)", "Current (mA)")):
            sheet.write(0, column, name)
        for row, (mv, _) in enumerate(hour(1.3, 1.0, 0)):
            elapsed = datetime.timedelta(seconds=300 * row)
            sheet.write(row + 1, 0, datetime.datetime(2026, 3, 4) + elapsed, date)
            sheet.write(row + 1, 1, elapsed / datetime.timedelta(days=1), duration)
            sheet.write(row + 1, 2, mv / 1000)
            sheet.write(row + 1, 3, current_ma)
    book.save(stream := io.BytesIO())
    return stream.getvalue()
