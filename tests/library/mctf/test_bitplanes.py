"""SPECK and SPIHT, against a plain SPECK and against plain quantisation."""

import itertools

import numpy as np
import pytest

from quadcodec import VideoFormat
from quadcodec.mctf.bitplanes import Limits, code_bitplanes, new_source, to_planes
from quadcodec.mctf.contexts import CONTEXTS
from quadcodec.mctf.header import Setup
from quadcodec.mctf.layout import layout_of
from quadcodec.mctf.options import MctfOptions
from quadcodec.mctf.priors import PRIORS
from quadcodec.mctf.range_coder import (
    consumed_layers,
    finish,
    new_decoder,
    new_encoder,
    truncate_layers,
)
from quadcodec.mctf.syntax import priors_for

CODERS = list(itertools.product(("speck", "spiht"), (False, True)))


class Case:
    def __init__(self, width, height, frames, coder="speck", arithmetic=False, grey=False):
        options = MctfOptions(coder=coder, arithmetic=arithmetic)
        self.setup = setup = Setup.of(VideoFormat(width, height), options)
        rng, self.layout = np.random.default_rng(width), layout_of(setup, frames)
        self.planes = [
            (rng.laplace(size=(frames, *shape)) ** 3 * (n == 0 or not grey)).astype(np.float32)
            for n, shape in enumerate(setup.shapes)
        ]
        self.source = new_source(self.layout, self.planes, np.ones((3, frames)), setup.spiht)
        self.count = int(self.source.i_bit_lengths.max())

    def code(self, coder, limits, *source):
        layout = self.layout
        return code_bitplanes(coder, layout, layout.passes, self.count, limits, *source)

    def encode(self, limits):
        coder = new_encoder(1 << 16, priors_for(self.setup))
        return self.code(coder, limits, self.source, 1 << 16), finish(coder)

    def decode(self, layers, steps):
        coder = new_decoder(layers, priors_for(self.setup))
        return self.code(coder, Limits(steps)), consumed_layers(coder)


def plain_speck(picture):
    """The two layers' bits, for an 8×8 picture of one level whose chroma is zero."""
    bands = [[picture[:4, :4]], [picture[:4, 4:], picture[4:, :4], picture[4:, 4:]]]
    layers, i_start, lis, lsp = ["", ""], 0, {}, {}

    def test(block, certain=False):
        significant = abs(block).max() >= 2**plane
        layers[fine] += "" if certain else str(int(significant))
        if not significant:
            lis.setdefault((fine, len(block), band), []).append(block)
        elif len(block) == 1:
            layers[fine] += str(int(block.item() < 0))
            lsp.setdefault((fine, band), []).append((plane, int(abs(block.item()))))
        return significant and len(block) > 1

    def sort(block):
        stack = [block] * bool(test(block))
        while stack:
            whole, hits = stack.pop(), 0
            half = len(whole) // 2
            for number, (y, x) in enumerate(itertools.product((0, half), repeat=2)):
                part = whole[y : y + half, x : x + half]
                stack += [part] * bool(test(part, number == 3 and not hits))
                hits += abs(part).max() >= 2**plane

    for plane in range(int(abs(picture).max()).bit_length() - 1, -1, -1):
        for fine in range(2):
            for side, band in itertools.product((1, 2, 4), range(3)):
                for block in lis.pop((fine, side, band), []):
                    sort(block)
            if i_start == fine:
                rest = max(abs(part).max() for parts in bands[fine:] for part in parts)
                layers[fine] += str(int(rest >= 2**plane))
                i_start += rest >= 2**plane
                for band in range(len(bands[fine]) if i_start > fine else 0):
                    sort(bands[fine][band])
            layers[fine] += "00" * (not fine)  # the sets I of Cb and Cr stay insignificant
            for band in range(3):
                older = (size for when, size in lsp.get((fine, band), []) if when > plane)
                layers[fine] += "".join(str(size >> plane & 1) for size in older)
    return layers


def test_the_papers_coder_writes_plain_specks_very_bits():
    case = Case(8, 8, 1, grey=True)
    _, layers = case.encode(Limits())
    for data, expected in zip(layers, plain_speck(case.planes[0][0]), strict=False):
        bits = "".join(f"{byte:08b}" for byte in data)
        assert len(expected) > 50
        assert bits.rstrip("0") == expected.rstrip("0")


@pytest.mark.parametrize(("coder", "arithmetic"), CODERS)
@pytest.mark.parametrize("size", [(1, 1, 1), (2, 9, 2), (6, 6, 3), (17, 15, 4), (70, 38, 3)])
def test_all_the_planes_give_each_coefficients_whole_part(size, coder, arithmetic):
    case = Case(*size, coder, arithmetic)
    result, layers = case.encode(Limits())
    values = case.decode(layers, result.steps)[0].values
    for number, planes in enumerate(case.planes):
        decoded = to_planes(case.layout, values, number, planes.shape[1:], np.ones(len(planes)))
        assert np.array_equal(np.trunc(decoded), np.trunc(planes))


@pytest.mark.parametrize(("coder", "arithmetic"), CODERS)
def test_the_start_of_a_stream_decodes_as_the_encoder_stood_there(coder, arithmetic):
    case = Case(45, 37, 4, coder, arithmetic)
    whole, layers = case.encode(Limits())
    for steps in np.random.default_rng(0).integers(1, whole.steps, 12).tolist():
        stopped, own = case.encode(Limits(steps))
        cut = case.decode(layers, steps)[1]
        assert all(map(bytes.startswith, layers, cut))
        assert truncate_layers(layers, whole.registers_after(steps)) == cut
        for short in (own, cut):
            assert np.array_equal(case.decode(short, steps)[0].values, stopped.values)
        left = np.sum((case.source.values.astype(float) - stopped.values) ** 2)
        assert stopped.error.sum() == pytest.approx(left, rel=1e-3)


def test_every_context_has_a_prior():
    assert len(PRIORS) == CONTEXTS
