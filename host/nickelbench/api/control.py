"""`status`, `pause`, `resume` and `stop`. They work beside a program that is following the board."""

from contextlib import suppress
from typing import Literal, NamedTuple

from nickelbench.board.access import ConnectedBoard, connect
from nickelbench.board.client import under_way
from nickelbench.errors import BoardError, InputError
from nickelbench.runs.following import find_run, look_at
from nickelbench.runs.progress import Progress
from nickelbench.shell import command

Action = Literal["pause", "resume", "stop"]
_SETTLING_S = 0.1


class Standing(NamedTuple):
    progress: Progress
    is_followed: bool
    """Whether another program holds the board."""


def control(
    port: str | None, action: Action | None = None, *, run_id: int | None = None, hazardous: bool = True
) -> Standing:
    """Does `action`, if one is given, and says how the board then stands.

    With `run_id`, it acts on that run and no later one. Without `hazardous`, it resumes no hazardous test.
    """
    with connect(port) as board:
        before = board.status()
        if action and under_way(before):
            if run_id not in (None, before.run_id):
                raise InputError(f"Board {board.identity.serial} has begun another test. Look at it first.")
            if action == "resume" and not hazardous:
                _require_harmless(board, before.run_id)
            {"pause": board.pause, "resume": board.resume, "stop": board.stop}[action](before.run_id)
            board.channel.idle(_SETTLING_S)
        elif action in ("pause", "resume"):
            raise InputError(f"Board {board.identity.serial} is running no test.")
        with suppress(BoardError):
            return Standing(look_at(board), board.shared)
    # A command that was following the board leaves when the run stops, and takes its relay with it.
    with connect(port) as board:
        return Standing(look_at(board), board.shared)


def _require_harmless(board: ConnectedBoard, run_id: int) -> None:
    why = "This test's run file is not here, so it may be hazardous"
    if run := find_run(run_id):
        with run:
            if not run.procedure.hazardous:
                return
        why = "This test is hazardous"
    resume = command("resume", "--port", board.identity.serial)
    raise InputError(f"{why}. It goes on only from the command line: `{resume}`")
