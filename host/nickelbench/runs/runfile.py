"""The run file: one SQLite database that is only ever added to, and that shows any damage."""

import hashlib
import json
import os
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from nickelbench.cells import Cell
from nickelbench.errors import InputError, NickelbenchError
from nickelbench.procedure import Procedure
from nickelbench.quantities import counted
from nickelbench.runs import seals
from nickelbench.runs.clock import ClockCheck
from nickelbench.runs.database import (
    DAMAGE,
    FORMAT,
    DamagedError,
    add_seal,
    connect,
    lay_out,
    one_view,
    read_header,
    unreadable,
)
from nickelbench.runs.details import Detail, insert_detail, read_details
from nickelbench.runs.header import Header
from nickelbench.runs.naming import ANY_OUT, taken_error
from nickelbench_protocol.records import FINISH, RECORD_SIZE, Record

if TYPE_CHECKING:
    from nickelbench.judge.statements import Signed, Statements
    from nickelbench.lab import Lab
    from nickelbench.trace import Trace

StatementRow = tuple[float, str, str, str]
_KINDS = ("observation", "attestation", "waiver")
_CACHE_KIB = 128


class StorageError(NickelbenchError):
    """A run file cannot be added to. What it holds is whole, and the board keeps the rest."""

    exit_code = 4


