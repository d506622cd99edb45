"""Studies made from a packet alone: L and H frames, subbands and significance."""

from dataclasses import replace
from typing import Any, NamedTuple

import cv2
import numpy as np

from quadcodec.arrays import Array
from quadcodec.core.anatomy import Anatomy, LabelMap
from quadcodec.core.codec import Framing, Subject
from quadcodec.core.explanation import StudyImage
from quadcodec.core.options import Options, option
from quadcodec.core.scalability import Cut, scaled_blocks
from quadcodec.errors import InputError
from quadcodec.mctf import temporal
from quadcodec.mctf.analysis import to_pixels
from quadcodec.mctf.anatomy import modes_of, to_blocks
from quadcodec.mctf.bitplanes import to_planes
from quadcodec.mctf.compensation import update_step
from quadcodec.mctf.cutting import Cutter, bitplane_budget, halve
from quadcodec.mctf.decoder import decode_group, read_packet, synthesise
from quadcodec.mctf.group import Group
from quadcodec.mctf.header import Setup
from quadcodec.mctf.reanalysis import originals, packet_of, position_in_group

_CONNECTION_LABELS = ("unconnected", "multiply connected")
_SIGNIFICANCE_LABELS = ("refined: found earlier", "found in this plane")
_OUTLINE_GREY = 110
_BRIGHTNESS = 36  # grey levels for each doubling of a coefficient


class LevelControls(Options):
    level: int = option(
        1,
        "Temporal level",
        "Level 1 pairs neighbouring frames, level 2 their L frames.",
        low=1,
        high=5,
    )


class PlaneControls(Options):
    planes_back: int = option(
        0,
        "Bit planes left out",
        "Go back this many bit planes from the last one coded.",
        low=0,
        high=14,
    )


class _FramePair(NamedTuple):
    """The two frames of one level that the inspected frame went into."""

    low: Array
    high: Array
    connections: Array
    anatomy: Anatomy
    title: str


