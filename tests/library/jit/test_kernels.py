"""Compiled vectors against their NumPy definitions, and the cache that holds the result."""

import os
import re
import runpy
import shutil
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from numba import njit
from numba.core import event
from numba.core.dispatcher import Dispatcher

import quadcodec
from quadcodec.core.codec import Subject
from quadcodec.core.options import format_spec
from quadcodec.core.registry import available_codecs
from quadcodec.dct import load_eight
from quadcodec.jit import digest, inline, lowering_across, routine, simd
from quadcodec.jit.pipeline import KERNEL_OPTIONS
from quadcodec.jit.simd import F32X8, I16X8, I32X8, I32X16, U8X8, U8X32
from quadcodec.postfilters.catalogue import POST_FILTERS
from quadcodec.warmup import FILTER_KERNELS, all_kernels
from support.clips import scene_clip


def every_operation(samples, out):
    a, b = simd.load(samples, (0, 3), I16X8), simd.load(samples, (1, 0), I16X8)
    mixed = (3 * a - b * b + (a << 2)) >> 1
    mixed += simd.where((a > b) & ~(b == 0) | (a <= 9), -a, 7) | (b & 12)
    simd.store(out, (0, 0), simd.minimum(simd.maximum(mixed, -999), abs(a - 500)))
    real = simd.convert(a - b, F32X8) * 0.37 - simd.splat(1.5, F32X8)
    simd.store(out, (1, 0), simd.convert(abs(-real) + real, I32X8))
    wide = simd.load(samples, (1, 0), I32X16)
    return simd.total(wide), simd.smallest(mixed), simd.largest(mixed), simd.bitmask(wide >= 128)


def test_compiled_vectors_equal_numpy():
    compiled, rng = njit(every_operation), np.random.default_rng(0)
    for _ in range(50):
        samples = rng.choice(np.array([0, 1, 255, *rng.integers(0, 256, 5)], np.uint8), (2, 16))
        fast, plain = np.zeros((2, 2, 8), np.int32)
        assert compiled(samples, fast) == every_operation(samples, plain)
        assert np.array_equal(fast, plain)


def across_lanes(samples, out):
    a, b = simd.load(samples, (0, 0), U8X32), simd.load(samples, (0, 0), U8X32, 1)
    simd.prefetch(samples[0], 1 << 40)
    mixed = simd.where(a > b, simd.average(a, b), simd.maximum(a, 200) ^ b)
    low, high = simd.halves(mixed)
    simd.store(out, (0, 0), simd.joined(high, low), 1)
    simd.store(out, (0, 0), simd.distances(a, b))
    simd.store(out, (0, 4), simd.distances(low, high))
    narrow = simd.transposed(load_eight(samples, 0, 0, 1, 0, U8X8))
    wide = simd.transposed(load_eight(samples, 0, 8, 1, 0, F32X8))
    for row in range(8):
        simd.store(out, (2, 0), narrow[row], row)
        simd.store(out, (2, 8), wide[row], row)
    return simd.lowest_bit(simd.bitmask(a == 255) | -1 << 63)


@pytest.mark.parametrize("instructions", ["all", "16 bytes", "none"])
def test_operations_across_lanes_equal_numpy_on_any_processor(instructions, monkeypatch):
    for lanes in {"all": [], "16 bytes": [32], "none": [16, 32]}[instructions]:
        monkeypatch.delitem(lowering_across._X86_DISTANCES, lanes)
    compiled, rng = njit(across_lanes), np.random.default_rng(0)
    for _ in range(50):
        samples = rng.choice(np.array([0, 1, 255, *rng.integers(0, 256, 9)], np.uint8), (8, 32))
        fast, plain = np.zeros((2, 10, 32), np.int32)
        assert compiled(samples, fast) == across_lanes(samples, plain)
        assert np.array_equal(fast, plain)


def test_a_function_is_compiled_once_and_optimised_only_within_its_kernel():
    @inline
    def leaf(x):
        return x + 1

    @routine
    def branch(x):
        return 2 * leaf(x)

    with event.install_recorder("numba:compile") as recorded:
        compiled = njit(error_model="numpy", **KERNEL_OPTIONS)(lambda x: leaf(x) + branch(x))
        assert compiled(3) == 12
    parts = [e.data["dispatcher"] for _, e in recorded.buffer if e.is_start][1:]
    assert sorted(part.py_func.__name__ for part in parts) == ["branch", "leaf"]
    (outer,) = (part for part in parts if part.py_func.__name__ == "branch")
    assert re.search(r"call .*leaf", *outer.inspect_llvm().values())
    assert not re.search(r"call .*leaf", *compiled.inspect_llvm().values())


def test_bounds_checking_covers_the_rows_below():
    read = njit(boundscheck=True)(lambda rows, n: simd.total(simd.load(rows, (1, 0), I32X8, n)))
    assert read(np.ones((3, 8), np.uint8), 1) == 8
    for outside in (2, -2):
        with pytest.raises(IndexError):
            read(np.ones((3, 8), np.uint8), outside)


def test_bounds_checking_covers_a_vectors_last_lane():
    read = njit(boundscheck=True)(lambda row, x: simd.total(simd.load(row, (x,), I32X8)))
    assert read(np.ones(16, np.uint8), 8) == 8
    with pytest.raises(IndexError):
        read(np.ones(16, np.uint8), 9)


