"""The memories' supply, which can be made to fail in the middle of a write."""


class PowerLost(BaseException):
    """Unwinds the firmware from wherever it is. No handler of its own may see it."""


class Supply:
    def __init__(self) -> None:
        self.bytes_left: int | None = None
        """How many more bytes the memories take before the power fails, or None if it holds."""

    def survives(self, size: int) -> int:
        """How many of `size` bytes arrive while there is power."""
        if self.bytes_left is None:
            return size
        arrived = min(size, self.bytes_left)
        self.bytes_left -= arrived
        return arrived
