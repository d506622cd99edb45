"""The picture layer (clause 5.1).

A header has one of two forms:

    PSC TR PTYPE PQUANT CPM PEI
    PSC TR PTYPE PLUSPTYPE CPM [CPFMT] [EPAR] [CPCFC] [ETR] [UUI] PQUANT PEI

PLUSPTYPE is UFEP [OPPTYPE] MPPTYPE. When UFEP is 0, OPPTYPE, CPFMT, EPAR, CPCFC and UUI are left
out and keep their last values. Each PEI of 1 is followed by a byte of PSUPP and another PEI.
"""

import struct
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from quadcodec.arrays import Array
from quadcodec.entropy.bits import Bits, get_bits, put_bits
from quadcodec.errors import InputError, StreamError
from quadcodec.h263.macroblocks import PictureFlags
from quadcodec.jit import inline
from quadcodec.video.frame import check_size

STANDARD_CLOCK = Fraction(30000, 1001)
STANDARD_SIZES = {1: (128, 96), 2: (176, 144), 3: (352, 288), 4: (704, 576), 5: (1408, 1152)}
STANDARD_ASPECT = Fraction(12, 11)
MAX_SIGNALLED_SIZE = (2048, 2044)  # what the fields hold; the standard stops at 1152 lines

_PSC, _PSC_BITS = 0x20, 22  # picture start code
_TR_BITS, _ETR_BITS = 8, 2  # temporal reference, and its extension under a custom clock
_UFEP_BITS = 3  # update full extended PTYPE
_PQUANT_BITS, _PSUPP_BITS = 5, 8
_CPM_OFF, _PEI_MORE, _PEI_END = (0, 1), (1, 1), (0, 1)  # as (value, length)
_TR, _ETR, _PQUANT = -1, -2, -3  # in a template, these stand for values that are filled in later
_UUI_UNLIMITED = (0b01, 2)  # the other code, 1, limits vectors by the picture size

# The parts of each compound field, with their lengths. A capital letter is that annex's flag.
_PTYPE = {"marker": 2, "display_hints": 3, "source_format": 3}
_PTYPE_REST = {"picture_type": 1, **dict.fromkeys("DEFG", 1)}  # without PLUSPTYPE
_OPPTYPE = {"source_format": 3, "custom_clock": 1, **dict.fromkeys("DEFIJKNRST", 1), "marker": 4}
_MPPTYPE = {"picture_type": 3, "P": 1, "Q": 1, "rtype": 1, "marker": 3}
_CPFMT = {"par": 4, "width": 9, "marker": 1, "height": 9}  # custom picture format (5.1.5)
_EPAR = {"width": 8, "height": 8}  # extended pixel aspect ratio (5.1.6)
_CPCFC = {"times_1001": 1, "divisor": 7}  # custom picture clock frequency code (5.1.7)

_PTYPE_MARKER, _OPPTYPE_MARKER, _MPPTYPE_MARKER = 0b10, 0b1000, 0b001
_CUSTOM_FORMAT, _EXTENDED_PTYPE = 6, 7  # source formats besides STANDARD_SIZES
_I, _P, _IMPROVED_PB, _B, _EI, _EP = range(6)  # picture types
_PARS = dict(enumerate(map(Fraction, ("1", "12/11", "10/11", "16/11", "40/33")), start=1))
_EXTENDED_PAR = 15
_BASE_CLOCK = 1_800_000  # Hz
_UNSUPPORTED_ANNEXES = {
    "C": "continuous presence multipoint",
    "E": "syntax-based arithmetic coding",
    "G": "PB-frames",
    "I": "advanced intra coding",
    "J": "deblocking filter",
    "K": "slice structure",
    "M": "improved PB-frames",
    "N": "reference picture selection",
    "O": "scalability",
    "P": "reference picture resampling",
    "Q": "reduced-resolution update",
    "R": "independent segment decoding",
    "S": "alternative inter VLC",
    "T": "modified quantisation",
}
# A size that CPFMT cannot give is sent in PSUPP, which other decoders discard. It ends in an odd
# byte, so that its zeros cannot run on into a start code.
_SIZE_PSUPP = struct.Struct(">2sHH2s")
_SIZE_START, _SIZE_END = b"\xe7\x00", b"QW"


