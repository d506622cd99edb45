"""The encoder: decide each plane's quadtree, write it, and reconstruct it as the decoder will."""

from collections.abc import Iterator

import numpy as np

from quadcodec.arrays import Array, Plane
from quadcodec.core.codec import Job, Packet
from quadcodec.entropy.bits import new_writer, written_bytes
from quadcodec.fractal.candidates import PlaneContext
from quadcodec.fractal.classification import MAJOR_CLASSES, new_moments
from quadcodec.fractal.domain_search import DomainSearch, fill_pool, new_pool
from quadcodec.fractal.header import PictureHeader, Setup, write_header
from quadcodec.fractal.huffman_tables import choose_tables, encoding_tables
from quadcodec.fractal.mode_decision import Thresholds, decide_by_thresholds
from quadcodec.fractal.options import FractalOptions
from quadcodec.fractal.quadtree import MAX_RANGE_SIZE, RANGE_SIZES, CodingTools, new_tree
from quadcodec.fractal.rate_control import BitBudget, RateControl
from quadcodec.fractal.rd_mode_decision import INTRA_LAMBDA_FACTOR, LAMBDA_FACTOR, decide_by_rd_cost
from quadcodec.fractal.reconstruction import Reconstructor
from quadcodec.fractal.reference import ReferencePlane, load_plane, new_reference
from quadcodec.fractal.writer import MAX_NODE_BITS, write_nodes
from quadcodec.video.frame import Frame, VideoFormat

_MAX_HEADER_BITS = 64
_TRIAL_PICTURES = 4  # pictures coded on trial to find the first thresholds


class PlaneEncoder:
    """Holds the domain pools and the quadtree for one plane."""

    def __init__(self, shape: tuple[int, int], options: FractalOptions) -> None:
        self._rd, self._current, self._tree = options.rd, new_reference(*shape), new_tree(*shape)
        self._pools = tuple(map(new_pool, self._current.lattices, RANGE_SIZES))
        self._search = DomainSearch(
            options.classes == MAJOR_CLASSES,
            not options.subclasses,
            new_moments(),
            np.zeros(MAX_RANGE_SIZE**2, np.int16),
        )

    def decide(
        self, plane: Plane, previous: ReferencePlane, tools: CodingTools, thresholds: Thresholds
    ) -> Array:
        """The plane's nodes, which are valid until the next call.

        An inter picture takes its domains from the previous decoded plane (section III.2), and an
        intra picture from its own original.
        """
        load_plane(self._current, plane)
        reference = previous if tools.inter else self._current
        for pool, lattice, size in zip(self._pools, reference.lattices, RANGE_SIZES, strict=True):
            fill_pool(pool, reference.downsampled, lattice, size, self._search.moments)
        tree = self._tree
        context = PlaneContext(
            self._current.samples, reference, self._pools, self._search, tree, tools
        )
        if self._rd:
            return tree.nodes[: decide_by_rd_cost(context, rd_lambda(thresholds, tools))]
        return tree.nodes[: decide_by_thresholds(context, thresholds)]


def rd_lambda(thresholds: Thresholds, tools: CodingTools) -> float:
    """λ, the squared error that one bit is worth."""
    return LAMBDA_FACTOR * thresholds.fractal**2 * (1 if tools.inter else INTRA_LAMBDA_FACTOR)


class PictureEncoder:
    """Codes one picture after another, and holds the reconstruction of the previous one."""

    def __init__(self, video: VideoFormat, options: FractalOptions) -> None:
        self.setup, self.reconstructor = Setup.of(options), Reconstructor(video.shapes)
        self._planes = [PlaneEncoder(shape, options) for shape in video.shapes]
        self._ratios = (1.0, options.chroma_ratio, options.chroma_ratio)
        self._count = 0

    def encode(self, frame: Frame, thresholds: Thresholds) -> bytes:
        # Alternating the rounding keeps half-pixel copies from drifting towards white.
        tools = self.setup.tools(self._count > 0, self._count & self.setup.half_pel)
        references = self.reconstructor.planes
        parts = zip(self._planes, frame.planes, references, self._ratios, strict=True)
        trees = [
            encoder.decide(plane, previous, tools, thresholds.times(ratio))
            for encoder, plane, previous, ratio in parts
        ]
        table_indices = choose_tables(trees, tools)
        tables = encoding_tables(table_indices, tools)
        bits = new_writer(_MAX_HEADER_BITS + MAX_NODE_BITS * sum(map(len, trees)))
        write_header(bits, PictureHeader(tools, thresholds, table_indices), self.setup)
        for nodes, previous in zip(trees, references, strict=True):
            write_nodes(bits, nodes, tools, previous.lattices, tables)
        self.reconstructor.reconstruct(trees, tools, self.setup.iterations)
        self._count += 1
        return written_bytes(bits)


def _rate_control(job: Job[FractalOptions]) -> RateControl | None:
    options, header = job.options, job.header
    if options.kbps is None:
        return None
    framing = job.framing.per_stream + header.pictures * job.framing.per_packet
    budget = BitBudget(1000 * options.kbps * header.seconds - 8 * framing, header.pictures)
    first_frames = [
        job.clip[index] for index in range(0, header.frames, header.frame_step)[:_TRIAL_PICTURES]
    ]

    def trial_encode(thresholds: Thresholds) -> list[int]:
        encoder = PictureEncoder(header.format, options)
        return [8 * len(encoder.encode(frame, thresholds)) for frame in first_frames]

    rate = RateControl(options, budget)
    rate.start(trial_encode)
    return rate


def encode_clip(job: Job[FractalOptions]) -> Iterator[Packet]:
    encoder, rate = PictureEncoder(job.clip.format, job.options), _rate_control(job)
    for index in range(0, len(job.clip), job.header.frame_step):
        data = encoder.encode(
            job.clip[index], rate.thresholds if rate else encoder.setup.thresholds
        )
        if rate:
            rate.spend(8 * len(data), inter=index > 0)
        yield Packet(data, index)
    if rate:
        job.warnings.extend(rate.warnings())
