"""The code tables and weights of ITU-T H.263, and the forms in which kernels look them up."""

import numpy as np

from quadcodec.entropy.prefix_code import decoding_table, encoding_table
from quadcodec.jit import inline

# Macroblock types, numbered as in the standard. Q: DQUANT follows. 4V: four vectors.
INTER, INTER_Q, INTER4V, INTRA, INTRA_Q, INTER4V_Q, STUFFING = range(7)
WITH_DQUANT = np.array([INTER_Q, INTER_Q, INTER4V_Q, INTRA_Q])  # by the type without it

# MCBPC: for each type, the codewords for CBPC (Cb, Cr) = 00, 01, 10, 11.
_MCBPC_IN_I = {
    INTRA: "1 001 010 011",
    INTRA_Q: "0001 000001 000010 000011",
    STUFFING: "000000001",
}
_MCBPC_IN_P = {
    INTER: "1 0011 0010 000101",
    INTER_Q: "011 0000111 0000110 000000101",
    INTER4V: "010 0000101 0000100 00000101",
    INTRA: "00011 00000100 00000011 0000011",
    INTRA_Q: "000100 000000100 000000011 000000010",
    INTER4V_Q: "00000000010 0000000001100 0000000001110 0000000001111",
    STUFFING: "000000001",
}
CBPC_BITS, CBPC_MASK = 2, 0b11
# The symbol is the type, followed by CBPC. Row 0 is for I pictures and row 1 for P pictures.
MCBPC = [
    {
        mb_type << CBPC_BITS | cbpc: code
        for mb_type, codes in table.items()
        for cbpc, code in enumerate(codes.split())
    }
    for table in (_MCBPC_IN_I, _MCBPC_IN_P)
]
MCBPC_MAX_LENGTH = 13
MCBPC_ENCODE = np.array([encoding_table(codes) for codes in MCBPC])
MCBPC_DECODE = np.array([decoding_table(codes, MCBPC_MAX_LENGTH) for codes in MCBPC])

# CBPY: the codewords for symbols 0 to 15; see cbpy_symbol.
_CBPY = "0011 00101 00100 1001 00011 0111 000010 1011 00010 000011 0101 1010 0100 1000 0110 11"
CBPY = dict(enumerate(_CBPY.split()))
CBPY_MAX_LENGTH = 6
CBPY_ENCODE = encoding_table(CBPY)
CBPY_DECODE = decoding_table(CBPY, CBPY_MAX_LENGTH)


@inline
def cbpy_symbol(luma_pattern: int, intra: bool) -> int:
    """An inter macroblock's four luma bits are inverted. The function is its own inverse."""
    return luma_pattern if intra else 15 - luma_pattern


DQUANT = np.array([-1, -2, 1, 2])  # the change of QP, by its two bits
DQUANT_BITS, MAX_DQUANT = 2, 2
DQUANT_CODES = np.array([1, 0, 0, 2, 3])  # by the change + MAX_DQUANT

INTRADC_BITS = 8
INTRADC_FOR_128 = 255  # any other level is its own code

