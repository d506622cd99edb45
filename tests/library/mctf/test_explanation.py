"""What the inspector and the studies say, checked against the stream and the pictures."""

import re
from itertools import pairwise

import numpy as np
import pytest

import quadcodec
from quadcodec import InputError, Stream, VideoFormat
from quadcodec.core.codec import Subject
from quadcodec.core.explanation import Note, Patch, Table
from quadcodec.core.registry import resolve_codec
from quadcodec.core.scalability import Cut
from quadcodec.mctf.explanation import notation
from quadcodec.mctf.header import Setup
from quadcodec.mctf.options import MctfOptions
from quadcodec.motion.mbma_tree import LEAF
from quadcodec.streams.extraction import extract
from support.clips import noise_clip, scene_clip

CODEC = resolve_codec("mctf")[0]


def subjects(options="psnr=36", originals=None, cut=None):
    clip = scene_clip(175, 143, 5)
    stream = quadcodec.encode(clip, f"mctf:{options}")
    stream = extract(stream, cut) if cut else stream
    header, packets, known = (
        stream.header,
        list(stream.packets),
        resolve_codec(f"mctf:{options}")[1],
    )
    return [
        Subject(picture, header, packets, known, [clip] if originals is None else originals, None)
        for picture in quadcodec.decode(Stream(header, packets))
    ]


def study_image(subject, title, **controls):
    study = next(study for study in CODEC.studies if study.title == title)
    return study.compute(subject, study.controls(**controls))


def parts(subject, block, kind):
    return [part for part in CODEC.explain(subject, block).parts if isinstance(part, kind)]


def all_rows(rows):
    return [each for row in rows for each in (row, *all_rows(row.children))]


def test_the_notation_is_that_of_the_papers_figure_12():
    blocks = [(0, 0, 16, 2, 0), (0, 16, 16, 2, 1), (16, 0, 16, 3, 1)]
    blocks += [(16, 16, 8, 4, 0), (16, 24, 8, 1, 1), (24, 16, 8, 3, 2), (24, 24, 8, 0, 1)]
    blocks += [(0, 32, 32, 0, -1), (32, 0, 32, 1, 0), (32, 32, 32, 0, 0)]
    rows = [(y, x, size, 1, [[4 * dx, 4 * dy], [0, 0]], 0) for y, x, size, dx, dy in blocks]
    setup = Setup.of(VideoFormat(64, 64), MctfOptions(depth=3))
    assert notation(np.array(rows, LEAF), 0, 0, setup) == (
        "1 1 0(2,0) 0(2,1) 0(3,1) 1 (4,0)(1,1)(3,2)(0,1) 0(0,-1) 0(1,0) 0(0,0)"
    )


@pytest.mark.parametrize("options", ["psnr=36", "kbps=300", "motion=mbma-optimal", "preset=best"])
def test_the_tree_leads_to_each_block_and_shows_refused_splits(options):
    subject, verdicts = subjects(options)[2], set()
    blocks = subject.picture.anatomy.blocks
    for number in range(0, len(blocks), 3):
        (table,) = parts(subject, number, Table)
        *above, own = [row.cells for row in all_rows(table.rows) if row.stressed]
        assert [cells[5] for cells in above] == ["split"] * len(above)
        assert int(own[0]) == blocks[number]["width"]
        assert "({:g},{:g})".format(*blocks[number]["vector"][0]) in own[6]
        for row in all_rows(table.rows):
            verdicts.add(row.cells[5])
            if row.cells[5] == "refused" and "optimal" not in options:
                assert row.cells[4].startswith("+")
                assert all(part.cells[0].startswith("(") for part in row.children)
    assert {"split", "refused"} <= verdicts


