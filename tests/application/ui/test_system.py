import shutil
import subprocess
import sys

import pytest

from quadview.ui import system


@pytest.mark.parametrize(
    ("library", "package"),
    [
        ("libxcb-cursor.so.0", "libxcb-cursor0"),
        ("libEGL.so.1", "libegl1"),
        ("libdbus-1.so.3", "libdbus-1-3"),
        ("libxkbcommon-x11.so.0", "libxkbcommon-x11-0"),
        ("libglib-2.0.so.0", "libglib2.0-0"),
    ],
)
def test_libraries_map_to_debians_packages(library, package):
    assert system.package_for(library) == package


@pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("gcc"),
    reason="needs Linux, and gcc to build a library",
)
def test_a_missing_library_is_named(tmp_path):
    (tmp_path / "a.c").write_text("int a;")
    build = ["gcc", "-shared", "a.c", "-Wl,--no-as-needed", "-o"]
    subprocess.run([*build, "libgone.so.3", "-Wl,-soname,libgone.so.3"], cwd=tmp_path, check=True)
    subprocess.run([*build, "libuser.so", "libgone.so.3"], cwd=tmp_path, check=True)
    (tmp_path / "libgone.so.3").unlink()
    assert system.missing_libraries(tmp_path / "libuser.so") == ["libgone.so.3"]
