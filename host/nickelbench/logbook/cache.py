"""Keeps what took long to work out. Nothing is lost if the cache is deleted, damaged or cannot be written."""

import hashlib
import json
import sqlite3
from collections.abc import Callable
from contextlib import closing, suppress
from functools import cache
from pathlib import Path
from typing import Any, Self

import nickelbench

FILE_NAME = ".cache.sqlite"


class Cache:
    """Values that JSON can hold, under keys that say all that they depend on. Use it with `with`."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / FILE_NAME
        self._database: sqlite3.Connection | None = None
        self._new: dict[str, tuple[str, str]] = {}
        if self._path.is_file():
            with suppress(sqlite3.Error):
                self._database = sqlite3.connect(self._path)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._database:
            self._database.close()
        if self._new:
            self._write()

    def get(self, key: str, work_out: Callable[[], Any], lasting: bool = False) -> Any:
        """A value is worked out again after any change to the program, unless it is `lasting`."""
        software = "" if lasting else _software()
        digest = _digest(software, key)
        text = self._new[digest][0] if digest in self._new else self._stored(digest)
        if text is None:
            text = json.dumps(work_out())
            self._new[digest] = text, software
        return json.loads(text)

    def _stored(self, digest: str) -> str | None:
        if self._database:
            with suppress(sqlite3.Error):
                query = "SELECT value, seal FROM cache WHERE key = ?"
                for value, seal in self._database.execute(query, (digest,)).fetchall():
                    if seal == _digest(digest, str(value)):
                        return str(value)
        return None

    def _write(self) -> None:
        rows = [(key, value, _digest(key, value), software) for key, (value, software) in self._new.items()]
        try:
            with closing(sqlite3.connect(self._path)) as database, database:
                database.execute("PRAGMA synchronous = OFF")
                database.execute("CREATE TABLE IF NOT EXISTS cache (key PRIMARY KEY, value, seal, software)")
                database.execute("DELETE FROM cache WHERE software NOT IN (?, '')", (_software(),))
                database.executemany("INSERT OR REPLACE INTO cache VALUES (?, ?, ?, ?)", rows)
        except sqlite3.Error as error:
            if error.sqlite_errorcode in (
                sqlite3.SQLITE_CORRUPT,
                sqlite3.SQLITE_NOTADB,
                sqlite3.SQLITE_ERROR,
            ):
                with suppress(OSError):
                    self._path.unlink()


def _digest(*texts: str) -> str:
    return hashlib.sha256("\n".join(texts).encode(errors="backslashreplace")).hexdigest()[:32]


@cache
def _software() -> str:
    """Changes with any change to the program, since the version alone does not between releases."""
    sources = sorted(Path(nickelbench.__file__).parent.rglob("*.py"))
    return _digest(nickelbench.__version__, *(path.read_text(encoding="utf-8") for path in sources))
