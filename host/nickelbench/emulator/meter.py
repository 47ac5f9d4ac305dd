"""An emulated reference meter, with an operator who moves the leads as `calibrate` asks."""

from nickelbench.board.calibrate import Setup
from nickelbench.emulator.board import EmulatedBoard
from nickelbench.emulator.loads import Load, Reversed, Source

_DIGITS = 6
_CELL_V = 1.28
_DROP_V = 0.2


class EmulatedMeter:
    """It shows the truth, to six digits."""

    def __init__(self, board: EmulatedBoard) -> None:
        self._circuit = board.machine.circuit
        self._cell = self._circuit.load
        if stage := board.world.stage:  # It needs a battery of its own size.
            self._cell = Source(_CELL_V * stage.divider_milli / 1000, _DROP_V * 1000 / stage.full_scale_ma)

    def connect(self, setup: Setup, most_a: float = 0.0) -> None:
        loads: dict[Setup, Load] = {
            Setup.SENSE_SHORTED: Source(0.0, 0.0),
            Setup.CELL_REVERSED: Reversed(self._cell),
        }
        self._circuit.before_change()
        self._circuit.load = loads.get(setup, self._cell)
        self._circuit.force_open = setup != Setup.AMMETER

    def read_v(self) -> float:
        return float(f"{self._circuit.terminals()[0]:.{_DIGITS}g}")

    def read_a(self, nominal_a: float) -> float:
        return float(f"{self._circuit.terminals()[1]:.{_DIGITS}g}")

    def try_again(self, why: str) -> None:
        """It made no slip, so it has nothing to mend."""
