"""``./run fuzz [TARGET...]``: damage files, and check that each gives a result or a message."""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

from fuzzing.campaign import Campaign
from fuzzing.child import write_case
from fuzzing.targets import TARGETS

parser = argparse.ArgumentParser("./run fuzz", description=f"Targets: {', '.join(TARGETS)}")
parser.add_argument("targets", nargs="*", metavar="TARGET", help="all by default")
parser.add_argument("--mutations", type=int, default=10_000, metavar="N", help="of each target")
parser.add_argument("--seed", type=int, default=0, metavar="S")
parser.add_argument("--case", type=int, metavar="N", help="run only this one, and keep its file")
asked = parser.parse_args()
if unknown := set(asked.targets).difference(TARGETS):
    parser.error(f"no target {', '.join(unknown)}; choose from: {', '.join(TARGETS)}")
if asked.mutations < 1:
    parser.error("there must be at least one mutation")

numbers = range(asked.mutations) if asked.case is None else range(asked.case, asked.case + 1)
folder, failed = Path(tempfile.mkdtemp(prefix="fuzzing-")), False
print(f"{'target':<14}{'results':>9}{'messages':>9}{'failures':>9}{'seconds':>9}")
try:
    for tally in Campaign(folder, asked.seed).run(asked.targets or list(TARGETS), numbers):
        name, failed = tally.name, failed or bool(tally.failures)
        counts = (f"{tally.outcomes[kind]:>9}" for kind in ("result", "message", "failure"))
        print(f"{name:<14}{''.join(counts)}{tally.seconds:>9.0f}", flush=True)
        for cause, (number, details) in tally.failures.items():
            print(f"\n{cause}. Again: ./run fuzz {name} --seed {asked.seed} --case {number}")
            print(details, flush=True)
        if asked.case is not None:
            print("The file:", write_case(TARGETS[name], folder / name, asked.seed, asked.case)[0])
finally:
    if asked.case is None:
        shutil.rmtree(folder)
sys.exit(failed)
