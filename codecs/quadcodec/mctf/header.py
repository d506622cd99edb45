"""The stream's setup: the parameters that hold for all of its groups of pictures."""

import struct
from dataclasses import astuple, dataclass

from quadcodec.core.codec import StreamHeader
from quadcodec.errors import InputError, StreamError
from quadcodec.mctf.options import MAX_GOP, MctfOptions
from quadcodec.mctf.packet import layer_of
from quadcodec.motion.mbma import FIXED_SIZE
from quadcodec.motion.mbma_tree import MIN_BLOCK_SIZE, ROOT_SIZE
from quadcodec.video.convert import CODING_FORMAT
from quadcodec.video.frame import VideoFormat

VERSION = 2  # it added MOTION_RD; other streams are still written as version 1
# The temporal filter, and so the vectors' syntax. MOTION_53 is decoded, but no longer encoded.
MOTION_NONE, MOTION_HAAR, MOTION_53, MOTION_RD = range(4)
MAX_GOP_PIXELS = 1 << 29
_SETUP_FORMAT = struct.Struct(
    ">BHH4BB"
)  # the version, the six numbers of Setup, and its four flags


@dataclass(frozen=True)
class Setup:
    width: int  # as coded, even when the stream has been cut to half the size
    height: int
    gop: int
    motion: int
    max_block: int
    min_block: int
    overlap: bool
    arithmetic: bool
    spiht: bool
    half_size: bool = False

    @classmethod
    def of(cls, video: VideoFormat, options: MctfOptions) -> "Setup":
        if video.width * video.height * options.gop > MAX_GOP_PIXELS:
            raise InputError(
                f"mctf: {options.gop} frames of {video.width}×{video.height} are too large "
                "for one group; choose a smaller gop"
            )
        motion = {"none": MOTION_NONE, "rd": MOTION_RD}.get(options.motion, MOTION_HAAR)
        sizes = {"none": (ROOT_SIZE, ROOT_SIZE), "fixed": (FIXED_SIZE, FIXED_SIZE)}
        max_block, min_block = sizes.get(options.motion, (ROOT_SIZE, ROOT_SIZE >> options.depth))
        tools = (options.overlap, options.arithmetic, options.coder == "spiht")
        return cls(video.width, video.height, options.gop, motion, max_block, min_block, *tools)

    def to_bytes(self) -> bytes:
        values = astuple(self)
        flags = sum(flag << bit for bit, flag in enumerate(values[6:]))
        return _SETUP_FORMAT.pack(self.version, *values[:6], flags)

    @classmethod
    def read(cls, header: StreamHeader) -> "Setup":
        if header.setup[:1] > bytes([VERSION]):
            raise StreamError(f"mctf syntax {header.setup[0]} needs a newer Quadview")
        if len(header.setup) == _SETUP_FORMAT.size:
            version, width, height, gop, motion, max_block, min_block, flags = _SETUP_FORMAT.unpack(
                header.setup
            )
            switches = (bool(flags >> bit & 1) for bit in range(4))
            setup = cls(width, height, gop, motion, max_block, min_block, *switches)
            if version == setup.version and flags < 16 and setup._is_valid_for(header):
                return setup
        raise StreamError("the header's mctf parameters are damaged")

    def _is_valid_for(self, header: StreamHeader) -> bool:
        sizes, video = (MIN_BLOCK_SIZE, 16, 32, ROOT_SIZE), header.format
        return (
            2 <= self.gop <= MAX_GOP
            and self.width * self.height * self.gop <= MAX_GOP_PIXELS
            and self.motion <= MOTION_RD
            and self.max_block in sizes
            and self.min_block in sizes[: sizes.index(self.max_block) + 1]
            and (video.width, video.height) == self.decoded_size
            and (self.can_halve or not self.half_size)
            and (video.pix_fmt, header.views) == (CODING_FORMAT, 1)
            and header.frame_step in self.frame_steps
        )

    @property
    def closed_loop(self) -> bool:
        """Whether frames are predicted from decoded ones, with no update step: see ``rd``."""
        return self.motion == MOTION_RD

    @property
    def version(self) -> int:
        return 2 if self.closed_loop else 1

    def low_frame(self, frames: int) -> int:
        """The frame of a group in whose place the L frame stands.

        In a closed loop it is the later frame of the top level's pair, which is nearer to the
        rest. That frame must be one that every cut keeps.
        """
        later = 1 << (frames - 1).bit_length() >> 1
        return later if self.closed_loop and layer_of(later) == 0 else 0

    @property
    def shapes(self) -> list[tuple[int, int]]:
        return VideoFormat(self.width, self.height).shapes

    @property
    def decoded_size(self) -> tuple[int, int]:
        return -(-self.width >> self.half_size), -(-self.height >> self.half_size)

    @property
    def can_halve(self) -> bool:
        """Whether every plane is large enough for one level of the wavelet."""
        return min(self.width, self.height) > 2

    @property
    def frame_steps(self) -> tuple[int, ...]:
        """The divisors of the frame rate that the stream can be cut to."""
        return tuple(step for step in (1, 2, 4) if not (self.gop % step and step % self.gop))

    def layers(self, frame_step: int) -> list[int]:
        """The numbers of the layers that are left at 1/``frame_step`` of the frame rate."""
        rates = {layer_of(frame) for frame in range(0, self.gop, frame_step)}
        return [base + fine for base in sorted(rates) for fine in range(2 - self.half_size)]

    def groups(self, header: StreamHeader) -> range:
        """The first frames of the groups that a stream still has."""
        return range(0, header.frames, max(self.gop, header.frame_step))

    def frames_in_group(self, header: StreamHeader, first: int) -> int:
        return min(self.gop, header.frames - first)
