"""The frames that a search predicts from: the originals, or the same after coding.

The coded ones come from FFmpeg's MPEG-4 encoder, which has H.263's transform and quantiser. It
does its own motion search, so that all of ours are compared on the very same pictures.
"""

from collections.abc import Iterator
from fractions import Fraction

import av
import numpy as np

from quadcodec.errors import InputError
from quadcodec.prediction.motion_search import MACROBLOCK
from quadcodec.prediction.options import MotionOptions
from quadcodec.video.clip import Clip
from quadcodec.video.ffmpeg import from_av, to_av
from quadcodec.video.frame import Frame, VideoFormat

_MAX_GOP = 600  # that the encoder accepts
_MAX_SIDE = 8176
_LAMBDA_PER_QP = 118  # FFmpeg's FF_QP2LAMBDA


def reference_frames(clip: Clip, options: MotionOptions) -> Iterator[Frame]:
    return _coded_frames(clip, options.qp) if options.reference == "coded" else iter(clip)


def reference_of(frame: int, frames: int) -> int:
    """The index of the frame to predict from: the one before, or for frame 0 the one after."""
    return frame - 1 if frame else min(1, frames - 1)


def _crop_or_pad(frame: Frame, video: VideoFormat) -> Frame:
    """Cropped, or extended with its edge samples."""
    planes = []
    for plane, (rows, columns) in zip(frame.planes, video.shapes, strict=True):
        part = plane[:rows, :columns]
        planes.append(np.pad(part, ((0, rows - len(part)), (0, columns - part.shape[1])), "edge"))
    return Frame(tuple(planes))


def _coded_frames(clip: Clip, qp: int) -> Iterator[Frame]:
    width, height = (side + -side % MACROBLOCK for side in (clip.format.width, clip.format.height))
    if max(width, height) > _MAX_SIDE:
        raise InputError(f"{clip.name}: reference=coded takes at most {_MAX_SIDE} pixels a side")
    video = VideoFormat(width, height)
    encoder, decoder = av.CodecContext.create("mpeg4", "w"), av.CodecContext.create("mpeg4", "r")
    encoder.width, encoder.height, encoder.pix_fmt = width, height, video.pix_fmt
    encoder.time_base, encoder.gop_size = Fraction(1, 30), _MAX_GOP
    encoder.thread_count = decoder.thread_count = 1
    # PyAV cannot set a frame's quality, so the rate control is pinned instead.
    pinned = {"qmin": qp, "qmax": qp, "lmin": qp * _LAMBDA_PER_QP, "lmax": qp * _LAMBDA_PER_QP}
    encoder.options = {name: str(value) for name, value in pinned.items()}
    encoder.options |= {"i_qfactor": "1", "i_qoffset": "0", "flags": "+bitexact"}
    decoder.options = {"flags": "+bitexact"}
    for number, frame in enumerate(clip):
        picture = to_av(_crop_or_pad(frame, video))
        picture.pts = number
        for packet in encoder.encode(picture):  # one for each picture, at once: no B pictures
            for decoded in decoder.decode(packet):
                yield _crop_or_pad(from_av(decoded, video), clip.format)
