"""``quadview compile``."""

import os
import time
from concurrent.futures import ThreadPoolExecutor

import typer

from quadcodec.warmup import KernelSet, all_kernels, compile_in_child
from quadview.cli.arguments import Json
from quadview.cli.output import print_result, with_progress


def compile_codecs(as_json: Json = False) -> None:
    """Compile every codec now, on all cores, so that none has to be waited for later."""
    owners = all_kernels()

    def compile_sets(sets: list[KernelSet]) -> float:
        start = time.perf_counter()
        compile_in_child(sets, lambda: False)
        for kernels in sets:
            if not kernels.is_compiled():
                kernels.load()  # the child failed; this raises its error
        return time.perf_counter() - start

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        times = with_progress(pool.map(compile_sets, owners.values()), "Compiling", len(owners))
        seconds = {f"{name}_seconds": each for each, name in zip(times, owners, strict=True)}
    print_result(seconds, as_json)


def register(app: typer.Typer) -> None:
    app.command("compile")(compile_codecs)
