"""What each of FFmpeg's encoders is called, which sizes it takes, and how it gets our options."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from quadcodec.errors import InputError
from quadcodec.standard.options import (
    Av1Options,
    H26xOptions,
    MjpegOptions,
    MpegOptions,
    RateOptions,
    Vp9Options,
)
from quadcodec.video.frame import VideoFormat

Settings = dict[str, str]
_QP_TO_LAMBDA = 118
LONGEST_GOP = 1 << 20
_NO_SCENE_CUTS = 1_000_000_000
_EFFORTS = ("fast", "medium", "slow")


class Encoder(NamedTuple):
    """One standard codec: an encoder and the decoder that goes with it."""

    name: str  # in a SPEC
    title: str
    encoder: str  # FFmpeg's names
    decoder: str
    options_type: type[RateOptions]
    settings: Callable[[Any], Settings]  # all but the bit rate
    lambda_limits: tuple[str, ...] = ()  # of FFmpeg's own encoders: see ``quantiser_settings``
    least_side: int = 16
    sizes: tuple[tuple[int, int], ...] = ()  # if it takes only these
    longest_gop: int = LONGEST_GOP

    def quantiser_settings(self, quantiser: float) -> Settings:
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


def _scene_cuts(options: RateOptions) -> Settings:
    """For FFmpeg's own encoders, whose threshold has no "off"."""
    return {"sc_threshold": str(_NO_SCENE_CUTS)} if options.fixed_gop else {}


def _mpeg(options: MpegOptions) -> Settings:
    # "experimental" lets MPEG-2 take any frame rate, and both take long groups.
    return {"bf": str(options.b_frames), "strict": "experimental"} | _scene_cuts(options)


def _mpeg2(options: MpegOptions) -> Settings:
    # A picture that the decoder holds back until the end comes without its vectors.
    return _mpeg(options) | ({} if options.b_frames else {"flags": "+low_delay"})


def _h261(options: RateOptions) -> Settings:
    return _scene_cuts(options) | ({"strict": "experimental"} if options.fixed_gop else {})


def _x26x(options: H26xOptions, key: str, *parameters: str) -> Settings:
    """``key`` is the FFmpeg option that hands ``parameters`` to the encoder itself."""
    if options.fixed_gop:
        parameters += ("scenecut=0",)
    if options.constant_qp and not options.kbps:
        parameters += ("ipratio=1", "pbratio=1")
    settings = {"preset": options.effort} | ({key: ":".join(parameters)} if parameters else {})
    tune = {"tune": "psnr"} if options.tune == "psnr" else {}
    return settings | tune | ({} if options.kbps else {"qp": str(options.qp)})


def _x264(options: H26xOptions) -> Settings:
    return _x26x(options, "x264-params")


def _x265(options: H26xOptions) -> Settings:
    quiet, one_thread = ("log-level=none", "info=0"), ("pools=none", "frame-threads=1")
    return _x26x(options, "x265-params", *quiet, *one_thread)


def _vp9(options: Vp9Options) -> Settings:
    settings = {"cpu-used": ("5", "3", "1")[_EFFORTS.index(options.effort)]}
    if options.fixed_gop:
        settings["keyint_min"] = str(options.gop or LONGEST_GOP)
    if not options.kbps:
        settings |= dict.fromkeys(("qmin", "qmax", "crf"), str(options.qp)) | {"b": "0"}
    return settings


def _av1(options: Av1Options) -> Settings:
    settings = {"preset": ("10", "8", "5")[_EFFORTS.index(options.effort)], "svtav1-params": "lp=1"}
    if not options.kbps:
        settings["qp"] = str(options.qp)
        if options.constant_qp:
            settings["svtav1-params"] += ":use-fixed-qindex-offsets=1"
    return settings


def _mjpeg(options: RateOptions) -> Settings:
    return {"strict": "unofficial"}  # takes limited-range samples as they are


_LAMBDAS = ("lmin", "lmax")
ENCODERS = (
    Encoder("x264", "H.264 (x264)", "libx264", "h264", H26xOptions, _x264),
    Encoder("x265", "HEVC (x265)", "libx265", "hevc", H26xOptions, _x265, least_side=64),
    Encoder("vp9", "VP9 (libvpx)", "libvpx-vp9", "vp9", Vp9Options, _vp9),
    Encoder("av1", "AV1 (SVT-AV1)", "libsvtav1", "libdav1d", Av1Options, _av1, least_side=64),
    Encoder("mpeg2", "MPEG-2", "mpeg2video", "mpeg2video", MpegOptions, _mpeg2, _LAMBDAS),
    Encoder("mpeg4", "MPEG-4 Part 2", "mpeg4", "mpeg4", MpegOptions, _mpeg, _LAMBDAS),
    Encoder(
        "h261",
        "H.261",
        "h261",
        "h261",
        RateOptions,
        _h261,
        _LAMBDAS,
        sizes=((176, 144), (352, 288)),
        longest_gop=600,
    ),
    Encoder(
        "snow",
        "Snow",
        "snow",
        "snow",
        RateOptions,
        _scene_cuts,
        ("mblmin", "mblmax"),
        least_side=64,
    ),
    Encoder(
        "mjpeg", "Motion JPEG", "mjpeg", "mjpeg", MjpegOptions, _mjpeg, _LAMBDAS, longest_gop=1
    ),
)
