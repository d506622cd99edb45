"""``quadview compile``."""

import os
import time
from concurrent.futures import ThreadPoolExecutor

import typer

from quadcodec.registry import available_codecs
from quadcodec.warmup import KernelSet
from quadview.cli.arguments import Json
from quadview.cli.output import print_result, with_progress


def compile_codecs(as_json: Json = False) -> None:
    """Compile every codec now, on all cores, so that none has to be waited for later."""
    codecs = [codec for codec in available_codecs().values() if codec.kernel_sets()]

    def compile_one(name: str, sets: int) -> float:
        start = time.perf_counter()
        for kernels in (KernelSet(name, number) for number in range(sets)):
            if not kernels.is_compiled():
                kernels.compile_in_child(lambda: False)
            if not kernels.is_compiled():
                kernels.load()  # the child failed; this raises its error
        return time.perf_counter() - start

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        names = [codec.name for codec in codecs]
        times = pool.map(compile_one, names, [len(codec.kernel_sets()) for codec in codecs])
        seconds = list(with_progress(times, "Compiling", len(codecs)))
    print_result({f"{n}_seconds": s for n, s in zip(names, seconds, strict=True)}, as_json)


def register(app: typer.Typer) -> None:
    app.command("compile")(compile_codecs)
