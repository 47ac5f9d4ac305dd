"""Makes a sound run file from what is left of a damaged one, which it only reads."""

import re
import sqlite3
import time
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from nickelbench.errors import InputError
from nickelbench.quantities import counted
from nickelbench.runs import seals
from nickelbench.runs.clock import ClockCheck
from nickelbench.runs.database import DAMAGE, PAGE_SIZE, lay_out
from nickelbench.runs.details import Detail
from nickelbench.runs.header import Header
from nickelbench.runs.naming import is_run_file, require_free
from nickelbench.runs.runfile import StatementRow, create_run, is_statement
from nickelbench.wholefile import drafting
from nickelbench_protocol.checksum import is_sealed
from nickelbench_protocol.records import FINISH, RECORD_SIZE, Record

_BEFORE_A_RECORD = re.compile(rb"\x03\x00\x4c")
"""How SQLite announces a row of a key and 32 bytes."""
_PAGE_COUNT = slice(28, 32)
_QUERIES = {
    "header": "SELECT name, value FROM header NOT INDEXED",
    "statements": "SELECT unix_s, kind, name, value FROM statements",
    "clock_checks": "SELECT host_unix_s, run_s FROM clock_checks",
    "seals": "SELECT copy FROM seals",
}


@dataclass(frozen=True)
class Salvaged:
    run_file: Path
    records: int
    mended: int
    """Those of the records in which one flipped bit was put right."""
    lost: int
    """Records that are missing before the last one found."""
    complete: bool
    """Whether the run's last record is among them."""
    statements: int
    note: str


def salvage(path: Path, out: Path) -> Salvaged:
    require_free(out)
    data = path.read_bytes()
    tables = _tables(data)
    stored_copies = b"".join(copy for (copy,) in tables["seals"] if isinstance(copy, bytes))
    copies = dict(seals.copies_in(data + stored_copies))
    found, mended = _records(data)
    try:
        header = Header.from_rows(copies.get(0) or tables["header"])
    except DAMAGE:
        if not (found or is_run_file(path)):
            raise InputError(f"{path} is not a run file: it has neither its header nor any record.") from None
        raise InputError(
            f"{path} holds {counted(len(found), 'sound record')}, but no header to read them by. "
            "Look for another copy of it."
        ) from None
    vouched = 0 in copies or _is_vouched_for(data, 0, sorted(tables["header"], key=lambda row: str(row[0])))
    statements, doubted = _statements(data, copies, tables["statements"])
    records = [found.get(number, seals.LOST) for number in range(max(found, default=-1) + 1)]
    complete = bool(records) and Record.unpack(records[-1]).kind == FINISH
    lost = len(records) - len(found)
    parts = (
        f"{counted(len(found), 'record')} recovered",
        mended and f"{mended} of them by putting one bit right",
        lost and f"{lost} lost",
        not complete and "the run's end is not among them",
        not vouched and "no seal vouches for the header",
        doubted and f"no seal vouches for {counted(doubted, 'statement')}",
    )
    note = f"Salvaged from {path.name} on {time.strftime('%Y-%m-%d')}: {'; '.join(p for p in parts if p)}."
    header = replace(
        header, salvaged=(*header.salvaged, note), unsealed=header.unsealed or not vouched or bool(doubted)
    )
    with drafting(out) as draft, create_run(draft, header) as run:
        run.add_records(header.run_id, 0, records)
        details = [Detail(*row) for number, row in sorted(copies.items(), reverse=True) if number < 0]
        run.add_statement_rows(statements, details)
        for check in filter(None, map(ClockCheck.from_row, tables["clock_checks"][-1:])):
            run.add_clock_check(check)
    return Salvaged(out, len(found), mended, lost, complete, len(statements), note)


def _tables(data: bytes) -> dict[str, list[Any]]:
    """The rows that SQLite can still reach. Every run file has one layout, so a new first page fits it."""
    tables: dict[str, list[Any]] = {name: [] for name in _QUERIES}
    with TemporaryDirectory() as folder:
        copy = Path(folder, "copy")
        with closing(sqlite3.connect(copy, isolation_level=None)) as database, database:
            lay_out(database)
        blank = bytearray(copy.read_bytes())
        blank[_PAGE_COUNT] = bytes(4)  # SQLite then goes by the file's size.
        pages = data[PAGE_SIZE:] + bytes(-len(data) % PAGE_SIZE)
        copy.write_bytes(blank[:PAGE_SIZE] + pages + blank[PAGE_SIZE + len(pages) :])
        with closing(sqlite3.connect(copy)) as database:
            database.text_factory = lambda text: text.decode(errors="replace")
            for name, query in _QUERIES.items():
                with suppress(*DAMAGE):
                    tables[name].extend(database.execute(query))
    return tables


def _records(data: bytes) -> tuple[dict[int, bytes], int]:
    """Each record carries its number and its checksum, so it is found with no help from the database."""
    raw = np.frombuffer(data, np.uint8)
    starts = max(len(raw) - RECORD_SIZE + 1, 0)
    # A record's number is under 2²⁴, its kind is not 0, and its milliseconds are under 1024.
    likely = (raw[3:][:starts] == 0) & (raw[4:][:starts] > 0) & (raw[7:][:starts] < 4)
    sound = filter(is_sealed, (data[at : at + RECORD_SIZE] for at in np.flatnonzero(likely).tolist()))
    found = {Record.unpack(record).number: record for record in sound}
    announced = (data[mark.end() : mark.end() + RECORD_SIZE] for mark in _BEFORE_A_RECORD.finditer(data))
    repairs = (seals.mended(each) for each in announced if len(each) == RECORD_SIZE and not is_sealed(each))
    repaired = {Record.unpack(each).number: each for each in repairs if each != seals.LOST}
    return repaired | found, len(repaired.keys() - found.keys())


def _is_vouched_for(data: bytes, number: int, content: object) -> bool:
    digest = seals.digest(number, content)
    return digest is not None and digest.encode() in data


def _statements(data: bytes, copies: dict[int, Any], rows: list[Any]) -> tuple[list[StatementRow], int]:
    """The statements in order, and how many of them are lost or rest on no seal."""
    sound = {number: row for number, row in enumerate(rows, 1) if _is_vouched_for(data, number, row)}
    sound |= {number: tuple(row) for number, row in copies.items() if number > 0}
    best = dict(enumerate(rows, 1)) | sound
    kept = [row for _, row in sorted(best.items()) if is_statement(row)]
    return kept, max(best, default=0) - len(sound)
