"""DataExplorer's .osd, which holds record sets: one for each step or program of each channel.

Lines of text, each behind its length, describe the sets. A set's data are big-endian int32: first a time for
every row, in 0.1 ms, unless the time step is fixed, and then the rows. A value is a thousandth of its number,
less the record's reduction, times its factor, plus its offset.
"""

import datetime
import io
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nickelbench.errors import Fix, InputError
from nickelbench.logs.channels import numbered_cells
from nickelbench.logs.limits import refuse_many_rows
from nickelbench.logs.names import meaning, plain
from nickelbench.logs.source import Source, column_blocks
from nickelbench.quantities import counted, show_duration
from nickelbench.steps import thresholds
from nickelbench.trace import Column

_VERSION = re.compile(rb"(?s)..(?:DataExplorer|OpenSerialData) version *: *(\d+)")
_NEWEST_VERSION = 4
_CALCULATED = re.compile(r"(leistung|power|energ|balance)|.*\d(\+|\.\.)\d", re.IGNORECASE)
"""Records that DataExplorer works out on opening the file. Some devices store them all the same."""
_DIRECTION = re.compile(r"\b(?:(entladen|discharg(?:e|ing))|(laden|charg(?:e|ing)))\b", re.IGNORECASE)
_ICHARGER_DUO_FACTORS = {"A": 10, "mAh": 1000, "°C": 100}
"""The factors by unit. The iCharger Duo's early files do not store them."""


@dataclass(frozen=True)
class _RecordSet:
    name: str
    channel: int
    started_s: float | None
    time_s: Column
    records: dict[str, Column]
    """By their titles, such as `Spannung [V]`."""

    def title_of(self, role: str) -> str | None:
        known = [
            (found.rank, title) for title in self.records if (found := meaning(title)) and found.role == role
        ]
        return min(known)[1] if known else None

    @property
    def current(self) -> Column:
        title = self.title_of("current")
        return self.records[title] if title else np.zeros(len(self.time_s))

    @property
    def direction(self) -> str:
        """The step that the set is named after, if its current has no sign. Most chargers log none."""
        words = _DIRECTION.findall(self.name)
        if not words or self.current.min() < 0:
            return ""
        return "discharge" if words[-1][0] else "charge"


def is_start(start: bytes) -> bool:
    return bool(_VERSION.match(start))


def read(path: Path, data: bytes, wanted: str | None) -> list[Source]:
    """A source for each channel. `wanted` is one record set's number or name."""
    try:
        device, sets = _parse(path, data)
    except (ValueError, LookupError, OverflowError):
        raise InputError(
            f"{path} is a DataExplorer file that is cut short or damaged. Copy it again."
        ) from None
    if wanted:
        sets = _named_sets(path, sets, wanted)
    channels = _by_channel(sets)
    if not channels:
        raise InputError(f"{path} holds no samples. Save it again once the charger has run.")
    return [_joined_source(path, device, channel, channels[channel]) for channel in sorted(channels)]


def _named_sets(path: Path, sets: list[_RecordSet], wanted: str) -> list[_RecordSet]:
    named = [
        record_set
        for record_set in sets
        if plain(wanted) in (plain(record_set.name), record_set.name.partition(")")[0])
    ]
    if not named:
        fix = Fix("--read", "sheet", tuple(record_set.name for record_set in sets))
        names = ", ".join(f'"{name}"' for name in fix.choices)
        raise InputError(
            f'{path} has no record set "{wanted}". Its sets are {names}. Pick one, like {fix.typed()}.',
            fixes=[fix],
        )
    return named


