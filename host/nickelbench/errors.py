"""The errors that a user can fix. Each message names the cause and the fix."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple


class Fix(NamedTuple):
    """A flag that would fix a problem, as data, so that a program can offer it as a question.

    `Fix("--read", "dates", ("dmy", "mdy"))` stands for `--read dates=dmy` or `--read dates=mdy`.
    """

    flag: str
    name: str = ""
    """The NAME, for a flag that takes NAME=VALUE."""
    choices: tuple[str, ...] = ()
    """The values to choose from, as they are typed. Empty where the user must give a value, or none."""
    example: str = ""
    """A value that shows the form, where the user must give one."""

    def typed(self, value: str = "") -> str:
        """The flag as it is typed, with `value`, or else with its example or its first choice."""
        value = value or self.example or next(iter(self.choices), "")
        argument = f"{self.name}={value}" if self.name else value
        if " " in argument:
            argument = f'"{argument}"'
        return f"{self.flag}{'=' if argument.startswith('-') else ' '}{argument}".rstrip()

    def __str__(self) -> str:
        """Such as "--read dates=dmy or --read dates=mdy"."""
        return " or ".join(map(self.typed, self.choices)) or self.typed()

    def as_json(self) -> dict[str, object]:
        return self._asdict() | {"choices": list(self.choices)}


class NickelbenchError(Exception):
    """Base of every error that the command line shows without a traceback."""

    exit_code = 2


class InputError(NickelbenchError):
    """Bad usage or input, or a test that the board or cell cannot do. Nothing was started."""

    def __init__(self, *message: object, fixes: Iterable[Fix] = ()) -> None:
        super().__init__(*message)
        self.fixes = tuple(fixes)
        """The flags that would fix it. Empty if no flag can."""


class BoardError(NickelbenchError):
    """The board cannot be reached, or broke off."""

    exit_code = 5


@contextmanager
def plain_file_errors() -> Iterator[None]:
    """Gives words to a file's error that nothing nearer to it has explained."""
    try:
        yield
    except OSError as error:
        if error.filename is None:
            raise
        raise InputError(
            f"{error.filename}: {error.strerror}. Check the name, its permissions and the room on its disk."
        ) from error
