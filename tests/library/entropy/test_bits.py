import numpy as np
import pytest

from quadcodec.entropy import bits, vector_code


def as_text(writer):
    return "".join(f"{byte:08b}" for byte in bits.written_bytes(writer))[: bits.tell(writer)]


def test_fields_come_back_and_lie_most_significant_first():
    rng = np.random.default_rng(0)
    fields = [(int(rng.integers(1 << n)), int(n)) for n in rng.integers(1, 32, 300)]
    writer = bits.new_writer(10_000)
    for value, length in fields:
        bits.put_bits(writer, value, length)
    assert as_text(writer) == "".join(f"{value:0{length}b}" for value, length in fields)
    reader = bits.new_reader(bits.written_bytes(writer))
    assert [(bits.get_bits(reader, length), length) for _, length in fields] == fields


def test_the_ends_are_safe():
    reader, writer = bits.new_reader(b"\xff"), bits.new_writer(8)
    assert [bits.get_bits(reader, 16) for _ in range(20)] == [0xFF00] + [0] * 19
    for _ in range(20):
        bits.put_bits(writer, 1, 31)
    with pytest.raises(OverflowError):
        bits.written_bytes(writer)


@pytest.mark.parametrize(
    ("difference", "code"), [(0, "1"), (1, "000"), (-1, "010"), (2, "00100"), (-3, "01110")]
)
def test_annex_d_codewords(difference, code):
    writer = bits.new_writer(64)
    vector_code.put_unlimited(writer, difference)
    assert as_text(writer) == code
    assert vector_code.UNLIMITED_LENGTHS[vector_code.MAX_MVD + difference] == len(code)
    assert vector_code.get_unlimited(bits.new_reader(bits.written_bytes(writer))) == difference
