"""What a decoded picture says about itself: colour, orientation and scanning.

The numbers of matrices, transfers and primaries are the code points of ITU-T H.273.
"""

import math
import struct
from fractions import Fraction
from typing import Literal

import av
import av.filter
from av.video.reformatter import ColorRange

from quadcodec.video.frame import Matrix

MATRICES: dict[int, Matrix] = {1: "bt709", 5: "bt601", 6: "bt601", 9: "bt2020", 10: "bt2020"}
TRANSFERS = {
    1: "bt709",
    4: "bt470m",
    5: "bt470bg",
    6: "smpte170m",
    7: "smpte240m",
    8: "linear",
    9: "log100",
    10: "log316",
    11: "iec61966-2-4",
    12: "bt1361e",
    13: "iec61966-2-1",
    14: "bt2020-10",
    15: "bt2020-12",
    16: "smpte2084",
    17: "smpte428",
    18: "arib-std-b67",
}
PRIMARIES = {
    1: "bt709",
    4: "bt470m",
    5: "bt470bg",
    6: "smpte170m",
    7: "smpte240m",
    8: "film",
    9: "bt2020",
    10: "smpte428",
    11: "smpte431",
    12: "smpte432",
    22: "ebu3213",
}
_CHROMA_LOCATIONS = dict(
    enumerate(("left", "center", "topleft", "top", "bottomleft", "bottom"), start=1)
)
_DISPLAY_MATRIX = struct.Struct("=9i")


def is_rgb(stored: av.VideoFormat) -> bool:
    return bool(stored.is_rgb or stored.has_palette)


def stated_full_range(picture: av.VideoFrame) -> bool | None:
    """None if the picture states no range."""
    if picture.color_range == ColorRange.JPEG or picture.format.name.startswith("yuvj"):
        return True
    return False if picture.color_range == ColorRange.MPEG else None


def chroma_location_of(picture: av.VideoFrame) -> str | None:
    """Where the chroma samples sit among the luma samples. Older versions of PyAV do not tell."""
    return _CHROMA_LOCATIONS.get(int(getattr(picture, "chroma_location", 0)))


def orientation_of(picture: av.VideoFrame) -> tuple[bool, int]:
    """Whether to flip the picture left to right, and then how far to turn it clockwise."""
    stated = picture.side_data.get("DISPLAYMATRIX")
    if stated is None:
        return False, 0
    # The matrix takes the point (x, y) to (a·x + c·y, b·x + d·y).
    a, b, _, c, d, *_ = _DISPLAY_MATRIX.unpack_from(bytes(stated))
    mirrored = a * d < b * c
    angle = math.atan2(-b, -a) if mirrored else math.atan2(b, a)
    return mirrored, round(math.degrees(angle) / 90) * 90 % 360


def field_order_of(picture: av.VideoFrame) -> Literal["tff", "bff"] | None:
    """PyAV does not show which field is first, but FFmpeg's select filter can test for it."""
    if not picture.interlaced_frame:
        return None
    graph = av.filter.Graph()
    graph.threads = 1
    source = graph.add_buffer(
        width=picture.width, height=picture.height, format=picture.format, time_base=Fraction(1)
    )
    select = graph.add("select", "eq(interlace_type,TOPFIRST)")
    graph.link_nodes(source, select, graph.add("buffersink")).configure()
    graph.push(picture)
    try:
        graph.pull()
    except av.BlockingIOError:
        return "bff"
    return "tff"
