"""Whole tests with the firmware on real MicroPython, driven by the real host, beside the same on CPython."""

import platform
import shutil
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from nickelbench.board.flash_files import compile_firmware
from nickelbench.emulator import EmulatedBoard, read_world
from nickelbench.standards import resolve
from tests.host.emulator.micropython.parent import ChildApp
from tests.host.emulator.playing import play

pytestmark = pytest.mark.skipif(
    platform.machine() != "x86_64", reason="MicroPython has no wheel for Windows, and no viper for ARM64"
)

EVERY_KIND_OF_STEP = """
Charge at 1 It for 2 h or until -dV 5 mV or dT/dt 1 °C/min
Hold at 1.4 V for 10 min, limited to 0.5 It
Rest for 10 min
Discharge at 1 It until 1.0 V
"""


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    """What `flash` puts on a board, compiled for this computer. The source would not fit the heap."""
    root = tmp_path_factory.mktemp("board")
    for name, compiled in compile_firmware("x64").items():
        path = root / name.lstrip("/")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(compiled)
    return root / "lib"


@pytest.fixture
def on_both(tmp_path, library):
    """Plays a procedure on MicroPython and then on CPython."""
    interpreter = shutil.which("micropython", path=Path(sys.executable).parent) or "micropython"

    with ExitStack() as children:

        def boot(machine):
            child = ChildApp(interpreter, library, machine)
            children.callback(child.close)
            return child

        yield lambda world, procedure: (
            play(EmulatedBoard(world, boot), procedure, tmp_path),
            play(EmulatedBoard(world), procedure, tmp_path),
        )


def test_the_capacity_test_gives_the_same_records_as_under_cpython(on_both):
    world = read_world([])
    micro, plain = on_both(world, resolve("capacity", world.cell))
    print(f"{len(micro.records)} records; {micro.board.app.free_bytes()} bytes of heap free at the end")
    assert micro.board.app.implementation == "micropython"
    assert micro.result.verdict == "pass"
    assert micro.records == plain.records


def test_so_do_a_fast_charge_a_hold_and_a_torn_write(on_both):
    micro, plain = on_both(read_world(["fault=torn-write@10min"]), EVERY_KIND_OF_STEP)
    assert [event.kind for event in micro.trace.events] == ["gap", "finished"]
    assert micro.records == plain.records


def test_the_lock_in_gives_the_same_impedance_in_viper(on_both):
    micro, plain = on_both(read_world([]), "Measure AC resistance\nRecord AC resistance")
    (found,), (expected,) = (each.result.as_json()["criteria"] for each in (micro, plain))
    assert found["value"] == pytest.approx(expected["value"], abs=1e-6)
