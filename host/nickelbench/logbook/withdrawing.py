"""Takes a file out of a logbook's results. The file and its entries stay, and reports list the withdrawal."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any

from nickelbench.errors import Fix, InputError
from nickelbench.judge.corrections import Correction
from nickelbench.logbook.contents import filed_logs, signature_of
from nickelbench.logbook.files import (
    CellFile,
    name_within,
    read_run_file,
    run_paths,
    sha256_of,
    withdrawn_runs,
)
from nickelbench.logbook.judging import judge_file
from nickelbench.logbook.store import Logbook
from nickelbench.runs import is_run_file

_MOST_LISTED = 12


@dataclass(frozen=True)
class _Candidate:
    copies: tuple[str, ...]
    """Its files within the folder."""
    added_as: tuple[str, ...]
    serial: str | None
    identity: dict[str, Any]
    """What the entry of its withdrawal names it by."""
    content: object
    """Equal for the channels of one file, and for the copies of one run."""
    file: CellFile | None
    """None if it cannot be opened."""


def withdraw(logbook: Logbook, name: str, reason: str, serial: str | None = None) -> list[Correction]:
    """`name` is the path that was typed when the file was added, its last part, or the path of the copy."""
    candidates = [
        found for found in _candidates(logbook) if serial is None or _same(found.serial or "", serial)
    ]
    named = _named(logbook, candidates, name)
    if not named:
        raise _not_found(logbook, candidates, name, serial)
    if len({candidate.content for candidate in named}) > 1:
        raise _several(named, name)
    corrections = []
    for candidate in named:
        shown = candidate.file.name if candidate.file else _last_part(candidate.copies[0])
        data = {
            "name": shown,
            "serial": candidate.serial,
            "result": _result(candidate.file),
            "reason": reason,
        }
        entry = logbook.add("withdrawal", data | candidate.identity)
        by = signature_of(entry)
        corrections.append(Correction.signed(shown, str(data["result"]), "withdrawn", by, candidate.serial))
    return corrections


def withdrawable(logbook: Logbook) -> list[tuple[str, str | None]]:
    """Each file that counts, even if it is lost or damaged, by its path within the folder and its cell."""
    return list(dict.fromkeys((found.copies[0], found.serial) for found in _candidates(logbook)))


def _candidates(logbook: Logbook) -> Iterator[_Candidate]:
    folder = logbook.folder
    for log in filed_logs(logbook):
        file = CellFile.of_log(folder, log)
        yield _Candidate(log.files, log.added_as, log.serial, {"log": log.entry}, log.sha256, file)
    entered = {entry.data["path"]: entry.data for entry in logbook.of_kind("run")}
    gone_ids, gone_paths = (
        withdrawn_runs(logbook),
        {entry.data.get("path") for entry in logbook.of_kind("withdrawal")},
    )
    for name in dict.fromkeys((*(name_within(folder, path) for path in run_paths(logbook)), *entered)):
        known, run = entered.get(name, {}), None
        with suppress(InputError):
            run = read_run_file(folder, folder / name)
        # Where another file has taken the name of an entered run, the name stands first for the lost run.
        if (
            known
            and known["run_id"] not in gone_ids
            and (run is None or known["run_id"] != f"{run.run_id:016x}")
        ):
            run_id, serial, run = known["run_id"], known["serial"], None
        elif run:
            run_id, serial = f"{run.run_id:016x}", run.cell.serial
        elif name in gone_paths or not (folder / name).exists():
            continue
        else:
            run_id, serial = None, None
        if run_id not in gone_ids:
            yield _Candidate((name,), (), serial, {"path": name, "run_id": run_id}, run_id or name, run)


def _same(one: str, other: str) -> bool:
    return one.strip().casefold() == other.strip().casefold()


def _last_part(name: str) -> str:
    return PureWindowsPath(name).name


def _named(logbook: Logbook, candidates: list[_Candidate], name: str) -> list[_Candidate]:
    """The candidates that the name fits best."""
    if as_shown := [
        found for found in candidates if found.file and found.file.name == name and ", channel " in name
    ]:
        return as_shown
    path = Path(name)
    # A file of that name in another folder is the same file only if it has the same content.
    content = sha256_of(path) if path.parent != Path() and path.is_file() and not is_run_file(path) else None
    places = {Path(name).absolute(), (logbook.folder / name).absolute()}
    tests: tuple[Callable[[_Candidate], bool], ...] = (
        lambda found: any((logbook.folder / copy).absolute() in places for copy in found.copies),
        lambda found: any(Path(typed).absolute() == Path(name).absolute() for typed in found.added_as),
        lambda found: (
            any(_same(_last_part(each), _last_part(name)) for each in (*found.copies, *found.added_as))
            and (content is None or bool(found.file and content in found.file.sha256))
        ),
    )
    return next((named for test in tests if (named := list(filter(test, candidates)))), [])


def _result(file: CellFile | None) -> str:
    """What the file gave by itself, which reports show as the old value."""
    with suppress(InputError, OSError):
        if file:
            return judge_file(file)[0].in_words
    return "could not be read"


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_MOST_LISTED]) + (", and more" if names[_MOST_LISTED:] else "")


def _not_found(logbook: Logbook, candidates: list[_Candidate], name: str, serial: str | None) -> InputError:
    of_cell = f" for cell {serial}" if serial else ""
    withdrawn = (
        entry.data["name"].split(", channel ")[0].split(" + ") for entry in logbook.of_kind("withdrawal")
    )
    if not serial and any(_last_part(name) in names for names in withdrawn):
        return InputError(f"{name} is already withdrawn from {logbook.folder}.")
    names = list(dict.fromkeys(known for each in candidates for known in each.added_as or each.copies))
    held = f"It holds: {_listed(names)}." if names else "It holds no file that counts."
    return InputError(f'{logbook.folder} holds no file "{name}"{of_cell}. {held}')


def _several(named: list[_Candidate], name: str) -> InputError:
    serials = tuple(dict.fromkeys(candidate.serial or "" for candidate in named))
    choices = _listed(
        [f"{each.copies[0]} (cell {each.serial}: {_result(each.file)})" for each in named[: _MOST_LISTED + 1]]
    )
    by_serial = " Or add --serial." if len(serials) > 1 else ""
    return InputError(
        f'Several different files were added as "{name}". Name one of their copies: {choices}.{by_serial}',
        fixes=[Fix("--serial", choices=serials)] if by_serial else [],
    )
