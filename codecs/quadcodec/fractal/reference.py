"""The plane that blocks are predicted from, and the lattices on which its domain blocks lie.

A domain block has twice the side of its range block. The geometric transform G of equation 8
downsamples it by summing 2×2 samples. That is done once for the whole plane, so G(D) is simply a
block of ``downsampled``.
"""

from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.fractal.quadtree import MAX_RANGE_SIZE, RANGE_SIZES, padded_side
from quadcodec.jit import inline, kernel
from quadcodec.motion.padding import MARGIN, extend_edges, interior, new_padded

GREY = 128
DOWNSAMPLED_GREY = 4 * GREY
_BASE_SPACING = 8
_SMALL_SIDE = 64  # a smaller plane would have too few domains, so its spacing is 2
_MAX_DOMAINS = 4096  # for each size, so that the search time grows linearly with the picture


class Lattice(NamedTuple):
    spacing: int  # pixels between neighbouring domains
    across: int  # domains in a row
    domains: int
    bits: int  # of a domain's number


class ReferencePlane(NamedTuple):
    samples: Plane  # padded
    downsampled: Array  # int16, from 0 to 1020; not padded
    rows: int
    columns: int
    lattices: tuple[Lattice, ...]  # one for each of RANGE_SIZES


def _lattice(rows: int, columns: int, size: int) -> Lattice:
    spacing = max(size, _BASE_SPACING) if min(rows, columns) >= _SMALL_SIDE else 2
    while True:
        down, across = (max(side - 2 * size, 0) // spacing + 1 for side in (rows, columns))
        if down * across <= _MAX_DOMAINS:
            return Lattice(spacing, across, down * across, (down * across - 1).bit_length())
        spacing += _BASE_SPACING


def new_reference(rows: int, columns: int) -> ReferencePlane:
    """A grey plane. In a very small one, the only domain reaches into the margin."""
    sides = padded_side(rows), padded_side(columns)
    downsampled = np.full(
        [max(side // 2, MAX_RANGE_SIZE) for side in sides], DOWNSAMPLED_GREY, np.int16
    )
    lattices = tuple(_lattice(rows, columns, size) for size in RANGE_SIZES)
    return ReferencePlane(new_padded(*sides), downsampled, rows, columns, lattices)


def visible(reference: ReferencePlane) -> Plane:
    return interior(reference.samples, reference.rows, reference.columns)


def refresh(reference: ReferencePlane) -> None:
    """Bring the margin and the downsampled plane up to date with the visible samples."""
    extend_edges(reference.samples, reference.rows, reference.columns)
    _downsample(reference.samples, reference.downsampled)


def load_plane(reference: ReferencePlane, plane: Plane) -> None:
    visible(reference)[:] = plane
    refresh(reference)


@kernel
def _downsample(samples: Plane, downsampled: Array) -> None:
    for y in range(downsampled.shape[0]):
        upper, lower, out = samples[MARGIN + 2 * y], samples[MARGIN + 2 * y + 1], downsampled[y]
        for x in range(downsampled.shape[1]):
            left = MARGIN + 2 * x
            out[x] = upper[left] + upper[left + 1] + lower[left] + lower[left + 1]


@inline
def domain_corner(lattice: Lattice, domain: int) -> tuple[int, int]:
    """The top left corner (y, x) of a domain in the downsampled plane."""
    step = lattice.spacing // 2
    return domain // lattice.across * step, domain % lattice.across * step
