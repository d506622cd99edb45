"""The clips and files that a plan names: opening them, and finding mistakes before any coding."""

import hashlib
import math
from pathlib import Path

from quadcodec.core.registry import resolve_codec
from quadcodec.errors import InputError
from quadcodec.opening import open_clip
from quadcodec.postfilters.catalogue import post_filter
from quadcodec.video.clip import Clip, Excerpt
from quadcodec.video.raw import parse_fps, parse_size
from quadview.session.planning.plan import CLIP_MARK, Condition, Plan, SourceClip
from quadview.session.planning.plan_file import locate
from quadview.session.planning.trial_script import Duration, duration_of
from quadview.session.text import errors_naming


def checksum(path: Path) -> str:
    """The SHA-256 of a file's content, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def seconds_of(clip: Clip) -> float:
    return float(len(clip) / clip.format.fps)


def _open(file: str, like: SourceClip) -> Clip:
    return open_clip(
        file,
        size=parse_size(like.size) if like.size else None,
        pix_fmt=like.pix_fmt or None,
        fps=parse_fps(like.fps) if like.fps else None,
    )


def open_source(source: SourceClip, folder: Path) -> Clip:
    """The part of the clip that the session uses."""
    with errors_naming(f"clip {source.name!r}"):
        clip = _open(locate(source.file, folder), source)
        if source.start >= len(clip):
            clip.close()
            raise InputError(f"it cannot start at frame {source.start}: it has {len(clip)}")
    most = max(round(source.seconds * clip.format.fps), 1) if source.seconds else len(clip)
    return Excerpt(clip, range(source.start, min(source.start + most, len(clip))))


def ready_made_path(condition: Condition, source: SourceClip, folder: Path) -> str:
    return locate(condition.file.replace(CLIP_MARK, source.name), folder)


def open_ready_made(path: str, source: SourceClip, original: Clip) -> Excerpt:
    """Open the part of a file coded elsewhere that matches the original's span of time. Another
    size or duration is refused, since observers would recognise the condition by it."""
    clip = _open(path, source)
    mine, theirs = clip.format, original.format
    ratio = mine.fps / theirs.fps
    first = round(source.start * ratio)
    wanted = math.ceil(len(original) * ratio - 0.5) or 1
    problem = ""
    if (mine.width, mine.height) != (theirs.width, theirs.height):
        problem = (
            f"it is {mine.width}×{mine.height}, but its clip is {theirs.width}×{theirs.height}; "
            "scale it to that size first"
        )
    elif len(clip) - first < max(wanted - 1, 1):
        problem = (
            f"it lasts {seconds_of(clip):.2f} s, but {float((first + wanted) / mine.fps):.2f} s "
            "are needed; shorten the clip's 'seconds'"
        )
    if problem:
        clip.close()
        raise InputError(f"{path}: {problem}")
    return Excerpt(clip, range(first, min(first + wanted, len(clip))))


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
                        open_ready_made(path, source, clip).close()
    return duration_of(plan, seconds)
