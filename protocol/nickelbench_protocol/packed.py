"""Declares a little-endian binary layout as a class with one line per field."""

import struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import ClassVar, Self

_declared = 0


def field(code: str) -> int:
    """A field of this `struct` type. The mark holds its rank, since MicroPython's classes keep no order."""
    global _declared
    _declared += 1
    return _declared << 8 | ord(code)


class Packed:
    """Integer fields, zero unless given, and then a `tail` of any length."""

    CODE: "ClassVar[int]"
    FIELDS: "ClassVar[tuple[str, ...]]"
    FORMAT: "ClassVar[str]"
    SIZE: "ClassVar[int]"

    def __init__(self, tail: bytes = b"", **fields: int) -> None:
        self.tail = tail
        for name, value in fields.items():
            if name not in self.FIELDS:
                raise TypeError("no field " + name)
            setattr(self, name, value)

    def values(self) -> list[int]:
        return [getattr(self, name) for name in self.FIELDS]

    def pack(self) -> bytes:
        return struct.pack(self.FORMAT, *self.values()) + self.tail

    @classmethod
    def unpack(cls, data: bytes | bytearray | memoryview) -> "Self":
        if len(data) < cls.SIZE:
            raise ValueError("too short for " + cls.__name__)
        made = cls(bytes(data[cls.SIZE :]))
        for name, value in zip(cls.FIELDS, struct.unpack_from(cls.FORMAT, data)):
            setattr(made, name, value)
        return made

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self.pack() == other.pack()

    def __repr__(self) -> str:
        given = ["%s=%d" % pair for pair in zip(self.FIELDS, self.values()) if pair[1]]
        return "%s(%s)" % (type(self).__name__, ", ".join([repr(self.tail)] * bool(self.tail) + given))


class layout:
    """The decorator that turns a class's `field` lines into its format, and files it under `code`."""

    def __init__(self, code: int = 0, index: "dict[int, type[Packed]] | None" = None) -> None:
        self._code = code
        self._index = index

    def __call__(self, made: "type[Packed]") -> "type[Packed]":
        members = made.__dict__.items()
        marks = sorted((mark, name) for name, mark in members if isinstance(mark, int) and name[0] != "_")
        made.CODE = self._code
        made.FIELDS = tuple(name for _, name in marks)
        made.FORMAT = "<" + "".join(chr(mark & 0xFF) for mark, _ in marks)
        made.SIZE = struct.calcsize(made.FORMAT)
        for name in made.FIELDS:
            setattr(made, name, 0)
        if self._index is not None:
            self._index[self._code] = made
        return made
