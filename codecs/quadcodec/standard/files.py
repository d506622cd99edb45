"""A file that was coded elsewhere, as pictures with all the anatomy that its decoder exports."""

from collections.abc import Iterator
from pathlib import Path

from quadcodec.core.codec import Picture
from quadcodec.standard.anatomy import anatomy_of
from quadcodec.standard.side_data import EXPORT_OPTIONS
from quadcodec.video.demuxing import open_video, sized_pictures
from quadcodec.video.ffmpeg import from_av
from quadcodec.video.frame import VideoFormat


def file_pictures(
    path: Path, video: VideoFormat, first_index: int = 0, track: int | None = None
) -> Iterator[Picture]:
    """In display order, numbered from ``first_index``."""
    container, stream = open_video(path, track)
    with container:
        stream.codec_context.options = dict(EXPORT_OPTIONS)
        for index, (picture, size) in enumerate(sized_pictures(container, stream), first_index):
            yield Picture(from_av(picture, video), index, anatomy_of(picture, index, size))
