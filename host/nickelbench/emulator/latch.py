"""The safety latch: it holds the output switch closed only while the heartbeat goes on."""

from collections.abc import Callable

from nickelbench.emulator.timebase import NEVER_US, TICK_US, Timebase
from nickelbench_firmware import wiring

_TIMEOUT_US = wiring.HEARTBEAT_TIMEOUT_MS * 1000


class Latch:
    """`before_change` lets the circuit catch up with the time that has passed in the present state."""

    def __init__(self, time: Timebase, before_change: Callable[[], None]) -> None:
        self._time = time
        self._before_change = before_change
        self._enable = self._heartbeat = 0
        self._timeout_us = _TIMEOUT_US
        self.armed = False
        self.expires_us = 0
        self.interlock_closed = True
        self.supplied = True
        self.sink_hot = False

    def heartbeat_pin(self, level: int) -> None:
        if level and not self._heartbeat:
            now_us = self._time.now_us
            if self.armed and now_us > self.expires_us:
                self._before_change()  # The edge comes too late.
            self.expires_us = now_us + self._timeout_us
        self._heartbeat = level

    def enable_pin(self, level: int) -> None:
        if level != self._enable:
            self._before_change()
            self._enable = level
            beating = self._time.now_us < self.expires_us
            sound = self.interlock_closed and self.supplied and not self.sink_hot
            self.armed = bool(level) and beating and sound

    def keep_beating(self, pass_us: int, until_us: int) -> None:
        """A stride stands for many passes like the last. If that one made an edge, so would they."""
        if pass_us + self._timeout_us <= self.expires_us >= self._time.now_us:
            self.expires_us = max(self.expires_us, until_us - TICK_US + self._timeout_us)

    def open_interlock(self) -> None:
        self._before_change()
        self.interlock_closed = self.armed = False

    def break_timer(self) -> None:
        """From now on, one edge holds the switch for ever."""
        self._timeout_us = NEVER_US
