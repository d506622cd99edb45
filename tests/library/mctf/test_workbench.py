"""The workbench's trees, edits and itemised bits, checked against the streams and the pixels."""

import math
from functools import cache

import numpy as np
import pytest

import quadcodec
from quadcodec import Frame, InputError, Stream, VideoFormat
from quadcodec.core.registry import resolve_codec
from quadcodec.core.scalability import Cut
from quadcodec.core.workbench import Edit
from quadcodec.mctf.decoder import read_packet
from quadcodec.mctf.spending import spent_bits
from quadcodec.streams.extraction import extract
from quadcodec.video.clip import MemoryClip
from support.clips import luma_psnrs, scene_clip

CLIP_SIZE = (175, 143, 7)
EVERY_FORM = ["", "motion=mbma-optimal,depth=3", "motion=mbma-unsampled,overlap=true,gop=8"]


def coded(clip, options=""):
    stream = quadcodec.encode(clip, f"mctf:{options}")
    return Stream(stream.header, list(stream.packets))


def bench_of(stream, clip):
    codec, options = resolve_codec(stream.header.spec)
    return codec.workbench(stream.header, stream.packets, options, clip)


@cache
def opened(options=""):
    stream = coded(scene_clip(*CLIP_SIZE), options)
    return stream, bench_of(stream, scene_clip(*CLIP_SIZE))


def leaves(root):
    return [node for node in root.nodes if node.coded and not node.split]


def blocks(picture):
    found = picture.anatomy.blocks
    places = zip(*(found[name].tolist() for name in ("x", "y", "width")), strict=True)
    return dict(zip(places, map(tuple, found["vector"][:, 0].tolist()), strict=True))


def some_edits(bench, frame=1):
    """A merge, a split, and a vector of one of the new quadrants."""
    roots = [root.nodes[0] for root in bench.roots() if root.frame == frame]
    merged = next(node for node in roots if node.split)
    other = next(node for node in roots[:2] if node is not merged)
    edits = [Edit(frame, *merged[:3], split=False), Edit(frame, *other[:3], split=True)]
    return (*edits, Edit(frame, other.x, other.y, 32, split=False, vector=(-3.5, 20.0)))


@pytest.mark.parametrize("options", EVERY_FORM)
def test_the_trees_are_the_streams_and_their_motion_bits_are_those_written(options):
    stream, bench = opened(options)
    roots = list(bench.roots())
    for picture in quadcodec.decode(stream):
        own = [root for root in roots if root.frame == picture.index]
        assert bool(own) == picture.anatomy.picture_type.startswith("H")
        if own:
            assert {n[:3]: n.vector for root in own for n in leaves(root)} == blocks(picture)
            written = picture.anatomy.blocks["bits"].sum()
            assert sum(root.rates.motion for root in own) == pytest.approx(written)
            spent = sum(root.nodes[0].spent + root.spent_chroma for root in own)
            assert spent + written == pytest.approx(picture.anatomy.bits, abs=1)


def test_verdicts_follow_the_bars_and_ghosts_lie_under_refusals():
    nodes = [(root, node) for root in opened()[1].roots() for node in root.nodes]
    assert {node.verdict for _, node in nodes} == {"split", "refused", "not tried", "smallest", ""}
    for root, node in nodes:
        assert node.split == (node.change is not None and node.change.total < 0)
        assert node.coded == (node.parent < 0 or root.nodes[node.parent].split)


def test_a_search_has_49_points_whose_best_is_the_vector_and_whose_sads_are_true():
    view = opened("motion=mbma-unsampled,overlap=true,gop=8")[1].view(1, 64, 64)
    reference = np.pad(view.reference.astype(int), 64, "edge")
    for number, node in enumerate(view.root.nodes):
        trail = view.trails[number]
        assert len(trail) == 49 and tuple(trail[trail[:, 2].argmin(), :2]) == node.vector
        block = view.current[node.y :, node.x :][: node.size, : node.size]
        for dx, dy, sad in trail[:41].astype(int):
            source = reference[64 + node.y + dy :, 64 + node.x + dx :][: node.size, : node.size]
            assert np.abs(block - source).sum() == sad


def test_quadrants_are_searched_before_their_split_is_decided():
    bench = opened()[1]
    root = max(bench.roots(), key=lambda root: len(root.nodes))
    view = bench.view(root.frame, *root.nodes[0][:2])
    assert view.root == root and len(root.nodes) > 5
    for number, node in enumerate(root.nodes[1:], 1):
        assert view.steps.index(("search", number)) < view.steps.index(("decide", node.parent))
        assert view.steps.index(("search", node.parent)) < view.steps.index(("search", number))


def test_a_moved_vector_gives_the_prediction_and_the_rate_of_equation_3():
    bench, clip = opened()[1], scene_clip(*CLIP_SIZE)
    view = bench.view(1, 64, 64, [Edit(1, 64, 64, 64, split=False, vector=(5.0, -7.0))])
    source, block = clip[0].y[57:121, 69:133], clip[1].y[64:128, 64:128].astype(float)
    assert np.array_equal(view.prediction[64:128, 64:128], source)
    assert np.array_equal(view.residual[64:128, 64:128], block - source)
    bits = 4096 * 0.5 * math.log2(math.e * (block - source).var() / (math.pi * 255**2 / 10**3.5))
    assert view.totals[0].rates.residual == pytest.approx(bits)
    assert view.totals[0].mse == pytest.approx(((block - source) ** 2).mean())
    assert view.unedited == bench.view(1, 64, 64).totals != view.totals


