"""Studies that compare MBMA's greedy trees with the optimal ones, and with fixed blocks."""

from collections.abc import Iterator
from typing import Any

import cv2
import numpy as np

from quadcodec.arrays import Array
from quadcodec.core.anatomy import Anatomy, LabelMap
from quadcodec.core.codec import Subject
from quadcodec.core.explanation import StudyImage
from quadcodec.core.options import Options
from quadcodec.errors import InputError
from quadcodec.mctf.anatomy import MODES, to_blocks
from quadcodec.mctf.decoder import read_packet
from quadcodec.mctf.options import MctfOptions
from quadcodec.mctf.reanalysis import originals, packet_of, position_in_group, repeat_search
from quadcodec.mctf.vector_prediction import reversed_in_time
from quadcodec.motion.mbma import Method, partition
from quadcodec.motion.mbma_tree import MIN_BLOCK_SIZE, children, modelled_bits

_DIFFERENCE_LABELS = ("a split was missed", "a split was not worth it")


def differing_nodes(greedy: Array, optimal: Array, node: int = 0) -> Iterator[int]:
    """The highest nodes at which two trees differ."""
    if greedy[node]["split"] != optimal[node]["split"]:
        yield node
    elif greedy[node]["split"]:
        for quadrant in children(greedy, node):
            yield from differing_nodes(greedy, optimal, quadrant)


def greedy_against_optimal(subject: Subject[MctfOptions], controls: Options) -> StudyImage:
    """Mark where the greedy tree differs (Fig. 13). The L frame shows the top level's motion."""
    first, frame = position_in_group(subject)
    group = read_packet(subject.header, packet_of(subject)).group
    if not group.fields:
        raise InputError("This group has one picture, and so no motion")
    frame = frame if frame in group.fields else max(group.fields, key=group.distance)
    estimate, depth = repeat_search(subject, group, frame), (subject.options or MctfOptions()).depth
    direction = min(estimate.references)
    methods: tuple[Method, ...] = ("mbma", "mbma-optimal")
    greedy, optimal = (
        partition(estimate.current, estimate.references[direction], method, estimate.psnr, depth)
        for method in methods
    )
    leaves = reversed_in_time(greedy.blocks) if direction else greedy.blocks
    blocks = to_blocks(leaves, first + frame, group.distance(frame))
    classes = np.zeros([-(-side // MIN_BLOCK_SIZE) for side in estimate.current.shape], np.uint8)
    lost, totals, places = np.full(len(blocks), np.nan), np.zeros(2), 0
    for own, best in zip(greedy.trees, optimal.trees, strict=True):
        totals += modelled_bits(own), modelled_bits(best)
        for number in differing_nodes(own, best):
            y, x, size = (int(own[number][name]) for name in ("y", "x", "size"))
            cells = np.s_[y >> 3 : (y + size) >> 3, x >> 3 : (x + size) >> 3]
            classes[cells], places = 1 + own[number]["split"], places + 1
            within = (blocks["y"] // size == y // size) & (blocks["x"] // size == x // size)
            lost[within] = modelled_bits(own, number) - modelled_bits(best, number)
    maps = {"greedy tree": LabelMap(classes, MIN_BLOCK_SIZE, _DIFFERENCE_LABELS)}
    anatomy = Anatomy("", 0, blocks, MODES, {"bits lost here": lost}, maps=maps)
    caption = f"{totals[0] - totals[1]:,.0f} of {totals[0]:,.0f} bits lost in {places} places"
    return StudyImage(estimate.current, anatomy, f"{caption}, frame {first + frame}")


def search_reference(subject: Subject[MctfOptions], controls: Options) -> StudyImage:
    """The first picture in which the encoder searched: an original, or an L frame."""
    first, frame = position_in_group(subject)
    group = read_packet(subject.header, packet_of(subject)).group
    if frame not in group.fields:
        return StudyImage(subject.picture.frame.y, caption="none: the frame itself")
    direction, other = min(group.references(frame).items())
    reference = repeat_search(subject, group, frame).references[direction]
    return StudyImage(reference, caption=f"at frame {first + other}")


def _from_previous(subject: Subject[Any], method: Method) -> StudyImage:
    """As in the paper's comparison, each original is predicted from the one before."""
    index, options = max(subject.picture.index, 1), subject.options or MctfOptions()
    if subject.header.frames < 2:
        raise InputError("This clip has one frame, and so no motion")
    reference, current = (frame.y for frame in originals(subject, [index - 1, index]))
    found = partition(current, reference, method, options.psnr, options.depth)
    error = cv2.norm(found.prediction, current, cv2.NORM_L2SQR) / current.size
    caption = f"MSE {error:.1f}, {found.differences / 1000:,.0f} k differences"
    caption += "" if index == subject.picture.index else f", frame {index}"
    anatomy = Anatomy("", 0, to_blocks(found.blocks, index, 1), MODES)
    return StudyImage(found.prediction, anatomy, caption)


def mbma_prediction(subject: Subject[Any], controls: Options) -> StudyImage:
    return _from_previous(subject, "mbma")


def fixed_prediction(subject: Subject[Any], controls: Options) -> StudyImage:
    return _from_previous(subject, "fixed")
