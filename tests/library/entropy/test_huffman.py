from itertools import permutations

import numpy as np

from quadcodec.entropy.huffman import huffman_code


def test_the_textbook_example():
    code = huffman_code(dict(enumerate([45, 13, 12, 16, 9, 5])))
    assert code == {0: "0", 1: "100", 2: "101", 3: "110", 4: "1110", 5: "1111"}


def test_codes_are_complete_prefix_free_and_within_a_bit_of_the_entropy():
    rng = np.random.default_rng(0)
    for count in (2, 3, 17, 60):
        weights = rng.integers(1, 30, count) ** 3
        code, shares = huffman_code(dict(enumerate(weights.tolist()))), weights / weights.sum()
        lengths = np.array([len(code[symbol]) for symbol in range(count)])
        assert (0.5**lengths).sum() == 1
        assert not any(a.startswith(b) for a, b in permutations(code.values(), 2))
        assert 0 <= shares @ lengths + shares @ np.log2(shares) < 1


def test_a_lone_symbol_still_takes_a_bit():
    assert huffman_code({7: 1}) == {7: "0"}
