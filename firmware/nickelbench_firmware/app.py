"""The whole firmware, as one pass of the control loop that says when it next must run."""

from nickelbench_firmware import reports
from nickelbench_firmware.bench import Bench
from nickelbench_firmware.commands import Commands
from nickelbench_firmware.keeper import Keeper
from nickelbench_firmware.link import Link
from nickelbench_firmware.parts import Parts
from nickelbench_firmware.sequencer import Sequencer
from nickelbench_firmware.timebase import TICK_MS
from nickelbench_firmware.watch import Watch
from nickelbench_protocol import faults, limits
from nickelbench_protocol.compat import TYPE_CHECKING, const, micropython
from nickelbench_protocol.messages import Status

if TYPE_CHECKING:
    from nickelbench_firmware.hal import Hal

_QUIET_BEFORE_EDGE_MS = const(60)  # longer than a request that sets off a garbage collection
_LAST_REPLY_US = const(50_000)


class App:
    def __init__(self, hal: "Hal") -> None:
        """Switches the output off, and then takes up any run that a reset broke off."""
        self._hal = hal
        self.parts = Parts(hal)
        self.sequencer = Sequencer(self.parts)
        self.watch = Watch(self.parts.front, self.sequencer)
        self._bench = Bench(self.parts)
        self._keeper = Keeper(self.parts, self.sequencer)
        self._commands = Commands(self.parts, self.sequencer, self._keeper, self._bench)
        self._link = Link(hal.serial, self._commands.answer, self.parts.beat)
        try:
            self._keeper.recover()
        except Exception as error:
            self._fail(error)

    @micropython.native
    def run_once(self) -> int:
        """Returns the ms until the next deadline. The chip runs a pass every tick, if that is sooner."""
        self._hal.feed_watchdog()
        try:
            return self._pass()
        except Exception as error:
            self._fail(error)
            return TICK_MS

    def status(self) -> Status:
        return reports.fill_status(Status(), self.parts, self.sequencer, self._commands.error)

    def _pass(self) -> int:
        parts, sequencer = self.parts, self.sequencer
        elapsed_ms = parts.time.advance()
        parts.front.tick(elapsed_ms)
        if sequencer.run.under_way():
            wait_ms = sequencer.tick(elapsed_ms)
            if not sequencer.run.under_way():
                self._keeper.save()
            # An edge must come on time, so the passes before it leave the chores and the host for later.
            has_time = sequencer.stepper.edge_ms > _QUIET_BEFORE_EDGE_MS
            self._keeper.tick(elapsed_ms, has_time)
        else:
            wait_ms = self._bench.tick(elapsed_ms)
            has_time = True
        if has_time and self._link.poll():
            if self._commands.repl_wanted:
                self._hal.sleep_us(_LAST_REPLY_US)
                self._hal.restart_in_repl()
            return min(wait_ms, TICK_MS)  # a request may have started something
        return wait_ms

    def _fail(self, error: Exception) -> None:
        """If this raises too, the heartbeat stops and the watchdog takes over."""
        self._bench.stop(faults.EXCEPTION)
        self._commands.error = repr(error).encode()[: limits.MAX_PROMPT_BYTES]
        if self.sequencer.run.under_way():
            self.sequencer.fail(faults.EXCEPTION)
            self._keeper.save()
