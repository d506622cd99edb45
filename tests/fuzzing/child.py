"""The process that runs the cases, under caps on memory and time, and prints how each ended."""

import faulthandler
import json
import logging
import os
import resource
import signal
import sys
import threading
import traceback
from importlib import import_module
from pathlib import Path
from random import Random

from numba.core import event

from quadcodec import InputError

MOST_MEMORY = 4 << 30
_PATIENCE = 30  # times the cap, on the wall's clock, for a case that waits and does not compute
_NEVER_A_MESSAGE = (IndexError, AssertionError, AttributeError, ZeroDivisionError)


class Caps(event.Listener):
    """Ends the process, with a traceback, when a case takes too long. The cap is on processor
    time, so that a busy machine fails no case, and it starts afresh after any compiling."""

    def __init__(self, seconds):
        self._seconds, self._compiling = seconds, 0
        resource.setrlimit(resource.RLIMIT_DATA, (MOST_MEMORY, MOST_MEMORY))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        faulthandler.enable()
        for number in (signal.SIGPROF, signal.SIGALRM):
            faulthandler.register(number, chain=True)
        event.register("numba:compiler_lock", self)

    def restart(self):
        seconds = 0 if self._compiling else self._seconds
        signal.setitimer(signal.ITIMER_PROF, seconds)
        signal.setitimer(signal.ITIMER_REAL, _PATIENCE * seconds)

    def on_start(self, event):
        self._compiling += 1
        self.restart()

    def on_end(self, event):
        self._compiling -= 1
        self.restart()


class Background(logging.Handler):
    """Collects the errors of other threads, which the window would show as a message."""

    def __init__(self):
        super().__init__(logging.ERROR)
        self.errors = []
        logging.getLogger("quadview").addHandler(self)
        threading.excepthook = lambda raised: self.errors.append(raised.exc_value)

    def emit(self, record):
        self.errors.append(record.exc_info[1])


def bug_behind(error):
    """The exception that makes this a failure, even if it was caught and reworded; or None."""
    if not isinstance(error, InputError) or not str(error).strip():
        return error
    while error is not None and not (isinstance(error, _NEVER_A_MESSAGE) and _we_caught(error)):
        error = error.__context__
    return error


def _we_caught(error):
    """Python's own TOML reader, for one, finds the end of its text by an IndexError."""
    catcher = error.__traceback__.tb_frame.f_globals["__name__"]
    return catcher.partition(".")[0] not in sys.stdlib_module_names


def write_case(target, folder, seed, number):
    """The same seed and number give the same file, and the same use of it."""
    dice = Random(f"{folder.name} {seed} {number}")
    original = dice.choice(sorted((folder / "seeds").iterdir()))
    path = folder / f"case{original.suffix}"
    path.write_bytes(target.mutate(dice, original.read_bytes()))
    return path, dice


def run_case(target, path, dice, background):
    try:
        target.use(path, dice)
        outcome, bug = "result", None
    except Exception as error:
        outcome, bug = "message", bug_behind(error)
    bug = next(iter(background.errors), bug)
    background.errors.clear()
    if bug is None:
        return outcome, "", ""
    place = traceback.extract_tb(bug.__traceback__)[-1]
    cause = f"{type(bug).__name__} at {Path(place.filename).name}:{place.lineno}"
    return "failure", cause, "".join(traceback.format_exception(bug, limit=-8))[-4000:]


def main(table, folder, seed, seconds, jobs):
    reports = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)  # whatever a library prints must not pass for a report
    targets, background, caps = import_module(table).TARGETS, Background(), Caps(seconds)
    for name, first, end in jobs:
        for number in range(first, end):
            caps.restart()
            path, dice = write_case(targets[name], Path(folder, name), seed, number)
            print(json.dumps(run_case(targets[name], path, dice, background)), file=reports)


if __name__ == "__main__":
    main(**json.loads(sys.argv[1]))