def test_a_blocks_codewords_are_as_long_as_its_bits():
    subject = subjects()[1]
    for number, block in enumerate(subject.picture.anatomy.blocks):
        notes = {note.title: note.text for note in parts(subject, number, Note)}
        written = sum(len(line.split()[-1]) for line in notes["This block's bits"].splitlines())
        splits = sum(
            block["x"] % side == 0 and block["y"] % side == 0 and side > block["width"]
            for side in (64, 32)
        )
        assert written + splits == block["bits"]


def test_the_patches_add_up_to_the_original():
    subject = subjects()[1]
    y, x, side = subject.picture.anatomy.blocks[["y", "x", "width"]][3].tolist()
    _, prediction, residual = (patch.samples for patch in parts(subject, 3, Patch))
    original = subject.originals[0][1].y[y : y + side, x : x + side]
    assert abs(prediction + residual - original).max() <= 0.5


@pytest.mark.parametrize(
    ("originals", "cause"), [([], "not open"), ([noise_clip(175, 143, 5)], "does not give")]
)
def test_without_the_right_original_only_the_streams_facts_are_given(originals, cause):
    subject = subjects(originals=originals)[1]
    assert not parts(subject, 0, Table)
    notes = parts(subject, 0, Note)
    assert notes[0].title == "The tree's bits"
    assert cause in notes[-1].text
    with pytest.raises(InputError, match=cause):
        study_image(subject, "Greedy against optimal")


def test_l_and_h_are_the_mean_and_the_difference_without_motion():
    subject = subjects("motion=none,psnr=50")[3]
    a, b, c, d = (frame.y.astype(float) for frame in list(subject.originals[0])[:4])
    for title, level, expected in (
        ("L frame", 1, (c + d) / 2),
        ("H frame", 1, d - c),
        ("L frame", 5, (a + b + c + d) / 4),
        ("H frame", 2, (c + d - a - b) / 2),
    ):
        assert abs(study_image(subject, title, level=level).image - expected).mean() < 1.2
    assert study_image(subject, "Connections").caption.startswith("100% connected")


def test_motion_leaves_pixels_of_all_three_classes():
    classes = study_image(subjects()[1], "Connections").anatomy.maps["links"].classes
    assert set(np.unique(classes)) == {0, 1, 2}


def test_the_significance_map_grows_plane_by_plane():
    subject = subjects()[0]
    maps = [
        study_image(subject, "Significance map", planes_back=back)
        .anatomy.maps["significance"]
        .classes
        for back in range(4)
    ]
    for later, earlier in pairwise(maps):
        assert np.array_equal(later == 1, earlier > 0)
        assert earlier.any()
    share = re.search(r"([\d.]+)%", study_image(subject, "Wavelet subbands").caption)[1]
    assert float(share) == pytest.approx(100 * np.mean(maps[0] > 0), abs=0.06)


def test_the_greedy_trees_losses_are_marked():
    found = study_image(subjects("psnr=33,depth=3")[2], "Greedy against optimal")
    marked, lost = (
        found.anatomy.maps["greedy tree"].classes,
        found.anatomy.details["bits lost here"],
    )
    blocks = found.anatomy.blocks
    assert np.array_equal(marked[blocks["y"] // 8, blocks["x"] // 8] > 0, ~np.isnan(lost))
    assert np.nanmax(lost) > 0


@pytest.mark.parametrize(
    ("options", "cut"),
    [
        ("motion=fixed", None),
        ("motion=none", None),
        ("preset=best,coder=spiht,psnr=42", None),
        ("preset=best,psnr=42", Cut(fps_divisor=2, size_divisor=2)),
        ("gop=8", Cut(fps_divisor=2, size_divisor=2)),
    ],
)
def test_every_study_gives_a_picture_of_every_frame(options, cut):
    for subject in subjects(options if "psnr" in options else f"{options},psnr=33", cut=cut)[:3]:
        assert CODEC.explain(subject, 0).parts
        for study in CODEC.studies:
            image = study_image(subject, study.title).image
            assert np.ptp(getattr(image, "y", image)) > 0
