"""Frames to and from PyAV, sample for sample."""

from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import numpy as np
from av.video.reformatter import ColorRange, Colorspace

from quadcodec.arrays import Array
from quadcodec.errors import InputError
from quadcodec.video import tags
from quadcodec.video.frame import Frame, VideoFormat, is_planar, sampling_of


def fraction_of(ratio: Any) -> Fraction | None:
    """None for an unset ratio. PyAV gives Fraction or None up to version 18, then its own type."""
    return Fraction(ratio.numerator, ratio.denominator) if ratio and ratio.denominator else None


def _plain_name(stored: av.VideoFormat) -> str:
    """Neither full range nor an alpha plane changes how Y, Cb and Cr are stored."""
    return stored.name.replace("yuvj", "yuv").replace("yuva", "yuv")


def planar_name(stored: av.VideoFormat) -> str:
    """The planar format that holds these samples with the least change."""
    name = _plain_name(stored)
    if is_planar(name):
        return name
    bits = max(component.bits for component in stored.components)
    depth = "" if bits <= 8 else f"{min(16, bits + bits % 2)}le"
    if tags.is_rgb(stored):
        return f"yuv444p{depth}"
    if len(stored.components) < 3:
        return f"gray{depth}"
    chroma = {(2, 2): "420", (2, 4): "422"}.get((stored.chroma_width(4), stored.chroma_height(4)))
    return f"yuv{chroma or '444'}p{depth}"


def format_of(
    file: Path, frame: av.VideoFrame, fps: Fraction, pixel_aspect: Fraction | None
) -> VideoFormat:
    """From a file's first frame. RGB becomes limited-range BT.601, as in FFmpeg itself."""
    rgb = tags.is_rgb(frame.format)
    full_range = False if rgb else tags.stated_full_range(frame)
    mirrored, rotation = tags.orientation_of(frame)
    video = VideoFormat(
        frame.width,
        frame.height,
        fps,
        planar_name(frame.format),
        "bt601" if rgb else tags.MATRICES.get(int(frame.colorspace)),
        bool(full_range),
        pixel_aspect or Fraction(1),
        rotation,
        mirrored=mirrored,
        range_stated=full_range is not None,
        transfer=tags.TRANSFERS.get(int(frame.color_trc)),
        primaries=tags.PRIMARIES.get(int(frame.color_primaries)),
        field_order=tags.field_order_of(frame),
        chroma_location=None if rgb else tags.chroma_location_of(frame),
    )
    try:
        _converted(frame, video)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    return video


def format_change(frame: av.VideoFrame, video: VideoFormat) -> str | None:
    """A note for a picture that is not stored like the first of its clip."""
    if (frame.width, frame.height) != (video.width, video.height):
        return (
            f"some pictures are {frame.width}×{frame.height}; "
            f"they are scaled to the first one's {video.width}×{video.height} (bicubic)"
        )
    if (name := planar_name(frame.format)) != video.pix_fmt:
        return f"some pictures are {name}; they are converted to the first one's {video.pix_fmt}"
    return None


def _converted(frame: av.VideoFrame, video: VideoFormat) -> av.VideoFrame:
    name, target = frame.format.name, (video.width, video.height, video.pix_fmt)
    if (frame.width, frame.height, _plain_name(frame.format)) == target:
        return frame
    refusal = InputError(f"FFmpeg cannot convert pictures of the pixel format {name}")
    if name.startswith("yaf32"):  # it would abort the process
        raise refusal
    matrix = Colorspace.ITU601
    try:
        if tags.is_rgb(frame.format):
            return frame.reformat(*target, dst_colorspace=matrix, dst_color_range=ColorRange.MPEG)
        # No colour is converted, but FFmpeg refuses even to repack a matrix such as YCgCo's.
        return frame.reformat(
            *target, src_colorspace=matrix, dst_colorspace=matrix, interpolation="BICUBIC"
        )
    except av.FFmpegError:
        raise refusal from None


def from_av(frame: av.VideoFrame, video: VideoFormat, lent: bool = False) -> Frame:
    """``lent`` planes share FFmpeg's memory if their rows have no padding. A decoder never frees
    such memory, so they are not for frames that are kept."""
    frame = _converted(frame, video)
    take = np.ascontiguousarray if lent else np.array
    planes = (
        take(_samples(frame, index, video.pix_fmt)[:rows, :columns])
        for index, (rows, columns) in enumerate(video.shapes)
    )
    return Frame(tuple(planes), video.pix_fmt)


def rgb_of(frame: av.VideoFrame, video: VideoFormat) -> Array | None:
    """(rows, columns, 3) if the picture is stored as RGB. Deeper samples are scaled to 16 bits."""
    if not tags.is_rgb(frame.format):
        return None
    packed = "rgb24" if video.sampling.depth == 8 else "rgb48le"
    rgb = frame.reformat(video.width, video.height, packed, interpolation="BICUBIC")
    return np.ascontiguousarray(rgb.to_ndarray())


def to_av(frame: Frame) -> av.VideoFrame:
    result = av.VideoFrame(frame.width, frame.height, frame.pix_fmt)
    for index, plane in enumerate(frame.planes):
        _samples(result, index, frame.pix_fmt)[: plane.shape[0], : plane.shape[1]] = plane
    return result


def _samples(frame: av.VideoFrame, index: int, pix_fmt: str) -> Array:
    """A plane's memory, with the padding that ends each row."""
    plane = frame.planes[index]
    samples = np.frombuffer(memoryview(plane), sampling_of(pix_fmt).dtype)
    return samples.reshape(plane.height, -1)
