"""Telling from a packet's headers, without decoding it, that it shows exactly one picture.

A check may doubt a good packet, which only costs the time of counting by decoding.
"""

from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

from av.video.codeccontext import VideoCodecContext

Check = Callable[[bytes, int], bool]  # takes each packet's data and timestamp, in decoding order

# Besides the intra-only codecs. AV1's packet is a temporal unit, which shows one frame.
_ONE_PICTURE_A_PACKET = {"av1", "ffv1", "flv1", "h261", "h263", "png", "snow"}
_START_CODE = b"\0\0\1"
_MPEG2_PICTURE, _MPEG4_VOP = _START_CODE + b"\x00", _START_CODE + b"\xb6"
_LONGEST_UNCODED_VOP = 8  # bytes
_HEADER_BYTES = 256  # of a NAL unit; enough for the fields that are read here
_H264_SLICE, _H264_IDR, _H264_SPS = 1, 5, 7
_H264_PLAIN_PROFILES = (66, 77, 88)  # their SPS has no chroma format or scaling lists
_HEVC_SPLICES = (16, 17, 18, 36, 37)  # after BLA or an end of sequence, RASL pictures are dropped
_HEVC_FIRST_NON_VCL = 32
_ORDER_WINDOW = 8  # earlier pictures against which a picture's order is checked


def check_for(context: VideoCodecContext) -> Check:
    name, extradata = context.codec.canonical_name, context.extradata or b""
    if name == "h264":
        return _H264Check(extradata)
    if name == "hevc":
        length_bytes = (extradata[21] & 3) + 1 if extradata[22:] and extradata[0] == 1 else 0
        return lambda data, _: _is_one_hevc_picture(data, length_bytes)
    checks: dict[str, Callable[[bytes], bool]] = {
        "vp8": lambda data: bool(data[0] & 0x10),  # show_frame
        "vp9": _is_shown_vp9_frame,
        "mpeg4": _is_one_coded_vop,
        "mpeg1video": lambda data: data.count(_MPEG2_PICTURE) == 1,
        "mpeg2video": lambda data: data.count(_MPEG2_PICTURE) == 1,
    }
    if name in checks:
        return lambda data, _: checks[name](data)
    plain = context.codec.intra_only or name in _ONE_PICTURE_A_PACKET
    return lambda data, _: plain


class _Bits:
    """Reads a header. Past its end, it raises ValueError."""

    def __init__(self, data: bytes) -> None:
        self._value, self._left = int.from_bytes(data), 8 * len(data)

    def read(self, count: int) -> int:
        self._left -= count
        field = self._value >> self._left
        self._value -= field << self._left
        return field

    def ue(self) -> int:
        """An unsigned Exp-Golomb code."""
        return self.read(2 * (self._left - self._value.bit_length()) + 1) - 1

    def se(self) -> int:
        code = self.ue()
        return (code + 1) // 2 if code % 2 else -code // 2


def _is_one_coded_vop(data: bytes) -> bool:
    """DivX packs two VOPs into a packet, and Xvid marks a dropped frame by one that is empty."""
    return data.count(_MPEG4_VOP) == 1 and len(data) - data.find(_MPEG4_VOP) > _LONGEST_UNCODED_VOP


def _is_shown_vp9_frame(data: bytes) -> bool:
    if data[-1] >> 5 == 0b110:  # a superframe, which joins hidden frames to a shown one
        return True
    bits = _Bits(data[:2].ljust(2))
    if bits.read(4) & 3 == 3:  # frame_marker and profile
        bits.read(1)
    show_existing_frame, _frame_type, show_frame = bits.read(1), bits.read(1), bits.read(1)
    return bool(show_existing_frame or show_frame)


def _nal_units(data: bytes, length_bytes: int) -> Iterator[bytes]:
    """The beginning of each. They follow their lengths, or start codes if those take 0 bytes."""
    position = 0
    while position < len(data):
        if length_bytes:
            start = position + length_bytes
            position = start + int.from_bytes(data[position:start])
        elif (found := data.find(_START_CODE, position)) >= 0:
            start = position = found + len(_START_CODE)
        else:
            return
        if position > len(data):
            raise ValueError("a NAL unit is longer than its packet")
        yield data[start : start + _HEADER_BYTES].replace(b"\0\0\3", b"\0\0").ljust(3, b"\0")


