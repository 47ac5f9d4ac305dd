"""The tester that a command's options name."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Self

from nickelbench.board.access import connect, driving
from nickelbench.board.client import Board
from nickelbench.board.ports import is_instrument
from nickelbench.cells import Cell
from nickelbench.errors import Fix, InputError
from nickelbench.fixes import ANY_PORT
from nickelbench.runs.emulated import emulated_board

_INSTRUMENT_FIX = Fix("--instrument", example="keithley@TCPIP::192.0.2.7::INSTR")


@dataclass(frozen=True)
class Target:
    port: str | None
    emulate: bool
    emu: list[str] | None

    @classmethod
    def of(cls, port: str | None, instrument: str | None, emulate: bool, emu: list[str] | None) -> Self:
        """An instrument's address serves as a port."""
        if instrument is None:
            return cls(port, emulate, emu)
        if port or emulate or emu:
            raise InputError(
                "Give --instrument alone. For a simulated one, use --emulate --emu board=keithley-2450.",
                fixes=(),
            )
        if not is_instrument(instrument):
            raise InputError(
                f'--instrument: "{instrument}" is not keithley@VISA-ADDRESS, such as '
                f"{_INSTRUMENT_FIX.example}. For any other tester, see `plan --for`.",
                fixes=[_INSTRUMENT_FIX],
            )
        return cls(instrument, False, None)

    def __post_init__(self) -> None:
        if bool(self.port) == self.emulate:
            raise InputError(
                "Give --port or --emulate, not both."
                if self.emulate
                else "Name the board with --port (`nickelbench boards` lists them), or use --emulate.",
                fixes=() if self.emulate else [ANY_PORT, Fix("--emulate")],
            )
        if self.emu and not self.emulate:
            raise InputError("--emu needs --emulate. For a served board, give it to `nickelbench emulate`.")

    @contextmanager
    def drive(self, cell: Cell | None) -> Iterator[Board]:
        with (
            emulated_board(self.emu, cell) if self.emulate else connect(self.port) as board,
            ExitStack() as held,
        ):
            if not self.emulate:
                held.enter_context(driving(board.identity.serial))
                if cell and board.identity.emulated:
                    from nickelbench.emulator.holder import put_in

                    put_in(board.channel, cell)
            yield board
