"""Why a block has its size: each split that was weighed on the way to it, taken or refused."""

from typing import Any

import cv2
import numpy as np

from quadcodec.arrays import Array
from quadcodec.core.codec import Subject
from quadcodec.core.explanation import Explanation, Note, Outline, Patch, Point, Row, Table
from quadcodec.entropy.vector_code import CODEWORDS
from quadcodec.errors import InputError
from quadcodec.mctf import temporal
from quadcodec.mctf.analysis import MID_GREY, Pairing, to_pixels
from quadcodec.mctf.compensation import add_prediction
from quadcodec.mctf.decoder import read_packet
from quadcodec.mctf.description import level_of
from quadcodec.mctf.options import MctfOptions
from quadcodec.mctf.retracing import packet_of, place_in_group, retrace
from quadcodec.mctf.syntax import NO_MOTION, ONE_WAY, Setup
from quadcodec.motion.mbma import ESCAPE, distortion_at
from quadcodec.motion.mbma_tree import PIXEL, ROOT_SIZE, children

Part = Table | Note | Patch
_LOW_FRAME = (
    "The group's L frame stands here: the mean of its frames along the motion. It has no vectors. "
    "Step to the next frame for a tree, or choose the picture “H frame” for any level."
)
_CUT_FRAME = "A scene cut: prediction left more detail than the frame has, so it is not filtered."
_SURROUND = 8  # pixels round a block's source


