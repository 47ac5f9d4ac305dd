"""A simulated instrument under the real driver: in this process in virtual time, or on a loopback socket."""

import math
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from nickelbench.board.ports import PortError
from nickelbench.emulator import attendant
from nickelbench.emulator.faults import Fault
from nickelbench.emulator.keithley import SimulatedKeithley
from nickelbench.emulator.loads import Reversed, Source
from nickelbench.emulator.world import World
from nickelbench.errors import Fix, InputError
from nickelbench.instruments.keithley import Keithley
from nickelbench.instruments.memory import Memory
from nickelbench.instruments.scpi import Scpi
from nickelbench.instruments.session import Session, answer_frame
from nickelbench_protocol import messages

Answer = TypeVar("Answer")

_MESSAGE_S = 0.004
_STRIDE_S, _STRIDES_PER_S, _CLOSE_WATCH_S = 300.0, 200, 120.0
_LOOK_EVERY_S = 0.2
_HOST = "127.0.0.1"
_AT_THE_LEADS: dict[str, Callable[[SimulatedKeithley], dict[str, object]]] = {
    "no-cell": lambda _: {"force_open": True, "sense_open": True},
    "cell-removed": lambda _: {"force_open": True, "sense_open": True},
    "open-sense": lambda _: {"sense_open": True},
    "open-force": lambda _: {"force_open": True},
    "reversed-cell": lambda meter: {"load": Reversed(meter.load)},
    "lithium-cell": lambda _: {"load": Source(3.7, 0.05)},
    "short": lambda _: {"load": Source(0.0, 0.002)},
    "current-mismatch": lambda _: {"strength": 0.5},
}
_FAULTS = ("host-sleep", "deaf-host", "reset", "power-cut", *_AT_THE_LEADS)


