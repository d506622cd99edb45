"""Bits as a plane's nodes. Nothing that is read is used before it has been checked."""

from quadcodec.arrays import Array
from quadcodec.entropy.bits import Bits, get_bits, tell
from quadcodec.entropy.prefix_code import get_symbol
from quadcodec.entropy.vector_code import BAD_DIFFERENCE, get_wrapped, wrap
from quadcodec.fractal.codes import LONGEST, OFFSET_CODE, VECTOR_SIDE
from quadcodec.fractal.displacement import REACH
from quadcodec.fractal.mapping import (
    ISOMETRY_BITS,
    LARGEST_OFFSET,
    OFFSET_BITS,
    SCALE_BITS,
    SCALE_ONE,
    predict_offset,
)
from quadcodec.fractal.quadtree import (
    BACKGROUND,
    FRACTAL,
    LARGEST,
    MOTION,
    PLACES,
    SPLIT,
    Node,
    Syntax,
    Tree,
    close_leaf,
    depth_of,
    mode_range,
    open_node,
)
from quadcodec.fractal.reference import Reference
from quadcodec.jit import inline, kernel

OK, CUT_OFF, BAD_VECTOR, BAD_SCALE, BAD_DOMAIN = range(5)
PROBLEMS = {
    CUT_OFF: "the data ends",
    BAD_VECTOR: "a vector is no codeword",
    BAD_SCALE: "a scale is out of range",
    BAD_DOMAIN: "a domain lies outside the picture",
}
_CLASS_BITS, _VECTOR_BITS, _DOMAIN_BITS, _OFFSET_BITS = range(4)  # places in BIT_USES


@inline
def _parse_vector(bits: Bits, node: Node, syntax: Syntax, code: Array) -> int:
    start = tell(bits)
    if syntax.half_pel:
        across, down = get_wrapped(bits), get_wrapped(bits)
        if max(across, down) == BAD_DIFFERENCE:
            return BAD_VECTOR
        node["vx"], node["vy"] = (
            wrap(node["expected_vx"] + across),
            wrap(node["expected_vy"] + down),
        )
    else:
        symbol = get_symbol(bits, code, LONGEST)  # a Huffman code leaves no bits unused
        node["vx"], node["vy"] = (
            2 * (symbol % VECTOR_SIDE - REACH),
            2 * (symbol // VECTOR_SIDE - REACH),
        )
    node["bits"][_VECTOR_BITS] = tell(bits) - start
    return OK


@inline
def _parse_mapping(
    bits: Bits, node: Node, syntax: Syntax, reference: Reference, code: Array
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
    node["bits"][_DOMAIN_BITS], start = tell(bits) - start, tell(bits)
    if syntax.predict_offsets:
        expected = predict_offset(reference, y, x, size, scale, domain)
        offset = expected + get_symbol(bits, code, LONGEST) - LARGEST_OFFSET
        # After a lost picture the prediction is not the encoder's, and the sum may be out of range.
        node["expected_offset"], node["offset"] = expected, min(max(offset, 0), LARGEST_OFFSET)
    else:
        node["offset"] = get_bits(bits, OFFSET_BITS)
    node["bits"][_OFFSET_BITS] = tell(bits) - start
    return OK


@kernel
def parse_nodes(
    bits: Bits,
    length: int,
    tree: Tree,
    syntax: Syntax,
    reference: Reference,
    codes: tuple[Array, ...],
) -> tuple[int, int]:
    """A status, and how many nodes were read. After a problem, the next is the one at fault."""
    count = 0
    for top in range(0, reference.rows, LARGEST):
        for left in range(0, reference.columns, LARGEST):
            place = 0
            while place < len(PLACES):
                y, x, size = top + PLACES[place, 0], left + PLACES[place, 1], PLACES[place, 2]
                mode = BACKGROUND
                if y < reference.rows and x < reference.columns:
                    open_node(tree, count, y, x, size, syntax.half_pel)
                    node, start, status = tree.nodes[count], tell(bits), OK
                    mode, last = mode_range(syntax, size)
                    while mode < last and not get_bits(bits, 1):
                        mode += 1
                    node["mode"], node["bits"][_CLASS_BITS] = mode, tell(bits) - start
                    if mode == MOTION:
                        status = _parse_vector(bits, node, syntax, codes[depth_of(size)])
                    elif mode == FRACTAL:
                        status = _parse_mapping(bits, node, syntax, reference, codes[OFFSET_CODE])
                    if status != OK or tell(bits) > length:
                        return CUT_OFF if tell(bits) > length else status, count
                    if mode != SPLIT:
                        close_leaf(tree, count)
                    count += 1
                place += 1 if mode == SPLIT else 1 + PLACES[place, 3]
    return OK, count
