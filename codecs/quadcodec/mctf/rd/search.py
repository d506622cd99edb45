"""The motion of a whole group, from the lowest temporal level up.

Fast motion goes far between the frames of a high level. So each block is given two hints to start
from: the vectors of the level below, chained together, and those of a full search at a quarter of
the size, whose range grows with the level.
"""

import math
from collections.abc import Iterator, Mapping, Sequence

import cv2
import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.jit import kernel
from quadcodec.jit.simd import distances, total
from quadcodec.mctf import temporal
from quadcodec.mctf.analysis import NO_LEAVES, MotionEstimate
from quadcodec.mctf.header import Setup
from quadcodec.mctf.rd.matching import INTRA_PLANE, PLANES, Matcher, interpolate
from quadcodec.mctf.rd.trees import Request, search_trees
from quadcodec.mctf.vector_prediction import INTRA, new_cells, reversed_in_time
from quadcodec.motion.mbma import mse_at_psnr
from quadcodec.motion.mbma_matching import MARGIN, padded_plane
from quadcodec.motion.mbma_tree import MIN_BLOCK_SIZE, leaves_of, new_trees
from quadcodec.motion.tiles import load_tile

_DB_PER_LEVEL = 0.7  # frames of higher levels are coded more finely
# These scale with the root of the target MSE. The Hadamard transform has a gain of 8.
_DEAD_ZONE, _KNEE, _SAD_PER_BIT, _LOSS_PER_BIT = 7.2, 32.0, 3.5, 25.0
_MAX_KNEE = 2000  # keeps the sum of eight losses within 16 bits
# In quarter-size pixels, up and down; it is twice as far across. Larger pictures get up to double.
_COARSE_RANGE, _COARSE_RANGE_PER_LEVEL, _CIF_WIDTH = 7, 3.5, 352
_SCENE_CUT_SHARE = 0.75  # of the picture in intra blocks
_INTRA_SIGMA = 2.0  # quarter-size pixels


