"""The real window on a virtual display: how soon it shows pictures, plays, and closes."""

import json
import subprocess
import sys
import tempfile
import time

from benchmarks.measuring import Figure
from support.clips import data_path
from support.display import virtual_display


def watch(environment, until, *arguments):
    """Seconds from launch to each event, as the program in ``probe`` notes them."""
    start = time.time()
    words = [sys.executable, "-m", "benchmarks.probe", until, *map(str, arguments)]
    notes = json.loads(subprocess.check_output(words, env=environment))
    return {"exit": time.time() - notes.pop("closed")} | {
        name: value - start if name in ("original", "decoded") else value
        for name, value in notes.items()
    }


def run():
    clip = data_path("clips/foreman-long_cif.mp4")
    with virtual_display("1920x1080") as display, tempfile.TemporaryDirectory() as cache:
        environment = display | {"QUADVIEW_CACHE": cache}
        cold = watch(environment, "decoded")
        yield Figure(
            "cold cache: the demo's original plays after", cold["original"], "s", at_most=3
        )
        yield Figure(
            "cold cache: its first decoded picture comes after", cold["decoded"], "s", at_most=30
        )
        yield Figure("cold cache: the longest stall", 1000 * cold["stall"], "ms")
        for name, arguments in (("the demo", ()), ("foreman", (clip,))):
            tries = [watch(environment, "decoded", *arguments) for _ in range(3)]
            first = min(notes["decoded"] for notes in tries)
            yield Figure(f"warm cache: first decoded picture of {name}", first, "s", at_most=3)
        yield Figure("closing in mid-run", max(notes["exit"] for notes in tries), "s", at_most=2)
        for name, least, arguments in (
            (
                "four CIF panes at 60 Hz",
                59.4,
                ("demo:busy", "--size", "352x288", "--fps", 60, "--frames", 120),
            ),
            (
                "four 1080p panes at 30 Hz",
                29.7,
                ("demo:busy", "--size", "1920x1080", "--frames", 30),
            ),
        ):
            notes = watch(environment, "played", *arguments)
            yield Figure(f"pictures shown a second: {name}", notes["rate"], "", at_least=least)
