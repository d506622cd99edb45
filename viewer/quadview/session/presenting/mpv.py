"""Handing a showing to mpv, for what our window cannot show: 4K at 60 Hz, true HDR and sound.

A plan only asks for mpv. Which program runs is the user's own setting, and its options are made
here from numbers and fixed words, so that nothing in a plan can become a command.
"""

import re
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import IO

from quadcodec.arrays import Plane
from quadcodec.errors import InputError, explain
from quadcodec.files import asset_path
from quadcodec.video.container import ContainerClip
from quadcodec.video.tone_mapping import HLG, PQ
from quadview.model.storage import preferences
from quadview.session.planning.plan import MPV_SCALERS, Display
from quadview.session.presenting.layout import Screen, place
from quadview.session.presenting.playback import Log
from quadview.session.presenting.stimuli import Stimulus, without_names

_MATRICES = {"bt601": "bt.601", "bt709": "bt.709", "bt2020": "bt.2020-ncl"}
_TRANSFERS = {PQ: "pq", HLG: "hlg"}
_PRIMARIES = {"bt2020": "bt.2020", "smpte432": "display-p3"}
_BLIND = (  # nothing may name the file, seek, or lead to other files
    "--title=Viewing session",
    "--force-media-title=Viewing session",
    "--osd-level=0",
    "--osc=no",
    "--sid=no",
    "--input-default-bindings=no",
    "--input-terminal=no",
    "--load-scripts=no",
    "--ytdl=no",
    "--access-references=no",
    "--autoload-files=no",
    "--resume-playback=no",
    "--keep-open=no",
    "--idle=no",
    "--loop-file=no",
    "--pause=no",
    "--fullscreen",
    "--ontop",
    "--cursor-autohide=always",
    "--terminal=yes",
    "--msg-level=all=error",
)
_REPORT = re.compile(r"^quadview (\w+) (\d+) (\d+) (\d+)\s*$", re.MULTILINE)  # see mpv.lua
_PATIENCE = 30  # seconds beyond the video's end


def program() -> Path:
    if (path := preferences.mpv_program()) is None or not path.is_file():
        known = "none is set" if path is None else f"{path} is gone"
        raise InputError(
            f"the plan asks for mpv, but {known}. Choose the program with the button “mpv…”, or "
            "with: quadview session player mpv"
        )
    return path


def _options(stimulus: Stimulus, display: Display, screen: Screen) -> tuple[list[str], int]:
    """The options for one stimulus, and its number of frames."""
    file, route = stimulus.open_file(), stimulus.route
    file.close()
    times, (first, end) = file.timestamps(), route.frames
    assert times is not None
    slack = 0.25 / float(file.format.fps)  # for rounded timestamps
    (box,) = place(1, (stimulus.width, stimulus.height), screen.scale, screen.size)
    across, down = box.x / screen.size[0], box.y / screen.size[1]
    margins = {"left": across, "right": across, "top": down, "bottom": down}
    # The file may lack its source's tags. Its matrix is the one from before any conversion.
    source, target = route.conversion[1:3]
    colours = {
        "colormatrix": _MATRICES[stimulus.matrix if source[0] == target[0] else source.matrix],
        "colorlevels": "full" if source.full_range else "limited",
        "gamma": _TRANSFERS.get(stimulus.transfer or ""),
        "primaries": _PRIMARIES.get(stimulus.primaries or ""),
    }
    tags = ":".join(f"{key}={value}" for key, value in colours.items() if value)
    options = [
        f"--fs-screen={screen.number}",
        f"--script-opts=quadview-grey={display.grey}",
        f"--scale={MPV_SCALERS[display.scaler]}",
        f"--video-aspect-override={box.width}:{box.height}",
        *(f"--video-margin-ratio-{side}={share:.6f}" for side, share in margins.items()),
        f"--frames={end - first}",
    ]
    if not route.conversion.from_rgb:
        options.append(f"--vf-pre=format={tags}")
    if first:
        options += ["--hr-seek=yes", f"--start={times[first] - slack:.6f}"]
    if isinstance(file, ContainerClip):
        options.append(f"--vid={file.track + 1}")
    return options, end - first


class MpvPlayback:
    """The Player that starts mpv when the grey is over, and takes the log from it."""

    def __init__(self, display: Display, screen: Screen) -> None:
        self.pictures: list[Plane] = []
        self.log: Log = 0, 0, 0
        self.error, self.interrupted = "", False
        self._program, self._display, self._screen = program(), display, screen
        self._command: list[str] = []
        self._stimuli: Sequence[Stimulus] = ()
        self._frames = 0
        self._running: tuple[subprocess.Popen[bytes], IO[bytes]] | None = None

    @property
    def is_ready(self) -> bool:
        return bool(self._command)

    @property
    def has_ended(self) -> bool:
        return not (self._command or self.error or self.interrupted)

    def read_ahead(self, stimuli: Sequence[Stimulus]) -> None:
        pass

    def painted(self, seconds: float) -> None:
        pass

    def load(self, stimuli: Sequence[Stimulus]) -> None:
        self.stop()
        (stimulus,) = stimuli
        try:
            options, self._frames = _options(stimulus, self._display, self._screen)
        except (InputError, OSError) as error:
            self.error = without_names(explain(error), stimuli)
            return
        own = preferences.config_folder() / "mpv.conf"
        self._stimuli = stimuli
        self._command = [
            str(self._program),
            "--no-config",
            *[f"--include={own}"] * own.is_file(),
            *_BLIND,
            f"--script={asset_path('sessions', 'mpv.lua')}",
            *options,
            "--",
            str(stimulus.path.absolute()),
        ]

    def advance(self, seconds: float) -> bool:
        if self._running is None:
            self._start()
        elif self._running[0].poll() is not None:
            self._finish(*self._running)
        elif seconds > self._stimuli[0].seconds + _PATIENCE:
            self.error = "mpv does not finish"
        return self.has_ended

    def _start(self) -> None:
        output = tempfile.TemporaryFile()  # noqa: SIM115 - closed by stop
        try:
            process = subprocess.Popen(
                self._command, stdin=subprocess.DEVNULL, stdout=output, stderr=output
            )
        except OSError as error:
            output.close()
            self.error = f"{self._program} cannot be started: {error.strerror}"
        else:
            self._running = process, output

    def _finish(self, process: subprocess.Popen[bytes], output: IO[bytes]) -> None:
        output.seek(0)
        text = output.read().decode(errors="replace")
        self.stop()
        report = _REPORT.search(text)
        if report and report[1] == "quit":
            self.interrupted = True
        elif report and report[1] == "eof" and int(report[2]):
            frames, late, dropped = self.log
            self.log = frames + self._frames, late + int(report[3]), dropped + int(report[4])
        else:
            said = without_names(_REPORT.sub("", text), self._stimuli).splitlines()
            cause = next(filter(str.strip, said), "it gave no report; it needs Lua scripting")
            self.error = f"mpv ended with status {process.returncode}: {cause.strip()}"

    def stop(self) -> None:
        if self._running is not None:
            process, output = self._running
            process.kill()
            process.wait()
            output.close()
        self._running, self._command, self.error, self.interrupted = None, [], "", False
