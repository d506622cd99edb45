"""A plane's nodes as bits."""

from quadcodec.arrays import Array
from quadcodec.entropy.bits import Bits, put_bits
from quadcodec.entropy.prefix_code import put_code
from quadcodec.entropy.vector_code import put_wrapped
from quadcodec.fractal.codes import OFFSET_CODE, vector_symbol
from quadcodec.fractal.mapping import (
    ISOMETRY_BITS,
    LARGEST_OFFSET,
    OFFSET_BITS,
    SCALE_BITS,
    SCALE_ONE,
)
from quadcodec.fractal.quadtree import FRACTAL, MOTION, Syntax, depth_of, mode_range
from quadcodec.fractal.reference import Lattice
from quadcodec.jit import kernel

MOST_NODE_BITS = 40


@kernel
def write_nodes(
    bits: Bits,
    nodes: Array,
    syntax: Syntax,
    lattices: tuple[Lattice, ...],
    codes: tuple[Array, ...],
) -> None:
    for index in range(len(nodes)):
        node = nodes[index]
        mode, depth = node["mode"], depth_of(node["size"])
        # A 0 for each class that was passed over, then a 1 unless there is no other left.
        first, last = mode_range(syntax, node["size"])
        put_bits(bits, int(mode < last), mode - first + (mode < last))
        if mode == MOTION and syntax.half_pel:
            put_wrapped(bits, node["vx"] - node["expected_vx"])
            put_wrapped(bits, node["vy"] - node["expected_vy"])
        elif mode == MOTION:
            put_code(bits, codes[depth][vector_symbol(node["vx"], node["vy"])])
        elif mode == FRACTAL:
            put_bits(bits, node["scale"] + SCALE_ONE, SCALE_BITS)
            if node["scale"]:
                place = node["domain"] << ISOMETRY_BITS | node["isometry"]
                put_bits(bits, place, lattices[depth].bits + ISOMETRY_BITS)
            if syntax.predict_offsets:
                difference = node["offset"] - node["expected_offset"]
                put_code(bits, codes[OFFSET_CODE][difference + LARGEST_OFFSET])
            else:
                put_bits(bits, node["offset"], OFFSET_BITS)
