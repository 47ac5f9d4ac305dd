"""Starts the command from a process that has already imported the large libraries, which is much quicker.

Each command is a process of its own, and imports nickelbench itself.
"""

import json
import os
import runpy
import signal
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path

LIBRARIES = (
    *("numpy", "typer", "jinja2", "lark", "sqlite3", "filelock", "rich.progress", "serial", "openpyxl"),
    *("matplotlib.figure", "matplotlib.backends.backend_svg"),
)
STREAMS = ("stdin", "stdout", "stderr")


def pythons_own(env):
    """The variables that Python reads only as it starts."""
    return {name: value for name, value in env.items() if name.startswith("PYTHON")}


class WarmPython:
    def __init__(self):
        self._env = os.environ | {"PYTHONUTF8": "1"}
        self._server = None

    def close(self):
        if self._server:
            self._server.communicate()

    def run(self, arguments, cwd, env, input, timeout):
        """As `subprocess.run` of `python -m nickelbench`, which it is where a process cannot be forked."""
        command = [sys.executable, "-m", "nickelbench", *arguments]
        if sys.platform != "linux" or pythons_own(env) != pythons_own(self._env):
            options = {"capture_output": True, "encoding": "utf-8", "timeout": timeout}
            return subprocess.run(command, cwd=cwd, env=env, input=input, **options)
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        self._server = self._server or subprocess.Popen(
            [sys.executable, "-P", __file__], env=self._env, **pipes
        )
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "stdin").write_text(input or "", "utf-8")
            print(
                json.dumps([arguments, str(cwd), env, folder, timeout]), file=self._server.stdin, flush=True
            )
            code = int(self._server.stdout.readline())
            if code == -signal.SIGALRM:
                raise subprocess.TimeoutExpired(command, timeout)
            return subprocess.CompletedProcess(
                command, code, *(Path(folder, name).read_text("utf-8") for name in STREAMS[1:])
            )


def serve():
    for name in LIBRARIES:
        import_module(name)
    for line in open(os.dup(0)):  # noqa: SIM115, PTH123
        if not (child := os.fork()):
            return become_the_command(*json.loads(line))
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)


def become_the_command(arguments, cwd, env, folder, timeout):
    for number, name in enumerate(STREAMS):
        os.dup2(os.open(Path(folder, name), os.O_RDWR | os.O_CREAT), number)
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    sys.path.insert(0, cwd)
    sys.argv[1:] = arguments
    signal.alarm(round(timeout))
    runpy.run_module("nickelbench", run_name="__main__", alter_sys=True)


if __name__ == "__main__":
    serve()
