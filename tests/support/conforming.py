"""Pairs of files that differ in some way, and their right scores by FFmpeg and plain NumPy."""

from fractions import Fraction
from functools import cache
from types import SimpleNamespace

import av
import cv2
import numpy as np

from quadcodec import ConformSettings, conform_clips, open_clip
from quadcodec.metrics.comparison import measure
from support import containers

BT709, UNSTATED, BT601, BT2020 = 1, 2, 6, 9  # ITU-T H.273
LIMITED, FULL = 1, 2
# Where PyAV does not tell a file's chroma siting, it is taken to be centred.
SITING = "" if hasattr(av.VideoFrame, "chroma_location") else ":in_chroma_loc=center"


@cache
def rgb_film(count=6, size=(128, 96), seed=0):
    """A colourful texture, with coarse and fine detail, that pans by one pixel a frame."""
    (width, height), rng = size, np.random.default_rng(seed)
    whole = width + count, height
    layers = (
        weight * cv2.resize(rng.normal(size=(height // cell, whole[0] // cell, 3)), whole)
        for cell, weight in ((16, 70), (4, 25))
    )
    texture = (128 + sum(layers)).clip(0, 255).astype(np.uint8)
    return [texture[:, n : n + width].copy() for n in range(count)]


def rgb_pictures(*arguments, **named):
    return [av.VideoFrame.from_ndarray(rgb, "rgb24") for rgb in rgb_film(*arguments, **named)]


def film(*arguments, **named):
    """In limited-range BT.601 4:2:0, without tags."""
    return untagged(filtered(rgb_pictures(*arguments, **named), "format=yuv420p"))


def untagged(pictures):
    for picture in pictures:
        picture.colorspace, picture.color_range = UNSTATED, 0
    return pictures


def filtered(pictures, chain, rate=25):
    """What ``ffmpeg -vf CHAIN`` makes of them."""
    graph, first = av.filter.Graph(), pictures[0]
    graph.threads = 1
    source = graph.add(
        "buffer",
        f"video_size={first.width}x{first.height}:pix_fmt={first.format.name}:pixel_aspect=1"
        f":time_base=1/{rate}:colorspace={int(first.colorspace)}:range={int(first.color_range)}",
    )
    nodes = [graph.add(*each.split("=", 1)) for each in chain.split(",")]
    graph.link_nodes(source, *nodes, graph.add("buffersink")).configure()
    for number, picture in enumerate(pictures):
        picture.pts, picture.time_base = number, Fraction(1, rate)
        graph.vpush(picture)
    graph.vpush(None)
    result = []
    while True:
        try:
            result.append(graph.vpull())
        except av.EOFError:
            return result


def coded(path, pictures, crf=20, **settings):
    """An H.264 file, and the pictures that it decodes to. A ``crf`` of 0 is lossless."""
    options = {"preset": "veryfast"} | ({"crf": str(crf)} if crf else {"qp": "0"})
    containers.write(path, "libx264", options | settings.pop("options", {}), pictures, **settings)
    return path, containers.plainly_decoded(path)


def saved_as_png(folder, pictures):
    folder.mkdir()
    for number, picture in enumerate(pictures):
        cv2.imwrite(str(folder / f"{number:03}.png"), picture.to_ndarray(format="bgr24"))
    return folder


def plane_of(picture, index=0):
    plane, deep = picture.planes[index], picture.format.components[0].bits > 8
    samples = np.frombuffer(plane, "<u2" if deep else "u1").reshape(plane.height, -1)
    return samples[:, : plane.width].astype(float)


def errors(references, tests, index=0):
    pairs = zip(references, tests, strict=True)
    return np.array([np.mean((plane_of(a, index) - plane_of(b, index)) ** 2) for a, b in pairs])


def right_psnr(references, tests, index=0):
    """Pooled for luma and the mean of the frames for chroma, as the command gives them."""
    peak = 2 ** references[0].format.components[0].bits - 1
    each = errors(references, tests, index)
    return float(np.mean(10 * np.log10(peak**2 / (each if index else each.mean()))))


def compared(reference, test, **settings):
    with open_clip(reference) as first, open_clip(test) as second:
        conformed = conform_clips(first, second, ConformSettings(**settings))
        return SimpleNamespace(
            **measure(conformed).summary(),
            pairs=conformed.pairs,
            steps="\n".join(conformed.steps),
            warnings="\n".join(conformed.warnings),
            slips=conformed.slips,
            suggested_offset=conformed.suggested_offset,
        )
