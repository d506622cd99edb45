import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from support.display import running_quadview, virtual_display, xdotool


def test_quitting_while_it_compiles_leaves_nothing_behind(tmp_path):
    with virtual_display() as display:
        environment = display | {"QUADVIEW_CACHE": str(tmp_path)}
        with running_quadview(environment) as process:
            xdotool(environment, "key", "space", "period", "o", "ctrl+q")
            assert process.wait(60) == 0 and "Traceback" not in process.stderr.read()
    assert not list(tmp_path.rglob("ready-h263-*"))  # it did not wait for the compiler
    assert [path.name for path in tmp_path.iterdir()] == ["kernels"]


def test_a_wheel_finds_its_assets(tmp_path):
    pytest.importorskip("hatchling")
    root = Path(__file__).parents[3]
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=root, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path)
    script = "import quadcodec as q; print(q.__file__, len(q.open_clip('demo:calm')))"
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert printed.split() == [str(tmp_path / "quadcodec" / "__init__.py"), "300"]