def test_an_edit_to_an_imported_file_moves_the_cache(tmp_path):
    shutil.copytree(Path(quadcodec.__file__).parent, tmp_path / "quadcodec")
    script = (
        "from quadcodec.jit.cache import module_cache as cache;"
        "print(cache('quadcodec.h263.writer').name, cache('quadcodec.motion.padding').name)"
    )

    def folders():
        return subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path).split()

    before = folders()
    with (tmp_path / "quadcodec/h263/tables.py").open("a") as tables:
        tables.write("# edited\n")
    after = folders()
    assert after[0] != before[0] and after[1] == before[1]


@pytest.mark.parametrize(
    "statement",
    [
        "import quadcodec.part.table",
        "import os, quadcodec.part.table as table",
        "from . import table",
        "from .table import VALUE",
        "from ..part.table import VALUE  # (a remark)",
        "from quadcodec.part import (\n    table,\n)",
        "from quadcodec.part import \\\n    table",
        "def late():\n    from quadcodec.part.table import VALUE",
        "from quadcodec.part import VALUE",
    ],
)
def test_every_form_of_import_counts_in_the_digest(statement, tmp_path):
    part = tmp_path / "quadcodec" / "part"
    part.mkdir(parents=True)
    (part / "__init__.py").write_text("from .table import VALUE\n")
    (part / "user.py").write_text(f"{statement}\n")
    copy = shutil.copy(digest.__file__, part)

    def digest_with(table, other):
        (part / "table.py").write_text(f"VALUE = {table}\n")
        (part / "other.py").write_text(f"VALUE = {other}\n")
        return runpy.run_path(copy)["source_digest"]("quadcodec.part.user")

    assert digest_with(1, 1) == digest_with(1, 2) != digest_with(2, 2)


def test_a_cache_folder_that_cannot_be_made_is_no_obstacle(tmp_path):
    (tmp_path / "file").touch()
    environment = os.environ | {"QUADVIEW_CACHE": str(tmp_path / "file" / "cache")}
    script = "import quadcodec.jit.cache as c; print(c.cache_root())"
    used = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert "quadview-cache-" in used and not Path(used.strip()).exists()


def compiled_forms():
    modules = [module for name, module in sys.modules.items() if name.startswith("quadcodec")]
    kernels = [v for module in modules for v in vars(module).values() if isinstance(v, Dispatcher)]
    return {
        (kernel.py_func.__qualname__, str(form)) for kernel in kernels for form in kernel.signatures
    }


def every_choice(codec):
    """Each preset, and each with one choice or switch changed."""
    for preset in codec.options_type.presets or [None]:
        base = {"preset": preset} if preset else {}
        yield base
        for info in codec.options_type.describe():
            values = (True, False) if isinstance(info.default, bool) else info.choices
            yield from (base | {info.name: value} for value in values if info.name != "preset")


def inspect_picture(codec, options, stream, clip, pictures):
    found = {(picture.index, picture.view): picture for picture in pictures}
    decoded = lambda frame, view: found.get((frame, view))  # noqa: E731
    subject = Subject(pictures[1], stream.header, stream.packets, options, [clip], decoded)
    codec.explain(subject, 0)
    codec.trace_maps(subject)
    for study in codec.studies:
        with suppress(quadcodec.InputError):
            study.compute(subject, study.controls())


@pytest.mark.parametrize("name", [name for name in all_kernels() if name in available_codecs()])
def test_after_warming_up_nothing_more_is_compiled(name):
    codec = available_codecs()[name]
    for kernels in (*all_kernels()[name], FILTER_KERNELS):
        kernels.load()
    before = compiled_forms()
    for number, values in enumerate(every_choice(codec)):
        try:
            options = codec.options_type.build(values, name)
        except quadcodec.OptionError:
            continue
        for size in ((80, 48), (17, 15)):
            clip = scene_clip(*size, frames=5)
            stream = quadcodec.encode(clip, format_spec(name, options))
            stream = replace(stream, packets=list(stream.packets))
            stages = [quadcodec.post_filter(spec) for spec in POST_FILTERS]
            pictures = list(quadcodec.decode(stream))
            for picture, stage in product(pictures, stages):
                stage.apply(picture, explain=True)
            if number == 0 or size == (17, 15):
                inspect_picture(codec, options, stream, clip, pictures)
    assert compiled_forms() == before


PLAIN_NUMBA = """
import numba.core.codegen
{removal}
from quadcodec import jit
from quadcodec.entropy import bits
assert jit.KERNEL_OPTIONS == {{}}
@jit.kernel
def write(writer):
    bits.put_bits(writer, 0xABC, 12)
    bits.put_bits(writer, 0xD, 4)
writer = bits.new_writer(16)
write(writer)
assert bits.written_bytes(writer).hex() == "abcd"
"""
RENAME = """
import inspect
source = inspect.getsource(numba.core.codegen).replace({0!r}, "_renamed")
exec(source, vars(numba.core.codegen))
if {0!r} == "_final_module":  # numba's other files would use the new name too
    numba.core.codegen.CPUCodeLibrary._final_module = property(lambda self: self._renamed)
"""


@pytest.mark.parametrize("part", ["_final_module", "_optimize_functions"])
def test_without_a_private_part_plain_numba_is_used(part, tmp_path):
    (tmp_path / "user.py").write_text(PLAIN_NUMBA.format(removal=RENAME.format(part)))
    environment = os.environ | {"QUADVIEW_CACHE": str(tmp_path)}
    subprocess.run([sys.executable, tmp_path / "user.py"], env=environment, check=True)
    assert list(tmp_path.rglob("write-*.nbc"))
