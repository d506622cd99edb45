"""The clips and files that a plan names: opening them, and finding mistakes before any coding."""

import hashlib
import math
import re
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from quadcodec.conform import Conformed, ConformSettings, Progress, conform_clips
from quadcodec.conform.areas import Area
from quadcodec.conform.clips import CroppedClip
from quadcodec.conform.filters import DeinterlacedClip
from quadcodec.core.registry import resolve_codec
from quadcodec.errors import InputError
from quadcodec.opening import open_clip
from quadcodec.postfilters.catalogue import post_filter
from quadcodec.video.clip import Clip, Excerpt
from quadcodec.video.raw import parse_fps, parse_size
from quadview.session.planning.plan import CLIP_MARK, ORIGINAL, Condition, Plan, SourceClip
from quadview.session.planning.plan_file import locate
from quadview.session.planning.trial_script import Duration, duration_of
from quadview.session.text import errors_naming

_CROP_ADVICE = r'other; the other needs crop = "\1" in the plan'


def checksum(path: Path) -> str:
    """The SHA-256 of a file's content, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def seconds_of(clip: Clip) -> float:
    return float(len(clip) / clip.format.fps)


class Reading(NamedTuple):
    """How a file is opened, in a plan's words."""

    size: str = ""
    pix_fmt: str = ""
    fps: str = ""
    stream: int | None = None
    crop: str = ""
    deinterlace: bool = False

    @classmethod
    def of(cls, source: SourceClip, condition: Condition = ORIGINAL) -> "Reading":
        """A raw file that was coded elsewhere is taken to be laid out like its source."""
        own = condition if condition.file else source
        return cls(source.size, source.pix_fmt, source.fps, own.stream, own.crop, own.deinterlace)

    def open(self, file: str) -> Clip:
        with in_plan_words(), ExitStack() as on_failure:
            clip = open_clip(
                file,
                size=parse_size(self.size) if self.size else None,
                pix_fmt=self.pix_fmt or None,
                fps=parse_fps(self.fps) if self.fps else None,
                stream=self.stream,
            )
            on_failure.callback(clip.close)
            if self.deinterlace:
                clip = DeinterlacedClip(clip, clip.format.field_order or "tff")
            if self.crop:
                clip = CroppedClip(clip, Area.parse(self.crop))
            on_failure.pop_all()
        return clip

    def steps(self, name: str) -> list[str]:
        """What opening does to the pictures of the file with this name, in sentences."""
        done = ["is deinterlaced (yadif)"] * self.deinterlace
        done += [f"is cropped to {self.crop}"] * bool(self.crop)
        return [f"{name} {what}" for what in done]


def plan_words(message: str) -> str:
    """The library's messages name options of `compare`, most of which a plan does not have."""
    message = re.sub(r"--(stream|deinterlace)", r"the plan's key '\1'", message)
    message = re.sub(r"other; give --crop (\S+)", _CROP_ADVICE, message)
    message = re.sub(r"--crop WxH\+X\+Y( [^,]*).*", r"the plan's key 'crop'\1", message)
    return re.sub(r"(; |, unless | \()[^;(]*--(align|as-stored|crop|offset)[^;]*", "", message)


@contextmanager
def in_plan_words() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if (message := plan_words(str(error))) == str(error):
            raise
        raise InputError(message) from None


def open_source(source: SourceClip, folder: Path) -> Excerpt:
    """The part of the clip that the session uses."""
    with errors_naming(f"clip {source.name!r}"):
        clip = Reading.of(source).open(locate(source.file, folder))
        if source.start >= len(clip):
            clip.close()
            raise InputError(f"it cannot start at frame {source.start}: it has {len(clip)}")
    most = max(round(source.seconds * clip.format.fps), 1) if source.seconds else len(clip)
    return Excerpt(clip, range(source.start, min(source.start + most, len(clip))))


def ready_made_path(condition: Condition, source: SourceClip, folder: Path) -> str:
    return locate(condition.file.replace(CLIP_MARK, source.name), folder)


def part_for(made: Clip, source: SourceClip, original: Clip) -> range:
    """The frames of a file coded elsewhere that cover the part of the source that is used. One
    that ends early is refused, since observers would recognise the condition by that."""
    times, fps = made.timestamps(), original.format.fps
    ratio = 1 if times is None else made.format.fps / fps
    first, count = round(source.start * ratio), math.ceil(len(original) * ratio - 0.5) or 1
    start, end = float(source.start / fps), float((source.start + len(original)) / fps)
    lasts, is_short = seconds_of(made), len(made) - first < max(count - 1, 1)
    if times and abs(times[-1] * made.format.fps - len(made) + 1) > 1:  # a variable rate
        first, last = (bisect_left(times, time - 0.5 / fps) for time in (start, end))
        count, lasts = last - first, times[-1] + max(b - a for a, b in pairwise(times))
        is_short = not count or lasts < end - 1 / fps
    if is_short:
        raise InputError(
            f"it lasts {lasts:.2f} s, but {end:.2f} s are needed; shorten the clip's 'seconds'"
        )
    return range(first, min(first + count, len(made)))


def conformed(
    original: Clip, made: Clip, settings: ConformSettings, progress: Progress | None = None
) -> Conformed:
    with in_plan_words():
        return conform_clips(original, made, settings, progress)


def check_ready_made(path: str, reading: Reading, source: SourceClip, original: Clip) -> None:
    with reading.open(path) as made, errors_naming(path):
        part = Excerpt(made, part_for(made, source, original))
        conformed(original, part, ConformSettings(align="index"))  # which reads next to nothing


def check_sources(plan: Plan, folder: Path) -> Duration:
    """Open every file, parse every SPEC, and return the session's duration. Raise InputError on the
    first that is unusable."""
    seconds = {}
    for source in plan.clips:
        with open_source(source, folder) as clip:
            seconds[source.name] = seconds_of(clip)
            for condition in plan.conditions_of(source):
                with errors_naming(f"condition {condition.label!r}"):
                    if condition.codec:
                        resolve_codec(condition.codec)
                    if condition.post:
                        post_filter(condition.post)
                    if condition.file:
                        path = ready_made_path(condition, source, folder)
                        check_ready_made(path, Reading.of(source, condition), source, clip)
    return duration_of(plan, seconds)
