"""What ./run and run.cmd start. The first call installs everything into .venv, or into the
folder that QUADVIEW_VENV names.

run [ARGUMENTS]   start Quadview      run test [...]   run the tests
run bench [...]   run the benchmarks  run docs         make the docs' generated parts
run fuzz [...]    run the fuzzer
"""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

WINDOWS = sys.platform == "win32"
ROOT = Path(__file__).resolve().parent
VENV = Path(os.environ.get("QUADVIEW_VENV") or ROOT / ".venv").absolute()
PYTHON = VENV / ("Scripts/python.exe" if WINDOWS else "bin/python")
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
        hint = " On Debian or Ubuntu, install python3-venv." * (sys.platform == "linux")
        sys.exit(f"Python cannot make a virtual environment in {VENV}.{hint}")
    print(f"Installing Quadview into {VENV} (once; this takes a minute or two)...", file=sys.stderr)
    pip = ("-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable")
    if not succeeds(PYTHON, *pip, ".[dev]" if for_development else "."):
        sys.exit("Quadview could not be installed; pip's message above says why.")
    if WINDOWS and VENV.drive == ROOT.drive:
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


def hand_over(*arguments: str | Path) -> int:
    """Run the environment's Python in this one's place, as far as the system can."""
    if not WINDOWS:
        os.execv(PYTHON, [PYTHON, *arguments])
    signal.signal(signal.SIGINT, lambda *_: None)  # the child gets Ctrl+C too, and clears up
    return subprocess.call([PYTHON, *arguments])


def main(words: list[str]) -> int:
    task, rest = words[0] if words else "", words[1:]
    if task == "fuzz" and WINDOWS:
        sys.exit("The fuzzer needs POSIX's limits on memory and time, which Windows lacks.")
    install(for_development=task in ("test", "bench", "fuzz"))
    if task == "test":
        os.chdir(ROOT)
        return hand_over("-m", "pytest", *rest)
    if task == "docs":
        return hand_over(ROOT / "docs" / "make.py", *rest)
    if task in ("bench", "fuzz"):
        os.environ["PYTHONPATH"] = str(ROOT / "tests")
        return hand_over("-m", "benchmarks" if task == "bench" else "fuzzing", *rest)
    return hand_over("-m", "quadview", *words)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
