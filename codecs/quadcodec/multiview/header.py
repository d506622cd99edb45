"""The stream's setup bytes, which hold the prediction structure. See docs/multiview.md."""

import struct

from quadcodec.core.codec import StreamHeader
from quadcodec.errors import StreamError
from quadcodec.multiview.structure import (
    MAX_GOP,
    MAX_TEMPORAL_REFERENCES,
    MAX_VIEWS,
    PredictionStructure,
)

SYNTAX_VERSION = 1
_SETUP = struct.Struct(">BHHB??")


def write_setup(structure: PredictionStructure) -> bytes:
    periods = structure.gop, structure.anchors
    flags = structure.inter_view, structure.deblock
    return _SETUP.pack(SYNTAX_VERSION, *periods, structure.temporal, *flags)


def parse_setup(header: StreamHeader) -> PredictionStructure:
    setup = header.setup
    if setup and setup[0] > SYNTAX_VERSION:
        raise StreamError(f"multi-view syntax {setup[0]} needs a newer Quadview")
    if len(setup) == _SETUP.size and setup[0] == SYNTAX_VERSION:
        structure = PredictionStructure(header.frames, header.views, *_SETUP.unpack(setup)[1:])
        if (
            1 <= structure.gop <= MAX_GOP
            and 1 <= structure.temporal <= MAX_TEMPORAL_REFERENCES
            and structure.views <= MAX_VIEWS
            and (header.format.pix_fmt, header.frame_step) == ("yuv420p", 1)
        ):
            return structure
    raise StreamError("the multi-view header is damaged")
