"""Writes a plane's quadtree. docs/fractal.md gives the syntax, and ``parser`` reads it."""

from quadcodec.arrays import Array
from quadcodec.entropy.bits import Bits, put_bits
from quadcodec.entropy.prefix_code import put_code
from quadcodec.entropy.vector_code import put_wrapped
from quadcodec.fractal.huffman_tables import OFFSET_TABLE, vector_symbol
from quadcodec.fractal.quadtree import FRACTAL, MOTION, CodingTools, depth_of, mode_bits, mode_range
from quadcodec.fractal.reference import Lattice
from quadcodec.fractal.transform import (
    ISOMETRY_BITS,
    MAX_OFFSET_LEVEL,
    OFFSET_BITS,
    SCALE_BITS,
    SCALE_ONE,
)
from quadcodec.jit import kernel

MAX_NODE_BITS = 40


@kernel
def write_nodes(
    bits: Bits,
    nodes: Array,
    tools: CodingTools,
    lattices: tuple[Lattice, ...],
    tables: tuple[Array, ...],
) -> None:
    for index in range(len(nodes)):
        node = nodes[index]
        mode, depth = node["mode"], depth_of(node["size"])
        # Truncated unary: a 0 for each mode passed over, then a 1 unless this mode is the last.
        _, last = mode_range(tools, node["size"])
        put_bits(bits, int(mode < last), mode_bits(tools, node["size"], mode))
        if mode == MOTION and tools.half_pel:
            put_wrapped(bits, node["vx"] - node["predicted_vx"])
            put_wrapped(bits, node["vy"] - node["predicted_vy"])
        elif mode == MOTION:
            put_code(bits, tables[depth][vector_symbol(node["vx"], node["vy"])])
        elif mode == FRACTAL:
            put_bits(bits, node["scale"] + SCALE_ONE, SCALE_BITS)
            if node["scale"]:
                fields = node["domain"] << ISOMETRY_BITS | node["isometry"]
                put_bits(bits, fields, lattices[depth].bits + ISOMETRY_BITS)
            if tools.predict_offsets:
                difference = node["offset"] - node["predicted_offset"]
                put_code(bits, tables[OFFSET_TABLE][difference + MAX_OFFSET_LEVEL])
            else:
                put_bits(bits, node["offset"], OFFSET_BITS)
