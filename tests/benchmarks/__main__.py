"""``./run bench [NAME...]``: run the named benchmarks, or all of them."""

import os
import pkgutil
import sys
from importlib import import_module

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the program does before its imports

import cv2
import pytest

import benchmarks

cv2.setNumThreads(1)
known = [m.name[6:] for m in pkgutil.iter_modules(benchmarks.__path__) if m.name[:6] == "bench_"]
if unknown := set(sys.argv[1:]).difference(known):
    sys.exit(f"no benchmark {', '.join(unknown)}; choose from: {', '.join(known)}")
for name in sys.argv[1:] or known:
    print(f"\n{name}")
    try:
        for result in import_module(f"benchmarks.bench_{name}").run():
            print(f"  {result}", flush=True)
    except pytest.skip.Exception as skipped:
        print(f"  skipped: {skipped}")
