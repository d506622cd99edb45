"""The quick form of the default search, beside the general one."""

import numpy as np
import pytest

from quadcodec.entropy.vector_code import WRAPPED_LENGTHS
from quadcodec.h263.diamond_search import NO_KEY, diamond_search, keep_start
from quadcodec.motion.matching import Block, Matcher, begin_block, new_search_buffers
from quadcodec.motion.padding import MARGIN, copy_into, new_padded
from quadcodec.motion.search import (
    DIAMOND,
    FULL_SUBPEL,
    refine_half_pel,
    search_integer_pel,
    try_start,
)
from support.clips import scene_clip


@pytest.mark.parametrize(("lambda_", "coarseness"), [(100, 1), (0, 128)])
def test_it_finds_the_same_match(lambda_, coarseness):
    """Coarse pictures and no rate give many ties."""
    rng, planes = np.random.default_rng(0), [new_padded(48, 64) for _ in range(2)]
    for padded, frame in zip(planes, scene_clip(64, 48, frames=2), strict=True):
        copy_into(padded, frame.y // coarseness)
    for trial in range(20):
        matcher = Matcher(*planes, trial % 2, WRAPPED_LENGTHS, lambda_, *new_search_buffers())
        y, x, left, right, up, down = rng.integers(0, (32, 48, 12, 12, 12, 12)).tolist()
        predicted, *starts = rng.integers(-9, 10, (3, 2)).tolist()
        block = Block(MARGIN + y, MARGIN + x, 16, -left, right, -up, down, *predicted)
        best, key = begin_block(matcher, block), NO_KEY
        for start in [(0, 0), *starts]:
            best = try_start(matcher, block, best, *start)
            key = keep_start(matcher, block, key, *start)
        best = search_integer_pel(matcher, block, best, DIAMOND, 15)
        best = refine_half_pel(matcher, block, best, FULL_SUBPEL)
        assert diamond_search(matcher, block, key, False) == best
