"""A run file's `details` table: the lab, the logbook, and who corrected an observation and why.

The table is made when it is first needed. A release that does not know it still opens the file.
"""

import json
import sqlite3
from typing import Any, NamedTuple

from nickelbench.runs import seals

TABLE = "details"
COLUMNS = (
    "number INTEGER PRIMARY KEY, unix_s REAL NOT NULL, kind TEXT NOT NULL, value TEXT NOT NULL, "
    "sha256 TEXT NOT NULL, copy BLOB NOT NULL"
)


class Detail(NamedTuple):
    unix_s: float
    kind: str
    """`lab`, `logbook` or `correction`."""
    value: str
    """As JSON."""

    @property
    def content(self) -> Any:
        return json.loads(self.value)


def read_details(database: sqlite3.Connection) -> list[Detail]:
    """Raises `ValueError` if a row is not the one that was sealed."""
    if not database.execute("SELECT 1 FROM sqlite_master WHERE name = ?", (TABLE,)).fetchall():
        return []
    rows = database.execute(f"SELECT unix_s, kind, value, sha256 FROM {TABLE} ORDER BY number").fetchall()
    # Their seals are numbered down from −1, since those from 0 up are the header's and the statements'.
    if any(row[-1] != seals.digest(-number, row[:-1]) for number, row in enumerate(rows, 1)):
        raise ValueError("its lab's details or its reasons are not those that were stored")
    return [Detail(*row[:-1]) for row in rows]


def insert_detail(database: sqlite3.Connection, detail: Detail) -> None:
    number = len(read_details(database)) + 1
    database.execute(f"CREATE TABLE IF NOT EXISTS {TABLE} ({COLUMNS})")
    row = (number, *detail, *seals.seal(-number, detail))
    database.execute(f"INSERT INTO {TABLE} VALUES (?, ?, ?, ?, ?, ?)", row)