class EmulatedInstrument:
    """The channel to it. It is also the session's clock, its wire and its shelf."""

    name = "the emulator"

    def __init__(self, world: World) -> None:
        if unknown := [fault.name for fault in world.faults if fault.name not in _FAULTS]:
            raise InputError(
                f"--emu fault: {world.board} has no {unknown[0]}. It has {', '.join(_FAULTS)}.",
                fixes=[Fix("--emu", "fault", tuple(_FAULTS))],
            )
        self.world = world
        self.meter = SimulatedKeithley(world)
        self._faults = sorted(world.faults, key=lambda fault: fault.at_s)
        self._began_s = math.inf
        self._cut_off_until_s = self.watch_closely_until_s = 0.0
        self._replies: list[str] = []
        self._memory = Memory().as_text()
        self._session: Session | None = None
        self._conducted = False
        while self._faults and not self._faults[0].at_s and self._faults[0].name in _AT_THE_LEADS:
            self._strike(self._faults.pop(0))

    def exchange(self, code: int, body: bytes) -> tuple[int, bytes]:
        reply = self._in_session(lambda session: answer_frame(session, code, body))
        if code == messages.Start.CODE and reply[0] == messages.Done.CODE:
            self._began_s = min(self._began_s, self.meter.now_s)
        return reply

    def conduct(self, resume: bool) -> None:
        self._conducted = True
        self._in_session(lambda session: session.conduct(resume))

    def idle(self, seconds: float) -> None:
        """A run goes flat out for about this much of the computer's time."""
        for _ in range(max(1, round(seconds * _STRIDES_PER_S))):
            closely = self.meter.now_s < self.watch_closely_until_s
            self._stride(1.0 if closely else _STRIDE_S)
            self._in_session(Session.work if closely else Session.work_after_stride)
            if self.meter.now_s >= self._next_fault_s():
                self._strike(self._faults.pop(0))
                self.watch_closely_until_s = self.meter.now_s + _CLOSE_WATCH_S
                self._in_session(Session.work)
            if not self.meter.running:
                self._attend()
                return

    def close(self) -> None:
        self._in_session(Session.leave)

    def time(self) -> float:
        return self.meter.now_s

    monotonic = time

    def sleep(self, seconds: float, /) -> None:
        self.meter.run_until(self.meter.now_s + seconds)

    def write(self, line: str, /) -> None:
        if self.meter.now_s < self._cut_off_until_s:
            raise TimeoutError
        self.sleep(_MESSAGE_S)
        self._replies = (self.meter.handle(line) or "").splitlines()

    def read(self) -> str:
        if not self._replies:
            raise TimeoutError
        return self._replies.pop(0)

    def load(self) -> Memory:
        return Memory.from_text(self._memory)

    def keep(self, memory: Memory) -> None:
        self._memory = memory.as_text()

    def _in_session(self, work: Callable[[Session], Answer]) -> Answer:
        """A lost link is met as `run` meets it: with a new session, once the instrument answers again."""
        while True:
            try:
                if not self._session:
                    self._session = Session(Keithley(Scpi(self, "the instrument")), self, self, emulated=True)
                    if self._conducted:
                        self._session.conduct(resume=True)
                return work(self._session)
            except PortError:
                if self.meter.now_s >= self._cut_off_until_s:
                    raise
                self._session = None
                self._stay_away(self._cut_off_until_s)

    def _stride(self, stride_s: float) -> None:
        """Never past the end of the instrument's step, nor a fault."""
        meter = self.meter
        until_s = min(meter.now_s + stride_s, self._next_fault_s())
        was_running = meter.running
        while meter.now_s < until_s and meter.running == was_running:
            meter.run_until(min(until_s, meter.due_s))
        self.sleep(_LOOK_EVERY_S * (meter.running != was_running))

    def _stay_away(self, until_s: float) -> None:
        while self._next_fault_s() <= until_s:
            self.meter.run_until(self._next_fault_s())
            self._strike(self._faults.pop(0))
        self.meter.run_until(until_s)

    def _next_fault_s(self) -> float:
        return self._began_s + self._faults[0].at_s if self._faults else math.inf

    def _strike(self, fault: Fault) -> None:
        until_s = self.meter.now_s + fault.outage_s
        if fault.name == "host-sleep":
            self._stay_away(until_s)
        elif fault.name == "reset":  # The process is killed, and at once run again.
            self._session = None
        elif fault.name in _AT_THE_LEADS:
            vars(self.meter).update(_AT_THE_LEADS[fault.name](self.meter))
        else:
            self._cut_off_until_s = max(self._cut_off_until_s, until_s)
            if fault.name == "power-cut":
                self.meter.reset()

    def _attend(self) -> None:
        """The operator does what the status asks, and says so when it is done."""
        status = messages.Status.unpack(self.exchange(messages.GetStatus.CODE, b"")[1])
        if status.state not in (messages.AWAITING_AMBIENT, messages.AWAITING_OPERATOR):
            return
        if status.in_band:
            self.meter.chamber.ask(status.ambient_low_cc / 100, status.ambient_high_cc / 100)
        if (
            self.world.operator_present
            and status.step_s >= attendant.RESPONSE_S
            and not self.meter.chamber.moving
        ):
            self.exchange(messages.Resume.CODE, messages.Resume(run_id=status.run_id).pack())


class InstrumentServer:
    """Speaks SCPI on a loopback socket in real time, to one host after another."""

    def __init__(self, meter: SimulatedKeithley) -> None:
        self.meter = meter
        self._listener = socket.create_server((_HOST, 0))
        self._listener.settimeout(_LOOK_EVERY_S)
        self._began_s = time.monotonic()
        self.serving = True
        self.urls = [f"keithley@TCPIP::{_HOST}::{self._listener.getsockname()[1]}::SOCKET"]

    def serve(self) -> None:
        """Until it is interrupted, or `serving` is cleared."""
        with self._listener:
            while self.serving:
                self._keep_pace()
                with suppress(OSError), self._listener.accept()[0] as host:
                    host.settimeout(_LOOK_EVERY_S)
                    self._answer(host)

    def _keep_pace(self) -> None:
        self.meter.run_until(time.monotonic() - self._began_s)

    def _answer(self, host: socket.socket) -> None:
        partial = b""
        while self.serving:
            try:
                received = host.recv(4096)
            except TimeoutError:
                self._keep_pace()
                continue
            if not received:
                return
            *lines, partial = (partial + received).split(b"\n")
            for line in lines:
                self._keep_pace()
                if reply := self.meter.handle(line.decode(errors="replace")):
                    host.sendall(f"{reply}\n".encode())
