"""Pictures of what lies inside a group's packet. They need no original."""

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
from quadcodec.mctf.bitplanes import to_planes
from quadcodec.mctf.cutting import Cutter, halve, spare_bytes
from quadcodec.mctf.decoder import decode_group, read_packet
from quadcodec.mctf.description import MODES, to_blocks
from quadcodec.mctf.group import Group
from quadcodec.mctf.retracing import originals, packet_of, place_in_group
from quadcodec.mctf.syntax import Setup

_LINKS = ("unconnected", "multiply connected")
_SIGNIFICANCE = ("refined: found earlier", "found in this plane")
_OUTLINE_GREY = 110
_BRIGHTNESS = 36  # grey levels for each doubling of a coefficient


class LevelControls(Options):
    level: int = option(
        1, "Level", "Level 1 pairs neighbouring frames, level 2 their L frames.", low=1, high=5
    )


class PlaneControls(Options):
    planes_back: int = option(
        0, "Planes back", "Go back this many bit planes from the last one coded.", low=0, high=14
    )


class _Pair(NamedTuple):
    """The two frames of one level that the inspected frame went into."""

    low: Array
    high: Array
    links: Array
    anatomy: Anatomy
    title: str


def _pair(subject: Subject[Any], level: int) -> _Pair:
    first, frame = place_in_group(subject)
    group, outcome, _ = read_packet(subject.header, packet_of(subject))
    distances = temporal.distances(group.frames, subject.header.frame_step)
    if not distances:
        raise InputError("This group has one picture, so it is not filtered in time")
    wanted = min(max(1 << (level - 1), distances[0]), distances[-1])
    highs = temporal.high_frames(group.frames, wanted)
    high = highs[min(frame // (2 * wanted), len(highs) - 1)]
    luma, leaves = group.subbands(outcome.values, 0), group.fields[high]
    warp = temporal.warp_for(group.setup, int(group.setup.half_size))
    temporal.synthesise(luma, group.fields, warp, 2 * wanted)
    links = temporal.update(luma.copy(), high, leaves, 1.0, warp)[0]
    bits, kind = int(leaves["bits"].sum() + outcome.bits[high]), f"H{wanted.bit_length()}"
    blocks = scaled_blocks(to_blocks(leaves, first + high, wanted), 0.5**group.setup.half_size)
    anatomy = Anatomy(kind, bits, blocks, MODES)
    title = f"level {wanted.bit_length()}, frames {first + high - wanted} and {first + high}"
    return _Pair(to_pixels(luma[high - wanted]), luma[high], links, anatomy, title)


def low_frame(subject: Subject[Any], controls: LevelControls) -> StudyImage:
    pair = _pair(subject, controls.level)
    return StudyImage(pair.low, caption=pair.title)


def high_frame(subject: Subject[Any], controls: LevelControls) -> StudyImage:
    pair = _pair(subject, controls.level)
    return StudyImage(pair.high, _on_screen(subject, pair.anatomy), f"{pair.title}; 0 is grey")


def connections(subject: Subject[Any], controls: LevelControls) -> StudyImage:
    """Of the earlier frame's pixels. Those with exactly one link stay clear."""
    pair = _pair(subject, controls.level)
    classes = np.array([1, 0, 2], np.uint8)[pair.links]
    none, one, many = np.bincount(pair.links.ravel(), minlength=3) / pair.links.size
    anatomy = Anatomy("", 0, maps={"links": LabelMap(classes, 1, _LINKS)})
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
    for band in grids[(grids["plane"] == 0) & (grids["frame"] == 0) & (grids["level"] == 0)]:
        top, left = band["top"], band["left"]
        for edge in (
            image[top - 1 : top, left : left + band["columns"]],
            image[top : top + band["rows"], left - 1 : left],
        ):
            np.maximum(edge, _OUTLINE_GREY, out=edge)
    return image


def subbands(subject: Subject[Any], controls: Options) -> StudyImage:
    """The logarithm of each decoded coefficient's magnitude."""
    _, frame = place_in_group(subject)
    group, outcome, _ = read_packet(subject.header, packet_of(subject))
    sizes = np.abs(_coefficients(group, outcome.values, frame, weighted=False))
    image = cv2.convertScaleAbs(np.log2(1 + sizes), alpha=_BRIGHTNESS)
    kind = subject.picture.anatomy.picture_type
    caption = f"{kind} frame, {np.mean(sizes > 0):.2%} not zero"
    return StudyImage(_outline_bands(image, group), caption=caption)


def significance(subject: Subject[Any], controls: PlaneControls) -> StudyImage:
    """The coefficients found by the end of a bit plane, over the picture of their sets: the
    larger the insignificant set that a coefficient waits in, the darker it is."""
    _, frame = place_in_group(subject)
    group, outcome, _ = read_packet(subject.header, packet_of(subject))
    plane = min(outcome.plane + controls.planes_back, max(group.planes - 1, 0))
    nodes = outcome.found[: group.layout.coefficient_nodes].astype(np.float32)
    found = _coefficients(group, nodes, frame, weighted=True)
    classes = (found > plane).astype(np.uint8) + (found == plane + 1)
    image = np.zeros(found.shape, np.uint8)
    grids, significant = group.layout.grids, outcome.found > plane
    for grid in grids[(grids["plane"] == 0) & (grids["frame"] == frame) & (grids["level"] > 0)]:
        if grid["level"] == 1 or not group.setup.spiht:
            _brighten(image, grid, grids[grid["base"]], significant)
    maps = {"significance": LabelMap(classes, 1, _SIGNIFICANCE)}
    anatomy = Anatomy("", 0, maps=maps)
    caption = (
        f"plane {group.planes - plane} of {group.planes - outcome.plane}, "
        f"threshold {2**plane / group.scales[0, frame]:.3g}: {np.count_nonzero(classes):,} found"
    )
    return StudyImage(_outline_bands(image, group), _on_screen(subject, anatomy), caption)


def _brighten(image: Array, grid: Any, band: Any, significant: Array) -> None:
    """Where one grid's sets have been split."""
    origin, rows, stride, side = grid["origin"], grid["rows"], grid["stride"], 1 << grid["level"]
    split = significant[origin : origin + rows * stride].reshape(rows, stride)
    top, left = band["top"], band["left"]
    area = image[top : top + band["rows"], left : left + band["columns"]]
    down, across = np.arange(area.shape[0]) // side, np.arange(area.shape[1]) // side
    area += split[down][:, across] * np.uint8(14)


def cut_preview(subject: Subject[Any], cut: Cut) -> StudyImage:
    """One picture of a cut stream. Only its group is cut and decoded, so it follows a slider."""
    cutter, index = Cutter(subject.header, cut), subject.picture.index
    header, index = cutter.header, index - index % cutter.header.frame_step
    packet, size = packet_of(subject, index), None
    if cut.kbps is not None:
        spare, offered = spare_bytes(cutter, list(subject.packets), cut.kbps, Framing())
        size = cutter.allowance(packet, spare, offered)
    smaller = cutter.cut(packet, size)
    frame = next(p.frame for p in decode_group(header, smaller) if p.index == index)
    caption = f"{len(smaller.data):,} of this group's {len(packet.data):,} bytes"
    try:
        (original,) = originals(subject, [index])
    except InputError:
        return StudyImage(frame, caption=caption)
    original = original if original.y.shape == frame.y.shape else halve(original)
    return StudyImage(frame, caption=f"{cv2.PSNR(original.y, frame.y):.2f} dB, from {caption}")
