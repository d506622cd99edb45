"""Reconstructs a macroblock's samples from its syntax elements, for encoder and decoder alike."""

from quadcodec.arrays import Array
from quadcodec.jit import inline, routine
from quadcodec.multiview.compensation import predict_inter
from quadcodec.multiview.intra import intra_mode_of, load_reference_samples, predict_intra
from quadcodec.multiview.records import BLOCKS, INTRA, Record, block_offset, plane_of
from quadcodec.multiview.transform import add_residual


@inline
def reconstruct_block(
    picture: Record, macroblock: Record, samples: Array, block: int, scratch: Record
) -> None:
    """Add a block's residual to its prediction, and write the sum to the picture."""
    plane, index = plane_of(block), picture.start + block_offset(picture, macroblock, block)
    qstep, stride = picture.qsteps[plane], picture.strides[plane]
    add_residual(macroblock, block, qstep, scratch, samples, index, stride)


@routine
def reconstruct(picture: Record, macroblock: Record, samples: Array, scratch: Record) -> None:
    if macroblock.mb_type != INTRA:
        predict_inter(picture, macroblock, samples)
    for block in range(BLOCKS):
        if macroblock.mb_type == INTRA:
            load_reference_samples(picture, macroblock, samples, block, scratch)
            predict_intra(macroblock, block, intra_mode_of(macroblock, block), scratch)
        reconstruct_block(picture, macroblock, samples, block, scratch)
