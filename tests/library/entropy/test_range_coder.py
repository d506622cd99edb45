"""The range coder, beside the entropy of its input and a coder with numbers of any length."""

import numpy as np
import pytest

from quadcodec.entropy import range_coder
from quadcodec.entropy.range_coder import (
    COUNTING,
    ONE_BIT,
    bytes_left,
    code_bit,
    code_bypass,
    code_exp_golomb,
    finish,
    new_reader,
    new_writer,
)
from quadcodec.jit import kernel


@kernel
def code_all(coder, contexts, bits, probability):
    for n in range(len(bits)):
        probability[n] = coder.state.probability[contexts[n]]
        bits[n] = code_bit(coder, contexts[n], bits[n])


def source(chances, count, seed=0):
    rng = np.random.default_rng(seed)
    contexts = rng.integers(0, len(chances), count)
    return contexts, (rng.random(count) < np.take(chances, contexts)).astype(np.int64)


def written(contexts, bits):
    writer, probability = new_writer(len(bits) + 8), np.zeros_like(bits)
    code_all(writer, contexts, bits, probability)
    return finish(writer), probability, writer.state.cost / ONE_BIT


@pytest.mark.parametrize("count", [0, 1, 2, 9, 100, 5000])
def test_what_is_written_is_read_and_nothing_is_left(count):
    for seed in range(20):
        contexts, bits = source([0.5, 0.02, 0.9, 0, 1], count, seed)
        reader, read = new_reader(written(contexts, bits)[0]), np.zeros_like(bits)
        code_all(reader, contexts, read, np.zeros_like(bits))
        assert np.array_equal(read, bits)
        assert bytes_left(reader) == 0


def test_the_bytes_are_those_of_a_coder_that_never_has_to_carry():
    contexts, bits = source([0.5, 0.1, 0.97], 20_000)
    data, probability, _ = written(contexts, bits)
    low, width, length = 0, 1 << 32, 1
    for bit, chance in zip(bits.tolist(), probability.tolist(), strict=True):
        lower = width // 32768 * chance
        low, width = (low, lower) if bit else (low + lower, width - lower)
        while width < 1 << 24:
            low, width, length = low << 8, width << 8, length + 1
    assert data == (-(-low >> 24)).to_bytes(length)


def test_the_length_is_near_the_entropy_and_the_cost_near_the_length():
    chances = np.array([0.5, 0.2, 0.05])
    data, _, cost = written(*source(chances, 60_000))
    entropy = -60_000 * np.mean(chances * np.log2(chances) + (1 - chances) * np.log2(1 - chances))
    assert entropy < 8 * len(data) < 1.025 * entropy
    assert cost == pytest.approx(8 * len(data), rel=0.002)


def test_counting_writes_and_learns_nothing():
    counter = new_writer(8)
    counter.state.mode = COUNTING
    for _ in range(50):
        code_bit(counter, 3, 1)
    assert counter.state.cost / ONE_BIT == pytest.approx(50, rel=0.01)
    assert counter.state.position == 0


def test_numbers_and_plain_bits():
    values, writer = [0, 1, 2, 3, 6, 7, 100, 254], new_writer(100)
    for value in values:
        code_exp_golomb(writer, 5, 7, value)
        code_bypass(writer, 9, value)
    reader = new_reader(finish(writer))
    read = [(code_exp_golomb(reader, 5, 7, 0), code_bypass(reader, 9, 0)) for _ in values]
    assert read == [(value, value) for value in values]


def test_a_reader_notices_the_end_and_a_writer_its_lack_of_room():
    reader, writer = new_reader(b"\x55"), new_writer(2)
    for coder in (reader, writer):
        range_coder.code_bypass(coder, 40, 0xABCDEF0123)
    assert bytes_left(reader) < 0
    with pytest.raises(OverflowError, match="2 bytes"):
        finish(writer)
