"""Finds the files that count in a logbook, and makes sure that none of them is lost or changed."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path

from nickelbench.cells import Cell
from nickelbench.errors import InputError
from nickelbench.logbook.contents import FiledLog, filed_logs
from nickelbench.logbook.store import (
    COPIES,
    LOCK_NAME,
    LOTS,
    Logbook,
    is_logbook,
    is_named_by_hash,
)
from nickelbench.logs.placing import Part
from nickelbench.opening import open_parts
from nickelbench.runs import open_run
from nickelbench.runs.naming import SUFFIX
from nickelbench.shell import command


@dataclass(frozen=True, eq=False)
class CellFile:
    """A run file in the logbook's folder, or a filed log."""

    folder: Path
    paths: tuple[Path, ...]
    cell: Cell
    sha256: tuple[str, ...]
    log: FiledLog | None = None
    run_id: int | None = None
    """That of a run file in the folder."""
    statement_count: int = 0

    @classmethod
    def of_log(cls, folder: Path, log: FiledLog) -> "CellFile":
        return cls(folder, tuple(folder / name for name in log.files), log.cell, log.sha256, log)

    @property
    def name(self) -> str:
        channel = self.log and self.log.read.get("channel")
        return " + ".join(path.name for path in self.paths) + (f", channel {channel}" if channel else "")

    @property
    def samples_key(self) -> str:
        """Equal for two files only if reading them gives the same samples."""
        return " ".join((*self.sha256, self.log.reading if self.log else ""))

    def parts(self) -> tuple[list[Part], tuple[float, ...]]:
        """The samples of each file, and the times between the files if the operator gave them."""
        if self.log:
            is_filed = self.paths[0] == self.folder / self.log.files[0]
            with or_withdraw(self.folder, self.paths[0]) if is_filed else nullcontext():
                return open_parts(self.paths, self.log.columns, self.log.current_a, self.log.read)
        with or_withdraw(self.folder, self.paths[0]), open_run(self.paths[0]) as run:
            return [Part.of_trace(str(run.path), run.trace())], ()


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def name_within(folder: Path, path: Path) -> str:
    return path.relative_to(folder).as_posix()


def cell_files(logbook: Logbook) -> list[CellFile]:
    """The run files and then the logs. One that cannot be read stops them, since it might hold a failure."""
    files = [*_run_files(logbook), *(CellFile.of_log(logbook.folder, log) for log in filed_logs(logbook))]
    _require_entered_runs(logbook, files)
    require_unchanged(files)
    return files


def require_unchanged(files: list[CellFile]) -> None:
    for file in files:
        if file.log:
            _require_unchanged(file.folder, file.log)


def files_as_entered(logbook: Logbook) -> list[CellFile]:
    """As `cell_files`, but it checks nothing, so that one bad file does not stop others from being added."""
    logs = (CellFile.of_log(logbook.folder, log) for log in filed_logs(logbook))
    return [*_run_files(logbook, skip_unreadable=True), *logs]


def run_paths(logbook: Logbook) -> list[Path]:
    """The run files anywhere under the folder, but for the copies of logs, and those of its lots."""
    paths = []
    for parent, folders, names in os.walk(logbook.folder):
        if Path(parent) == logbook.folder / COPIES and logbook.entries:
            folders[:] = [name for name in folders if not is_named_by_hash(name)]
        if Path(parent) == logbook.folder / LOTS:
            folders[:] = [name for name in folders if not _is_begun(Path(parent, name))]
        # A Mac leaves a hidden file beside each file that it writes to a shared disk.
        paths += [
            Path(parent, name)
            for name in names
            if name.lower().endswith(SUFFIX) and not name.startswith("._")
        ]
    return sorted(paths)


def _is_begun(folder: Path) -> bool:
    """The lock is there from the first change on, even one that was cut short."""
    return is_logbook(folder) or (folder / LOCK_NAME).exists()


def withdrawn_runs(logbook: Logbook) -> set[str]:
    """The ids of the run files that were withdrawn."""
    return {entry.data["run_id"] for entry in logbook.of_kind("withdrawal") if entry.data.get("run_id")}


def _run_files(logbook: Logbook, skip_unreadable: bool = False) -> Iterator[CellFile]:
    withdrawn_ids = withdrawn_runs(logbook)
    withdrawn_paths = {entry.data.get("path") for entry in logbook.of_kind("withdrawal")}
    for path in run_paths(logbook):
        try:
            with or_withdraw(logbook.folder, path):
                file = read_run_file(logbook.folder, path)
        except InputError:
            if skip_unreadable or name_within(logbook.folder, path) in withdrawn_paths:
                continue
            raise
        if f"{file.run_id:016x}" not in withdrawn_ids:
            yield file


def read_run_file(folder: Path, path: Path) -> CellFile:
    with open_run(path) as run:
        return CellFile(
            folder, (path,), run.cell, (run.sha256,), None, run.header.run_id, run.statement_count
        )


def enter_run(logbook: Logbook, file: CellFile) -> None:
    """Notes that the logbook holds this run, so that it cannot be lost without a word."""
    data = {
        "serial": file.cell.serial,
        "path": name_within(logbook.folder, file.paths[0]),
        "run_id": f"{file.run_id:016x}",
        "statements": file.statement_count,
    }
    if all(entry.data != data for entry in logbook.of_kind("run")):
        logbook.add("run", data)


def _require_entered_runs(logbook: Logbook, files: list[CellFile]) -> None:
    held: dict[str, int] = {}
    for file in files:
        if not file.log:
            run_id = f"{file.run_id:016x}"
            held[run_id] = max(held.get(run_id, 0), file.statement_count)
    withdrawn = withdrawn_runs(logbook)
    for entry in logbook.of_kind("run"):
        run_id, path = entry.data["run_id"], logbook.folder / entry.data["path"]
        if run_id not in withdrawn and held.get(run_id, -1) < entry.data["statements"]:
            with or_withdraw(logbook.folder, path):
                found = "lacks observations that it had" if run_id in held else "is gone"
                raise InputError(f"{path}, of {entry}, {found}. Put the file back.")


def _require_unchanged(folder: Path, log: FiledLog) -> None:
    expected = dict(zip(log.files, log.sha256, strict=True))
    for name, sha256 in (expected | ({log.test: log.script_sha256} if log.script_sha256 else {})).items():
        path = folder / name
        if not path.is_file() or sha256_of(path) != sha256:
            with or_withdraw(folder, folder / log.files[0]):
                raise InputError(
                    f"{path}, of entry {log.entry}, is gone or has changed since it was added for cell "
                    f"{log.serial}. Copy the original file back there, or add the original again."
                )


@contextmanager
def or_withdraw(folder: Path, path: Path) -> Iterator[None]:
    """Adds to an error how to go on without the file."""
    try:
        yield
    except InputError as error:
        way = command("withdraw", folder, name_within(folder, path), "--reason", "TEXT")
        raise InputError(f"{error} To go on without it, withdraw it: `{way}`", fixes=error.fixes) from None
