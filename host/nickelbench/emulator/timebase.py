"""Virtual time, counted in microseconds of the board's own crystal."""

from nickelbench_firmware.timebase import TICK_MS

TICK_US = TICK_MS * 1000
NEVER_US = 1 << 62
TICK_PERIOD = 1 << 30
"""Where MicroPython's tick counters wrap."""

_FIRST_WRAP_US = 10_000_000


class Timebase:
    def __init__(self, crystal_error: float = 0.0) -> None:
        self.now_us = 0
        self.seconds_per_us = 1e-6 / (1 + crystal_error)
        """True seconds in one of the crystal's microseconds."""
        self.restart_ticks()

    @property
    def now_s(self) -> float:
        """True time."""
        return self.now_us * self.seconds_per_us

    def us_after(self, duration_s: float) -> int:
        """The count once that much true time has passed."""
        return self.now_us + round(duration_s / self.seconds_per_us)

    def restart_ticks(self) -> None:
        """Both counters wrap seconds after each boot, so that every run meets what takes a chip 12 days."""
        self._wrap_us = self.now_us + _FIRST_WRAP_US

    def ticks_us(self) -> int:
        return (self.now_us - self._wrap_us) % TICK_PERIOD

    def ticks_ms(self) -> int:
        return (self.now_us - self._wrap_us) // 1000 % TICK_PERIOD
