"""The errors that a user can mend. Each message names the cause and the mend."""


class NickelbenchError(Exception):
    """Base of every error that the command line shows without a traceback."""

    exit_code = 2


class InputError(NickelbenchError):
    """Bad usage or input, or a test that the board or cell cannot do. Nothing was started."""


class BoardError(NickelbenchError):
    """The board cannot be reached, or broke off."""

    exit_code = 5
