"""Video codecs that show their work. Only the names in ``__all__`` are public: see docs/api.md."""

from quadcodec.core.anatomy import Anatomy, Mode, new_blocks
from quadcodec.core.codec import Codec, Job, Packet, Picture, StreamHeader
from quadcodec.core.options import Options, option
from quadcodec.core.registry import register_codec
from quadcodec.core.scalability import Cut
from quadcodec.errors import InputError, OptionError, StreamError
from quadcodec.metrics.psnr import psnr
from quadcodec.opening import open_clip
from quadcodec.postfilters.catalogue import post_filter
from quadcodec.streams.extraction import extract
from quadcodec.streams.pipeline import Stream, decode, encode, read_stream, write_stream
from quadcodec.video.clip import Clip, MemoryClip
from quadcodec.video.frame import Frame, VideoFormat
from quadcodec.video.y4m import write_y4m

__all__ = [
    "Anatomy",
    "Clip",
    "Codec",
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
    "Stream",
    "StreamError",
    "StreamHeader",
    "VideoFormat",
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
