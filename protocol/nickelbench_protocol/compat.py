"""MicroPython's compiler words, with stand-ins so that the same source runs under CPython.

MicroPython's compiler knows `const`, `micropython.viper` and the pointer casts by their spelling,
so import them by name: `from nickelbench_protocol.compat import const, micropython, ptr8`.
"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TypeVar

    T = TypeVar("T")

MICROPYTHON = sys.implementation.name == "micropython"


def const(value: int) -> int:
    return value


def ptr8(buffer: "Any") -> "Any":
    """In viper, a raw pointer. Under CPython, pass a buffer whose items already have that width."""
    return buffer


ptr16 = ptr32 = ptr8


class micropython:
    @staticmethod
    def viper(function: "T") -> "T":
        return function

    # Besides being faster, native code keeps its frame on the stack. Bytecode with over 11 words of locals
    # and temporaries takes its frame from the heap, and the search for room costs up to 0.5 ms a call.
    native = viper