def _is_one_hevc_picture(data: bytes, length_bytes: int) -> bool:
    pictures = 0
    for unit in _nal_units(data, length_bytes):
        kind, layer = unit[0] >> 1 & 63, int.from_bytes(unit[:2]) >> 3 & 63
        if kind in _HEVC_SPLICES:
            return False
        if kind < _HEVC_FIRST_NON_VCL and layer == 0:
            pictures += unit[2] >> 7  # first_slice_segment_in_pic_flag
    return pictures == 1


class _Sps(NamedTuple):
    frame_num_bits: int
    order_count_type: int
    order_count_bits: int
    frames_only: bool


def _parse_sps(unit: bytes) -> _Sps:
    """Clause 7.3.2.1.1 of H.264, as far as frame_mbs_only_flag."""
    bits = _Bits(unit[4:])
    bits.ue()  # seq_parameter_set_id
    if unit[1] not in _H264_PLAIN_PROFILES:
        is_444 = bits.ue() == 3
        if is_444 and bits.read(1):
            raise ValueError("the colour planes are coded separately")
        bits.ue(), bits.ue(), bits.read(1)  # the bit depths, and the transform bypass
        for matrix in range((12 if is_444 else 8) * bits.read(1)):
            scale = 8 * bits.read(1)
            for _ in range(16 if matrix < 6 else 64):
                scale = scale and (scale + bits.se()) % 256
    frame_num_bits, order_count_type = bits.ue() + 4, bits.ue()
    if order_count_type == 1:
        raise ValueError("the picture order counts follow a cycle")
    order_count_bits = bits.ue() + 4 if order_count_type == 0 else 0
    bits.ue(), bits.read(1), bits.ue(), bits.ue()  # the references, and the size
    return _Sps(frame_num_bits, order_count_type, order_count_bits, bool(bits.read(1)))


class _H264Check:
    """A packet must hold one frame, not a field, with a timestamp that agrees with its picture
    order count."""

    def __init__(self, extradata: bytes) -> None:
        self._sps: _Sps | None = None
        self._recent: deque[tuple[int, int]] = deque(maxlen=_ORDER_WINDOW)  # count and timestamp
        is_avcc = len(extradata) > 8 and extradata[0] == 1
        self._length_bytes = (extradata[4] & 3) + 1 if is_avcc else 0
        self._parameter_sets = _START_CODE + extradata[8:] if is_avcc else extradata

    def __call__(self, data: bytes, time: int) -> bool:
        units = [*_nal_units(self._parameter_sets, 0), *_nal_units(data, self._length_bytes)]
        self._parameter_sets, first_slices = b"", []
        for unit in units:
            if unit[0] & 31 == _H264_SPS:
                self._sps = _parse_sps(unit)
            elif unit[0] & 31 in (_H264_SLICE, _H264_IDR) and unit[1] >> 7:  # at macroblock 0
                first_slices.append(unit)
        return len(first_slices) == 1 and self._is_frame_in_order(first_slices[0], time)

    def _is_frame_in_order(self, unit: bytes, time: int) -> bool:
        if (sps := self._sps) is None:
            return False
        bits = _Bits(unit[1:24])
        bits.ue(), bits.ue(), bits.ue(), bits.read(sps.frame_num_bits)  # up to frame_num
        if not sps.frames_only and bits.read(1):  # field_pic_flag
            return False
        if unit[0] & 31 == _H264_IDR:
            bits.ue()  # idr_pic_id
            if any(time < earlier for _, earlier in self._recent):
                return False
            self._recent.clear()
        last = self._recent[-1][0] if self._recent else 0
        count = last + 1
        if sps.order_count_type == 0:  # only its low bits are sent
            half = 1 << (sps.order_count_bits - 1)
            count = last + (bits.read(sps.order_count_bits) - last + half) % (2 * half) - half
        agrees = all((count > other) == (time > earlier) for other, earlier in self._recent)
        self._recent.append((count, time))
        return agrees
