"""The stream's setup: a version byte, then the search's options as text."""

from quadcodec.core.codec import StreamHeader
from quadcodec.core.options import parse_spec
from quadcodec.core.stream_checks import check_single_view
from quadcodec.errors import OptionError, StreamError
from quadcodec.prediction.options import MotionOptions

VERSION = 1
_IN_SETUP = ("search", "subpel", "range", "block")


def setup_bytes(options: MotionOptions) -> bytes:
    return bytes([VERSION]) + ",".join(f"{n}={getattr(options, n)}" for n in _IN_SETUP).encode()


def parse_setup(header: StreamHeader) -> MotionOptions:
    check_single_view(header)
    if header.setup[:1] != bytes([VERSION]):
        raise StreamError("the motion stream's syntax is damaged, or needs a newer Quadview")
    try:
        _, values = parse_spec("motion:" + header.setup[1:].decode(errors="replace"))
        return MotionOptions.build(values, "motion")
    except OptionError:
        raise StreamError("the search's parameters are damaged") from None
