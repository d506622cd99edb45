"""Explains a block's size by the rates of each split that was tried, whether taken or refused."""

from typing import Any

import cv2
import numpy as np

from quadcodec.arrays import Array
from quadcodec.core.codec import Subject
from quadcodec.core.explanation import Explanation, Note, Outline, Patch, Point, Row, Table
from quadcodec.entropy.vector_code import MVD_CODEWORDS
from quadcodec.errors import InputError
from quadcodec.mctf import temporal
from quadcodec.mctf.analysis import MID_GREY, MotionEstimate, to_pixels
from quadcodec.mctf.anatomy import temporal_level
from quadcodec.mctf.compensation import predict_step
from quadcodec.mctf.decoder import read_packet
from quadcodec.mctf.group import Group
from quadcodec.mctf.header import MOTION_HAAR, MOTION_NONE, Setup
from quadcodec.mctf.options import MctfOptions
from quadcodec.mctf.rd.prediction import predict
from quadcodec.mctf.reanalysis import packet_of, position_in_group, repeat_search
from quadcodec.mctf.vector_prediction import BLURRED, INTRA
from quadcodec.motion.mbma import ESCAPE, mse_at_psnr, rate_changes
from quadcodec.motion.mbma_tree import QUARTER_PELS_PER_PIXEL, ROOT_SIZE, children

Part = Table | Note | Patch
_L_FRAME_NOTE = (
    "The group's L frame stands here: a mean of its frames along the motion. It has no vectors. "
    "Step to another frame for a tree, or choose the picture “H frame” for any level."
)
SCENE_CUT_NOTE = "A scene cut: prediction would not pay here, so the frame is coded on its own."
_PATCH_MARGIN = 8  # pixels round a block's source