# TCOEF: bars separate runs 0, 1, 2, ...; within a run come levels 1, 2, ... A sign bit follows.
_TCOEF_NOT_LAST = """
    10 1111 010101 0010111 00011111 000100101 000100100 0000100001 0000100000 00000000111
    00000000110 00000100000 | 110 010100 00011110 0000001111 00000100001 000001010000 | 1110
    00011101 0000001110 000001010001 | 01101 000100011 0000001101 | 01100 000100010 000001010010
    | 01011 0000001100 000001010011 | 010011 0000001011 000001010100 | 010010 0000001010 |
    010001 0000001001 | 010000 0000001000 | 0010110 000001010101 | 0010101 | 0010100 | 00011100
    | 00011011 | 000100001 | 000100000 | 000011111 | 000011110 | 000011101 | 000011100 |
    000011011 | 000011010 | 00000100010 | 00000100011 | 000001010110 | 000001010111
"""
_TCOEF_LAST = """
    0111 000011001 00000000101 | 001111 00000000100 | 001110 | 001101 | 001100 | 0010011 |
    0010010 | 0010001 | 0010000 | 00011010 | 00011001 | 00011000 | 00010111 | 00010110 |
    00010101 | 00010100 | 00010011 | 000011000 | 000010111 | 000010110 | 000010101 | 000010100 |
    000010011 | 000010010 | 000010001 | 0000000111 | 0000000110 | 0000000101 | 0000000100 |
    00000100100 | 00000100101 | 00000100110 | 00000100111 | 000001011000 | 000001011001 |
    000001011010 | 000001011011 | 000001011100 | 000001011101 | 000001011110 | 000001011111
"""
# The symbol is (LAST, RUN, LEVEL) in 1, 6 and 4 bits. No event has level 0, so 0 is the escape.
LEVEL_BITS, RUN_BITS = 4, 6
ESCAPE = 0
ESCAPE_LEVEL_BITS = 8
ESCAPE_LENGTH = 22  # with LAST, RUN and LEVEL
MAX_LEVEL = 127
TCOEF = {ESCAPE: "0000011"} | {
    (last << RUN_BITS | run) << LEVEL_BITS | level: code
    for last, table in enumerate((_TCOEF_NOT_LAST, _TCOEF_LAST))
    for run, codes in enumerate(table.split("|"))
    for level, code in enumerate(codes.split(), start=1)
}
TCOEF_MAX_LENGTH = 12
TCOEF_ENCODE = encoding_table(TCOEF, 2 << (RUN_BITS + LEVEL_BITS))
TCOEF_DECODE = decoding_table(TCOEF, TCOEF_MAX_LENGTH)

# The bits of an event with its sign, indexed by [LAST, RUN, |LEVEL|].
EVENT_BITS = np.full((2, 64, MAX_LEVEL + 1), ESCAPE_LENGTH, np.uint8)
for _symbol, _code in TCOEF.items():
    if _symbol != ESCAPE:
        _last_and_run, _level = divmod(_symbol, 1 << LEVEL_BITS)
        EVENT_BITS[(*divmod(_last_and_run, 1 << RUN_BITS), _level)] = len(_code) + 1

# Scan position -> 8 × row + column: along the anti-diagonals, in alternating directions.
ZIGZAG = np.array(
    sorted(range(64), key=lambda i: (i // 8 + i % 8, i // 8 if (i // 8 + i % 8) % 2 else i % 8))
)

# [row, bit mask of columns] -> the same coefficients as a bit mask of scan positions.
_SCAN_BITS = (1 << np.argsort(ZIGZAG).astype(np.uint64)).reshape(8, 1, 8)
_COLUMNS = (np.arange(256, dtype=np.uint64)[:, None] >> np.arange(8, dtype=np.uint64)) & 1
TO_SCAN_ORDER = (_SCAN_BITS * _COLUMNS).sum(axis=2).astype(np.int64)

# The sum of four luma vectors, modulo 16, -> chroma half pels (Annex F.2).
CHROMA_ROUNDING = np.array([0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2])

# Annex F.3: the weights, in eighths, of the nearer vertical and horizontal neighbour's vector.
# The block's own vector has the rest.
OBMC_VERTICAL = np.array(
    [
        [2, 2, 2, 2, 2, 2, 2, 2],
        [1, 1, 2, 2, 2, 2, 1, 1],
        [1, 1, 1, 1, 1, 1, 1, 1],
        [1, 1, 1, 1, 1, 1, 1, 1],
        [1, 1, 1, 1, 1, 1, 1, 1],
        [1, 1, 1, 1, 1, 1, 1, 1],
        [1, 1, 2, 2, 2, 2, 1, 1],
        [2, 2, 2, 2, 2, 2, 2, 2],
    ],
    np.int16,
)
OBMC_HORIZONTAL = np.array(
    [
        [2, 1, 1, 1, 1, 1, 1, 2],
        [2, 2, 1, 1, 1, 1, 2, 2],
        [2, 2, 1, 1, 1, 1, 2, 2],
        [2, 2, 1, 1, 1, 1, 2, 2],
        [2, 2, 1, 1, 1, 1, 2, 2],
        [2, 2, 1, 1, 1, 1, 2, 2],
        [2, 2, 1, 1, 1, 1, 2, 2],
        [2, 1, 1, 1, 1, 1, 1, 2],
    ],
    np.int16,
)
