"""A real X display, and Quadview running on it."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest


@contextmanager
def virtual_display(size="1280x720"):
    """Yields the environment for programs that should use it."""
    if not (sys.platform == "linux" and shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("needs Linux, with Xvfb and xdotool")
    words = ["Xvfb", "-displayfd", "1", "-screen", "0", f"{size}x24", "-nolisten", "tcp"]
    with subprocess.Popen(
        words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as server:
        try:
            number = server.stdout.readline().strip()
            yield os.environ | {"DISPLAY": f":{number}", "QT_QPA_PLATFORM": "xcb"}
        finally:
            server.terminate()


def xdotool(environment, *words):
    return subprocess.check_output(
        ["xdotool", *map(str, words)], env=environment, text=True, timeout=120
    )


@contextmanager
def running_quadview(environment, *arguments):
    """Yields the process once its window is up and has the keyboard."""
    words = [sys.executable, "-m", "quadview", *map(str, arguments)]
    with subprocess.Popen(words, env=environment, stderr=subprocess.PIPE, text=True) as process:
        try:
            window = xdotool(
                environment, "search", "--sync", "--onlyvisible", "--name", "Quadview"
            ).split()[0]
            xdotool(environment, "windowfocus", "--sync", window)
            yield process
        finally:
            process.kill()
