"""What each of FFmpeg's encoders is called, which sizes it takes, and how it gets our options."""

from collections.abc import Callable
from typing import Any, NamedTuple

from quadcodec.errors import InputError
from quadcodec.standard.options import H26xOptions, MpegOptions, RateOptions, VpxOptions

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
    least_side: int = 16
    sizes: tuple[tuple[int, int], ...] = ()  # if it takes only these
    longest_group: int = _LONGEST_GROUP

    def coded_size(self, width: int, height: int) -> tuple[int, int]:
        """The size that a picture is padded to."""
        for size in self.sizes:
            if width <= size[0] and height <= size[1]:
                return size
        if self.sizes:
            most = "{}×{}".format(*self.sizes[-1])
            raise InputError(f"{self.title} codes pictures of up to {most}, not {width}×{height}")
        return max(width + width % 2, self.least_side), max(height + height % 2, self.least_side)


def _pinned(options: RateOptions, limits: tuple[str, str] = ("lmin", "lmax")) -> Settings:
    """PyAV cannot set a frame's quality. Pinning the rate control gives the bytes of ``-q:v``."""
    if options.kbps is not None:
        return {}
    quantiser = dict.fromkeys(("qmin", "qmax"), str(options.qp))
    lagrange = dict.fromkeys(limits, str(options.qp * _QP_TO_LAMBDA))
    return quantiser | lagrange | {"i_qfactor": "1", "i_qoffset": "0"}


def _mpeg(options: MpegOptions) -> Settings:
    # "experimental" lets MPEG-2 take any frame rate, and both take long groups.
    return _pinned(options) | {"bf": str(options.b_frames), "strict": "experimental"}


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


def _snow(options: RateOptions) -> Settings:
    return _pinned(options, ("mblmin", "mblmax"))


def _mjpeg(options: RateOptions) -> Settings:
    return _pinned(options) | {"strict": "unofficial"}  # takes limited-range samples as they are


_H261_SIZES = ((176, 144), (352, 288))
ENCODERS = (
    Encoder("x264", "H.264 (x264)", "libx264", "h264", H26xOptions, _x26x),
    Encoder("x265", "HEVC (x265)", "libx265", "hevc", H26xOptions, _x265, least_side=64),
    Encoder("vp9", "VP9 (libvpx)", "libvpx-vp9", "vp9", VpxOptions, _vp9),
    Encoder("av1", "AV1 (SVT-AV1)", "libsvtav1", "libdav1d", VpxOptions, _av1, least_side=64),
    Encoder("mpeg2", "MPEG-2", "mpeg2video", "mpeg2video", MpegOptions, _mpeg),
    Encoder("mpeg4", "MPEG-4 Part 2", "mpeg4", "mpeg4", MpegOptions, _mpeg),
    Encoder(
        "h261", "H.261", "h261", "h261", RateOptions, _pinned, sizes=_H261_SIZES, longest_group=600
    ),
    Encoder("snow", "Snow", "snow", "snow", RateOptions, _snow, least_side=64),
    Encoder("mjpeg", "Motion JPEG", "mjpeg", "mjpeg", RateOptions, _mjpeg, longest_group=1),
)
