"""Awkward but ordinary video files, made through PyAV, and plain decoding to check them by."""

from fractions import Fraction

import av
import numpy as np

TOP_FIRST, BOTTOM_FIRST = 2, 3  # AVFieldOrder


def pictures(count=40, size=(64, 48), pix_fmt="yuv420p", seed=0):
    """A texture that drifts, with a mark that makes each picture unlike all the others."""
    width, height = size
    coarse = np.random.default_rng(seed).integers(40, 200, (height // 4 + 1, width + count, 3))
    texture = coarse.astype(np.uint8).repeat(4, axis=0).repeat(4, axis=1)
    result = []
    for number in range(count):
        rgb = texture[:height, number : number + width].copy()
        rgb[:8, :8] = 5 * number % 256
        picture = av.VideoFrame.from_ndarray(rgb, "rgb24").reformat(format=pix_fmt)
        picture.colorspace, picture.color_range = 2, 0  # unspecified
        result.append(picture)
    return result


def add_track(container, codec, first, options=None, rate=25, **settings):
    stream = container.add_stream(codec, rate, dict(options or {}))
    context = stream.codec_context
    context.width, context.height, context.pix_fmt = first.width, first.height, first.format.name
    context.thread_count = 1
    for name, value in settings.items():
        setattr(context, name, value)
    return stream


def mux_pictures(container, stream, frames, rate=25, times=None):
    for number, frame in enumerate(frames):
        frame.pts, frame.time_base = times[number] if times else number, 1 / Fraction(rate)
        frame.pict_type = 0
        container.mux(stream.encode(frame))
    container.mux(stream.encode(None))


def write(path, codec="libx264", options=None, frames=None, *, rate=25, times=None, **settings):
    """``settings`` go to the encoder, except ``muxer`` (options) and ``prepare`` (a function)."""
    frames = frames or pictures()
    muxer, prepare = settings.pop("muxer", {}), settings.pop("prepare", None)
    with av.open(str(path), "w", options=muxer) as container:
        stream = add_track(container, codec, frames[0], options, rate, **settings)
        if prepare:
            prepare(stream)
        mux_pictures(container, stream, frames, rate, times)
    return path


def write_tracks(path, seeds, default):
    with av.open(str(path), "w") as container:
        tracks = [pictures(6, seed=seed) for seed in seeds]
        streams = [add_track(container, "libx264", frames[0]) for frames in tracks]
        streams[default].disposition = av.stream.Disposition.default.value
        for stream, frames in zip(streams, tracks, strict=True):
            mux_pictures(container, stream, frames)
    return path


def concatenate(path, *parts):
    path.write_bytes(b"".join(part.read_bytes() for part in parts))
    return path


def plainly_decoded(path, track=0):
    """Every picture that PyAV gives from the start, passing over packets that it refuses."""
    result = []
    with av.open(str(path)) as container:
        for packet in container.demux(video=track):
            try:
                result += packet.decode()
            except av.InvalidDataError:
                continue
    return result


def samples(picture):
    """The bytes of a planar picture, without the padding of its rows."""
    size = 1 if picture.format.components[0].bits <= 8 else 2
    return b"".join(
        np.frombuffer(plane, np.uint8).reshape(plane.height, -1)[:, : plane.width * size].tobytes()
        for plane in picture.planes
    )
