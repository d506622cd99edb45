"""The decoder: parse each plane's tree, and paint it from the last picture."""

from collections.abc import Iterable, Iterator

from quadcodec.arrays import Array
from quadcodec.core.anatomy import Anatomy
from quadcodec.core.codec import Packet, Picture, StreamHeader
from quadcodec.core.stream_checks import check_single_view, in_order
from quadcodec.entropy.bits import new_reader, tell
from quadcodec.errors import StreamError
from quadcodec.fractal.codes import decoding_tables
from quadcodec.fractal.description import describe, rate_charts
from quadcodec.fractal.headers import PictureHeader, Setup, parse_header
from quadcodec.fractal.painting import Painter
from quadcodec.fractal.parser import OK, PROBLEMS, parse_nodes
from quadcodec.fractal.quadtree import new_tree
from quadcodec.fractal.rate import Budget

_PLANE_NAMES = ("Y", "Cb", "Cr")


class PictureDecoder:
    def __init__(self, header: StreamHeader) -> None:
        check_single_view(header)
        self.setup, self.painter = Setup.parse(header.setup), Painter(header.format.shapes)
        self._trees = [new_tree(*shape) for shape in header.format.shapes]
        self._budget = Budget(1000 * self.setup.kbps * header.seconds, header.pictures)
        self._last_frame = 0

    def parse(self, data: bytes) -> tuple[PictureHeader, list[Array]]:
        """A picture's header and its planes' nodes, which are valid until the next call."""
        bits, length, trees = new_reader(data), 8 * len(data), []
        header = parse_header(bits, self.setup)
        codes = decoding_tables(header.codes, header.syntax)
        for name, tree, last in zip(_PLANE_NAMES, self._trees, self.painter.planes, strict=True):
            status, count = parse_nodes(bits, length, tree, header.syntax, last, codes)
            if status != OK:
                x, y = tree.nodes[count]["x"], tree.nodes[count]["y"]
                raise StreamError(f"{PROBLEMS[status]} in the {name} block at {x}, {y}")
            trees.append(tree.nodes[:count])
        if length - tell(bits) >= 8:
            raise StreamError("there is data after the last block")
        return header, trees

    def decode(self, packet: Packet) -> Picture:
        """A lost picture is concealed by showing the last one again."""
        bits = 8 * len(packet.data)
        if packet.data:
            header, trees = self.parse(packet.data)
            self.painter.paint(trees, header.syntax, self.setup.iterations)
            charts = rate_charts(header, bits, self._budget.target if self.setup.kbps else None)
            lattices = self.painter.planes[0].lattices
            anatomy = describe(trees, lattices, bits, header, self._last_frame, charts)
        else:
            anatomy = Anatomy("lost", 0)
        self._budget.spend(bits)
        self._last_frame = packet.frame
        return Picture(self.painter.frame(), packet.frame, anatomy)


def decode_packets(header: StreamHeader, packets: Iterable[Packet]) -> Iterator[Picture]:
    decoder = PictureDecoder(header)
    for packet in in_order(header, packets):
        try:
            yield decoder.decode(packet)
        except StreamError as error:
            raise StreamError(f"frame {packet.frame}: {error}") from None