def _pair(subject: Subject[Any], level: int) -> _FramePair:
    first, frame = position_in_group(subject)
    group, result, _ = read_packet(subject.header, packet_of(subject))
    distances = temporal.distances(group.frames, subject.header.frame_step)
    if not distances:
        raise InputError("This group has one picture, so it is not filtered in time")
    distance = min(max(1 << (level - 1), distances[0]), distances[-1])
    highs = temporal.high_frames(group.frames, distance)
    high = highs[min(frame // (2 * distance), len(highs) - 1)]
    low, high = (high, 0) if high == group.low_frame else (high - distance, high)
    luma, leaves = group.subbands(result.values, 0), group.fields[high]
    lifting = temporal.lifting_for(group.setup, int(group.setup.half_size))
    synthesise(group, luma, 0, 2 * distance)
    connections = np.zeros(luma.shape[1:], np.uint8)
    update_step(luma[low].copy(), luma[high], leaves, int(low > high), 1.0, lifting, connections)
    bits, kind = int(leaves["bits"].sum() + result.bits[high]), f"H{distance.bit_length()}"
    blocks = scaled_blocks(to_blocks(leaves, first + high, distance), 0.5**group.setup.half_size)
    anatomy = Anatomy(kind, bits, blocks, modes_of(group))
    title = f"level {distance.bit_length()}, frames {first + low} and {first + high}"
    return _FramePair(to_pixels(luma[low]), luma[high], connections, anatomy, title)


def low_frame(subject: Subject[Any], controls: LevelControls) -> StudyImage:
    pair = _pair(subject, controls.level)
    return StudyImage(pair.low, caption=pair.title)


def high_frame(subject: Subject[Any], controls: LevelControls) -> StudyImage:
    pair = _pair(subject, controls.level)
    return StudyImage(pair.high, _on_screen(subject, pair.anatomy), f"{pair.title}; 0 is grey")


def connections(subject: Subject[Any], controls: LevelControls) -> StudyImage:
    """Mark the L frame's unconnected and multiply connected pixels."""
    pair = _pair(subject, controls.level)
    classes = np.array([1, 0, 2], np.uint8)[pair.connections]
    none, one, many = np.bincount(pair.connections.ravel(), minlength=3) / pair.connections.size
    anatomy = Anatomy("", 0, maps={"links": LabelMap(classes, 1, _CONNECTION_LABELS)})
    shares = f"{one:.0%} connected, {none:.0%} not, {many:.0%} multiply"
    return StudyImage(pair.low, _on_screen(subject, anatomy), f"{shares}; {pair.title}")


def _on_screen(subject: Subject[Any], anatomy: Anatomy) -> Anatomy:
    """A half-size picture's blocks are doubled if a pane stretches it to the full-size clip."""
    setup, own = Setup.read(subject.header), subject.picture.anatomy.blocks
    if not setup.half_size or (own["x"] + own["width"]).max() < setup.width:
        return anatomy
    maps = {name: replace(labels, cell=2) for name, labels in anatomy.maps.items()}
    return replace(anatomy, blocks=scaled_blocks(anatomy.blocks, 2), maps=maps)


def _coefficients(group: Group, values: Array, frame: int, weighted: bool) -> Array:
    half = int(group.setup.half_size)
    shape = tuple(-(-side >> half) for side in group.setup.shapes[0])
    scales = np.ones(group.frames) if weighted else group.scales[0]
    return np.asarray(to_planes(group.layout, values, 0, shape, scales)[frame])


def _outline_bands(image: Array, group: Group) -> Array:
    grids = group.layout.grids
    for band in grids[(grids["plane"] == 0) & (grids["frame"] == 0) & (grids["set_level"] == 0)]:
        top, left = band["top"], band["left"]
        for edge in (
            image[top - 1 : top, left : left + band["columns"]],
            image[top : top + band["rows"], left - 1 : left],
        ):
            np.maximum(edge, _OUTLINE_GREY, out=edge)
    return image


def subbands(subject: Subject[Any], controls: Options) -> StudyImage:
    """The logarithm of each decoded coefficient's magnitude."""
    _, frame = position_in_group(subject)
    group, result, _ = read_packet(subject.header, packet_of(subject))
    magnitudes = np.abs(_coefficients(group, result.values, frame, weighted=False))
    image = cv2.convertScaleAbs(np.log2(1 + magnitudes), alpha=_BRIGHTNESS)
    kind = subject.picture.anatomy.picture_type
    caption = f"{kind} frame, {np.mean(magnitudes > 0):.2%} not zero"
    return StudyImage(_outline_bands(image, group), caption=caption)


def significance(subject: Subject[Any], controls: PlaneControls) -> StudyImage:
    """Mark the coefficients that are significant by the end of a bit plane.

    The background shows the LIS: the larger an insignificant set is, the darker it is drawn.
    """
    _, frame = position_in_group(subject)
    group, result, _ = read_packet(subject.header, packet_of(subject))
    bitplane = min(result.bitplane + controls.planes_back, max(group.bitplanes - 1, 0))
    nodes = result.found_in[: group.layout.coefficient_nodes].astype(np.float32)
    found = _coefficients(group, nodes, frame, weighted=True)
    classes = (found > bitplane).astype(np.uint8) + (found == bitplane + 1)
    image = np.zeros(found.shape, np.uint8)
    grids, significant = group.layout.grids, result.found_in > bitplane
    for grid in grids[(grids["plane"] == 0) & (grids["frame"] == frame) & (grids["set_level"] > 0)]:
        if grid["set_level"] == 1 or not group.setup.spiht:
            _brighten(image, grid, grids[grid["band"]], significant)
    maps = {"significance": LabelMap(classes, 1, _SIGNIFICANCE_LABELS)}
    anatomy = Anatomy("", 0, maps=maps)
    caption = (
        f"plane {group.bitplanes - bitplane} of {group.bitplanes - result.bitplane}, "
        f"threshold {2**bitplane / group.scales[0, frame]:.3g}: {np.count_nonzero(classes):,} found"
    )
    return StudyImage(_outline_bands(image, group), _on_screen(subject, anatomy), caption)


def _brighten(image: Array, grid: Any, band: Any, significant: Array) -> None:
    """Brighten the areas of one grid's significant sets."""
    origin, rows, stride, side = (
        grid["origin"],
        grid["rows"],
        grid["stride"],
        1 << grid["set_level"],
    )
    split = significant[origin : origin + rows * stride].reshape(rows, stride)
    top, left = band["top"], band["left"]
    area = image[top : top + band["rows"], left : left + band["columns"]]
    down, across = np.arange(area.shape[0]) // side, np.arange(area.shape[1]) // side
    area += split[down][:, across] * np.uint8(14)


def cut_preview(subject: Subject[Any], cut: Cut) -> StudyImage:
    """One picture of a cut stream. Only its group is decoded, to keep up with a slider."""
    cutter, index = Cutter(subject.header, cut), subject.picture.index
    header, index = cutter.header, index - index % cutter.header.frame_step
    packet, size = packet_of(subject, index), None
    if cut.kbps is not None:
        budget, available = bitplane_budget(cutter, list(subject.packets), cut.kbps, Framing())
        size = cutter.target_size(packet, budget, available)
    smaller = cutter.cut(packet, size)
    frame = next(p.frame for p in decode_group(header, smaller) if p.index == index)
    caption = f"{len(smaller.data):,} of this group's {len(packet.data):,} bytes"
    try:
        (original,) = originals(subject, [index])
    except InputError:
        return StudyImage(frame, caption=caption)
    original = original if original.y.shape == frame.y.shape else halve(original)
    return StudyImage(frame, caption=f"{cv2.PSNR(original.y, frame.y):.2f} dB, from {caption}")
