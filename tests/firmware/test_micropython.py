"""Every file that goes on the board compiles for it, and loads on the real interpreter."""

import shutil
import subprocess
import sys
import zlib
from pathlib import Path

import pytest

from nickelbench.board.flash_files import compile_firmware

ROOT = Path(__file__).parents[2]
MICROPYTHON = shutil.which("micropython", path=str(Path(sys.executable).parent))


def test_every_file_compiles_with_mpy_cross():
    sources = [*(ROOT / "firmware").rglob("*.py"), *(ROOT / "protocol").rglob("*.py")]
    wanted = {path.stem for path in sources} - {"hal", "names"}
    compiled = compile_firmware()
    assert wanted <= {Path(name).stem for name in compiled}
    assert {blob[:2] for name, blob in compiled.items() if name.endswith(".mpy")} == {b"M\x06"}


@pytest.mark.skipif(not MICROPYTHON, reason="there is no unix port of MicroPython for this system")
def test_the_firmware_loads_and_seals_without_allocating_on_the_real_interpreter():
    script = f"""
import micropython, sys
sys.path += [{str(ROOT / "firmware")!r}, {str(ROOT / "protocol")!r}]
import nickelbench_firmware.app
from nickelbench_protocol.checksum import seal
data = bytearray(range(256))
micropython.heap_lock()
seal(data)
micropython.heap_unlock()
print(data[-4:].hex())
"""
    done = subprocess.run([MICROPYTHON, "-c", script], capture_output=True, text=True, timeout=60)
    assert done.stdout.strip() == zlib.crc32(bytes(range(252))).to_bytes(4, "little").hex(), done.stderr
