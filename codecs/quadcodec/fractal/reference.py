"""The plane that blocks are taken from, and the lattices on which its domains lie.

A domain has twice the side of its block. G(D) shrinks it by summing 2×2 samples; that is done once
for the whole plane, so a shrunken domain is simply a block of ``halved``.
"""

from typing import NamedTuple

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.fractal.quadtree import LARGEST, SIZES, padded_side
from quadcodec.jit import inline, kernel
from quadcodec.motion.padding import MARGIN, extend_edges, inside, new_padded

_USUAL_SPACING = 8
_SMALL_SIDE = 64  # below this there would be too few domains, so every second pixel has one
_MOST_DOMAINS = 4096  # of one size, so that the search grows only in step with the picture


class Lattice(NamedTuple):
    spacing: int  # pixels between neighbouring domains
    across: int
    domains: int
    bits: int  # of a domain's number


class Reference(NamedTuple):
    samples: Plane  # padded
    halved: Array  # int16, from 0 to 1020; not padded
    rows: int
    columns: int
    lattices: tuple[Lattice, ...]  # one for each of SIZES


def _lattice(rows: int, columns: int, size: int) -> Lattice:
    spacing = max(size, _USUAL_SPACING) if min(rows, columns) >= _SMALL_SIDE else 2
    while True:
        down, across = (max(side - 2 * size, 0) // spacing + 1 for side in (rows, columns))
        if down * across <= _MOST_DOMAINS:
            return Lattice(spacing, across, down * across, (down * across - 1).bit_length())
        spacing += _USUAL_SPACING


def new_reference(rows: int, columns: int) -> Reference:
    """A grey plane. In a tiny one the only domain reaches into the margin."""
    sides = padded_side(rows), padded_side(columns)
    halved = np.full([max(side // 2, LARGEST) for side in sides], 4 * 128, np.int16)
    lattices = tuple(_lattice(rows, columns, size) for size in SIZES)
    return Reference(new_padded(*sides), halved, rows, columns, lattices)


def visible(reference: Reference) -> Plane:
    return inside(reference.samples, reference.rows, reference.columns)


def refresh(reference: Reference) -> None:
    """Bring the margin and the halved plane up to date with the visible samples."""
    extend_edges(reference.samples, reference.rows, reference.columns)
    _halve(reference.samples, reference.halved)


def load_plane(reference: Reference, plane: Plane) -> None:
    visible(reference)[:] = plane
    refresh(reference)


@kernel
def _halve(samples: Plane, halved: Array) -> None:
    for y in range(halved.shape[0]):
        upper, lower, out = samples[MARGIN + 2 * y], samples[MARGIN + 2 * y + 1], halved[y]
        for x in range(halved.shape[1]):
            left = MARGIN + 2 * x
            out[x] = upper[left] + upper[left + 1] + lower[left] + lower[left + 1]


@inline
def domain_corner(lattice: Lattice, domain: int) -> tuple[int, int]:
    """(y, x) in the halved plane."""
    step = lattice.spacing // 2
    return domain // lattice.across * step, domain % lattice.across * step
