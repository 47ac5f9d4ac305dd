"""Opens a logbook, adds entries to it, and recovers it from its copy."""

import os
import re
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

from nickelbench import __version__
from nickelbench.errors import InputError
from nickelbench.judge.corrections import current_author
from nickelbench.logbook.entries import FORMAT, Entry, as_text, follows, had_more_entries, parse
from nickelbench.shell import command
from nickelbench.wholefile import drafting, write_whole

FILE_NAME = "logbook.jsonl"
COPY_NAME = "backup/logbook.jsonl"
OLDER_LOT_NAME = "lot.json"
COPIES = "logs"
"""The folder of copied logs. A run file among those copies counts only as its entry says."""
LOTS = "lots"
"""The folder of a logbook's lots, each of which is a logbook of its own."""
DEFAULT_FOLDER = "logbook"
"""What `app` opens when it is given no folder."""
COPIED_RUNS = "copied-runs"
"""The kind of this user's hints that say which logbook has a copy of a run file."""
LOCK_NAME = ".logbook.lock"
_LOCK_WAIT_S = 600


@dataclass
class Logbook:
    """A folder with no file of entries is a logbook too: its run files are all that it holds."""

    folder: Path
    entries: list[Entry] = field(default_factory=list)
    saved_count: int = 0
    """How many of the entries are on the disk."""

    @property
    def is_lot(self) -> bool:
        return any(entry.kind == "lot" for entry in self.entries)

    def of_kind(self, *kinds: str) -> list[Entry]:
        return [entry for entry in self.entries if entry.kind in kinds]

    def add(self, kind: str, data: Mapping[str, Any]) -> Entry:
        """Adds an entry, made now by this user. It is saved at the end of `changing`."""
        return self.add_as(kind, data, round(time.time(), 3), current_author())

    def add_as(self, kind: str, data: Mapping[str, Any], unix_s: float | None, author: str | None) -> Entry:
        if not self.entries and kind != "logbook":
            self.add("logbook", {"format": FORMAT, "software": __version__})
        previous = self.entries[-1].hash if self.entries else ""
        self.entries.append(Entry(len(self.entries) + 1, unix_s, author, kind, data, previous))
        return self.entries[-1]


def has_entries(folder: Path) -> bool:
    return (folder / FILE_NAME).exists() or (folder / COPY_NAME).exists()


def is_logbook(folder: Path) -> bool:
    """Whether it has entries, or is a lot of an older format."""
    return has_entries(folder) or (folder / OLDER_LOT_NAME).is_file()


def is_named_by_hash(name: str) -> bool:
    return re.fullmatch("[0-9a-f]{8}", name) is not None


def holds_copy(path: Path) -> Path | None:
    """The logbook or lot that keeps this file as the unchanged copy of a log, if one does."""
    inner, copies, folder, *_ = *path.resolve().parents, Path(), Path()
    is_copy = copies.name == COPIES and is_named_by_hash(inner.name)
    return folder if is_copy and is_logbook(folder) else None


def require_folder(folder: Path) -> None:
    if not folder.is_dir():
        what = "is not a folder" if folder.exists() else "does not exist"
        raise InputError(f"{folder} {what}. Name a logbook, a lot, or a folder of run files.")


def read_logbook(folder: Path) -> Logbook:
    """A damaged or edited logbook is refused. A damaged copy is written again with the next entry."""
    require_folder(folder)
    # The copy is written last, so reading it first never shows it ahead of a sound file.
    copy, content = _content(folder / COPY_NAME), _content(folder / FILE_NAME)
    if content is None and copy is None:
        return Logbook(folder)
    if content is None:
        raise _damaged(folder, "it is missing")
    entries, damage, _ = parse(content)
    _refuse_newer_format(folder, entries)
    copied = parse(copy).entries if copy is not None and (damage or copy != content) else []
    if damage:
        what = f". In the copy, that is {copied[len(entries)]}" if len(copied) > len(entries) else ""
        raise _damaged(folder, damage + what)
    if lost := next((entry for entry in copied if entries[entry.number - 1 : entry.number] != [entry]), None):
        raise _damaged(folder, f"it lacks {lost}, which the copy has")
    return Logbook(folder, entries, len(entries))


