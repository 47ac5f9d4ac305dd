"""Says how to install a missing extra, in the way that suits how nickelbench was installed."""

import json
import sys
from importlib.util import find_spec
from pathlib import Path

from nickelbench.errors import InputError
from nickelbench.shell import quoted


def missing_extra(what: str, extra: str) -> InputError:
    """`what` is the subject of the sentence, such as "A PDF"."""
    return InputError(f"{what} needs the extra nickelbench[{extra}]. {_how_to_install(extra)}")


def _how_to_install(extra: str) -> str:
    """A wheel or a git URL may be out of reach by now, so the extra's own packages are named instead."""
    from importlib.metadata import PackageNotFoundError, distribution

    try:
        installed = distribution("nickelbench")
    except PackageNotFoundError:
        return f'In the folder of its source, run: pip install ".[{extra}]"'
    if checkout := _checkout(json.loads(installed.read_text("direct_url.json") or "{}")):
        return f'In {checkout}, run: {_pip_install()} ".[{extra}]"'
    requirements = (line.replace("'", '"').partition(";") for line in installed.requires or ())
    packages = [f'"{name.strip()}"' for name, _, marker in requirements if f'extra == "{extra}"' in marker]
    return f"Run: {_pip_install()} {' '.join(packages)}"


def _checkout(origin: dict[str, object]) -> Path | None:
    """The folder that pip installed from, if it is still there. `origin` is pip's record of that."""
    from urllib.parse import urlsplit
    from urllib.request import url2pathname

    folder = Path(url2pathname(urlsplit(str(origin.get("url", ""))).path))
    return folder if "dir_info" in origin and (folder / "pyproject.toml").is_file() else None


def _pip_install() -> str:
    """For this Python, since `pip` alone may be another's. uv and pipx make environments with no pip."""
    if find_spec("pip"):
        return quoted(sys.executable, "-m", "pip", "install")
    return quoted("uv", "pip", "install", "--python", sys.executable)
