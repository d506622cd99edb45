"""Explains one block by showing its DCT coefficients before and after quantisation."""

from typing import Any

import numpy as np

from quadcodec.arrays import Array
from quadcodec.core.codec import Subject
from quadcodec.core.explanation import Explanation, Note, Outline
from quadcodec.dct import BASIS
from quadcodec.entropy.bits import new_reader
from quadcodec.h263 import macroblocks
from quadcodec.h263.header import parse_header
from quadcodec.h263.macroblocks import INTRA_CODED, Macroblocks, has_levels
from quadcodec.h263.parser import parse_macroblocks
from quadcodec.h263.quantiser import dequantise


def explain_block(subject: Subject[Any], index: int) -> Explanation:
    """For a whole macroblock, show the luma block that kept the most coefficients."""
    picture, mbs = subject.picture, _parse_again(subject)
    block = picture.anatomy.blocks[index]
    left, top = int(block["x"]), int(block["y"])
    sides = range(0, int(block["width"]), 8)
    origins = [(left + across, top + down) for down in sides for across in sides]
    origins = [(x, y) for x, y in origins if x < picture.frame.width and y < picture.frame.height]
    if not origins:
        return Explanation()
    x, y = max(origins, key=lambda place: np.count_nonzero(_dequantised(mbs, *place)))
    dequantised, parts = _dequantised(mbs, x, y), []
    if subject.originals:
        window = np.s_[y : y + 8, x : x + 8]
        original = subject.originals[0][picture.index].y[window].astype(float)
        residual = original - picture.anatomy.planes["prediction"][window]
        residual = np.pad(residual, [(0, 8 - side) for side in residual.shape], "edge")
        parts.append(Note("DCT before quantising", _format_block(BASIS @ residual @ BASIS.T), True))
    title = f"After: {np.count_nonzero(dequantised)} of 64 are left"
    parts.append(Note(title, _format_block(dequantised), fixed_width=True))
    return Explanation(tuple(parts), (Outline(x, y, 8, 8),))


def _parse_again(subject: Subject[Any]) -> Macroblocks:
    """With UFEP = 0 a header depends on earlier ones, so all of them are read."""
    video, sequence = subject.header.format, None
    mbs = macroblocks.new_macroblocks(*macroblocks.macroblock_grid(video.width, video.height))
    for packet in subject.packets:
        if packet.data:
            bits = new_reader(packet.data)
            header = parse_header(bits, sequence)
            sequence = header.sequence
            if packet.frame == subject.picture.index:
                end = 8 * len(packet.data)
                parse_macroblocks(bits, end, mbs, header.flags, header.pquant, sequence.gob_rows)
                break
    return mbs


def _dequantised(mbs: Macroblocks, x: int, y: int) -> Array:
    """The coefficients that the decoder has for the luma block at (x, y)."""
    place, number = (y // 16, x // 16), 2 * (y // 8 % 2) + x // 8 % 2
    coefficients, intra = np.zeros(64, np.int32), bool(mbs.mode[place] == INTRA_CODED)
    if has_levels(mbs, *place, number):
        dequantise(mbs.levels[place][number], coefficients, int(mbs.qp[place]), intra)
    return coefficients.reshape(8, 8)


def _format_block(coefficients: Array) -> str:
    """Format a block with DC at the top left. No-break spaces keep each row on one line."""
    cells = [[str(round(value) or "·") for value in row] for row in coefficients.tolist()]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    rows = (" ".join(map(str.rjust, row, widths)) for row in cells)
    return "\n".join(rows).replace(" ", "\N{NO-BREAK SPACE}")