class RunFile:
    """Use `open_run` or `create_run`. Several processes may read and add to one file at once."""

    def __init__(
        self, path: Path, database: sqlite3.Connection, header: Header, format: int = FORMAT
    ) -> None:
        self.path = path
        self.header = header
        self._sealed = format > 1
        self._database = database
        # A bench keeps many files open for months, and only ever reads their ends.
        self._read(f"PRAGMA cache_size = -{_CACHE_KIB}")

    @classmethod
    def open(cls, path: Path) -> Self:
        try:
            if not path.is_file():
                raise InputError(f"There is no run file {path}. Check its name.")
        except OSError as error:
            raise InputError(
                f"Cannot open {path}: {error.strerror}. Check its name and its folder."
            ) from error
        database = connect(path)
        try:
            return cls(path, database, *read_header(database, path))
        except BaseException:
            database.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._database.close()

    @property
    def cell(self) -> Cell:
        return self.header.cell

    @property
    def unsealed(self) -> bool:
        """Whether no seal vouches for its header and statements, as in format 1."""
        return not self._sealed or self.header.unsealed

    @cached_property
    def procedure(self) -> Procedure:
        """One with a `departure` loses the test's name, as an edited script does."""
        if self.departure is None:
            return self._as_written
        title = f"A test that differs from {self.header.test}"
        return replace(self._as_written, id="script", standard="", title=title)

    @cached_property
    def departure(self) -> str | None:
        """How an unsealed file's test differs from the built-in one that it names."""
        if not self.unsealed:
            return None
        from nickelbench.standards.sameness import difference_from_its_clause

        return difference_from_its_clause(self._as_written, self.cell)

    @cached_property
    def _as_written(self) -> Procedure:
        from nickelbench.procedure.script import parse_script

        try:
            procedure = parse_script(self.header.script)
        except InputError as error:
            if self.unsealed:
                raise DamagedError(self.path, f"its script, {error}") from None
            raise
        if self.unsealed and procedure.id != self.header.test:
            raise DamagedError(self.path, f"it names both {self.header.test} and {procedure.id}")
        return procedure

    def trace(self) -> "Trace":
        """Checks the whole file first."""
        from nickelbench.runs.decoding import decode_trace

        with one_view(self._database, self.path):
            (finding,) = self._read("PRAGMA integrity_check(1)")[0]
            records, count, check = self.records(), self.record_count, self.last_clock_check()
            self._statement_rows()
            self._details()
        if finding != "ok" or len(records) != count:
            raise DamagedError(self.path, "its pages do not fit together")
        if self._sealed and (unsound := seals.count_unsound(records)):
            raise DamagedError(self.path, f"the checksum fails in {counted(unsound, 'record')}")
        return decode_trace(b"".join(records), self.header, self.path.name, check)

    @property
    def record_count(self) -> int:
        (count,) = self._read("SELECT coalesce(max(number) + 1, 0) FROM records")[0]
        if not isinstance(count, int):
            raise DamagedError(self.path, "its records have lost their numbers")
        return count

    @property
    def complete(self) -> bool:
        """Whether it holds the run's last record."""
        last = self.records(self.record_count - 1)
        return bool(last) and Record.unpack(last[0]).kind == FINISH

    def records(self, first: int = 0, most: int = -1) -> list[bytes]:
        query = "SELECT data FROM records WHERE number >= ? ORDER BY number LIMIT ?"
        records = [data for (data,) in self._read(query, first, most)]
        if not all(isinstance(data, bytes) and len(data) == RECORD_SIZE for data in records):
            raise DamagedError(self.path, "a record has lost its shape")
        return records

    def add_records(self, run_id: int, first: int, records: Sequence[bytes]) -> None:
        """Stores records from number `first` on. They are on the disk when it returns."""
        if run_id != self.header.run_id:
            raise InputError(f"{self.path} is the file of another run, and does not take these records.")
        with self._adding():
            held = self.record_count
            if first > held:
                raise InputError(f"{self.path} holds {held} records, so number {first} cannot follow them.")
            fresh = enumerate(map(seals.mended, records[held - first :]), held)
            self._database.executemany("INSERT INTO records VALUES (?, ?)", fresh)

    @property
    def statements(self) -> "Statements":
        from nickelbench.judge.statements import added_up

        said = added_up(self.signed_statements())
        if self.unsealed and (word := _garbled(said, self._as_written)):
            raise DamagedError(self.path, f'a statement says "{word}"')
        return said

    def signed_statements(self) -> list["Signed"]:
        """Each statement by itself, in order, with its time and any reason."""
        from nickelbench.judge.corrections import Signature
        from nickelbench.judge.statements import Statements

        with one_view(self._database, self.path):
            rows, details = self._statement_rows(), self._details()
        signatures = {
            (detail.unix_s, *observed): Signature(content["reason"], detail.unix_s, content["author"])
            for detail in details
            if detail.kind == "correction" and (content := detail.content)
            for observed in content["observations"].items()
        }
        signed = []
        for unix_s, kind, name, value in rows:
            if kind == "observation":
                said = Statements({name: value})
            else:
                said = Statements(waived={name: value}) if kind == "waiver" else Statements(attested=(name,))
            signed.append((said, signatures.get((unix_s, name, value), Signature(unix_s=unix_s))))
        return signed

    def _statement_rows(self) -> list[StatementRow]:
        with one_view(self._database, self.path):
            rows = self._read("SELECT unix_s, kind, name, value FROM statements ORDER BY rowid")
            query = "SELECT sha256 FROM seals ORDER BY number"
            digests = [digest for (digest,) in self._read(query)[1:]] if self._sealed else None
        sealed = digests is None or digests == [seals.digest(*each) for each in enumerate(rows, 1)]
        if not (sealed and all(map(is_statement, rows))):
            raise DamagedError(self.path, "its statements are not those that were made")
        return rows

    def add_statements(self, statements: "Statements", reason: str | None = None) -> None:
        """A later statement holds over an earlier one of its name, which stays in the file. Notes add up.

        An observation that failed the cell gives way only to one that is added with a `reason`.
        """
        from nickelbench.judge.corrections import current_author

        rows = [
            *(("observation", name, value) for name, value in statements.observations.items()),
            *(("attestation", name, "") for name in statements.attested),
            *(("waiver", name, reason) for name, reason in statements.waived.items()),
        ]
        now_s, details = time.time(), []
        if reason or (self.statements.observations.keys() & statements.observations.keys()) - {"note"}:
            signed = {"observations": dict(statements.observations), "reason": reason}
            details.append(Detail(now_s, "correction", json.dumps(signed | {"author": current_author()})))
        self.add_statement_rows([(now_s, *row) for row in rows], details)

    def add_statement_rows(self, rows: Sequence[StatementRow], details: Sequence[Detail] = ()) -> None:
        if not (rows or details):
            return
        self._details()  # Nothing is added to a damaged table.
        with self._adding():
            for detail in details:
                insert_detail(self._database, detail)
            for number, (unix_s, *words) in enumerate(rows, len(self._statement_rows()) + 1):
                # An argument that was no valid text cannot be stored as one.
                row = (float(unix_s), *(each.encode(errors="replace").decode() for each in words))
                self._database.execute("INSERT INTO statements VALUES (?, ?, ?, ?)", row)
                if self._sealed:
                    add_seal(self._database, number, row)

    @property
    def sha256(self) -> str:
        """Of the file. It is read through SQLite, since closing it would drop this process's locks on it."""
        with one_view(self._database, self.path):
            can_serialize = hasattr(self._database, "serialize")  # From SQLite 3.36 on.
            content = (
                self._database.serialize() if can_serialize else "".join(self._database.iterdump()).encode()
            )
        return hashlib.sha256(content).hexdigest()

    @property
    def statement_count(self) -> int:
        return len(self._statement_rows())

    @property
    def lab(self) -> "Lab | None":
        """The lab's details that were stored last."""
        from nickelbench.lab import Lab

        stored = [detail for detail in self._details() if detail.kind == "lab"]
        return Lab.from_json(stored[-1].content) if stored else None

    def store_lab(self, lab: "Lab | None") -> None:
        if lab and lab != self.lab:
            self.add_statement_rows([], [Detail(time.time(), "lab", json.dumps(lab.as_json()))])

    @property
    def logbook(self) -> Path | None:
        """The logbook in which the run is to be filed."""
        stored = [detail for detail in self._details() if detail.kind == "logbook"]
        return self.path.resolve().parent / stored[-1].content if stored else None

    def store_logbook(self, folder: Path) -> None:
        """It is kept as a path from the run file where it can be, so that the two can be moved together."""
        name = str(folder.resolve())
        with suppress(ValueError):
            name = os.path.relpath(name, self.path.resolve().parent)
        self.add_statement_rows([], [Detail(time.time(), "logbook", json.dumps(name))])

    def catch_up_with(self, original: "RunFile") -> None:
        """Adds all that another file of the same run holds and this one lacks."""
        held = self.record_count
        self.add_records(original.header.run_id, held, original.records(held))
        rows, details = self._statement_rows(), self._details()
        self.add_statement_rows(
            [row for row in original._statement_rows() if row not in rows],
            [detail for detail in original._details() if detail not in details and detail.kind != "logbook"],
        )
        if (check := original.last_clock_check()) and check != self.last_clock_check():
            self.add_clock_check(check)

    def _details(self) -> list[Detail]:
        try:
            return read_details(self._database)
        except DAMAGE as error:
            raise unreadable(self.path, error) from error

    def last_clock_check(self) -> ClockCheck | None:
        rows = self._read("SELECT host_unix_s, run_s FROM clock_checks ORDER BY rowid DESC LIMIT 1")
        return ClockCheck.from_row(rows[0]) if rows else None

    def add_clock_check(self, check: ClockCheck) -> None:
        with self._adding():
            self._database.execute("INSERT INTO clock_checks VALUES (?, ?)", (check.host_unix_s, check.run_s))

    def _read(self, query: str, *values: int) -> list[Any]:
        try:
            return self._database.execute(query, values).fetchall()
        except DAMAGE as error:
            raise unreadable(self.path, error) from error

    @contextmanager
    def _adding(self) -> Iterator[None]:
        try:
            with self._database:
                self._database.execute("BEGIN IMMEDIATE")
                yield
        except sqlite3.Error as error:
            raise StorageError(
                f"Cannot add to {self.path}: {error}. "
                "Free some room, and check that the file is still there and writable."
            ) from error


