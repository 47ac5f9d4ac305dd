"""`status`, `pause`, `resume` and `stop`. They work beside a program that is following the board."""

from contextlib import suppress
from typing import Literal, NamedTuple

from nickelbench.board.access import connect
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
            if action == "resume" and not hazardous and may_be_hazardous(before.run_id):
                raise InputError(
                    "This test is hazardous, or its run file is not here. It goes on only from the command "
                    f"line: `{command('resume', '--port', board.identity.serial)}`"
                )
            {"pause": board.pause, "resume": board.resume, "stop": board.stop}[action](before.run_id)
            board.channel.idle(_SETTLING_S)
        elif action in ("pause", "resume"):
            raise InputError(f"Board {board.identity.serial} is running no test.")
        with suppress(BoardError):
            return Standing(look_at(board), board.shared)
    # A command that was following the board leaves when the run stops, and takes its relay with it.
    with connect(port) as board:
        return Standing(look_at(board), board.shared)


def may_be_hazardous(run_id: int) -> bool:
    """A run whose file cannot be found or read may be."""
    with suppress(InputError):
        if run := find_run(run_id):
            with run:
                return run.procedure.hazardous
    return True
