"""Headless Chromium, with its own use of the network switched off."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager

import pytest

FLAGS = (
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)


def program_and_flags():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("there is no Chromium on PATH")
    return program, [*FLAGS, *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else [])]


def chromium(*arguments):
    """Runs the browser once, and gives what it printed."""
    program, flags = program_and_flags()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        command = [program, *flags, f"--user-data-dir={profile}", *arguments]
        return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=180, check=True).stdout


@contextmanager
def driven_chromium():
    """The same browser under Playwright, which the `browser` extra brings."""
    from playwright.sync_api import sync_playwright

    program, flags = program_and_flags()
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=flags)
