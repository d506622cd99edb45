"""Parses a plane's quadtree. Every value is checked before use, as kernels check no bounds."""

from quadcodec.arrays import Array
from quadcodec.entropy.bits import Bits, get_bits, tell
from quadcodec.entropy.prefix_code import get_symbol
from quadcodec.entropy.vector_code import INVALID_MVD, get_wrapped, wrap
from quadcodec.fractal.huffman_tables import MAX_CODE_LENGTH, OFFSET_TABLE, WINDOW_SIDE
from quadcodec.fractal.motion_search import SEARCH_RANGE
from quadcodec.fractal.quadtree import (
    BACKGROUND,
    DOMAIN_USE,
    FRACTAL,
    HALF_PELS_PER_PIXEL,
    MAX_RANGE_SIZE,
    MODE_USE,
    MOTION,
    OFFSET_USE,
    SCAN_ORDER,
    SPLIT,
    VECTOR_USE,
    CodingTools,
    Node,
    Tree,
    depth_of,
    finish_leaf,
    mode_range,
    scan_entry,
    start_node,
)
from quadcodec.fractal.reference import ReferencePlane
from quadcodec.fractal.transform import (
    ISOMETRY_BITS,
    MAX_OFFSET_LEVEL,
    OFFSET_BITS,
    SCALE_BITS,
    SCALE_ONE,
    predict_offset,
)
from quadcodec.jit import inline, kernel

OK, TRUNCATED, BAD_VECTOR, BAD_SCALE, BAD_DOMAIN = range(5)
PROBLEMS = {
    TRUNCATED: "the data ends",
    BAD_VECTOR: "a vector is no codeword",
    BAD_SCALE: "a scale is out of range",
    BAD_DOMAIN: "a domain lies outside the picture",
}


@inline
def _parse_vector(bits: Bits, node: Node, tools: CodingTools, table: Array) -> int:
    start = tell(bits)
    if tools.half_pel:
        mvd_x, mvd_y = get_wrapped(bits), get_wrapped(bits)
        if max(mvd_x, mvd_y) == INVALID_MVD:
            return BAD_VECTOR
        node["vx"] = wrap(node["predicted_vx"] + mvd_x)
        node["vy"] = wrap(node["predicted_vy"] + mvd_y)
    else:
        symbol = get_symbol(bits, table, MAX_CODE_LENGTH)  # cannot fail, as the code is complete
        node["vx"] = HALF_PELS_PER_PIXEL * (symbol % WINDOW_SIDE - SEARCH_RANGE)
        node["vy"] = HALF_PELS_PER_PIXEL * (symbol // WINDOW_SIDE - SEARCH_RANGE)
    node["bits"][VECTOR_USE] = tell(bits) - start
    return OK


@inline
def _parse_transform(
    bits: Bits, node: Node, tools: CodingTools, reference: ReferencePlane, table: Array
) -> int:
    y, x, size, start = node["y"], node["x"], node["size"], tell(bits)
    scale, domain = get_bits(bits, SCALE_BITS) - SCALE_ONE, 0
    if scale == -SCALE_ONE:
        return BAD_SCALE
    if scale:
        lattice = reference.lattices[depth_of(size)]
        domain = get_bits(bits, lattice.bits)
        node["isometry"] = get_bits(bits, ISOMETRY_BITS)
        if domain >= lattice.domains:
            return BAD_DOMAIN
    node["scale"], node["domain"] = scale, domain
    node["bits"][DOMAIN_USE], start = tell(bits) - start, tell(bits)
    if tools.predict_offsets:
        predicted = predict_offset(reference, y, x, size, scale, domain)
        offset = predicted + get_symbol(bits, table, MAX_CODE_LENGTH) - MAX_OFFSET_LEVEL
        # After a lost picture the prediction is not the encoder's, and the sum may be out of range.
        node["predicted_offset"], node["offset"] = predicted, min(max(offset, 0), MAX_OFFSET_LEVEL)
    else:
        node["offset"] = get_bits(bits, OFFSET_BITS)
    node["bits"][OFFSET_USE] = tell(bits) - start
    return OK


@kernel
def parse_nodes(
    bits: Bits,
    length: int,
    tree: Tree,
    tools: CodingTools,
    reference: ReferencePlane,
    tables: tuple[Array, ...],
) -> tuple[int, int]:
    """Return a status and the number of nodes read, from a packet of ``length`` bits.

    After an error, that number is also the index of the faulty node.
    """
    count = 0
    for top in range(0, reference.rows, MAX_RANGE_SIZE):
        for left in range(0, reference.columns, MAX_RANGE_SIZE):
            position = 0
            while position < len(SCAN_ORDER):
                y, x, size, descendants = scan_entry(position, top, left)
                mode = BACKGROUND
                if y < reference.rows and x < reference.columns:
                    start_node(tree, count, y, x, size, tools.half_pel)
                    node, start, status = tree.nodes[count], tell(bits), OK
                    mode, last = mode_range(tools, size)
                    while mode < last and not get_bits(bits, 1):
                        mode += 1
                    node["mode"], node["bits"][MODE_USE] = mode, tell(bits) - start
                    if mode == MOTION:
                        status = _parse_vector(bits, node, tools, tables[depth_of(size)])
                    elif mode == FRACTAL:
                        status = _parse_transform(
                            bits, node, tools, reference, tables[OFFSET_TABLE]
                        )
                    if status != OK or tell(bits) > length:
                        return TRUNCATED if tell(bits) > length else status, count
                    if mode != SPLIT:
                        finish_leaf(tree, count)
                    count += 1
                position += 1 if mode == SPLIT else 1 + descendants
    return OK, count
