"""The picture header, in its baseline and its extended (PLUSPTYPE) form."""

import struct
from dataclasses import dataclass, replace
from fractions import Fraction

from quadcodec.entropy.bits import Bits, get_bits, restart_with
from quadcodec.errors import InputError, StreamError
from quadcodec.h263.macroblocks import Syntax
from quadcodec.video.frame import check_size

START_CODE, START_CODE_BITS = 0x20, 22
STANDARD_CLOCK = Fraction(30000, 1001)
STANDARD_SIZES = {1: (128, 96), 2: (176, 144), 3: (352, 288), 4: (704, 576), 5: (1408, 1152)}
STANDARD_ASPECT = Fraction(12, 11)
LARGEST_SIGNALLED = (2048, 2044)  # what the fields hold; the standard stops at 1152 lines
_CUSTOM_SIZE, _EXTENDED = 6, 7
_ASPECTS = dict(enumerate(map(Fraction, ("1", "12/11", "10/11", "16/11", "40/33")), start=1))
_EXPLICIT_ASPECT = 15
_BASE_CLOCK = 1_800_000
_ANNEX_NAMES = {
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
# Our note of the true size, in the supplemental bytes that other decoders discard. It ends in
# an odd byte, so that its zeros cannot run on into a start code.
_SIZE_NOTE = struct.Struct(">2sHH2s")
_NOTE_START, _NOTE_END = b"\xe7\x00", b"QW"


@dataclass(frozen=True)
class Sequence:
    """The part of a header that stays in force from picture to picture."""

    width: int  # as shown, before any padding
    height: int
    extended: bool = False
    clock: Fraction = STANDARD_CLOCK
    pixel_aspect: Fraction = STANDARD_ASPECT
    annex_d: bool = False
    annex_f: bool = False

    @property
    def signalled_size(self) -> tuple[int, int]:
        """The nearest size that the header's own fields can give."""
        width, height = (-(-side // 4) * 4 for side in (self.width, self.height))
        return min(width, LARGEST_SIGNALLED[0]), min(height, LARGEST_SIGNALLED[1])

    @property
    def gob_rows(self) -> int:
        return 1 if self.height <= 400 else 2 if self.height <= 800 else 4

    @property
    def tick_modulus(self) -> int:
        return 256 if self.clock == STANDARD_CLOCK else 1024


@dataclass(frozen=True)
class PictureHeader:
    sequence: Sequence
    ticks: int  # the temporal reference
    predicted: bool
    qp: int
    rounding: int = 0
    complete: bool = True  # an extended header may leave the sequence's fields out

    @property
    def syntax(self) -> Syntax:
        sequence = self.sequence
        return Syntax(
            predicted=self.predicted,
            overlapped=sequence.annex_f,
            long_vectors=sequence.annex_d and not sequence.extended,
            unlimited_vectors=sequence.annex_d and sequence.extended,
            rounding=self.rounding,
        )


def choose_clock(fps: Fraction) -> tuple[Fraction, int]:
    """The picture clock, and the ticks a picture, that come nearest to a frame rate."""

    def nearest(ticks: int, conversion: int) -> tuple[Fraction, int]:
        divisor = min(max(round(_BASE_CLOCK / (fps * ticks * conversion)), 1), 127)
        return Fraction(_BASE_CLOCK, divisor * conversion), ticks

    standard = (STANDARD_CLOCK, min(max(round(STANDARD_CLOCK / fps), 1), 255))
    custom = (nearest(ticks, conversion) for ticks in range(1, 256) for conversion in (1000, 1001))
    if standard[0] / standard[1] == fps:
        return standard
    return min(custom, key=lambda choice: abs(choice[0] / choice[1] - fps))


def write_header(bits: Bits, header: PictureHeader) -> None:
    sequence = header.sequence
    size = sequence.signalled_size
    source = next((code for code, known in STANDARD_SIZES.items() if known == size), _CUSTOM_SIZE)
    fields = [(START_CODE, START_CODE_BITS), (header.ticks & 255, 8), (0b10000, 5)]
    if sequence.extended:
        fields += [(_EXTENDED, 3), *_extended_fields(header, source), (header.qp, 5)]
    else:
        flags = header.predicted << 4 | sequence.annex_d << 3 | sequence.annex_f << 1
        fields += [(source, 3), (flags, 5), (header.qp, 5), (0, 1)]
    if size != (sequence.width, sequence.height) and not header.predicted:
        note = _SIZE_NOTE.pack(_NOTE_START, sequence.width, sequence.height, _NOTE_END)
        fields += [(256 | byte, 9) for byte in note]
    restart_with(bits, [*fields, (0, 1)])


def _extended_fields(header: PictureHeader, source: int) -> list[tuple[int, int]]:
    sequence = header.sequence
    custom_clock = sequence.clock != STANDARD_CLOCK
    fields: list[tuple[int, int]] = [(header.complete, 3)]
    if header.complete:
        annexes = sequence.annex_d << 9 | sequence.annex_f << 7
        fields += [(source, 3), (custom_clock, 1), (annexes, 10), (0b1000, 4)]
    fields += [(header.predicted, 3), (header.rounding, 3), (0b001, 3), (0, 1)]
    if header.complete and source == _CUSTOM_SIZE:
        aspect, (width, height) = _in_eight_bits(sequence.pixel_aspect), sequence.signalled_size
        code = next((c for c, known in _ASPECTS.items() if known == aspect), _EXPLICIT_ASPECT)
        fields += [(code, 4), (width // 4 - 1, 9), (1, 1), (height // 4, 9)]
        if code == _EXPLICIT_ASPECT:
            fields += [(aspect.numerator, 8), (aspect.denominator, 8)]
    if header.complete and custom_clock:
        period = _BASE_CLOCK // sequence.clock
        slow = period % 1000 != 0
        fields += [(slow, 1), (period // (1000 + slow), 7)]
    if custom_clock:
        fields.append((header.ticks >> 8 & 3, 2))
    if header.complete and sequence.annex_d:
        fields.append((0b01, 2))  # vectors are not limited by the picture size
    return fields


def _in_eight_bits(ratio: Fraction) -> Fraction:
    if ratio > 1:
        return 1 / _in_eight_bits(1 / ratio)
    return max(ratio.limit_denominator(255), Fraction(1, 255))


def parse_header(bits: Bits, previous: Sequence | None) -> PictureHeader:
    if get_bits(bits, START_CODE_BITS) != START_CODE:
        raise StreamError("no picture start code")
    ticks = get_bits(bits, 8)
    if get_bits(bits, 5) >> 3 != 0b10:
        raise StreamError("not an H.263 picture header")
    source = get_bits(bits, 3)
    if source == _EXTENDED:
        header = _parse_extended(bits, previous, ticks)
    else:
        predicted, annex_d, annex_e, annex_f, annex_g = (bool(get_bits(bits, 1)) for _ in range(5))
        qp = get_bits(bits, 5)
        _refuse({"E": annex_e, "G": annex_g, "C": get_bits(bits, 1)})
        sequence = Sequence(*_standard_size(source), annex_d=annex_d, annex_f=annex_f)
        header = PictureHeader(sequence, ticks, predicted, qp)
    if header.qp == 0:
        raise StreamError("a quantiser of 0")
    supplement = bytearray()
    while get_bits(bits, 1):
        supplement.append(get_bits(bits, 8))
    return replace(header, sequence=_with_true_size(header.sequence, supplement, previous))


def _parse_extended(bits: Bits, previous: Sequence | None, ticks: int) -> PictureHeader:
    update = get_bits(bits, 3)
    if update > 1 or (update == 0 and previous is None):
        raise StreamError("the picture header does not give the picture format")
    source, custom_clock, annexes = 0, 0, {}
    if update:
        source, custom_clock = get_bits(bits, 3), get_bits(bits, 1)
        annexes = {annex: get_bits(bits, 1) for annex in "DEFIJKNRST"}
        get_bits(bits, 4)
    kind, annex_p, annex_q, rounding = (get_bits(bits, length) for length in (3, 1, 1, 1))
    get_bits(bits, 3)
    if kind > 5:
        raise StreamError("an invalid picture type")
    multipoint = get_bits(bits, 1)
    _refuse(annexes | {"M": kind == 2, "O": kind > 2, "P": annex_p, "Q": annex_q, "C": multipoint})
    if update:
        size, aspect = (
            _parse_custom_size(bits)
            if source == _CUSTOM_SIZE
            else (_standard_size(source), STANDARD_ASPECT)
        )
        clock = _parse_clock(bits) if custom_clock else STANDARD_CLOCK
        sequence = Sequence(*size, True, clock, aspect, bool(annexes["D"]), bool(annexes["F"]))
    else:
        assert previous is not None
        sequence, custom_clock = previous, previous.clock != STANDARD_CLOCK
    if custom_clock:
        ticks |= get_bits(bits, 2) << 8
    if update and sequence.annex_d and not get_bits(bits, 1):
        get_bits(bits, 1)
    return PictureHeader(sequence, ticks, kind == 1, get_bits(bits, 5), rounding, bool(update))


def _standard_size(source: int) -> tuple[int, int]:
    if source not in STANDARD_SIZES:
        raise StreamError(f"an invalid source format ({source})")
    return STANDARD_SIZES[source]


def _parse_custom_size(bits: Bits) -> tuple[tuple[int, int], Fraction]:
    code, width, _, height = (get_bits(bits, length) for length in (4, 9, 1, 9))
    if height == 0:
        raise StreamError("a picture height of 0")
    aspect = _ASPECTS.get(code, Fraction(1))
    if code == _EXPLICIT_ASPECT:
        aspect = Fraction(get_bits(bits, 8) or 1, get_bits(bits, 8) or 1)
    return (4 * (width + 1), 4 * height), aspect


def _parse_clock(bits: Bits) -> Fraction:
    conversion, divisor = 1000 + get_bits(bits, 1), get_bits(bits, 7)
    if divisor == 0:
        raise StreamError("a clock divisor of 0")
    return Fraction(_BASE_CLOCK, divisor * conversion)


def _with_true_size(
    sequence: Sequence, supplement: bytearray, previous: Sequence | None
) -> Sequence:
    true = None if previous is None else (previous.width, previous.height)
    if len(supplement) == _SIZE_NOTE.size:
        start, width, height, end = _SIZE_NOTE.unpack(supplement)
        if (start, end) == (_NOTE_START, _NOTE_END):
            try:
                check_size(width, height)
            except InputError as error:
                raise StreamError(str(error)) from None
            true = (width, height)
    cropped = sequence if true is None else replace(sequence, width=true[0], height=true[1])
    return cropped if cropped.signalled_size == sequence.signalled_size else sequence


def _refuse(annexes: dict[str, int]) -> None:
    used = [f"Annex {x} ({_ANNEX_NAMES[x]})" for x, on in annexes.items() if on and x not in "DF"]
    if used:
        raise StreamError(f"it uses {' and '.join(used)}; only Annexes D and F are supported")
