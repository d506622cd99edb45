"""Makes the seed files, runs the cases in a child, and starts another whenever one dies."""

import json
import os
import signal
import subprocess
import sys
import time
from collections import Counter
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

CHECKED = {"NUMBA_BOUNDSCHECK": "1"}
_TOO_LONG = (-signal.SIGPROF, -signal.SIGALRM)


class Failure(NamedTuple):
    number: int
    details: str


@dataclass
class Tally:
    name: str
    outcomes: Counter = field(default_factory=Counter)
    failures: dict[str, Failure] = field(default_factory=dict)  # the first of each cause
    seconds: float = 0


@dataclass
class Campaign:
    folder: Path
    seed: int = 0
    seconds: float = 10  # of processor time, for one case
    environment: dict[str, str] = field(default_factory=CHECKED.copy)
    table: str = "fuzzing.targets"  # the module that has TARGETS

    def run(self, names, numbers):
        """Yield each target's tally as soon as it is complete."""
        for name in names:
            self._write_seeds(name)
        reports = self._reports([(name, numbers) for name in names])
        for name in names:
            tally, start = Tally(name), time.monotonic()
            for number, (outcome, cause, details) in zip(numbers, reports, strict=False):
                tally.outcomes[outcome] += 1
                if cause:
                    tally.failures.setdefault(cause, Failure(number, details))
            tally.seconds = time.monotonic() - start
            yield tally

    def _write_seeds(self, name):
        """Here, where the encoders need no bounds checks."""
        seeds = self.folder / name / "seeds"
        if not seeds.exists():
            seeds.mkdir(parents=True)
            for file, data in import_module(self.table).TARGETS[name].seeds(seeds.parent).items():
                (seeds / file).write_bytes(data)

    def _reports(self, jobs):
        log = self.folder / "child.log"
        while jobs:
            with log.open("w") as errors, self._start(jobs, errors) as child:
                try:
                    for line in child.stdout:
                        jobs = _after_one(jobs)
                        yield json.loads(line)
                    status = child.wait()
                finally:
                    child.kill()
            if jobs:
                cause = "a hang" if status in _TOO_LONG else f"a crash with status {status}"
                jobs = _after_one(jobs)
                yield "failure", cause, log.read_text(errors="replace")[-4000:]

    def _start(self, jobs, errors):
        order = {"table": self.table, "folder": str(self.folder), "seed": self.seed}
        order |= {"seconds": self.seconds, "jobs": [(n, r.start, r.stop) for n, r in jobs]}
        places = {"PYTHONPATH": os.pathsep.join(sys.path), "TMPDIR": str(self.folder)}
        return subprocess.Popen(
            [sys.executable, "-m", "fuzzing.child", json.dumps(order)],
            stdout=subprocess.PIPE,
            stderr=errors,
            env=os.environ | places | self.environment,
        )


def _after_one(jobs):
    (name, numbers), *rest = jobs
    return [(name, numbers[1:]), *rest] if len(numbers) > 1 else rest
