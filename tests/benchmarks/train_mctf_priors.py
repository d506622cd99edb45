"""Prints a table for mctf/priors.py: ``python -m benchmarks.train_mctf_priors``.

Groups are coded again and again, and the starting weights move a little towards those that each
ended with. None of the quiet clips is among them.
"""

import textwrap

import numpy as np

from quadcodec.mctf.header import Setup
from quadcodec.mctf.options import MctfOptions
from quadcodec.mctf.packet import unpack
from quadcodec.mctf.priors import PRIORS, UNIT
from quadcodec.mctf.rate_control import new_group_encoder
from quadcodec.mctf.syntax import read_group
from quadcodec.video.convert import to_coding_clip
from support.clips import real_clip, scene_clip

CLIPS = ("hall_qcif", "salesman_qcif", "street_view0", "room_view0", "room_view1")
CASES = ((0, 4, 39), (4, 4, 31), (8, 8, 35), (16, 16, 33))  # first frame, group, PSNR
RATES = (0.5, 0.5, 0.4, 0.3, 0.3, 0.2, 0.2, 0.1, 0.1, 0.05, 0.05, 0.03)


def groups():
    for clip in [*(real_clip(name, 32) for name in CLIPS), scene_clip(352, 288, 32)]:
        frames = list(to_coding_clip(clip))
        for first, gop, psnr in CASES:
            options = MctfOptions(preset="best", gop=gop, psnr=psnr)
            setup = Setup.of(clip.format, options)
            encoder = new_group_encoder(frames[first : first + gop], setup, options)
            yield setup, encoder, min(len(encoder.to_quality(psnr)), 20_000)


def train():
    PRIORS[:] = 0
    prepared, rng = list(groups()), np.random.default_rng(0)
    for rate in RATES:
        for number in rng.permutation(len(prepared)):
            setup, encoder, size = prepared[number]
            payload = unpack(encoder.to_size(size)[0], setup.layers(1))
            learnt = read_group(payload, setup, setup.gop, 1).coder.weights - PRIORS
            users = np.maximum(np.count_nonzero(learnt, axis=0), 1)
            PRIORS[:] += (rate * learnt.sum(axis=0) / np.sqrt(users)).astype(np.int32)
    return np.round(PRIORS / UNIT).astype(int)


if __name__ == "__main__":
    print(textwrap.indent(textwrap.fill(" ".join(map(str, train())), 96), "    "))
