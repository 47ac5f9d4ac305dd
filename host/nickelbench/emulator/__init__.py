"""The real firmware on models of its chips, its circuit, a cell and a chamber, in virtual time."""

from nickelbench.emulator.board import EmulatedBoard
from nickelbench.emulator.port import EmulatedPort
from nickelbench.emulator.server import EmulatorServer
from nickelbench.emulator.world import World, read_world

__all__ = ["EmulatedBoard", "EmulatedPort", "EmulatorServer", "World", "read_world"]