def is_statement(row: Sequence[object]) -> bool:
    unix_s, *words = row
    return isinstance(unix_s, float) and words[0] in _KINDS and all(isinstance(each, str) for each in words)


def _garbled(said: "Statements", procedure: Procedure) -> str | None:
    """With no seal, a word that is one letter from a known one is the only sign of damage."""
    from nickelbench.judge.statements import ATTESTABLE, DEVIATIONS, entered_units, questions

    answered = {*questions(procedure), "leak"}
    known = {*answered, *entered_units(procedure), *ATTESTABLE, *DEVIATIONS, "note", "yes", "no"}
    answers = (value for name, value in said.observations.items() if name in answered)
    for word in {*said.observations, *said.attested, *said.waived, *answers} - known:
        if any(len(each) == len(word) and sum(map(str.__ne__, each, word)) == 1 for each in known):
            return word
    return None


def create_run(path: Path, header: Header) -> RunFile:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(exist_ok=False)
    except OSError as error:
        if path.exists():
            raise taken_error(path) from None
        cause = "a file stands where its folder should" if path.parent.is_file() else error.strerror
        raise InputError(f"Cannot make {path}: {cause}. Choose another place.") from error
    database = connect(path)
    try:
        with database:
            lay_out(database)
            rows = header.as_rows()
            database.executemany("INSERT INTO header VALUES (?, ?)", rows)
            add_seal(database, 0, sorted(rows))
    except sqlite3.Error as error:
        database.close()
        path.unlink()
        raise InputError(
            f"Cannot write {path}: {error}. Free some room, or choose another --out.", fixes=[ANY_OUT]
        ) from error
    return RunFile(path, database, header)


def open_run(path: str | Path) -> RunFile:
    return RunFile.open(Path(path))
