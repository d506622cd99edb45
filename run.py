"""What run.cmd starts on Windows. The first call installs everything into .venv.

run [ARGUMENTS]   start Quadview      run test [...]   run the tests
run bench [...]   run the benchmarks  run docs         make the docs' generated parts
"""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
SOURCES = (ROOT / "codecs", ROOT / "viewer")


def succeeds(*command: str | Path, quiet: bool = False) -> bool:
    output = subprocess.DEVNULL if quiet else sys.stderr  # standard output is Quadview's alone
    # pip prints its own path, and would fail on a letter that the code page lacks.
    environment = os.environ | {"PYTHONIOENCODING": ":backslashreplace"}
    try:
        status = subprocess.call(command, cwd=ROOT, env=environment, stdout=output, stderr=output)
    except OSError:
        return False
    return status == 0


def install(for_development: bool) -> None:
    """Does nothing until the dependencies change or the folder moves."""
    stamp = VENV / ("installed-dev" if for_development else "installed")
    wanted = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).digest()
    if stamp.is_file() and stamp.read_bytes() == wanted:
        return
    usable = succeeds(PYTHON, "-m", "pip", "--version", quiet=True)
    if not usable and not succeeds(sys.executable, "-m", "venv", "--clear", VENV):
        sys.exit(f"Python cannot make a virtual environment in {VENV}.")
    print(f"Installing Quadview into {VENV} (once; this takes a minute or two)...", file=sys.stderr)
    pip = ("-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable")
    if not succeeds(PYTHON, *pip, ".[dev]" if for_development else "."):
        sys.exit("Quadview could not be installed; pip's message above says why.")
    make_source_paths_relative()
    # pip makes no byte code for an editable install, and the start is slow without it.
    succeeds(PYTHON, "-m", "compileall", "-q", *SOURCES)
    for file in (VENV / "installed", stamp):
        file.write_bytes(wanted)


def make_source_paths_relative() -> None:
    """The install lists the source folders in UTF-8, but Python 3.11 reads that list in the
    system's code page. Relative paths are ASCII, whatever the user's folder is called."""
    for packages in ("Lib/site-packages", "lib/*/site-packages"):
        for file in VENV.glob(f"{packages}/*quadview*.pth"):
            lines = (f"{os.path.relpath(source, file.parent)}\n" for source in SOURCES)
            file.write_text("".join(lines), "ascii")


def main(words: list[str]) -> int:
    task, rest = words[0] if words else "", words[1:]
    if task == "fuzz":
        sys.exit("The fuzzer needs POSIX's limits on memory and time, which Windows lacks.")
    install(for_development=task in ("test", "bench"))
    signal.signal(signal.SIGINT, lambda *_: None)  # the child gets Ctrl+C too, and clears up
    if task == "test":
        return subprocess.call([PYTHON, "-m", "pytest", *rest], cwd=ROOT)
    if task == "docs":
        return subprocess.call([PYTHON, ROOT / "docs" / "make.py", *rest])
    if task == "bench":
        environment = os.environ | {"PYTHONPATH": str(ROOT / "tests")}
        return subprocess.call([PYTHON, "-m", "benchmarks", *rest], env=environment)
    return subprocess.call([PYTHON, "-m", "quadview", *words])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
