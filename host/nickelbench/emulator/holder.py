"""Lets a host put its cell in a served board's holder, as the operator of a real board does by hand.

The request shares the port and the framing with the firmware's, but never reaches the firmware.
"""

import json
from typing import TYPE_CHECKING

from nickelbench.board.link import Channel
from nickelbench.cells import Cell
from nickelbench.errors import InputError
from nickelbench_protocol import messages
from nickelbench_protocol.framing import MAX_BODY, Deframer, frame

if TYPE_CHECKING:
    from nickelbench.emulator.board import EmulatedBoard

_PUT_IN = 0x7F
"""Its body is a piece's number, and that piece of a line of JSON."""
_PIECE = MAX_BODY - 1


def put_in(channel: Channel, cell: Cell) -> None:
    """A board with no such holder refuses the request as unknown, and keeps its own cell."""
    line = f"{json.dumps(cell.as_json())}\n".encode()
    for number, at in enumerate(range(0, len(line), _PIECE)):
        code, complaint = channel.exchange(_PUT_IN, bytes([number]) + line[at : at + _PIECE])
        if code != messages.Done.CODE:
            return
        if complaint:
            raise InputError(complaint.decode(errors="replace"))


class OpenHolder:
    """Stands before a board, and takes in whichever cell a host names."""

    def __init__(self, board: "EmulatedBoard") -> None:
        self._board = board
        self._deframer = Deframer()
        self._line = b""

    def exchange(self, request: bytes) -> bytes:
        for code, sequence, body in self._deframer.feed(request):
            if code == _PUT_IN and body:
                return frame(messages.Done.CODE, sequence, self._take(body[0], body[1:])[:MAX_BODY])
        return self._board.exchange(request)

    def _take(self, number: int, piece: bytes) -> bytes:
        """Why the cell will not do, if it will not."""
        self._line = self._line[: number * _PIECE] + piece
        if self._line.endswith(b"\n"):
            try:
                self._board.change_cell(Cell.from_json(json.loads(self._line)))
            except (InputError, ValueError, KeyError, TypeError) as error:
                return str(error).encode()
        return b""
