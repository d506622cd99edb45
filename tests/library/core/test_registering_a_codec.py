"""The public API, as the docs use it."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import quadcodec

DOCS = Path(__file__).parents[3] / "docs"


def test_the_example_codec_plugs_in_from_another_package(tmp_path):
    example = DOCS / "examples" / "difference_codec.py"
    assert len(example.read_text("utf-8").splitlines()) < 60
    package = tmp_path / "difference-1.0.dist-info"
    package.mkdir()
    (package / "METADATA").write_text("Name: difference\nVersion: 1.0\n")
    (package / "entry_points.txt").write_text(
        "[quadview.codecs]\ndifference = difference_codec:DifferenceCodec\nbroken = nowhere:Codec\n"
    )
    paths = os.pathsep.join([str(tmp_path), str(example.parent), *sys.path])
    words = (
        "view demo:calm --size 64x48 --frames 4 --codec difference:qp=4 --screenshot a.png --json"
    )
    printed = subprocess.check_output(
        [sys.executable, "-m", "quadview", *words.split()],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": paths},
    )
    # A uniform quantiser of step 4 leaves a squared error of 1.5 on whole numbers.
    assert abs(json.loads(printed)["runs"][0]["psnr_y"] - 46.37) < 0.3


def test_the_api_page_runs_and_names_everything_public(tmp_path):
    page = (DOCS / "api.md").read_text("utf-8")
    assert [name for name in quadcodec.__all__ if f"`{name}" not in page] == []
    example = re.search(r"```python\n(.*?)```", page, re.DOTALL)[1]
    printed = subprocess.check_output([sys.executable, "-c", example], cwd=tmp_path, text=True)
    assert len(printed.splitlines()) == 10
