"""For the inspector: one block's DCT coefficients, before and after quantisation."""

from typing import Any

import numpy as np

from quadcodec.arrays import Array
from quadcodec.core.codec import Subject
from quadcodec.core.explanation import Explanation, Note, Outline
from quadcodec.dct import BASIS
from quadcodec.entropy.bits import new_reader
from quadcodec.h263 import macroblocks
from quadcodec.h263.header import parse_header
from quadcodec.h263.macroblocks import FIRST_BLOCK, INTRA_CODED, Macroblocks
from quadcodec.h263.parser import parse_macroblocks
from quadcodec.h263.quantiser import dequantise


def explain_block(subject: Subject[Any], row: int) -> Explanation:
    """Of a whole macroblock, the luma block that kept the most coefficients is shown."""
    picture, coded = subject.picture, _parse_again(subject)
    block = picture.anatomy.blocks[row]
    left, top = int(block["x"]), int(block["y"])
    sides = range(0, int(block["width"]), 8)
    places = [(left + across, top + down) for down in sides for across in sides]
    places = [(x, y) for x, y in places if x < picture.frame.width and y < picture.frame.height]
    if not places:
        return Explanation()
    x, y = max(places, key=lambda place: np.count_nonzero(_sent(coded, *place)))
    sent, parts = _sent(coded, x, y), []
    if subject.originals:
        window = np.s_[y : y + 8, x : x + 8]
        original = subject.originals[0][picture.index].y[window].astype(float)
        missed = original - picture.anatomy.planes["prediction"][window]
        missed = np.pad(missed, [(0, 8 - side) for side in missed.shape], "edge")
        parts.append(Note("DCT before quantising", _grid(BASIS @ missed @ BASIS.T), True))
    title = f"After: {np.count_nonzero(sent)} of 64 are left"
    parts.append(Note(title, _grid(sent), fixed_width=True))
    return Explanation(tuple(parts), (Outline(x, y, 8, 8),))


def _parse_again(subject: Subject[Any]) -> Macroblocks:
    """An extended header may lean on those before it, so they are all read."""
    video, sequence = subject.header.format, None
    coded = macroblocks.new_macroblocks(*macroblocks.macroblock_grid(video.width, video.height))
    for packet in subject.packets:
        if packet.data:
            bits = new_reader(packet.data)
            header = parse_header(bits, sequence)
            sequence = header.sequence
            if packet.frame == subject.picture.index:
                end = 8 * len(packet.data)
                parse_macroblocks(bits, end, coded, header.syntax, header.qp, sequence.gob_rows)
                break
    return coded


def _sent(coded: Macroblocks, x: int, y: int) -> Array:
    """The coefficients that the decoder has for the luma block at (x, y)."""
    place, number = (y // 16, x // 16), 2 * (y // 8 % 2) + x // 8 % 2
    coefficients, intra = np.zeros(64, np.int32), bool(coded.mode[place] == INTRA_CODED)
    if intra or coded.pattern[place] & (FIRST_BLOCK >> number):
        dequantise(coded.levels[place][number], coefficients, int(coded.qp[place]), intra)
    return coefficients.reshape(8, 8)


def _grid(coefficients: Array) -> str:
    """Low frequencies at the top left. No-break spaces keep a row in one piece."""
    cells = [[str(round(value) or "·") for value in row] for row in coefficients.tolist()]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    rows = (" ".join(map(str.rjust, row, widths)) for row in cells)
    return "\n".join(rows).replace(" ", "\N{NO-BREAK SPACE}")
