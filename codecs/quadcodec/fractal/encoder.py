"""The encoder: choose each plane's tree, write it, and paint it as the decoder will."""

from collections.abc import Iterator

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.core.codec import Job, Packet
from quadcodec.entropy.bits import new_writer, written_bytes
from quadcodec.fractal.classes import CLASSES, new_moments
from quadcodec.fractal.codes import choose_codes, encoding_tables
from quadcodec.fractal.domains import Searcher, fill_pool, new_pool
from quadcodec.fractal.headers import PictureHeader, Setup, write_header
from quadcodec.fractal.optimiser import PRICE, STILL_DISCOUNT, optimise_plane
from quadcodec.fractal.options import FractalOptions
from quadcodec.fractal.painting import Painter
from quadcodec.fractal.partition import Thresholds, partition_plane
from quadcodec.fractal.quadtree import LARGEST, SIZES, Syntax, new_tree
from quadcodec.fractal.rate import Budget, RateControl
from quadcodec.fractal.reference import Reference, load_plane, new_reference
from quadcodec.fractal.trials import Work
from quadcodec.fractal.writer import MOST_NODE_BITS, write_nodes
from quadcodec.video.frame import Frame, VideoFormat

_HEADER_BITS = 64
_REHEARSED = 4  # pictures, to find the first thresholds


class PlaneEncoder:
    def __init__(self, shape: tuple[int, int], options: FractalOptions) -> None:
        self._rd, self._current, self._tree = options.rd, new_reference(*shape), new_tree(*shape)
        self._pools = tuple(map(new_pool, self._current.lattices, SIZES))
        self._searcher = Searcher(
            options.classes == CLASSES,
            not options.subclasses,
            new_moments(),
            np.zeros(LARGEST**2, np.int16),
        )

    def choose(
        self, plane: Plane, last: Reference, syntax: Syntax, thresholds: Thresholds
    ) -> Array:
        """The plane's nodes, which are valid until the next call."""
        load_plane(self._current, plane)
        reference = last if syntax.predicted else self._current
        for pool, lattice, size in zip(self._pools, reference.lattices, SIZES, strict=True):
            fill_pool(pool, reference.halved, lattice, size, self._searcher.moments)
        tree = self._tree
        work = Work(self._current.samples, reference, self._pools, self._searcher, tree, syntax)
        if self._rd:
            return tree.nodes[: optimise_plane(work, bit_price(thresholds, syntax))]
        return tree.nodes[: partition_plane(work, thresholds)]


def bit_price(thresholds: Thresholds, syntax: Syntax) -> float:
    return PRICE * thresholds.fractal**2 * (1 if syntax.predicted else STILL_DISCOUNT)


class PictureEncoder:
    """Codes one picture after another; holds the decoder's copy of the last."""

    def __init__(self, video: VideoFormat, options: FractalOptions) -> None:
        self.setup, self.painter = Setup.of(options), Painter(video.shapes)
        self._planes = [PlaneEncoder(shape, options) for shape in video.shapes]
        self._ratios = (1.0, options.chroma_ratio, options.chroma_ratio)
        self._count = 0

    def code(self, frame: Frame, thresholds: Thresholds) -> bytes:
        # Alternating the rounding keeps half-pixel copies from drifting towards white.
        syntax = self.setup.syntax(self._count > 0, self._count & self.setup.half_pel)
        lasts = self.painter.planes
        parts = zip(self._planes, frame.planes, lasts, self._ratios, strict=True)
        trees = [
            encoder.choose(plane, last, syntax, thresholds.times(ratio))
            for encoder, plane, last, ratio in parts
        ]
        choices = choose_codes(trees, syntax)
        codes = encoding_tables(choices, syntax)
        bits = new_writer(_HEADER_BITS + MOST_NODE_BITS * sum(map(len, trees)))
        write_header(bits, PictureHeader(syntax, thresholds, choices), self.setup)
        for nodes, last in zip(trees, lasts, strict=True):
            write_nodes(bits, nodes, syntax, last.lattices, codes)
        self.painter.paint(trees, syntax, self.setup.iterations)
        self._count += 1
        return written_bytes(bits)


def _rate_control(job: Job[FractalOptions]) -> RateControl | None:
    options, header = job.options, job.header
    if options.kbps is None:
        return None
    framing = job.framing.per_stream + header.pictures * job.framing.per_packet
    budget = Budget(1000 * options.kbps * header.seconds - 8 * framing, header.pictures)
    opening = [job.clip[index] for index in range(0, header.frames, header.frame_step)[:_REHEARSED]]

    def rehearse(thresholds: Thresholds) -> list[int]:
        encoder = PictureEncoder(header.format, options)
        return [8 * len(encoder.code(frame, thresholds)) for frame in opening]

    rate = RateControl(options, budget)
    rate.start(rehearse)
    return rate


def encode_clip(job: Job[FractalOptions]) -> Iterator[Packet]:
    encoder, rate = PictureEncoder(job.clip.format, job.options), _rate_control(job)
    for index in range(0, len(job.clip), job.header.frame_step):
        data = encoder.code(job.clip[index], rate.thresholds if rate else encoder.setup.thresholds)
        if rate:
            rate.spend(8 * len(data), predicted=index > 0)
        yield Packet(data, index)
    if rate:
        job.warnings.extend(rate.warnings())
