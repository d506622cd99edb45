"""What each of FFmpeg's encoders is called, which sizes it takes, and how it gets our options."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from quadcodec.errors import InputError
from quadcodec.standard.options import H26xOptions, MpegOptions, RateOptions, VpxOptions
from quadcodec.video.frame import VideoFormat

Settings = dict[str, str]
_QP_TO_LAMBDA = 118
_LONGEST_GROUP = 1 << 20
_EFFORTS = ("fast", "medium", "slow")


class Encoder(NamedTuple):
    name: str
    title: str
    encoder: str
    decoder: str
    options_type: type[RateOptions]
    settings: Callable[[Any], Settings]  # all but the bit rate
    lambda_limits: tuple[str, ...] = ()  # of FFmpeg's own encoders: see ``pinned``
    least_side: int = 16
    sizes: tuple[tuple[int, int], ...] = ()  # if it takes only these
    longest_group: int = _LONGEST_GROUP

    def pinned(self, quantiser: float) -> Settings:
        """PyAV cannot set a frame's quality. Pinning the rate control gives ``-q:v``'s bytes."""
        limits = dict.fromkeys(self.lambda_limits, str(round(quantiser * _QP_TO_LAMBDA)))
        return limits | {"i_qfactor": "1", "i_qoffset": "0"}

    def coded_format(self, video: VideoFormat) -> VideoFormat:
        """The size that a picture is padded to."""
        even = tuple(max(side + side % 2, self.least_side) for side in (video.width, video.height))
        for width, height in self.sizes or [even]:
            if video.width <= width and video.height <= height:
                return replace(video, width=width, height=height, pix_fmt="yuv420p")
        raise InputError(
            f"{self.title} codes at most {width}×{height}, not {video.width}×{video.height}"
        )


def _mpeg(options: MpegOptions) -> Settings:
    # "experimental" lets MPEG-2 take any frame rate, and both take long groups.
    return {"bf": str(options.b_frames), "strict": "experimental"}


def _mpeg2(options: MpegOptions) -> Settings:
    # A picture that the decoder holds back until the end comes without its vectors.
    return _mpeg(options) | ({} if options.b_frames else {"flags": "+low_delay"})


def _x26x(options: H26xOptions) -> Settings:
    tune = {"tune": "psnr"} if options.tune == "psnr" else {}
    return {"preset": options.effort} | tune | ({} if options.kbps else {"qp": str(options.qp)})


def _x265(options: H26xOptions) -> Settings:
    return _x26x(options) | {"x265-params": "log-level=none:pools=none:frame-threads=1:info=0"}


def _vp9(options: VpxOptions) -> Settings:
    fixed = dict.fromkeys(("qmin", "qmax", "crf"), str(options.qp)) | {"b": "0"}
    speed = {"cpu-used": ("5", "3", "1")[_EFFORTS.index(options.effort)]}
    return speed | ({} if options.kbps else fixed)


def _av1(options: VpxOptions) -> Settings:
    speed = {"preset": ("10", "8", "5")[_EFFORTS.index(options.effort)], "svtav1-params": "lp=1"}
    return speed | ({} if options.kbps else {"qp": str(options.qp)})


def _plain(options: RateOptions) -> Settings:
    return {}


def _mjpeg(options: RateOptions) -> Settings:
    return {"strict": "unofficial"}  # takes limited-range samples as they are


_LAMBDAS = ("lmin", "lmax")
ENCODERS = (
    Encoder("x264", "H.264 (x264)", "libx264", "h264", H26xOptions, _x26x),
    Encoder("x265", "HEVC (x265)", "libx265", "hevc", H26xOptions, _x265, least_side=64),
    Encoder("vp9", "VP9 (libvpx)", "libvpx-vp9", "vp9", VpxOptions, _vp9),
    Encoder("av1", "AV1 (SVT-AV1)", "libsvtav1", "libdav1d", VpxOptions, _av1, least_side=64),
    Encoder("mpeg2", "MPEG-2", "mpeg2video", "mpeg2video", MpegOptions, _mpeg2, _LAMBDAS),
    Encoder("mpeg4", "MPEG-4 Part 2", "mpeg4", "mpeg4", MpegOptions, _mpeg, _LAMBDAS),
    Encoder(
        "h261",
        "H.261",
        "h261",
        "h261",
        RateOptions,
        _plain,
        _LAMBDAS,
        sizes=((176, 144), (352, 288)),
        longest_group=600,
    ),
    Encoder(
        "snow", "Snow", "snow", "snow", RateOptions, _plain, ("mblmin", "mblmax"), least_side=64
    ),
    Encoder(
        "mjpeg", "Motion JPEG", "mjpeg", "mjpeg", RateOptions, _mjpeg, _LAMBDAS, longest_group=1
    ),
)
