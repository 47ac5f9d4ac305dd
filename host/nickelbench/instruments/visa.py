"""A real instrument, reached through PyVISA at one address and run from a thread of its own."""

import queue
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from importlib.util import find_spec
from typing import Any, TypeVar

from nickelbench.board.locks import Lock
from nickelbench.board.ports import PortError
from nickelbench.errors import BoardError, Fix, InputError
from nickelbench.extras import missing_extra
from nickelbench.instruments.keithley import Keithley
from nickelbench.instruments.memory import MemoryFile
from nickelbench.instruments.scpi import Scpi
from nickelbench.instruments.session import Session, answer_frame

Answer = TypeVar("Answer")

TIMEOUT_MS = 5000
_LOOK_EVERY_S = 0.2
_EXAMPLES = "keithley@TCPIP::192.0.2.7::INSTR or keithley@USB0::0x05E6::0x2450::04096331::INSTR"


class VisaWire:
    def __init__(self, address: str) -> None:
        if not find_spec("pyvisa"):
            raise missing_extra("An instrument", "visa")
        import pyvisa

        try:
            parsed = pyvisa.rname.parse_resource_name(address)
        except ValueError:
            parsed = None
        # A pattern, or a USB address with no serial number, would take whichever instrument answers first.
        if not parsed or set(address) & set("?*") or not getattr(parsed, "serial_number", True):
            raise InputError(
                f'"{address}" is not the VISA address of one instrument. Write it like {_EXAMPLES}.'
            )
        try:
            self._resource: Any = pyvisa.ResourceManager().open_resource(
                address,
                open_timeout=TIMEOUT_MS,
                timeout=TIMEOUT_MS,
                read_termination="\n",
                write_termination="\n",
            )
        except Exception as error:  # Each backend has errors of its own, and some raise a bare Exception.
            cause = " ".join(str(error).split()).rstrip(".")
            raise PortError(f"Cannot open {address}: {cause}. Check its address, cable and power.") from error

    def write(self, line: str, /) -> None:
        with _as_os_errors():
            self._resource.write(line)

    def read(self) -> str:
        with _as_os_errors():
            return str(self._resource.read_raw().decode(errors="replace"))

    def close(self) -> None:
        with suppress(OSError), _as_os_errors():
            self._resource.close()


@contextmanager
def _as_os_errors() -> Iterator[None]:
    from pyvisa.constants import StatusCode

    try:
        yield
    except OSError:
        raise
    except Exception as error:
        timed_out = getattr(error, "error_code", None) == StatusCode.error_timeout
        raise (TimeoutError() if timed_out else OSError(str(error).rstrip("."))) from error


class InstrumentChannel:
    """Only its thread speaks to the instrument, so neither Ctrl-C nor a slow disk breaks off a message."""

    def __init__(self, name: str) -> None:
        self.name = name
        address = name.partition("@")[2].strip()
        with ExitStack() as held:
            wire = VisaWire(address)
            held.callback(wire.close)
            instrument = Keithley(Scpi(wire, address))
            # One instrument can have two addresses.
            lock = Lock(f"instrument {instrument.serial.upper()}")
            if not lock.take():
                raise InputError(
                    f"Another nickelbench command has this instrument. Use --port {instrument.serial}.",
                    fixes=[Fix("--port", choices=(instrument.serial,))],
                )
            held.callback(lock.release)
            emulated = instrument.serial.startswith("EMU-")
            self._session = Session(instrument, MemoryFile(instrument.serial), time, emulated=emulated)
            self._held = held.pop_all()
        self._calls: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = queue.SimpleQueue()
        self._failure: BaseException | None = None
        self._closed = False
        self._thread = threading.Thread(target=self._serve, name=name, daemon=True)
        self._thread.start()

    def exchange(self, code: int, body: bytes) -> tuple[int, bytes]:
        return self._call(lambda: answer_frame(self._session, code, body))

    def conduct(self, resume: bool) -> None:
        self._call(lambda: self._session.conduct(resume))

    def idle(self, seconds: float) -> None:
        time.sleep(seconds)

    def close(self) -> None:
        """Pauses a run that this process conducts. With the link down, the instrument ends its step."""
        if not self._closed:
            try:
                with suppress(BoardError):
                    self._call(self._session.leave)
            finally:
                self._closed = True
                self._calls.put(None)
                self._held.close()

    def _call(self, work: Callable[[], Answer]) -> Answer:
        done: Future[Answer] = Future()
        self._calls.put((work, done))
        while not self._closed:
            with suppress(TimeoutError):  # Windows takes no Ctrl-C in an endless wait.
                return done.result(_LOOK_EVERY_S)
        raise BoardError(f"The link to {self.name} is closed.")

    def _serve(self) -> None:
        while True:
            try:
                call = self._calls.get(timeout=_LOOK_EVERY_S)
            except queue.Empty:
                call = self._session.work, Future()
            if call is None:
                return
            work, done = call
            if not self._failure:
                try:
                    done.set_result(work())
                    continue
                except Exception as error:
                    self._failure = error
            done.set_exception(self._failure)
