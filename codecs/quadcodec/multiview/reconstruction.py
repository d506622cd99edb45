"""From a macroblock's syntax to its samples. Encoder and decoder both do it here."""

from quadcodec.arrays import Array
from quadcodec.jit import inline, routine
from quadcodec.multiview.inter import predict_inter
from quadcodec.multiview.intra import direction_of, gather_edge, predict_intra
from quadcodec.multiview.records import BLOCKS, INTRA, Record, block_offset, plane_of
from quadcodec.multiview.transform import add_residual


@inline
def place_block(
    picture: Record, macroblock: Record, samples: Array, block: int, scratch: Record
) -> None:
    """Write a block that has its prediction to the picture."""
    plane, at = plane_of(block), picture.start + block_offset(picture, macroblock, block)
    step, stride = picture.steps[plane], picture.strides[plane]
    add_residual(macroblock, block, step, scratch, samples, at, stride)


@routine
def reconstruct(picture: Record, macroblock: Record, samples: Array, scratch: Record) -> None:
    if macroblock.kind != INTRA:
        predict_inter(picture, macroblock, samples)
    for block in range(BLOCKS):
        if macroblock.kind == INTRA:
            gather_edge(picture, macroblock, samples, block, scratch)
            predict_intra(macroblock, block, direction_of(macroblock, block), scratch)
        place_block(picture, macroblock, samples, block, scratch)
