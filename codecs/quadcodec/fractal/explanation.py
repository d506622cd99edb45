"""Explains a block: the steps of its fractal transform, and the modes tried on the way to it."""

import math
from collections.abc import Iterator

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.core.anatomy import NO_REFERENCE
from quadcodec.core.codec import Subject
from quadcodec.core.explanation import Explanation, Note, Outline, Patch, Row, Table
from quadcodec.core.stream_checks import packet_of
from quadcodec.entropy.bits import new_reader
from quadcodec.fractal.anatomy import MODES
from quadcodec.fractal.encoder import PlaneEncoder, rd_lambda
from quadcodec.fractal.header import PictureHeader, Setup, parse_header
from quadcodec.fractal.options import FractalOptions
from quadcodec.fractal.quadtree import FRACTAL, SPLIT, Node
from quadcodec.fractal.reference import load_plane, new_reference
from quadcodec.fractal.transform import ISOMETRIES, apply_isometry
from quadcodec.video.convert import to_coding_clip


def explain_block(subject: Subject[FractalOptions], row: int) -> Explanation:
    picture = subject.picture
    block = picture.anatomy.blocks[row]
    reference_frame = int(block["reference"][0])
    source = picture if reference_frame == NO_REFERENCE else subject.decoded(reference_frame, 0)
    if source is None:
        return Explanation()
    shown = (
        _transform_steps(subject, row, source.frame.y)
        if block["mode"] == FRACTAL
        else Explanation()
    )
    return shown._replace(parts=(*shown.parts, *_trials(subject, row, source.frame.y)))


def _transform_steps(subject: Subject[FractalOptions], row: int, source: Plane) -> Explanation:
    anatomy = subject.picture.anatomy
    details = {name: float(column[row]) for name, column in anatomy.details.items()}
    scale, offset, size = details["scale"], details["offset"], int(anatomy.blocks[row]["width"])
    if not scale:
        return Explanation((Note("Fractal map", f"A flat block of {offset:g}, with no domain."),))
    x, y, isometry = (int(details[name]) for name in ("domain x", "domain y", "isometry"))
    rows, columns = np.ix_(range(y, y + 2 * size), range(x, x + 2 * size))
    domain = source[rows.clip(max=source.shape[0] - 1), columns.clip(max=source.shape[1] - 1)]
    downsampled = domain.reshape(size, 2, size, 2).mean(axis=(1, 3))
    oriented = apply_isometry(downsampled, isometry)
    reference_frame = anatomy.blocks[row]["reference"][0]
    origin = "this picture" if reference_frame == NO_REFERENCE else f"frame {reference_frame}"
    text = (
        f"The {2 * size}×{2 * size} domain at {x}, {y} of {origin}: halved, "
        f"{ISOMETRIES[isometry]}, times s = {scale:g}, plus o = {offset:g}."
    )
    steps = {
        "domain D": domain,
        "halved G(D)": downsampled,
        "isometry I": oriented,
        "times s, plus o": scale * oriented + offset,
    }
    return Explanation(
        (
            Note("Fractal map", text.replace("-", "−")),
            *(Patch(title, _rounded(samples)) for title, samples in steps.items()),
        ),
        (Outline(x, y, 2 * size, 2 * size, "domain"),),
    )


def _rounded(samples: Array) -> Plane:
    return np.clip(samples + 0.5, 0, 255).astype(np.uint8)


def _trials(subject: Subject[FractalOptions], row: int, previous: Plane) -> Iterator[Table | Note]:
    """Encode the luma plane again to learn each mode's error.

    If that gives a different block, the clip is not the one that was coded, and nothing is shown.
    """
    picture, options = subject.picture, subject.options
    if options is None or not subject.originals:
        return
    setup = Setup.parse(subject.header.setup)
    header = parse_header(new_reader(packet_of(picture.index, subject.packets).data), setup)
    original = to_coding_clip(subject.originals[0])[picture.index].y
    if original.shape != previous.shape:
        return
    reference, block = new_reference(*previous.shape), picture.anatomy.blocks[row]
    load_plane(reference, previous)
    encoder = PlaneEncoder(previous.shape, options)
    nodes = encoder.decide(original, reference, header.tools, header.thresholds)
    across, down = block["x"] - nodes["x"], block["y"] - nodes["y"]
    path = nodes[(np.minimum(across, down) >= 0) & (np.maximum(across, down) < nodes["size"])]
    if (path[-1]["size"], path[-1]["mode"]) == (block["width"], block["mode"]):
        rows = tuple(_trial_row(node, header, options.rd) for node in path)
        yield Table("Trials", ("block", "RMS", "limit")[: 2 if options.rd else 3], rows)
        if options.rd:
            lambda_ = rd_lambda(header.thresholds, header.tools)
            yield Note(
                "Choice", f"The least squared error, with each bit counted as {lambda_:.0f}."
            )


def _trial_row(node: Node, header: PictureHeader, rd: bool) -> Row:
    size, trials = int(node["size"]), []
    for number, (error, threshold) in enumerate(
        zip(node["errors"], header.thresholds, strict=True)
    ):
        if not math.isnan(error):
            cells = (MODES[number].name, f"{math.sqrt(error) / size:.1f}", f"{threshold:.1f}")
            trials.append(Row(cells[: 2 if rd else 3], stressed=bool(number == node["mode"])))
    title = f"{size}×{size}" + (", split" if node["mode"] == SPLIT else "")
    return Row((title, "", "")[: 2 if rd else 3], tuple(trials))
