"""A stimulus's checksum: the SHA-256 of its decoded pictures, laid out as a Y4M file.

It is taken before any scaling, whose result may differ between machines. Vote files hold these
checksums, so the layout here must never change, even if the library's Y4M writer does.
"""

import hashlib

import numpy as np

from quadcodec.video.clip import Clip, DerivedClip
from quadcodec.video.convert import CODING_FORMAT, to_coding_frame
from quadcodec.video.frame import Frame, VideoFormat, sampling_of
from quadview.session.presenting.upsampling import enlarge

Y4M_CHROMA = (None, (0, 0), (1, 0), (1, 1))  # the layouts that are kept; others become 4:2:0


class Fingerprint:
    def __init__(self, video: VideoFormat, enlarged: bool) -> None:
        self._video, self._enlarged, self._turns = video, enlarged, video.rotation // 90
        self._kept = video.sampling.chroma_shift in Y4M_CHROMA and not self._turns
        self._digest = hashlib.sha256(self._header().encode())

    def _header(self) -> str:
        video = self._video
        size = [side * (1 + self._enlarged) for side in (video.width, video.height)]
        width, height = size[::-1] if self._turns % 2 else size
        pix_fmt = video.pix_fmt if self._kept else CODING_FORMAT
        depth, shift = sampling_of(pix_fmt)
        colour = "mono" if shift is None else pix_fmt[3:6] + "p" * (depth > 8)
        colour = f"{colour}{depth}" if depth > 8 else colour.replace("420", "420jpeg")
        fps, aspect = video.fps, video.pixel_aspect
        return (
            f"YUV4MPEG2 W{width} H{height} F{fps.numerator}:{fps.denominator} Ip "
            f"A{aspect.numerator}:{aspect.denominator} C{colour}"
            f"{' XCOLORRANGE=FULL' * video.full_range}\n"
        )

    def add(self, frame: Frame) -> None:
        if not self._kept:
            plain = to_coding_frame(frame, self._video.full_range)
            frame = Frame(tuple(np.rot90(plane, -self._turns) for plane in plain.planes))
        self._digest.update(b"FRAME\n")
        for plane in (enlarge(frame) if self._enlarged else frame).planes:
            self._digest.update(np.ascontiguousarray(plane).data)

    def hexdigest(self) -> str:
        return self._digest.hexdigest()


class FingerprintedClip(DerivedClip):
    """Takes the checksum while something else reads the clip, which saves decoding it twice."""

    def __init__(self, source: Clip, enlarged: bool) -> None:
        super().__init__(source)
        self._fingerprint, self._next = Fingerprint(source.format, enlarged), 0

    def read(self, index: int) -> Frame:
        frame = self.source.read(index)
        if index == self._next:
            self._fingerprint.add(frame)
            self._next += 1
        return frame

    def read_as_coded(self, index: int) -> Frame:
        if index == self._next:
            self.read(index)
        return self.source.read_as_coded(index)

    def hexdigest(self) -> str:
        while self._next < len(self):
            self.read(self._next)
        return self._fingerprint.hexdigest()
