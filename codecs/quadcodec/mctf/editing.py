"""Applies a user's edits to MBMA's trees, and codes a group again with them.

Every decision that no edit names stays as the encoder made it, at all temporal levels. The edits
are then the only difference between the two streams' motion.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, cast

import numpy as np

from quadcodec.arrays import Array
from quadcodec.core.workbench import LONGEST_VECTOR, Edit
from quadcodec.errors import InputError
from quadcodec.mctf import temporal
from quadcodec.mctf.analysis import MotionEstimate, to_pixels, to_samples
from quadcodec.mctf.group import Group
from quadcodec.mctf.group_encoder import GroupEncoder
from quadcodec.mctf.options import MctfOptions
from quadcodec.motion.mbma import Method, measure_trees
from quadcodec.motion.mbma_tree import FORWARD, QUARTER_PELS_PER_PIXEL, ROOT_SIZE, leaves_of
from quadcodec.video.frame import Frame

VECTOR_STEP = 0.5  # pixels


class SearchedGroup(NamedTuple):
    """A coded group, with what its encoder saw."""

    first: int  # its first frame in the clip
    group: Group
    options: MctfOptions
    originals: Sequence[Frame]
    estimates: Mapping[int, MotionEstimate]  # by frame of the group


def edited_estimates(searched: SearchedGroup, edits: Sequence[Edit]) -> Iterator[MotionEstimate]:
    """Each H frame's motion and rates with the edits, level by level.

    An edit changes the L frame through the update step, and so the rates at the levels above.
    """
    group = searched.group
    luma, lifting = to_samples(searched.originals, 0), temporal.lifting_for(group.setup, 0)
    changed_below = False
    for distance in temporal.distances(group.frames):
        fields, changed = {}, False
        for frame in temporal.high_frames(group.frames, distance):
            estimate = searched.estimates[frame]
            own = [edit for edit in edits if edit.frame == searched.first + frame]
            if len(estimate.leaves) and (own or changed_below):
                current, reference = to_pixels(luma[frame]), to_pixels(luma[frame - distance])
                pictures = estimate._replace(current=current, references={0: reference})
                estimate = overruled(pictures, own, searched.options)
                changed = True
            fields[frame] = estimate.leaves
            yield estimate
        temporal.analyse_level(luma, fields, distance, lifting)
        changed_below |= changed


def overruled(
    estimate: MotionEstimate, edits: Sequence[Edit], options: MctfOptions
) -> MotionEstimate:
    """One frame's trees with its own edits, and their rates on the estimate's pictures."""
    trees = _with_edits(estimate.trees, edits, ROOT_SIZE >> options.depth)
    current, reference, method = (
        estimate.current,
        estimate.references[0],
        cast(Method, options.motion),
    )
    measure_trees(current, reference, trees, method, estimate.psnr, options.depth)
    return estimate._replace(trees=trees, leaves=leaves_of(trees))


def _with_edits(trees: Array, edits: Sequence[Edit], min_block: int) -> Array:
    trees = trees.copy()
    for edit in edits:
        place = (trees["x"] == edit.x) & (trees["y"] == edit.y) & (trees["size"] == edit.size)
        where = f"the {edit.size}×{edit.size} block at ({edit.x}, {edit.y}) of frame {edit.frame}"
        if edit.size < min_block or not trees["pixels"][place].any():
            raise InputError(f"An edit names {where}, which this stream cannot have")
        if edit.split and edit.size == min_block:
            raise InputError(f"An edit splits {where}, which has the smallest size")
        if edit.split is not None:
            trees["split"][place] = edit.split
        if edit.vector is not None:
            if not all(abs(v) <= LONGEST_VECTOR and v % VECTOR_STEP == 0 for v in edit.vector):
                raise InputError(
                    f"The vector of {where} must be in half pixels, and within ±{LONGEST_VECTOR}"
                )
            trees["vector"][place, 0] = np.multiply(edit.vector, QUARTER_PELS_PER_PIXEL)
            trees["mode"][place] = FORWARD
    return trees


def code_group(searched: SearchedGroup, edits: Sequence[Edit], size: int) -> bytes:
    """The packet with these edits: to the options' quality or, if they give a rate, to ``size``."""
    group, options = searched.group, searched.options
    fields = {estimate.frame: estimate.leaves for estimate in edited_estimates(searched, edits)}
    planes = [to_samples(searched.originals, plane) for plane in range(3)]
    for plane, samples in enumerate(planes):
        lifting = temporal.lifting_for(group.setup, min(plane, 1))
        for distance in temporal.distances(group.frames):
            temporal.analyse_level(samples, fields, distance, lifting)
    encoder = GroupEncoder(
        searched.originals, group.setup, options, group.search_psnr, (planes, fields)
    )
    return encoder.to_quality(options.psnr) if options.kbps is None else encoder.to_size(size)[0]