def explain_block(subject: Subject[MctfOptions], block: int) -> Explanation:
    first, frame = position_in_group(subject)
    group = read_packet(subject.header, packet_of(subject)).group
    if frame == group.low_frame:
        return Explanation((Note("L frame", _L_FRAME_NOTE),))
    leaves, setup = group.fields[frame], group.setup
    if not len(leaves):
        return Explanation((Note("Not predicted", SCENE_CUT_NOTE),))
    if setup.motion == MOTION_NONE:
        return Explanation(
            (Note("No motion", "Each pixel is filtered with the one in its place."),)
        )
    leaf = leaves[block]
    y, x = (int(leaf[name]) // ROOT_SIZE * ROOT_SIZE for name in ("y", "x"))
    parts: list[Part] = [Note("The tree's bits", notation(leaves, y, x, setup), fixed_width=True)]
    if setup.motion == MOTION_HAAR:
        parts.append(Note("This block's bits", _codewords(leaves, block, setup), fixed_width=True))
    try:
        estimate = repeat_search(subject, group, frame)
    except InputError as error:
        parts.append(Note("The splits that were weighed", f"{error}."))
    else:
        tree = estimate.trees[y // ROOT_SIZE * -(-setup.width // ROOT_SIZE) + x // ROOT_SIZE]
        parts = [*_split_decisions(tree, leaf, estimate, group), *parts]
        parts += _patches(estimate, leaf, group, first)
    scale = subject.picture.anatomy.blocks[block]["width"] / leaf["size"]
    return Explanation(tuple(parts), (Outline(*(scale * np.array([x, y, ROOT_SIZE, ROOT_SIZE]))),))


def _number_text(value: float, form: str = ".0f") -> str:
    return format(value, form).replace("-", "−")


def _vector_text(block: Any) -> str:
    directions = (direction for direction in range(2) if block["mode"] >> direction & 1)
    if block["mode"] == INTRA:
        return "(intra)"
    return "≈" * bool(block["mode"] & BLURRED) + "".join(
        "→" * direction + "({:g},{:g})".format(*block["vector"][direction] / QUARTER_PELS_PER_PIXEL)
        for direction in directions
    )


def notation(leaves: Array, y: int, x: int, setup: Setup, size: int = ROOT_SIZE) -> str:
    """A tree as the paper writes it: 1 for a split, 0 and the vector for a leaf, in pixels."""
    here = leaves[(leaves["y"] == y) & (leaves["x"] == x)]
    if not len(here):
        return ""
    if here[0]["size"] == size:
        return "0" * (size > setup.min_block) + _vector_text(here[0])
    half = size // 2
    quadrants = [
        notation(leaves, y + dy, x + dx, setup, half) for dy in (0, half) for dx in (0, half)
    ]
    gap = "" if half == setup.min_block else " "
    return "1 " * (size <= setup.max_block) + gap.join(filter(None, quadrants))


def _codewords(leaves: Array, block: int, setup: Setup) -> str:
    before = leaves["vector"][block - 1, 0] if block else 0
    lines = ["leaf       0"] * int(leaves[block]["size"] > setup.min_block)
    for name, change in zip("xy", (leaves["vector"][block, 0] - before).tolist(), strict=True):
        (escapes, rest), sign = divmod(abs(change) // 2, ESCAPE), -1 if change < 0 else 1
        words = (MVD_CODEWORDS[32 + sign * size] for size in [ESCAPE] * escapes + [rest])
        lines.append(f"Δ{name} {change / QUARTER_PELS_PER_PIXEL:<+7g} {' '.join(words)}")
    return "\n".join(lines)


def _contains(node: Any, leaf: Any) -> bool:
    inside = all(0 <= leaf[name] - node[name] < node["size"] for name in ("y", "x"))
    return inside and bool(node["size"] >= leaf["size"])


def verdict(node: Any, setup: Setup) -> str:
    if not node["split_tried"]:
        return "smallest" if node["size"] == setup.min_block else "not tried"
    return "split" if node["split"] else "refused"


def _tree_rows(tree: Array, number: int, leaf: Any, setup: Setup, taken: bool) -> tuple[Row, ...]:
    """The table's rows for a node and its quadrants. Those of a refused split are in brackets."""
    node = tree[number]
    below = children(tree, number) if node["split"] or node["split_tried"] else []
    deeper = taken and bool(node["split"])
    if not taken:
        below = []
    rows = tuple(row for part in below for row in _tree_rows(tree, part, leaf, setup, deeper))
    if not node["mode"]:  # above the fixed size
        return rows
    cells = (
        f"{node['size']}" if taken else f"({node['size']})",
        _number_text(node["variance"], ".1f"),
        _number_text(node["motion_bits"]),
        _number_text(node["residual_bits"]),
        _number_text(sum(rate_changes(node)), "+.0f") if taken and node["split_tried"] else "",
        verdict(node, setup) if taken else "",
        _vector_text(node),
    )
    return (Row(cells, rows, taken and _contains(node, leaf)),)


def reason(node: Any, setup: Setup, against_rule: str = "") -> str:
    """``against_rule`` says why a verdict differs from the split rule's, if not to be optimal."""
    name = f"{node['size']}×{node['size']}"
    if not node["split_tried"]:
        if node["size"] == setup.min_block:
            return f"{name} is the smallest size."
        return f"{name}: R(RI) is {node['residual_bits']:.0f}, so a split has nothing to save."
    motion, residual = rate_changes(node)
    total = motion + residual
    sums = ", ".join(
        f"{label} {_number_text(value, '+.1f')}"
        for label, value in (("ΔR(MP)", motion), ("ΔR(RI)", residual), ("ΔR", total))
    )
    action = "split" if node["split"] else "kept whole"
    if node["split"] != (total < 0):
        optimal = "which pays further down" if node["split"] else "for the next vector"
        action += f", {against_rule or optimal}"
    return f"{name} is {action}: {sums} bits."


def _split_decisions(tree: Array, leaf: Any, estimate: MotionEstimate, group: Group) -> list[Part]:
    setup, level = group.setup, temporal_level(group, estimate.frame)
    reasons = [reason(node, setup) for node in tree if node["mode"] and _contains(node, leaf)]
    model = (
        "R(RI) = pixels × max(0, ½·log2(e·σ²/(π·D)))"
        if setup.motion == MOTION_HAAR
        else "Both rates are estimates, and a split counts its quarters at their best"
    )
    reasons.append("R(MP) is the vectors' bits and R(RI) the residual's; a split pays if ΔR < 0.")
    reasons.append(f"{model}, with D = {mse_at_psnr(estimate.psnr):.1f} at this level.")
    columns = ("size", "σ²", "R(MP)", "R(RI)", "ΔR", "split?", "vector")
    return [
        Note(f"Why this size (temporal level {level})", "\n".join(reasons)),
        Table("The tree, in bits", columns, _tree_rows(tree, 0, leaf, setup, True)),
    ]


def _encoders_prediction(estimate: MotionEstimate, group: Group) -> Array:
    shape, references = estimate.current.shape, estimate.references
    samples = {n: np.subtract(references[n], MID_GREY, dtype=np.float32) for n in references}
    if group.setup.closed_loop:
        return predict(shape, samples, estimate.leaves, group.overlap, 0) + MID_GREY
    prediction = np.full(shape, MID_GREY, np.float32)
    predict_step(
        prediction, samples[0], estimate.leaves, 0, 1.0, temporal.lifting_for(group.setup, 0)
    )
    return prediction


def _patches(estimate: MotionEstimate, leaf: Any, group: Group, first: int) -> list[Part]:
    """Where the block points, and what the encoder saw there before anything was quantised."""
    y, x, size = int(leaf["y"]), int(leaf["x"]), int(leaf["size"])
    patches: list[Part] = []
    prediction = _encoders_prediction(estimate, group)
    for direction, reference in estimate.references.items():
        other = group.references(estimate.frame)[direction]
        if leaf["mode"] >> direction & 1:
            dx, dy = (leaf["vector"][direction] / QUARTER_PELS_PER_PIXEL).tolist()
            side_length = size + 2 * (_PATCH_MARGIN + round(max(abs(dx), abs(dy))))
            centre, middle = (x + (size - 1) / 2, y + (size - 1) / 2), (side_length - 1) / 2
            samples = cv2.getRectSubPix(reference, (side_length, side_length), centre)
            marks = (
                Point(middle + dx, middle + dy, "its source"),
                Point(middle, middle, "its place"),
            )
            patches.append(
                Patch(f"In the reference, at frame {first + other}", samples, marks=marks)
            )
    area = np.s_[y : y + size, x : x + size]
    patches.append(Patch("encoder's prediction", to_pixels(prediction[area] - MID_GREY)))
    patches.append(Patch("H before coding", estimate.current[area] - prediction[area]))
    return patches
