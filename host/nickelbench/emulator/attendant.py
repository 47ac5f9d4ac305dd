"""The emulated operator, who does what the board's status asks and knows nothing of the test."""

from nickelbench.emulator.cell import ShortedString
from nickelbench.emulator.circuit import Circuit
from nickelbench_protocol import messages
from nickelbench_protocol.framing import frame
from nickelbench_protocol.messages import Status

RESPONSE_S = 60.0
"""How long the board waits before the operator has done what it asked."""


def attend(circuit: Circuit, status: Status, unwired: bool) -> None:
    """Set the chamber, and wire or unwire the shorted string, in which the board only watches the cell."""
    circuit.catch_up()
    if status.in_band:
        circuit.chamber.ask(status.ambient_low_cc / 100, status.ambient_high_cc / 100)
    if unwired and circuit.load is circuit.cell:
        circuit.before_change()
        circuit.load = ShortedString(circuit.cell)
    elif not unwired and isinstance(circuit.load, ShortedString):
        circuit.before_change()
        circuit.load = circuit.cell


def resume_request(status: Status) -> bytes:
    return frame(
        messages.Resume.CODE, status.steps_begun % 0x10000, messages.Resume(run_id=status.run_id).pack()
    )