@dataclass(frozen=True)
class SequenceParameters:
    """The part of a header that stays in force from picture to picture."""

    width: int  # as shown, before any padding
    height: int
    plusptype: bool = False
    clock: Fraction = STANDARD_CLOCK
    pixel_aspect: Fraction = STANDARD_ASPECT
    annex_d: bool = False
    annex_f: bool = False

    @property
    def signalled_size(self) -> tuple[int, int]:
        """The nearest size that CPFMT can give."""
        width, height = (-(-side // 4) * 4 for side in (self.width, self.height))
        return min(width, MAX_SIGNALLED_SIZE[0]), min(height, MAX_SIGNALLED_SIZE[1])

    @property
    def gob_rows(self) -> int:
        """The macroblock rows in a group of blocks."""
        return 1 if self.height <= 400 else 2 if self.height <= 800 else 4

    @property
    def tr_modulus(self) -> int:
        return 1 << (_TR_BITS if self.clock == STANDARD_CLOCK else _TR_BITS + _ETR_BITS)


@dataclass(frozen=True)
class PictureHeader:
    sequence: SequenceParameters
    tr: int  # temporal reference, in ticks of the picture clock
    p_picture: bool
    pquant: int
    rounding: int = 0  # RTYPE
    ufep: bool = True  # whether PLUSPTYPE repeats the sequence's parameters

    @property
    def flags(self) -> PictureFlags:
        sequence = self.sequence
        return PictureFlags(
            p_picture=self.p_picture,
            obmc=sequence.annex_f,
            long_vectors=sequence.annex_d and not sequence.plusptype,
            unlimited_vectors=sequence.annex_d and sequence.plusptype,
            rounding=self.rounding,
        )


def choose_clock(fps: Fraction) -> tuple[Fraction, int]:
    """The picture clock in Hz, and the step of TR per picture, nearest to a frame rate."""

    def nearest(step: int, conversion: int) -> tuple[Fraction, int]:
        divisor = min(max(round(_BASE_CLOCK / (fps * step * conversion)), 1), 127)
        return Fraction(_BASE_CLOCK, divisor * conversion), step

    standard = (STANDARD_CLOCK, min(max(round(STANDARD_CLOCK / fps), 1), 255))
    custom = (nearest(step, conversion) for step in range(1, 256) for conversion in (1000, 1001))
    if standard[0] / standard[1] == fps:
        return standard
    return min(custom, key=lambda choice: abs(choice[0] / choice[1] - fps))


def _pack(layout: dict[str, int], **parts: int) -> tuple[int, int]:
    """A compound field as (value, length). Parts that are not given are 0."""
    value = 0
    for name, length in layout.items():
        value = value << length | parts.get(name, 0)
    return value, sum(layout.values())


def _read(bits: Bits, layout: dict[str, int]) -> dict[str, int]:
    left = sum(layout.values())
    value, parts = get_bits(bits, left), {}
    for name, length in layout.items():
        left -= length
        parts[name] = value >> left & (1 << length) - 1
    return parts


@inline
def write_header(bits: Bits, template: Array, tr: int, pquant: int) -> None:
    for field in range(len(template)):
        value, length = template[field, 0], template[field, 1]
        if value < 0:
            value = pquant if value == _PQUANT else tr if value == _TR else tr >> _TR_BITS
        put_bits(bits, value & (1 << length) - 1, length)


def header_template(header: PictureHeader) -> Array:
    """Rows of (value, length) for all headers that differ from this one only in TR and PQUANT."""
    sequence, pquant = header.sequence, (_PQUANT, _PQUANT_BITS)
    size = sequence.signalled_size
    source = next((code for code, known in STANDARD_SIZES.items() if known == size), _CUSTOM_FORMAT)
    ptype_format = _EXTENDED_PTYPE if sequence.plusptype else source
    fields = [
        (_PSC, _PSC_BITS),
        (_TR, _TR_BITS),
        _pack(_PTYPE, marker=_PTYPE_MARKER, source_format=ptype_format),
    ]
    if sequence.plusptype:
        fields += [*_plusptype_fields(header, source), pquant]
    else:
        annexes = {"D": sequence.annex_d, "F": sequence.annex_f}
        fields += [_pack(_PTYPE_REST, picture_type=header.p_picture, **annexes), pquant, _CPM_OFF]
    if size != (sequence.width, sequence.height) and not header.p_picture:
        for byte in _SIZE_PSUPP.pack(_SIZE_START, sequence.width, sequence.height, _SIZE_END):
            fields += [_PEI_MORE, (byte, _PSUPP_BITS)]
    return np.array([*fields, _PEI_END], np.int64)


def _plusptype_fields(header: PictureHeader, source: int) -> list[tuple[int, int]]:
    """PLUSPTYPE and the fields after it, up to PQUANT."""
    sequence, ufep = header.sequence, header.ufep
    custom_clock = sequence.clock != STANDARD_CLOCK
    fields = [(int(ufep), _UFEP_BITS)]
    if ufep:
        parts = {"custom_clock": custom_clock, "D": sequence.annex_d, "F": sequence.annex_f}
        fields.append(_pack(_OPPTYPE, source_format=source, marker=_OPPTYPE_MARKER, **parts))
    picture_type, rtype = _P if header.p_picture else _I, header.rounding
    fields.append(_pack(_MPPTYPE, picture_type=picture_type, rtype=rtype, marker=_MPPTYPE_MARKER))
    fields.append(_CPM_OFF)
    if ufep and source == _CUSTOM_FORMAT:
        aspect, (width, height) = _fit_to_epar(sequence.pixel_aspect), sequence.signalled_size
        par = next((code for code, known in _PARS.items() if known == aspect), _EXTENDED_PAR)
        fields.append(_pack(_CPFMT, par=par, width=width // 4 - 1, marker=1, height=height // 4))
        if par == _EXTENDED_PAR:
            fields.append(_pack(_EPAR, width=aspect.numerator, height=aspect.denominator))
    if ufep and custom_clock:
        period = _BASE_CLOCK // sequence.clock
        times_1001 = period % 1000 != 0
        fields.append(_pack(_CPCFC, times_1001=times_1001, divisor=period // (1000 + times_1001)))
    if custom_clock:
        fields.append((_ETR, _ETR_BITS))
    if ufep and sequence.annex_d:
        fields.append(_UUI_UNLIMITED)
    return fields


def _fit_to_epar(ratio: Fraction) -> Fraction:
    if ratio > 1:
        return 1 / _fit_to_epar(1 / ratio)
    return max(ratio.limit_denominator(255), Fraction(1, 255))


def parse_header(bits: Bits, previous: SequenceParameters | None) -> PictureHeader:
    """``previous`` holds the last header's parameters, or is None for the first picture."""
    if get_bits(bits, _PSC_BITS) != _PSC:
        raise StreamError("no picture start code")
    tr, ptype = get_bits(bits, _TR_BITS), _read(bits, _PTYPE)
    if ptype["marker"] != _PTYPE_MARKER:
        raise StreamError("not an H.263 picture header")
    if ptype["source_format"] == _EXTENDED_PTYPE:
        header = _parse_plusptype(bits, previous, tr)
    else:
        ptype |= _read(bits, _PTYPE_REST)
        pquant, cpm = get_bits(bits, _PQUANT_BITS), get_bits(bits, 1)
        _refuse_annexes(ptype | {"C": cpm})
        size = _standard_size(ptype["source_format"])
        sequence = SequenceParameters(*size, annex_d=bool(ptype["D"]), annex_f=bool(ptype["F"]))
        header = PictureHeader(sequence, tr, ptype["picture_type"] == _P, pquant)
    if header.pquant == 0:
        raise StreamError("a quantiser of 0")
    psupp = bytearray()
    while get_bits(bits, 1):  # PEI
        psupp.append(get_bits(bits, _PSUPP_BITS))
    return replace(header, sequence=_with_true_size(header.sequence, psupp, previous))


def _parse_plusptype(bits: Bits, previous: SequenceParameters | None, tr: int) -> PictureHeader:
    """PLUSPTYPE and the fields after it, including PQUANT."""
    ufep = get_bits(bits, _UFEP_BITS)
    if ufep > 1 or (ufep == 0 and previous is None):
        raise StreamError("the picture header does not give the picture format")
    opptype = _read(bits, _OPPTYPE) if ufep else {}
    mpptype, cpm = _read(bits, _MPPTYPE), get_bits(bits, 1)
    picture_type = mpptype["picture_type"]
    if picture_type > _EP:
        raise StreamError("an invalid picture type")
    by_type = {"M": picture_type == _IMPROVED_PB, "O": picture_type in (_B, _EI, _EP)}
    _refuse_annexes({**opptype, **by_type, **mpptype, "C": cpm})
    if ufep:
        source, custom_clock = opptype["source_format"], opptype["custom_clock"]
        if source == _CUSTOM_FORMAT:
            size, aspect = _parse_cpfmt(bits)
        else:
            size, aspect = _standard_size(source), STANDARD_ASPECT
        clock = _parse_cpcfc(bits) if custom_clock else STANDARD_CLOCK
        sequence = SequenceParameters(
            *size, True, clock, aspect, bool(opptype["D"]), bool(opptype["F"])
        )
    else:
        assert previous is not None
        sequence, custom_clock = previous, previous.clock != STANDARD_CLOCK
    if custom_clock:
        tr |= get_bits(bits, _ETR_BITS) << _TR_BITS
    if ufep and sequence.annex_d and not get_bits(bits, 1):  # UUI is 1 or 01
        get_bits(bits, 1)
    pquant, rtype = get_bits(bits, _PQUANT_BITS), mpptype["rtype"]
    return PictureHeader(sequence, tr, picture_type == _P, pquant, rtype, bool(ufep))


def _standard_size(source: int) -> tuple[int, int]:
    if source not in STANDARD_SIZES:
        raise StreamError(f"an invalid source format ({source})")
    return STANDARD_SIZES[source]


def _parse_cpfmt(bits: Bits) -> tuple[tuple[int, int], Fraction]:
    """The picture's size and pixel aspect ratio."""
    cpfmt = _read(bits, _CPFMT)
    if cpfmt["height"] == 0:
        raise StreamError("a picture height of 0")
    aspect = _PARS.get(cpfmt["par"], Fraction(1))
    if cpfmt["par"] == _EXTENDED_PAR:
        epar = _read(bits, _EPAR)
        aspect = Fraction(epar["width"] or 1, epar["height"] or 1)
    return (4 * (cpfmt["width"] + 1), 4 * cpfmt["height"]), aspect


def _parse_cpcfc(bits: Bits) -> Fraction:
    cpcfc = _read(bits, _CPCFC)
    if cpcfc["divisor"] == 0:
        raise StreamError("a clock divisor of 0")
    return Fraction(_BASE_CLOCK, cpcfc["divisor"] * (1000 + cpcfc["times_1001"]))


def _with_true_size(
    sequence: SequenceParameters, psupp: bytearray, previous: SequenceParameters | None
) -> SequenceParameters:
    """Apply the size from PSUPP, or else the previous size, if it agrees with the signalled one."""
    size = None if previous is None else (previous.width, previous.height)
    if len(psupp) == _SIZE_PSUPP.size:
        start, width, height, end = _SIZE_PSUPP.unpack(psupp)
        if (start, end) == (_SIZE_START, _SIZE_END):
            try:
                check_size(width, height)
            except InputError as error:
                raise StreamError(str(error)) from None
            size = (width, height)
    cropped = sequence if size is None else replace(sequence, width=size[0], height=size[1])
    return cropped if cropped.signalled_size == sequence.signalled_size else sequence


def _refuse_annexes(parts: dict[str, int]) -> None:
    names = _UNSUPPORTED_ANNEXES
    used = [f"Annex {x} ({names[x]})" for x, on in parts.items() if on and x in names]
    if used:
        raise StreamError(f"it uses {' and '.join(used)}; only Annexes D and F are supported")
