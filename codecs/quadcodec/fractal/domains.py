"""The pool of domains, sorted by class, and the search in it for a block's best map.

With the spread v of a domain and its covariance c with the block, least squares gives s = c / v
(the paper's equation 9), and a scale s takes 2·s·c − s²·v off the block's own spread.
"""

from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.fractal.classes import BETWEEN, CLASSES, SUBCLASSES, classify, copy_upright, measure
from quadcodec.fractal.mapping import LARGEST_SCALE, UNIT, offset_level, offset_value
from quadcodec.fractal.reference import Lattice, domain_corner
from quadcodec.jit import inline, kernel, routine
from quadcodec.jit.simd import I32X16, load, total

_KINDS = CLASSES * SUBCLASSES
_NUMBER, _ISOMETRY, _SUM, _SPREAD, _KIND = range(5)  # the columns of a Pool's facts


class Pool(NamedTuple):
    """The shrunken domains for one size of block, turned upright."""

    samples: Array  # int16, one row a domain
    facts: Array
    starts: Array  # the first row of each subclass, and the end
    unsorted: Array  # the facts in the lattice's order


class Searcher(NamedTuple):
    """How widely to search, and room to do it in."""

    all_classes: bool
    all_subclasses: bool
    moments: Array
    block: Array  # int16: the block turned upright


class Mapping(NamedTuple):
    error: float  # summed over the block, before rounding and clipping
    domain: int
    isometry: int
    scale: int
    offset: int


def new_pool(lattice: Lattice, size: int) -> Pool:
    facts = np.zeros((lattice.domains, _KIND + 1), np.int64)
    samples = np.zeros((lattice.domains, size * size), np.int16)
    return Pool(samples, facts, np.zeros(_KINDS + 2, np.int64), facts.copy())


@kernel
def fill_pool(pool: Pool, halved: Array, lattice: Lattice, size: int, moments: Array) -> None:
    """A counting sort by subclass."""
    unsorted, starts = pool.unsorted, pool.starts
    for kind in range(len(starts)):
        starts[kind] = 0
    for number in range(lattice.domains):
        y, x = domain_corner(lattice, number)
        unsorted[number, _SUM], unsorted[number, _SPREAD] = measure(halved, y, x, size, moments)
        found = classify(moments, 1)
        kind = found.major * SUBCLASSES + found.minor
        unsorted[number, _NUMBER], unsorted[number, _ISOMETRY] = number, found.isometry
        unsorted[number, _KIND] = kind
        starts[kind + 2] += 1
    for kind in range(1, len(starts)):
        starts[kind] += starts[kind - 1]
    for number in range(lattice.domains):
        row = starts[unsorted[number, _KIND] + 1]
        starts[unsorted[number, _KIND] + 1] += 1
        for fact in range(unsorted.shape[1]):
            pool.facts[row, fact] = unsorted[number, fact]
        y, x = domain_corner(lattice, number)
        copy_upright(pool.samples[row], halved, y, x, size, unsorted[number, _ISOMETRY])


@inline
def _product(samples: Array, row: int, block: Array, area: int) -> int:
    sums = load(samples, (row, 0), I32X16) * load(block, (0,), I32X16)
    for start in range(16, area, 16):
        sums += load(samples, (row, start), I32X16) * load(block, (start,), I32X16)
    return int(total(sums))


@inline
def _scan(
    pool: Pool, first: int, end: int, block: Array, area: int, block_sum: int, gain: float
) -> tuple[float, int, int]:
    """The gain, row and scale of the best domain in some rows; row −1 if none beats ``gain``."""
    best_row, best_scale = -1, 0
    for signed_row in range(first, end):
        row = np.uint32(signed_row)  # numba need not then allow for a negative index
        product = _product(pool.samples, row, block, area)  # type: ignore[arg-type]
        covariance = float(area * product - pool.facts[row, _SUM] * block_sum)
        spread = float(pool.facts[row, _SPREAD])
        if covariance * covariance > gain * spread:  # no quantised scale can gain more than c²/v
            scale = min(max(round(UNIT * covariance / spread), -LARGEST_SCALE), LARGEST_SCALE)
            gained = scale / UNIT * (2 * covariance - scale / UNIT * spread)
            if gained > gain:
                gain, best_row, best_scale = gained, signed_row, scale
    return gain, best_row, best_scale


@routine
def _scan_size(
    pool: Pool, first: int, end: int, block: Array, size: int, block_sum: int, gain: float
) -> tuple[float, int, int]:
    """Each size gets a loop of its own, which the compiler unrolls."""
    if size == 4:
        return _scan(pool, first, end, block, 16, block_sum, gain)
    if size == 8:
        return _scan(pool, first, end, block, 64, block_sum, gain)
    return _scan(pool, first, end, block, 256, block_sum, gain)


@routine
def find_mapping(
    searcher: Searcher, pool: Pool, plane: Plane, y: int, x: int, size: int, least_gain: float
) -> Mapping:
    """The best map for a block. It is flat unless a domain saves ``least_gain`` of error."""
    area = size * size
    block_sum, spread = measure(plane, y, x, size, searcher.moments)
    gain, domain, isometry, scale, domain_sum = least_gain * area, 0, 0, 0, 0
    for sign in (1, -1):
        if gain >= spread:
            break
        own = classify(searcher.moments, sign)
        copy_upright(searcher.block, plane, y, x, size, own.isometry)
        for major in range(CLASSES):
            if major != own.major and not searcher.all_classes:
                continue
            kind = major * SUBCLASSES + (0 if searcher.all_subclasses else own.minor)
            first = pool.starts[kind]
            end = pool.starts[kind + (SUBCLASSES if searcher.all_subclasses else 1)]
            gain, row, fit = _scan_size(pool, first, end, searcher.block, size, block_sum, gain)
            if row >= 0:
                domain, domain_sum, scale = pool.facts[row, _NUMBER], pool.facts[row, _SUM], fit
                isometry = BETWEEN[own.isometry, pool.facts[row, _ISOMETRY]]
    offset = offset_level(scale, block_sum, domain_sum, area)
    missed = block_sum - (scale * domain_sum + area * offset_value(scale, offset)) / UNIT
    error = (spread - (gain if scale else 0.0) + missed * missed) / area
    return Mapping(max(error, 0.0), domain, isometry, scale, offset)
