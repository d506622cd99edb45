"""Looks at a whole group before it is coded, to see what each frame means to the others.

An error in a reference is copied into the frames that are predicted from it, unless their residuals
correct it. A cell's importance counts those copies, as in x264's macroblock tree, and an important
cell gets a finer quantiser. The update step then moves each reference towards the frames that copy
it. It fades where the match is bad, because the residual will be coded there anyway.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import cv2
import numpy as np

from quadcodec.arrays import Array
from quadcodec.jit import kernel
from quadcodec.mctf import temporal
from quadcodec.mctf.analysis import to_samples
from quadcodec.mctf.compensation import new_lifting, update_step
from quadcodec.mctf.group import (
    GAINS_PER_OCTAVE,
    MAX_GAIN,
    MAX_QP,
    MAX_WEIGHT,
    OVERLAPS,
    QPS_PER_OCTAVE,
    WEIGHTS_PER_OCTAVE,
    Group,
    gain_map_shape,
)
from quadcodec.mctf.header import Setup
from quadcodec.mctf.packet import layer_of
from quadcodec.mctf.rd.search import search_group
from quadcodec.mctf.rd.synthesis import predict_frame
from quadcodec.motion.mbma import mse_at_psnr
from quadcodec.motion.mbma_tree import BIDIRECTIONAL, MIN_BLOCK_SIZE, QUARTER_PELS_PER_PIXEL
from quadcodec.video.frame import Frame

_UNIT_WEIGHT = 32  # of a frame that nothing is predicted from
_MIN_COPIED = 0.35  # the share of a reference's error that survives even a coded residual
_CODED_MSE = 2.0  # times the target MSE: a residual of this energy is about half coded
_UPDATE_MSE = 2.0  # likewise: at this energy the update step has faded to a half
# The usual quantiser step over the root of the target MSE, with no residuals and with all coded.
_STILL_STEP, _BUSY_STEP = 8.5, 2.7
_WEIGHT_EXPONENT, _GAIN_EXPONENT = 0.55, 0.45  # theory has a step go as importance^−½
_OVERLAP_TRIALS = 2  # frames


def plan_group(
    frames: Sequence[Frame], setup: Setup, psnr: float
) -> tuple[Group, dict[int, Array]]:
    """The group with its motion, weights, gain maps and a first guess at its QP.

    With it comes the luma of its even frames, the references, after the update step.
    """
    found = search_group([frame.y for frame in frames], setup, psnr)
    group = Group(setup, (_UNIT_WEIGHT,) * len(frames), {each.frame: each.leaves for each in found})
    targets = {n: to_samples([frames[n]], 0)[0] for n in range(0, len(frames), 2)}
    if setup.overlap:
        group = replace(group, overlap=_best_overlap(group, frames, targets))
    mse = mse_at_psnr(psnr)
    importance, coded_share = _update_references(group, frames, targets, mse)
    weights, gain_maps = [], {}
    for frame, cells in enumerate(importance):
        octaves = np.log2(_shrunk(cells, gain_map_shape(setup)))
        extra = round(WEIGHTS_PER_OCTAVE * _WEIGHT_EXPONENT * float(octaves.mean()))
        weights.append(min(_UNIT_WEIGHT + extra, MAX_WEIGHT))
        gains = np.rint(GAINS_PER_OCTAVE * _GAIN_EXPONENT * (octaves - octaves.mean()))
        if layer_of(frame) == 0 and gains.any():
            gain_maps[frame] = gains.clip(-MAX_GAIN, MAX_GAIN).astype(np.int64)
    step = math.sqrt(mse) * _STILL_STEP * (_BUSY_STEP / _STILL_STEP) ** coded_share
    qp = round(QPS_PER_OCTAVE * (math.log2(step) + np.mean(weights) / WEIGHTS_PER_OCTAVE))
    return replace(group, weights=tuple(weights), qp=min(qp, MAX_QP), gain_maps=gain_maps), targets


def _shrunk(plane: Array, shape: Sequence[int]) -> Array:
    return cv2.resize(plane, shape[::-1], interpolation=cv2.INTER_AREA)


def _high_frame(
    group: Group, frame: int, frames: Sequence[Frame], targets: dict[int, Array]
) -> Array:
    own = targets[frame] if frame in targets else to_samples([frames[frame]], 0)[0]
    return np.asarray(own - predict_frame(group, frame, 0, targets))


def _best_overlap(group: Group, frames: Sequence[Frame], targets: dict[int, Array]) -> int:
    """Soft footage likes a wide overlap, and sharp edges a narrow one."""
    tried = sorted(group.fields, key=lambda frame: abs(group.distance(frame) - 4))[:_OVERLAP_TRIALS]

    def sad(overlap: int) -> float:
        highs = (_high_frame(replace(group, overlap=overlap), n, frames, targets) for n in tried)
        return sum(cv2.norm(high, cv2.NORM_L1) for high in highs)

    return min(OVERLAPS[1:], key=sad)


def _update_references(
    group: Group, frames: Sequence[Frame], targets: dict[int, Array], mse: float
) -> tuple[Array, float]:
    """Update ``targets`` in place.

    Return the importance of every frame's 8×8 cells, and roughly the share that needs a residual.
    """
    shape = frames[0].y.shape
    cells = [-(-side // MIN_BLOCK_SIZE) for side in shape]
    importance, coded_shares = np.ones((group.frames, *cells), np.float32), []
    for frame in reversed(temporal.synthesis_order(group.frames, group.low_frame)[1:]):
        leaves, own = group.fields[frame], importance[frame]
        sharp = leaves[leaves["mode"] <= BIDIRECTIONAL]
        high = _high_frame(group, frame, frames, targets)
        energy = _shrunk(high * high, cells) / np.float32(mse)
        coded_shares.append(float(np.minimum(energy / _CODED_MSE, 1).mean()))
        copied = own * (_MIN_COPIED + (1 - _MIN_COPIED) / (1 + energy * own / _CODED_MSE))
        high *= cv2.resize(1 / (1 + energy / _UPDATE_MSE), shape[::-1])
        for direction, other in group.references(frame).items():
            share = float(own.mean() / (own.mean() + importance[other].mean()))
            lifting, connections = new_lifting(True, False, 0, share), np.zeros(shape, np.uint8)
            update_step(targets[other], high, sharp, direction, 1.0, lifting, connections)
            _propagate(copied, sharp, direction, importance[other])
    return importance, float(np.mean(coded_shares or [1]))


@kernel
def _propagate(copied: Array, leaves: Array, direction: int, importance: Array) -> None:
    """Add each cell of ``copied`` to the reference's cell that its vector points into."""
    (rows, columns), cell = copied.shape, MIN_BLOCK_SIZE * QUARTER_PELS_PER_PIXEL
    for index in range(len(leaves)):
        leaf = leaves[index]
        if not leaf["mode"] >> direction & 1:
            continue
        weight, vector = 0.5 if leaf["mode"] == BIDIRECTIONAL else 1.0, leaf["vector"]
        dx, dy = (
            (vector[direction, 0] + cell // 2) // cell,
            (vector[direction, 1] + cell // 2) // cell,
        )
        top, left, size = leaf["y"] >> 3, leaf["x"] >> 3, leaf["size"] >> 3
        for y in range(max(top, -dy), min(top + size, rows, rows - dy)):
            for x in range(max(left, -dx), min(left + size, columns, columns - dx)):
                importance[y + dy, x + dx] += weight * copied[y, x]
