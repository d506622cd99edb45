"""Video codecs that show their work. Only the names in ``__all__`` are public: see docs/api.md."""

from typing import TYPE_CHECKING

from quadcodec.conform import Conformed, ConformSettings, Slip, conform_clips
from quadcodec.core.anatomy import Anatomy, Mode, new_blocks
from quadcodec.core.codec import Codec, Job, Packet, Picture, StreamHeader
from quadcodec.core.options import Options, option
from quadcodec.core.registry import register_codec
from quadcodec.core.scalability import Cut
from quadcodec.errors import InputError, OptionError, StreamError
from quadcodec.metrics.psnr import psnr
from quadcodec.opening import open_clip
from quadcodec.streams.extraction import extract
from quadcodec.streams.pipeline import Stream, decode, encode, read_stream, write_stream
from quadcodec.video.clip import Clip, MemoryClip
from quadcodec.video.frame import Frame, VideoFormat
from quadcodec.video.y4m import write_y4m

if TYPE_CHECKING:
    from quadcodec.postfilters.catalogue import post_filter

__all__ = [
    "Anatomy",
    "Clip",
    "Codec",
    "ConformSettings",
    "Conformed",
    "Cut",
    "Frame",
    "InputError",
    "Job",
    "MemoryClip",
    "Mode",
    "OptionError",
    "Options",
    "Packet",
    "Picture",
    "Slip",
    "Stream",
    "StreamError",
    "StreamHeader",
    "VideoFormat",
    "conform_clips",
    "decode",
    "encode",
    "extract",
    "new_blocks",
    "open_clip",
    "option",
    "post_filter",
    "psnr",
    "read_stream",
    "register_codec",
    "write_stream",
    "write_y4m",
]


def __getattr__(name: str) -> object:
    """The filters load numba, which is half the start-up of a program that only reads clips."""
    if name != "post_filter":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from quadcodec.postfilters.catalogue import post_filter

    return post_filter
