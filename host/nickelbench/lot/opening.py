"""Opens a folder as a logbook or as a lot, whichever release made it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from nickelbench.errors import InputError
from nickelbench.logbook import store
from nickelbench.logbook.store import Logbook, changing, read_logbook
from nickelbench.lot import older_formats
from nickelbench.lot.folder import Lot, lot_in


def open_logbook(folder: Path) -> Logbook:
    """A lot of format 1 or 2 is read into entries, which are saved with its next change."""
    logbook = read_logbook(folder)
    if (folder / store.OLDER_LOT_NAME).is_file():
        if logbook.entries:
            older_formats.require_unchanged(logbook)
        else:
            older_formats.read_into(logbook)
    return logbook


@contextmanager
def changing_logbook(folder: Path, create: bool = False) -> Iterator[Logbook]:
    if create:
        make_folder(folder)
    with changing(folder, open_logbook) as logbook:
        yield logbook


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "a file has that name" if folder.is_file() else error.strerror
        raise InputError(f"Cannot make the folder {folder}: {cause}. Choose another name.") from None


def folder_of(named: Path | str) -> Path:
    """A logbook may be named by its file of entries too."""
    path = Path(named)
    return path.parent if path.name in (store.FILE_NAME, store.OLDER_LOT_NAME) else path


def open_lot(folder: Path | str) -> Lot:
    folder = folder_of(folder)
    return _required_lot(open_logbook(folder) if folder.is_dir() else Logbook(folder))


@contextmanager
def changing_lot(folder: Path | str) -> Iterator[tuple[Lot, Logbook]]:
    """Several operators may enter their findings at once."""
    with changing_logbook(open_lot(folder).folder) as logbook:
        yield _required_lot(logbook), logbook


def _required_lot(logbook: Logbook) -> Lot:
    if lot := lot_in(logbook):
        return lot
    raise InputError(
        f"{logbook.folder} holds no lot. Start one with `nickelbench lot check` or `nickelbench lot deal`."
    )