def _parse(path: Path, data: bytes) -> tuple[str, list[_RecordSet]]:
    file = io.BytesIO(data)

    def line(length_bytes: int = 2) -> str:
        length = int.from_bytes(file.read(length_bytes), "big")
        text = file.read(length)
        if not length or len(text) < length:
            raise ValueError("the text ends early")
        return text.decode("utf-8", "replace")

    version = int(line().partition(":")[2])
    if version > _NEWEST_VERSION:
        raise InputError(f"{path} is of DataExplorer's format {version}, which is too new. Export it as CSV.")
    header: dict[str, str] = {}
    while "NumberRecordSets" not in header:
        header |= _pairs([line()], ":")
    described = [
        _pairs(line(4 if version >= 4 else 2).split("||::||"), ":")
        for _ in range(int(header["NumberRecordSets"]))
    ]
    refuse_many_rows(path, sum(int(description["RecordDataSize"]) for description in described))
    starts = [int(description["RecordSetDataPointer"]) for description in described]
    outlets = list(dict.fromkeys(description["Channel/Configuration Name"] for description in described))
    device = "".join(filter(str.isprintable, header.get("DeviceName", ""))).removesuffix("-Set")
    factors = _ICHARGER_DUO_FACTORS if re.fullmatch(r"(?i)iCharger\d+DUO", device) else {}
    sets = []
    for description, (start, end) in zip(described, pairwise([*starts, len(data)]), strict=True):
        outlet = description["Channel/Configuration Name"]
        number = re.search(r"^\d+|\d+$", outlet)
        if int(description["RecordDataSize"]):
            channel = int(number[0]) if number else outlets.index(outlet) + 1
            sets.append(_record_set(path, description, channel, data[start:end], factors))
    return device, sets


def _pairs(texts: list[str], mark: str) -> dict[str, str]:
    return {name.strip(): value.strip() for name, _, value in (text.partition(mark) for text in texts)}


def _record_set(
    path: Path, described: dict[str, str], channel: int, data: bytes, factors: Mapping[str, float]
) -> _RecordSet:
    settings = _pairs(described["RecordSetProperties"].split("|-|"), "=")
    rows, step_s = int(described["RecordDataSize"]), float(settings["timeStep_ms"]) / 1000
    numbers = np.frombuffer(data, ">i4")
    timed = 0 if step_s > 0 else rows
    table = numbers[timed:].reshape(rows, -1)
    # The count of 0.1 ms wraps after 60 hours.
    ticks = np.diff(numbers[:timed].astype(np.int32), prepend=np.int32(0)).astype(np.int64).cumsum()
    records = [
        _pairs(text.removeprefix("RecordProperties : ").split("|-|"), "=")
        for text in described["RecordProperties"].split("|:-:|")
        if text.strip()
    ]
    name = "".join(filter(str.isprintable, described["RecordSetName"]))
    values = {}
    for record, column in zip(_stored_records(path, name, records, table.shape[1]), table.T, strict=True):
        unit = record.get("_unit", "")
        reduction, factor, offset = (
            float(record.get(f"{term}_DOUBLE", usual))
            for term, usual in (("reduction", 0), ("factor", factors.get(unit, 1)), ("offset", 0))
        )
        title = f"{record['_name']} [{unit}]"
        values[title] = ((column / 1000 - reduction) * factor + offset).round(9)
    time_s = np.asarray(ticks / 10_000 if timed else np.arange(rows) * step_s, dtype=np.float64)
    return _RecordSet(
        name, channel, _started_s(settings, described.get("RecordSetComment", "")), time_s, values
    )


def _stored_records(path: Path, name: str, records: list[dict[str, str]], width: int) -> list[dict[str, str]]:
    """The records that have data. The file does not say which they are, but their number shows it."""
    active = [record for record in records if record.get("_isActive") == "true"]
    measured = [record for record in records if record in active or not _CALCULATED.match(record["_name"])]
    plain_readings = [record for record in records if not _CALCULATED.match(record["_name"])]
    for stored in (records, measured, plain_readings, active):
        if len(stored) == width:
            return stored
    raise InputError(
        f'{path}: the data of "{name}" do not fit its records, as when a file is cut short. '
        "Copy it again, or export the set from DataExplorer as CSV."
    )


def _started_s(settings: dict[str, str], comment: str) -> float | None:
    if "startTimeStamp" in settings:
        return int(settings["startTimeStamp"]) / 1000
    written = re.search(r"(\d{4}-[01]\d-[0-3]\d),? +([0-2]\d:[0-5]\d:[0-5]\d)", comment)
    return datetime.datetime.fromisoformat(f"{written[1]}T{written[2]}Z").timestamp() if written else None


