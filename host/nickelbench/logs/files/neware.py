"""Neware's own files, .nda and .ndax, through the NewareNDA library."""

import logging
import tempfile
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nickelbench.errors import InputError
from nickelbench.extras import missing_extra
from nickelbench.logs.clock import HOUR_S
from nickelbench.logs.limits import library_errors_as
from nickelbench.logs.source import Source, column_blocks
from nickelbench.quantities import counted
from nickelbench.steps import thresholds
from nickelbench.trace import Column


def is_start(start: bytes) -> bool:
    return start.startswith(b"NEWARE") and b"\0" in start


def read(path: Path, data: bytes, suffix: str) -> Source:
    records = _records(path, data, suffix)
    if not len(records):
        raise InputError(f"{path} holds no samples yet. Copy it again once the test has run.")
    current_ma, corrected_count = _current_without_ramps(records)
    columns = {
        **_time_columns(records["Time"].to_numpy(np.float64).round(3), records["Step"].to_numpy()),
        "Voltage (V)": records["Voltage"].to_numpy(),
        "Current (mA)": current_ma,
        "Step Type": records["Status"].to_numpy(str),
        "Cycle Index": records["Cycle"].to_numpy(),
        "Charge Capacity (mAh)": records["Charge_Capacity(mAh)"].to_numpy(),
        "Discharge Capacity (mAh)": records["Discharge_Capacity(mAh)"].to_numpy(),
        "Date Time": _date_texts(records["Timestamp"]),
    }
    for name in records.columns:
        if name[0] == "T" and name[1:].lstrip("-").isdecimal():
            columns[f"{name} (°C)"] = records[name].to_numpy()
    notes: tuple[str, ...] = ()
    if corrected_count:
        rows = counted(corrected_count, "row")
        notes = (f"The counter gave the current of {rows} written just as a step's current was switched on.",)
    return Source(str(path), partial(column_blocks, columns), tester="Neware", notes=notes)


def _date_texts(stamps: Any) -> NDArray[Any]:
    """The dates as text, marked as UTC where the file gives their time zone."""
    if stamps.dt.tz is None:
        return np.asarray(stamps.to_numpy("M8[s]").astype(str))
    return np.asarray(np.datetime_as_string(stamps.dt.tz_convert(None).to_numpy("M8[s]"), timezone="UTC"))


def _records(path: Path, data: bytes, suffix: str) -> Any:
    try:
        import NewareNDA
    except ModuleNotFoundError:
        raise missing_extra(f"{path} is a Neware file. Reading it", "neware") from None
    except ImportError as error:
        raise InputError(
            f"{path} needs NewareNDA, which cannot be loaded: {error}. The computer may be out of memory."
        ) from None
    logging.getLogger("newarenda").addHandler(logging.NullHandler())
    # The library takes only a path, and goes by its suffix.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        copy = Path(folder, f"log{suffix}")
        copy.write_bytes(data)
        with library_errors_as(
            f"{path} is a Neware file that is damaged, or of a version that NewareNDA does not know. "
            "Export its records from BTSDA as CSV."
        ):
            return NewareNDA.read(str(copy), software_cycle_number=False, log_level="CRITICAL")


def _current_without_ramps(records: Any) -> tuple[NDArray[np.float32], int]:
    """The current in mA, and how many rows were corrected.

    A step's first record may come before its current, though the counter shows that it flowed at once.
    """
    current_ma, time_s = records["Current(mA)"].to_numpy().copy(), records["Time"].to_numpy()
    passed_mah = (records["Charge_Capacity(mAh)"] + records["Discharge_Capacity(mAh)"]).to_numpy()
    full_mah = np.abs(current_ma[1:]) * time_s[1:] / HOUR_S
    early = (time_s[:-1] == 0) & (time_s[1:] >= thresholds.NEWARE_RAMP_S)
    early &= np.abs(current_ma[:-1]) < np.abs(current_ma[1:]) / 2
    flowed = np.isclose(passed_mah[1:], full_mah, rtol=thresholds.NEWARE_RAMP_TOLERANCE_SHARE, atol=0)
    rows = np.flatnonzero(early & flowed)
    current_ma[rows] = current_ma[rows + 1]
    return current_ma, len(rows)


def _time_columns(time_s: Column, steps: Column) -> dict[str, Column]:
    """The test time, and the step time if the file counts from each step's start, as most versions do."""
    changed = np.diff(steps) != 0
    if np.count_nonzero(changed & (np.diff(time_s) < 0)) < np.count_nonzero(changed) / 2:
        return {"Total Time (s)": time_s}
    ended = changed | (time_s[1:] < time_s[:-1] / 2)
    before_s = np.append(0, np.where(ended, time_s[:-1], 0).cumsum())
    return {"Total Time (s)": (before_s + time_s).round(3), "Step Time (s)": time_s}
