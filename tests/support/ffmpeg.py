"""FFmpeg through PyAV, on one thread."""

import gc
from contextlib import contextmanager
from fractions import Fraction
from itertools import islice

import av

from quadcodec.standard.decoder import padded_packet
from quadcodec.video.ffmpeg import from_av, to_av

QP_TO_LAMBDA = 118
H263_RD = {
    "mbd": "rd",
    "trellis": "1",
    "cmp": "rd",
    "subcmp": "rd",
    "flags": "+mv4",
    "mpv_flags": "+cbp_rd+mv0",
}
SNOW_BEST = {"flags": "+mv4+qpel", "cmp": "12", "subcmp": "12", "mbcmp": "1"}
ONE_I_PICTURE = 600  # the longest group that FFmpeg's MPEG-family encoders take


def av_frames(clip):
    frames = [to_av(frame) for frame in clip]
    for number, frame in enumerate(frames):
        frame.pts, frame.time_base = number, 1 / clip.format.fps
    return frames


def encoder(name, video, q=None, gop=ONE_I_PICTURE, **options):
    """``q`` is the command line's -q:v."""
    context = av.CodecContext.create(name, "w")
    context.width, context.height, context.pix_fmt = video.width, video.height, video.pix_fmt
    context.time_base, context.framerate = 1 / video.fps, video.fps
    context.sample_aspect_ratio = Fraction(1)
    context.thread_count, context.gop_size = 1, gop
    if q is not None:
        # PyAV cannot set a frame's quality, so the rate control is pinned instead.
        pinned = str(q * QP_TO_LAMBDA)
        limits = ("mblmin", "mblmax") if name == "snow" else ("lmin", "lmax")
        options = {"qmin": str(q), "qmax": str(q)} | dict.fromkeys(limits, pinned) | options
        options |= {"i_qfactor": "1", "i_qoffset": "0"}
    context.options = options
    return context


def run_encoder(context, frames):
    return [bytes(packet) for frame in [*frames, None] for packet in context.encode(frame)]


def encode(name, clip, q=None, gop=ONE_I_PICTURE, **options):
    return run_encoder(encoder(name, clip.format, q, gop, **options), av_frames(clip))


def decode(name, packets, video):
    context = av.CodecContext.create(name, "r")
    context.thread_count, context.options = 1, {"idct": "simple"}
    context.width, context.height = video.width, video.height
    pictures = [p for data in packets for p in context.decode(padded_packet(data))]
    return [from_av(picture, video) for picture in [*pictures, *context.decode(None)]]


def read_file(path, video, count=None, **opening):
    with av.open(str(path), **opening) as container:
        return [from_av(picture, video) for picture in islice(container.decode(video=0), count)]


def write_file(path, clip, codec, **options):
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, clip.format.fps, options)
        context, video = stream.codec_context, clip.format
        context.width, context.height, context.pix_fmt = video.width, video.height, video.pix_fmt
        for frame in [*av_frames(clip), None]:
            container.mux(stream.encode(frame))
    return path


def run_filter(name, arguments, *inputs):
    """Push lists of PyAV frames through one filter, and return what comes out."""
    graph = av.filter.Graph()
    graph.threads = 1
    node, sink, sources = graph.add(name, arguments), graph.add("buffersink"), []
    for number, frames in enumerate(inputs):
        first = frames[0]
        sources.append(
            graph.add_buffer(
                width=first.width,
                height=first.height,
                format=first.format,
                time_base=first.time_base,
            )
        )
        sources[-1].link_to(node, 0, number)
    node.link_to(sink)
    graph.configure()
    results = []
    for frames in [*zip(*inputs, strict=True), [None] * len(inputs)]:
        for source, frame in zip(sources, frames, strict=True):
            source.push(frame)
        try:
            while True:
                results.append(sink.pull())
        except (av.BlockingIOError, av.EOFError):
            pass
    return results


@contextmanager
def messages():
    """A list that holds FFmpeg's log once the block ends."""
    texts, level = [], av.logging.get_level()
    av.logging.set_level(av.logging.INFO)
    try:
        with av.logging.Capture() as log:
            yield texts
            gc.collect()  # filters print their summary as they are freed
    finally:
        av.logging.set_level(level)
    texts += [text for _, _, text in log]