def search_group(
    frames: Sequence[Plane], setup: Setup, psnr: float, explaining: bool = False
) -> Iterator[MotionEstimate]:
    """Yield each H frame's motion. The nodes' variances are measured only when ``explaining``."""
    count, low_frame = len(frames), setup.low_frame(len(frames))
    small = [_quarter_size(padded_plane(frame)) for frame in frames]
    planes = np.empty((INTRA_PLANE + 1, *padded_plane(frames[0]).shape), np.uint8)
    interpolated, found = dict[int, int](), dict[int, Array]()
    for level, distance in enumerate(temporal.distances(count)):
        target = psnr + level * _DB_PER_LEVEL
        for place in temporal.high_frames(count, distance):
            frame = 0 if place == low_frame else place
            references = temporal.references(frame, count, low_frame)
            others = list(references.values())
            # A later reference stays where it is, to serve as the next frame's earlier one.
            firsts = [PLANES * (other // (2 * distance) % 2) for other in others]
            for first, other in zip(firsts, others, strict=True):
                if interpolated.get(first) != other:
                    interpolated[first] = other
                    interpolate(padded_plane(frames[other]), planes[first : first + PLANES])
            rms = math.sqrt(mse_at_psnr(target))
            cells, trees = new_cells(*frames[0].shape), new_trees(*frames[0].shape)
            hints = _hints(frame, others, small, found, cells[1:-1, 1:-1].shape[:2], rms)
            matcher = _new_matcher(frames[frame], small[frame], planes, firsts, rms)
            request = Request(hints, len(others), setup.min_block, explaining)
            search_trees(matcher, request, trees, cells)
            found[frame] = cells[1:-1, 1:-1, 1:5]
            trees = trees if 0 in references else reversed_in_time(trees)
            pictures = {way: frames[other] for way, other in references.items()}
            yield MotionEstimate(frame, frames[frame], pictures, target, trees, _leaves(trees))


def _hints(
    frame: int,
    others: Sequence[int],
    small: Sequence[Plane],
    found: Mapping[int, Array],
    shape: tuple[int, ...],
    rms: float,
) -> Array:
    """The chained and the coarse vectors of each cell, to each of the references ``others``."""
    hints, level = np.zeros((2, *shape, 4), np.int64), abs(others[0] - frame).bit_length() - 1
    growth = min(max(math.sqrt(MIN_BLOCK_SIZE * shape[1] / _CIF_WIDTH), 1), 2)
    reach = round(growth * (_COARSE_RANGE + _COARSE_RANGE_PER_LEVEL * level))
    for field, other in zip((0, 2), others, strict=False):
        _coarse_search(small[frame], small[other], reach, rms, hints[1], field)
        if level:
            hints[0, ..., field : field + 2] = _chained(found[(frame + other) // 2], other > frame)
    if len(others) == 1:
        hints[..., 2:] = -hints[..., :2]
    if not level and frame - 2 in found:  # there is no level below, so use the last frame's
        hints[0] = found[frame - 2]
    return hints


def _quarter_size(plane: Plane) -> Plane:
    return np.asarray(cv2.resize(plane, None, fx=0.25, fy=0.25, interpolation=cv2.INTER_AREA))


def _new_matcher(
    frame: Plane, small: Plane, planes: Array, firsts: Sequence[int], rms: float
) -> Matcher:
    means = cv2.GaussianBlur(small, (0, 0), _INTRA_SIGMA)
    cv2.resize(means, planes.shape[:0:-1], planes[INTRA_PLANE])
    limits = round(_DEAD_ZONE * rms), min(round(_KNEE * rms), _MAX_KNEE)
    prices = 1 / (_SAD_PER_BIT * rms), 1 / (_LOSS_PER_BIT * rms)
    return Matcher(padded_plane(frame), planes, (firsts[0], firsts[-1]), *limits, *prices)


def _leaves(trees: Array) -> Array:
    """The blocks, or none at a scene cut."""
    leaves = leaves_of(trees)
    areas = leaves["size"] ** 2
    is_cut = areas[leaves["mode"] == INTRA].sum() > _SCENE_CUT_SHARE * areas.sum()
    return NO_LEAVES if is_cut else leaves


def _chained(halfway: Array, to_later: bool) -> Array:
    """Vectors across the frame halfway to a reference, from that frame's vectors to both sides."""
    across = (halfway[..., 2:] - halfway[..., :2]) * (1 if to_later else -1)
    rows, columns = np.indices(across.shape[:2])
    moved = (across + 32) >> 6  # half the vector, in cells
    rows = (rows + moved[..., 1]).clip(0, across.shape[0] - 1)
    return np.asarray(across[rows, (columns + moved[..., 0]).clip(0, across.shape[1] - 1)])


@kernel
def _coarse_search(
    current: Plane, reference: Plane, reach: int, length_price: float, hints: Array, field: int
) -> None:
    """A full search for each 8×8 block at a quarter of the size, which covers 4×4 cells."""
    height, width = current.shape
    for row in range(0, hints.shape[0], 4):
        for column in range(0, hints.shape[1], 4):
            y, x, least, dx, dy = MARGIN // 4 + 2 * row, MARGIN // 4 + 2 * column, np.inf, 0, 0
            upper, lower = load_tile(current, y, x, 0, 8), load_tile(current, y, x, 4, 8)
            for v in range(max(y - reach, 0), min(y + reach, height - 8) + 1):
                for u in range(max(x - 2 * reach, 0), min(x + 2 * reach, width - 8) + 1):
                    sums = distances(upper, load_tile(reference, v, u, 0, 8))
                    sad = total(sums + distances(lower, load_tile(reference, v, u, 4, 8)))
                    cost = sad + length_price * (abs(v - y) + abs(u - x))
                    if cost < least:
                        least, dx, dy = cost, u - x, v - y
            for cell in range(16):
                vectors = hints[row + (cell >> 2), column + (cell & 3)]
                vectors[field], vectors[field + 1] = 16 * dx, 16 * dy