@pytest.mark.parametrize("options", [*EVERY_FORM, "kbps=300,arithmetic=true,coder=spiht"])
def test_the_edited_stream_has_the_edits_and_no_other_change_of_motion(options):
    (stream, bench), clip = opened(options), scene_clip(*CLIP_SIZE)
    edits = some_edits(bench)
    edited = Stream(stream.header, list(bench.recode(edits)))
    before, after = (list(quadcodec.decode(each)) for each in (stream, edited))
    assert edited.packets[0] != stream.packets[0] and edited.packets[1:] == stream.packets[1:]
    assert [blocks(p) for p in before[2:]] == [blocks(p) for p in after[2:]]
    assert edits[0][1:4] in blocks(after[1]) and blocks(after[1])[edits[2][1:4]] == (-3.5, 20)
    if "kbps" in options:
        assert len(edited.packets[0].data) == pytest.approx(len(stream.packets[0].data), rel=0.01)
    else:
        assert luma_psnrs(clip, [p.frame for p in after]).mean() == pytest.approx(35, abs=0.3)
        motion = bench.view(1, 0, 0, edits).totals[1].rates.motion
        assert after[1].anatomy.blocks["bits"].sum() == pytest.approx(motion)


@pytest.mark.parametrize("options", EVERY_FORM)
def test_edits_that_agree_with_the_encoder_change_nothing(options):
    stream, bench = opened(options)
    root = next(bench.roots())
    edits = [Edit(root.frame, *node[:3], node.split, node.vector) for node in leaves(root)]
    assert list(bench.recode(edits)) == stream.packets
    assert bench.modelled_change(edits) == 0
    assert bench.view(2, 70, 70, edits).root == bench.view(2, 70, 70).root


def test_an_edit_changes_the_rates_but_not_the_trees_of_the_level_above():
    bench = opened()[1]
    edit = [Edit(1, 64, 64, 64, split=False, vector=(9.0, 9.0))]
    views = [bench.view(2, 64, 64, edits) for edits in ((), edit)]
    assert views[0].totals[0].mse != views[1].totals[0].mse
    assert len({tuple((*n[:3], n.vector) for n in leaves(view.root)) for view in views}) == 1
    edit.append(Edit(2, 64, 64, 64, split=not views[0].root.nodes[0].split))
    changes = [bench.view(frame, 0, 0, edit) for frame in (1, 2, 3)]
    expected = sum(v.totals[1].rates.total - v.unedited[1].rates.total for v in changes)
    assert bench.modelled_change(edit) == pytest.approx(expected)


@pytest.mark.parametrize("options", ["", "coder=spiht", "arithmetic=true"])
def test_bits_are_attributed_to_the_place_and_the_plane_that_cost_them(options):
    video, rng = VideoFormat(201, 135), np.random.default_rng(0)
    frames = [Frame(tuple(np.full(s, 128, np.uint8) for s in video.shapes)) for _ in range(2)]
    frames[1].y[80:112, 144:176] = rng.integers(100, 156, (32, 32))
    frames[1].planes[1][8:24, 8:24] = rng.integers(28, 228, (16, 16))
    stream = coded(MemoryClip(frames, video), f"psnr=50,{options}")
    group, result, _ = read_packet(stream.header, stream.packets[0], itemised=True)
    cells = spent_bits(group, result)
    assert cells.min() >= 0
    assert cells[1, 0, 8:16, 16:24].sum() > 0.9 * cells[1, 0].sum() > 1000
    assert cells[1, 1, :8, :8].sum() > 0.8 * cells[1, 1].sum() > 300
    assert result.spent[:-1].sum() == pytest.approx(result.bits.sum(), rel=0.02)
    motion, packet = group.fields[1]["bits"].sum(), 8 * len(stream.packets[0].data)
    assert 0 < packet - motion - cells.sum() < 200  # the table of layers, and the group's header


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (Edit(4, 0, 0, 64, True), "frame 4, which has no vectors"),
        (Edit(99, 0, 0, 64, True), "frame 99"),
        (Edit(1, 3, 0, 64, True), "cannot have"),
        (Edit(1, 176, 0, 16, False), "cannot have"),
        (Edit(1, 0, 0, 8, False), "cannot have"),
        (Edit(1, 0, 0, 16, True), "smallest size"),
        (Edit(1, 0, 0, 64, None, (0.25, 0)), "half pixels"),
        (Edit(1, 0, 0, 64, None, (math.nan, 0)), "half pixels"),
        (Edit(1, 0, 0, 64, None, (0, 129)), "within"),
    ],
)
def test_an_edit_that_does_not_fit_is_refused(edit, message):
    with pytest.raises(InputError, match=message):
        list(opened()[1].recode([edit]))


def test_the_longest_vectors_are_coded():
    stream, bench = opened()
    edits = [Edit(1, 0, 0, 64, False, (-128, -128)), Edit(1, 64, 0, 64, False, (128, 128))]
    picture = list(quadcodec.decode(Stream(stream.header, list(bench.recode(edits)))))[1]
    assert list(blocks(picture).values())[:2] == [(-128, -128), (128, 128)]


def test_what_has_no_decisions_or_would_mislead_is_refused():
    (stream, bench), clip = opened(), scene_clip(*CLIP_SIZE)
    with pytest.raises(InputError, match="L frame"):
        bench.view(4, 0, 0)
    with pytest.raises(InputError, match="outside"):
        bench.view(1, 175, 0)
    with pytest.raises(InputError, match="motion=fixed"):
        opened("motion=fixed")
    with pytest.raises(InputError, match="another clip"):
        bench_of(stream, scene_clip(*CLIP_SIZE, "calm")).view(1, 0, 0)
    cut = extract(stream, Cut(kbps=150))
    with pytest.raises(InputError, match="not cut"):
        list(bench_of(Stream(cut.header, list(cut.packets)), clip).recode(some_edits(bench)))