def _by_channel(sets: list[_RecordSet]) -> dict[int, list[_RecordSet]]:
    """Each channel's sets. A set of all slots at once is used only for slots with no set of their own."""
    own: dict[int, list[_RecordSet]] = {}
    shared: dict[int, list[_RecordSet]] = {}
    for record_set in sets:
        slots = numbered_cells(list(record_set.records))
        if not slots:
            own.setdefault(record_set.channel, []).append(record_set)
        for slot, titles in slots.items():
            records = {
                title: column
                for title, column in zip(titles, record_set.records.values(), strict=True)
                if title
            }
            part = replace(record_set, records=records)
            if part.current.any():
                shared.setdefault(slot, []).append(part)
    return shared | own


def _sorted_by_date(sets: list[_RecordSet]) -> tuple[list[_RecordSet], list[float]] | None:
    """The sets by date, and the time between them. None if dates are missing or false, as after an import."""
    if any(record_set.started_s is None for record_set in sets):
        return None
    ordered = sorted(sets, key=lambda record_set: record_set.started_s or 0)
    gaps_s = []
    for earlier, later in pairwise(ordered):
        since_s, length_s = (later.started_s or 0) - (earlier.started_s or 0), float(earlier.time_s[-1])
        overlap_s = max(thresholds.RECORD_SET_OVERLAP_S, thresholds.RECORD_SET_OVERLAP_SHARE * length_s)
        if since_s < max(length_s / 2, length_s - overlap_s):
            return None
        gaps_s.append(max(since_s - length_s, 0.0))
    return ordered, gaps_s


def _undated_gaps_s(sets: list[_RecordSet]) -> list[float]:
    """The rest to put between sets that have no dates. None is needed where the current has stopped."""
    return [
        thresholds.UNDATED_RECORD_SET_REST_S if earlier.current[-1] and later.current[0] else 0.0
        for earlier, later in pairwise(sets)
    ]


def _joined_source(path: Path, device: str, channel: int, sets: list[_RecordSet]) -> Source:
    """One table of a channel's sets, with rows of no current at both ends of the time between them."""
    dated = _sorted_by_date(sets)
    sets, gaps_s = dated or (sets, _undated_gaps_s(sets))
    titles = list(dict.fromkeys(title for record_set in sets for title in record_set.records))
    pieces: list[dict[str, NDArray[Any]]] = []
    end_s = 0.0
    for record_set, gap_s in zip(sets, [0.0, *gaps_s], strict=True):
        rows = len(record_set.time_s)
        piece: dict[str, NDArray[Any]] = {"Test Time [s]": (record_set.time_s + end_s + gap_s).round(4)}
        piece |= {title: record_set.records.get(title, np.full(rows, np.nan)) for title in titles}
        piece["Step Type"] = np.full(rows, record_set.direction)
        interval_s = np.diff(record_set.time_s[:2]).max(initial=1)
        if pieces and gap_s > thresholds.REST_BETWEEN_FILES_INTERVALS * interval_s:
            pieces.append(_rest_rows(pieces[-1], piece, record_set))
        pieces.append(piece)
        end_s = float(piece["Test Time [s]"][-1])
    columns = {title: np.concatenate([piece[title] for piece in pieces]) for title in pieces[0]}
    if dated:
        columns["Unix Time [s]"] = (columns["Test Time [s]"] + sets[0].started_s).round(4)
    if dated:
        between = "The time between them was taken as a rest."
    else:
        rest = show_duration(thresholds.UNDATED_RECORD_SET_REST_S)
        between = f"Their dates are missing or overlap, so a rest of {rest} was put between currents."
    note = f"Joined {counted(len(sets), 'record set')}. {between} To take one alone, add --read sheet=N."
    notes = (note,) if len(sets) > 1 else ()
    return Source(str(path), partial(column_blocks, columns), tester=device, notes=notes, channel=channel)


def _rest_rows(
    before: dict[str, NDArray[Any]], after: dict[str, NDArray[Any]], like: _RecordSet
) -> dict[str, NDArray[Any]]:
    edges = {title: np.append(before[title][-1:], after[title][:1]) for title in after}
    for role, value in (("current", 0.0), ("surface", np.nan), ("ambient", np.nan)):
        if title := like.title_of(role):
            edges[title] = np.full(2, value)
    return edges | {"Step Type": np.full(2, "")}
