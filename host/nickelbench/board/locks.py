"""One process to a port, and one driver to a board. The system frees a lock when its process dies."""

import hashlib
import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from nickelbench.errors import InputError
from nickelbench.home import file_stem, home_folder


@dataclass(frozen=True)
class Holder:
    """What the process that holds a lock tells those who find it taken."""

    pid: int
    relay_port: int | None = None
    """The loopback port on which it passes on their requests."""
    relay_key: str = ""
    folder: str | None = None
    """Where it keeps run files, if it looks after a whole bench."""


class Lock:
    def __init__(self, name: str) -> None:
        stem = f"{file_stem(name)[-60:]}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"
        self._note = home_folder("locks") / f"{stem}.json"
        self._lock = FileLock(self._note.with_suffix(".lock"), thread_local=False)

    def take(self) -> bool:
        try:
            self._lock.acquire(timeout=0)
        except Timeout:
            return False
        except OSError as error:
            raise InputError(
                f"Cannot make a lock in {self._note.parent}: {error.strerror}. "
                "Set NICKELBENCH_HOME to a folder that you can write to."
            ) from error
        self.announce(Holder(os.getpid()))
        return True

    def announce(self, holder: Holder) -> None:
        try:
            with open(self._note, "w", encoding="utf-8", opener=_for_this_user_alone) as note:
                json.dump(asdict(holder), note)
        except OSError:
            # On a full disk the lock still holds, and `stop` must still work. Others only learn less.
            return

    def holder(self) -> Holder | None:
        """Who has the lock that `take` just found taken, or None if they have not said yet."""
        try:
            return Holder(**json.loads(self._note.read_text(encoding="utf-8")))
        except (OSError, ValueError, TypeError):
            return None

    def release(self) -> None:
        self._lock.release()


def _for_this_user_alone(path: str | Path, flags: int) -> int:
    return os.open(path, flags, 0o600)
