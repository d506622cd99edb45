"""Views to code, and a run of the multi-view codec with all that it made."""

from functools import cache
from typing import NamedTuple

import numpy as np

import quadcodec
from quadcodec import Frame, MemoryClip, VideoFormat
from quadcodec.core.codec import Job, Subject
from quadcodec.core.registry import resolve_codec
from quadcodec.multiview.encoder import encode_views
from support.clips import scene_clip


def cameras(width=176, height=144, frames=9, scene="busy"):
    eyes = ("left", "centre", "right")
    return tuple(scene_clip(width, height, frames, f"{scene}:{eye}") for eye in eyes)


def shifted_views(count, disparity=4, width=64, height=48, frames=3):
    """Windows on one scene. View k + 1 finds its pixels ``disparity`` to the right in view k."""
    wide = scene_clip(width + disparity * count, height, frames)

    def window(frame, left):
        chroma = (plane[:, left // 2 : (left + width) // 2] for plane in frame.planes[1:])
        return Frame(tuple(map(np.copy, (frame.y[:, left : left + width], *chroma))))

    video = VideoFormat(width, height)
    return tuple(MemoryClip([window(f, disparity * k) for f in wide], video) for k in range(count))


def start_encoder(views, spec):
    """The header, and a generator of each picture's packet and trace."""
    codec, options = resolve_codec(spec)
    header = codec.header(views, options)
    return header, encode_views(Job(views, options, header))


class Outcome(NamedTuple):
    views: tuple
    header: object
    packets: list
    traces: dict  # by (frame, view), as are the pictures
    pictures: dict

    def subject(self, frame, view):
        options = resolve_codec(self.header.spec)[1]
        picture, find = self.pictures[frame, view], lambda *place: self.pictures.get(place)
        return Subject(picture, self.header, self.packets, options, self.views, find)

    def size(self, view):
        return sum(len(packet.data) for packet in self.packets if packet.view == view)

    def frames(self, view):
        return [picture.frame for picture in self.pictures.values() if picture.view == view]


@cache
def outcome(views, options=""):
    """In groups of 8, unless the options say otherwise."""
    options += "" if "gop=" in options else ",gop=8"
    header, encoder = start_encoder(views, f"multiview:{options}")
    coded = list(encoder)
    packets = [packet for packet, _ in coded]
    pictures = quadcodec.decode(quadcodec.Stream(header, packets))
    traces = {(packet.frame, packet.view): trace for packet, trace in coded}
    return Outcome(views, header, packets, traces, {(p.index, p.view): p for p in pictures})
