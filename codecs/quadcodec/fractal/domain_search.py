"""The domain pool, sorted by Fisher's classes, and the search in it for a range block's domain.

With the variance v of a domain and its covariance c with the range block, least squares gives the
scale s = c / v (equation 9). A scale s gains 2·s·c − s²·v, which is how far it lowers the collage
error below that of a flat block. Variances, covariances and gains are all multiplied by n², for a
block of n samples.
"""

from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.fractal.classification import (
    MAJOR_CLASSES,
    RELATIVE_ISOMETRY,
    SUBCLASSES,
    classify,
    copy_canonical,
    measure_quadrants,
)
from quadcodec.fractal.reference import Lattice, domain_corner
from quadcodec.fractal.transform import MAX_SCALE, OFFSET_ONE, dequantise_offset, quantise_offset
from quadcodec.jit import inline, kernel, routine
from quadcodec.jit.simd import I32X16, load, total

_BUCKETS = MAJOR_CLASSES * SUBCLASSES
_DOMAIN, _ISOMETRY, _SUM, _VARIANCE, _BUCKET = range(5)  # the columns of a pool's info


class DomainPool(NamedTuple):
    """The downsampled domains G(D) for one size of range block, in their canonical orientation."""

    samples: Array  # int16, one row a domain
    info: Array
    starts: Array  # the first row of each subclass, and the end
    unsorted: Array  # the rows of ``info`` in the lattice's order


class DomainSearch(NamedTuple):
    """Which classes to search, and working space."""

    all_classes: bool
    all_subclasses: bool
    moments: Array
    range_block: Array  # int16: the range block in its canonical orientation


class DomainMatch(NamedTuple):
    collage_error: float  # squared and summed over the block, before rounding and clipping
    domain: int
    isometry: int
    scale: int
    offset: int


def new_pool(lattice: Lattice, size: int) -> DomainPool:
    info = np.zeros((lattice.domains, _BUCKET + 1), np.int64)
    samples = np.zeros((lattice.domains, size * size), np.int16)
    return DomainPool(samples, info, np.zeros(_BUCKETS + 2, np.int64), info.copy())


@kernel
def fill_pool(
    pool: DomainPool, downsampled: Array, lattice: Lattice, size: int, moments: Array
) -> None:
    """Classify every domain of the lattice, and order the pool by subclass with a counting sort."""
    unsorted, starts = pool.unsorted, pool.starts
    for bucket in range(len(starts)):
        starts[bucket] = 0
    for domain in range(lattice.domains):
        y, x = domain_corner(lattice, domain)
        unsorted[domain, _SUM], unsorted[domain, _VARIANCE] = measure_quadrants(
            downsampled, y, x, size, moments
        )
        domain_class = classify(moments, 1)
        bucket = domain_class.major * SUBCLASSES + domain_class.subclass
        unsorted[domain, _DOMAIN], unsorted[domain, _ISOMETRY] = domain, domain_class.isometry
        unsorted[domain, _BUCKET] = bucket
        starts[bucket + 2] += 1
    for bucket in range(1, len(starts)):
        starts[bucket] += starts[bucket - 1]
    for domain in range(lattice.domains):
        row = starts[unsorted[domain, _BUCKET] + 1]
        starts[unsorted[domain, _BUCKET] + 1] += 1
        for column in range(unsorted.shape[1]):
            pool.info[row, column] = unsorted[domain, column]
        y, x = domain_corner(lattice, domain)
        copy_canonical(pool.samples[row], downsampled, y, x, size, unsorted[domain, _ISOMETRY])


@inline
def _inner_product(samples: Array, row: int, range_block: Array, area: int) -> int:
    """Σa·b of equation 9, for a domain a and the range block b."""
    sums = load(samples, (row, 0), I32X16) * load(range_block, (0,), I32X16)
    for start in range(16, area, 16):
        sums += load(samples, (row, start), I32X16) * load(range_block, (start,), I32X16)
    return int(total(sums))


@inline
def _scan(
    pool: DomainPool,
    first: int,
    end: int,
    range_block: Array,
    area: int,
    range_sum: int,
    gain: float,
) -> tuple[float, int, int]:
    """The gain, row and scale of the best domain from row ``first`` to before ``end``. The row is
    −1 if none beats ``gain``."""
    best_row, best_scale = -1, 0
    for signed_row in range(first, end):
        row = np.uint32(signed_row)  # numba need not then allow for a negative index
        product = _inner_product(pool.samples, row, range_block, area)  # type: ignore[arg-type]
        covariance = float(area * product - pool.info[row, _SUM] * range_sum)
        variance = float(pool.info[row, _VARIANCE])
        if covariance * covariance > gain * variance:  # no quantised scale can gain more than c²/v
            scale = min(max(round(OFFSET_ONE * covariance / variance), -MAX_SCALE), MAX_SCALE)
            candidate_gain = scale / OFFSET_ONE * (2 * covariance - scale / OFFSET_ONE * variance)
            if candidate_gain > gain:
                gain, best_row, best_scale = candidate_gain, signed_row, scale
    return gain, best_row, best_scale


@routine
def _scan_size(
    pool: DomainPool,
    first: int,
    end: int,
    range_block: Array,
    size: int,
    range_sum: int,
    gain: float,
) -> tuple[float, int, int]:
    """Each size gets a loop of its own, which the compiler unrolls."""
    if size == 4:
        return _scan(pool, first, end, range_block, 16, range_sum, gain)
    if size == 8:
        return _scan(pool, first, end, range_block, 64, range_sum, gain)
    return _scan(pool, first, end, range_block, 256, range_sum, gain)


@routine
def search_domains(
    search: DomainSearch, pool: DomainPool, plane: Plane, y: int, x: int, size: int, min_gain: float
) -> DomainMatch:
    """The transform with the least collage error for the range block at (y, x).

    The scale is zero, for a flat block, unless a domain lowers the error by more than ``min_gain``.
    """
    area = size * size
    range_sum, variance = measure_quadrants(plane, y, x, size, search.moments)
    gain, domain, isometry, scale, domain_sum = min_gain * area, 0, 0, 0, 0
    for sign in (1, -1):
        if gain >= variance:
            break
        range_class = classify(search.moments, sign)
        copy_canonical(search.range_block, plane, y, x, size, range_class.isometry)
        for major in range(MAJOR_CLASSES):
            if major != range_class.major and not search.all_classes:
                continue
            bucket = major * SUBCLASSES + (0 if search.all_subclasses else range_class.subclass)
            first = pool.starts[bucket]
            end = pool.starts[bucket + (SUBCLASSES if search.all_subclasses else 1)]
            gain, row, row_scale = _scan_size(
                pool, first, end, search.range_block, size, range_sum, gain
            )
            if row >= 0:
                domain, domain_sum, scale = pool.info[row, _DOMAIN], pool.info[row, _SUM], row_scale
                isometry = RELATIVE_ISOMETRY[range_class.isometry, pool.info[row, _ISOMETRY]]
    offset = quantise_offset(scale, range_sum, domain_sum, area)
    collage_sum = (scale * domain_sum + area * dequantise_offset(scale, offset)) / OFFSET_ONE
    sum_error = range_sum - collage_sum
    collage_error = (variance - (gain if scale else 0.0) + sum_error * sum_error) / area
    return DomainMatch(max(collage_error, 0.0), domain, isometry, scale, offset)