def _content(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check its permissions.") from None


def _refuse_newer_format(folder: Path, entries: list[Entry]) -> None:
    newest = max((entry.data["format"] for entry in entries if entry.kind == "logbook"), default=0)
    if newest > FORMAT:
        raise InputError(
            f"{folder} is a logbook of format {newest}, and this version reads {FORMAT}. Update nickelbench."
        )


def _damaged(folder: Path, damage: str) -> InputError:
    return InputError(
        f"{folder / FILE_NAME} is not as it was written, so it gives no verdict: {damage}. "
        f"`{command('recover', folder)}` restores it from the copy in {folder / COPY_NAME}."
    )


@contextmanager
def changing(folder: Path, read: Callable[[Path], Logbook] = read_logbook) -> Iterator[Logbook]:
    """Locks the logbook against other commands, and saves all of the block's entries or none of them."""
    require_folder(folder)
    with _locked(folder):
        logbook = read(folder)
        yield logbook
        if len(logbook.entries) > logbook.saved_count:
            _save(logbook)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    from filelock import FileLock, Timeout

    try:
        with FileLock(folder / LOCK_NAME, timeout=_LOCK_WAIT_S):
            yield
    except Timeout:
        raise InputError(
            f"Another command is still changing {folder}. Try again when it has ended."
        ) from None
    except OSError as error:
        raise InputError(
            f"Cannot write in {folder}: {error.strerror or error}. Nothing was added. "
            "Check its permissions and the room on its disk, and give the command again."
        ) from None


def _save(logbook: Logbook) -> None:
    """Both files are on the disk in full before either takes its name, so a full disk changes neither."""
    content = as_text(logbook.entries).encode()
    (logbook.folder / COPY_NAME).parent.mkdir(exist_ok=True)
    with ExitStack() as drafts:
        for name in (COPY_NAME, FILE_NAME):
            with drafts.enter_context(drafting(logbook.folder / name)).open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
    logbook.saved_count = len(logbook.entries)


def recover(folder: Path) -> str:
    """Builds the logbook again from the sound entries of both files, and says what was done."""
    if not has_entries(folder):
        raise InputError(f"{folder} holds no {FILE_NAME} and no copy of it, so there is nothing to recover.")
    with _locked(folder):
        contents = {name: _content(folder / name) for name in (COPY_NAME, FILE_NAME)}
        copy, main = (parse(content or b"") for content in contents.values())
        logbook = Logbook(folder, _longest_chain([*copy.entries, *copy.later, *main.entries, *main.later]))
        _refuse_newer_format(folder, logbook.entries)
        if not main.damage and main.entries == logbook.entries and len(copy.entries) <= len(main.entries):
            _save(logbook)
            return f"{folder / FILE_NAME} is sound, and its copy is up to date."
        found = (*main.entries, *main.later, *copy.later)
        if not _is_whole(logbook.entries, found, [content or b"" for content in contents.values()]):
            raise InputError(
                f"Entry {len(logbook.entries) + 1} cannot be recovered: both files lack it, "
                f"or they differ from there on. Nothing was changed. Put back both files from a backup of "
                f"{folder}, or add its logs and run files to a new logbook."
            )
        kept = _keep_damaged(folder, contents[FILE_NAME])
        damage = main.damage or "it lacked its last entries"
        logbook.add("recovery", {"damage": damage if kept else "it was missing", "kept": kept})
        _save(logbook)
    where = f" The damaged file is kept as {folder / kept}." if kept else ""
    return f"Recovered all {len(logbook.entries) - 1} entries of {folder / FILE_NAME}.{where}"


def _is_whole(chain: list[Entry], found: Iterable[Entry], contents: list[bytes]) -> bool:
    """Whether one of the files ended with this chain, and neither shows an entry beyond it."""
    closing, hashes = as_text(chain).splitlines()[-1].encode(), {entry.hash for entry in chain}
    return (
        bool(chain)
        and any(closing in content for content in contents)
        and all(entry.hash in hashes for entry in found)
        and not any(had_more_entries(content, len(chain)) for content in contents)
    )


def _longest_chain(candidates: list[Entry]) -> list[Entry]:
    by_previous = {entry.previous: entry for entry in reversed(candidates)}
    chain: list[Entry] = []
    while (entry := by_previous.get(chain[-1].hash if chain else "")) and follows(entry, chain):
        chain.append(entry)
    return chain


def _keep_damaged(folder: Path, content: bytes | None) -> str | None:
    if content is None:
        return None
    names = (f"backup/damaged-{number}.jsonl" for number in count(1))
    name = next(name for name in names if not (folder / name).exists())
    (folder / name).parent.mkdir(exist_ok=True)
    write_whole(folder / name, content)
    return name