def explain_block(subject: Subject[MctfOptions], block: int) -> Explanation:
    first, frame = place_in_group(subject)
    if frame == 0:
        return Explanation((Note("L frame", _LOW_FRAME),))
    group = read_packet(subject.header, packet_of(subject)).group
    leaves, setup = group.fields[frame], group.setup
    if not len(leaves):
        return Explanation((Note("Not predicted", _CUT_FRAME),))
    if setup.motion == NO_MOTION:
        return Explanation(
            (Note("No motion", "Each pixel is filtered with the one in its place."),)
        )
    leaf = leaves[block]
    y, x = (int(leaf[name]) // ROOT_SIZE * ROOT_SIZE for name in ("y", "x"))
    parts: list[Part] = [Note("The tree's bits", notation(leaves, y, x, setup), fixed_width=True)]
    if setup.motion == ONE_WAY:
        parts.append(Note("This block's bits", _codewords(leaves, block, setup), fixed_width=True))
    try:
        pairing = retrace(subject, group, frame)
    except InputError as error:
        parts.append(Note("The splits that were weighed", f"{error}."))
    else:
        tree = pairing.trees[y // ROOT_SIZE * -(-setup.width // ROOT_SIZE) + x // ROOT_SIZE]
        parts = [*_weighing(tree, leaf, pairing, setup), *parts]
        parts += _patches(pairing, leaf, setup, first, group.frames)
    scale = subject.picture.anatomy.blocks[block]["width"] / leaf["size"]
    return Explanation(tuple(parts), (Outline(*(scale * np.array([x, y, ROOT_SIZE, ROOT_SIZE]))),))


def _number(value: float, form: str = ".0f") -> str:
    return format(value, form).replace("-", "−")


def _vector_text(block: Any) -> str:
    sides = (side for side in range(2) if block["mode"] >> side & 1)
    return "".join(
        "→" * side + "({:g},{:g})".format(*block["vector"][side] / PIXEL) for side in sides
    )


def notation(leaves: Array, y: int, x: int, setup: Setup, size: int = ROOT_SIZE) -> str:
    """A tree as the paper writes it: 1 for a split, 0 and the vector for a leaf, in pixels."""
    here = leaves[(leaves["y"] == y) & (leaves["x"] == x)]
    if not len(here):
        return ""
    if here[0]["size"] == size:
        return "0" * (size > setup.smallest) + _vector_text(here[0])
    half = size // 2
    quarters = [
        notation(leaves, y + dy, x + dx, setup, half) for dy in (0, half) for dx in (0, half)
    ]
    gap = "" if half == setup.smallest else " "
    return "1 " * (size <= setup.largest) + gap.join(filter(None, quarters))


def _codewords(leaves: Array, block: int, setup: Setup) -> str:
    before = leaves["vector"][block - 1, 0] if block else 0
    lines = ["leaf       0"] * int(leaves[block]["size"] > setup.smallest)
    for name, change in zip("xy", (leaves["vector"][block, 0] - before).tolist(), strict=True):
        (escapes, rest), sign = divmod(abs(change) // 2, ESCAPE), -1 if change < 0 else 1
        words = (CODEWORDS[32 + sign * size] for size in [ESCAPE] * escapes + [rest])
        lines.append(f"Δ{name} {change / PIXEL:<+7g} {' '.join(words)}")
    return "\n".join(lines)


def _holds(node: Any, leaf: Any) -> bool:
    inside = all(0 <= leaf[name] - node[name] < node["size"] for name in ("y", "x"))
    return inside and bool(node["size"] >= leaf["size"])


def _changes(node: Any) -> tuple[float, float]:
    """ΔR(MP) and ΔR(RI)."""
    motion = node["split_motion_bits"] - node["motion_bits"]
    return float(motion), float(node["split_residual_bits"] - node["residual_bits"])


def _verdict(node: Any, setup: Setup) -> str:
    if not node["weighed"]:
        return "smallest" if node["size"] == setup.smallest else "not tried"
    return "split" if node["split"] else "refused"


def _tree_rows(tree: Array, number: int, leaf: Any, setup: Setup, taken: bool) -> tuple[Row, ...]:
    """A node and its quarters. Those of a refused split are in brackets."""
    node = tree[number]
    below = children(tree, number) if node["split"] or node["weighed"] else []
    deeper = taken and bool(node["split"])
    if not taken:
        below = []
    rows = tuple(row for part in below for row in _tree_rows(tree, part, leaf, setup, deeper))
    if not node["mode"]:  # above the fixed size
        return rows
    cells = (
        f"{node['size']}" if taken else f"({node['size']})",
        _number(node["variance"], ".1f"),
        _number(node["motion_bits"]),
        _number(node["residual_bits"]),
        _number(sum(_changes(node)), "+.0f") if taken and node["weighed"] else "",
        _verdict(node, setup) if taken else "",
        _vector_text(node),
    )
    return (Row(cells, rows, taken and _holds(node, leaf)),)


def _reason(node: Any, setup: Setup) -> str:
    name = f"{node['size']}×{node['size']}"
    if not node["weighed"]:
        if node["size"] == setup.smallest:
            return f"{name} is the smallest size."
        return f"{name}: R(RI) is {node['residual_bits']:.0f}, so a split has nothing to save."
    motion, residual = _changes(node)
    total = motion + residual
    sums = ", ".join(
        f"{label} {_number(value, '+.1f')}"
        for label, value in (("ΔR(MP)", motion), ("ΔR(RI)", residual), ("ΔR", total))
    )
    if node["split"] == (total < 0):
        return f"{name} is {'split' if node['split'] else 'kept whole'}: {sums} bits."
    action = (
        "split, which pays further down" if node["split"] else "kept whole, for the next vector"
    )
    return f"{name} is {action}: {sums} bits."


def _weighing(tree: Array, leaf: Any, pairing: Pairing, setup: Setup) -> list[Part]:
    reasons = [_reason(node, setup) for node in tree if node["mode"] and _holds(node, leaf)]
    model = (
        "R(RI) = pixels × max(0, ½·log2(e·σ²/(π·D)))"
        if setup.motion == ONE_WAY
        else "Both rates are estimates, and a split counts its quarters at their best"
    )
    reasons.append("R(MP) is the vectors' bits and R(RI) the residual's; a split pays if ΔR < 0.")
    reasons.append(f"{model}, with D = {distortion_at(pairing.psnr):.1f} at this level.")
    columns = ("size", "σ²", "R(MP)", "R(RI)", "ΔR", "split?", "vector")
    return [
        Note(f"Why this size (temporal level {level_of(pairing.frame)})", "\n".join(reasons)),
        Table("The tree, in bits", columns, _tree_rows(tree, 0, leaf, setup, True)),
    ]


def _patches(pairing: Pairing, leaf: Any, setup: Setup, first: int, frames: int) -> list[Part]:
    """Where the block points, and what the encoder saw there before anything was quantised."""
    y, x, size = int(leaf["y"]), int(leaf["x"]), int(leaf["size"])
    patches: list[Part] = []
    prediction = np.zeros(pairing.current.shape, np.float32)
    for side, other in enumerate(temporal.neighbours(pairing.frame, frames)):
        reference, warp = pairing.references[side], temporal.warp_for(setup, 0)
        add_prediction(prediction, reference.astype(np.float32), pairing.leaves, side, 1.0, warp)
        if leaf["mode"] >> side & 1:
            dx, dy = (leaf["vector"][side] / PIXEL).tolist()
            side_length = size + 2 * (_SURROUND + round(max(abs(dx), abs(dy))))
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
    patches.append(Patch("H before coding", pairing.current[area] - prediction[area]))
    return patches
