"""The order of pictures and their reference lists."""

import itertools

import pytest

from quadcodec.multiview.encoder import cascaded_qp
from quadcodec.multiview.structure import PictureId, PredictionStructure, view_order


def structure(frames=17, views=3, gop=8, anchors=1, temporal=2, inter_view=True):
    return PredictionStructure(frames, views, gop, anchors, temporal, inter_view, True)


def pictures_of(layout):
    return list(itertools.chain.from_iterable(layout.groups()))


def test_a_group_of_eight_is_the_usual_hierarchy_with_a_cascade():
    pictures = pictures_of(structure(9, 1))
    assert [picture.id.frame for picture in pictures] == [0, 8, 4, 2, 1, 3, 6, 5, 7]
    assert [cascaded_qp(27, picture.temporal_level) for picture in pictures] == [
        27,
        27,
        30,
        31,
        32,
        32,
        31,
        32,
        32,
    ]
    assert "".join(picture.picture_type for picture in pictures) == "IIBBBBBBB"
    assert cascaded_qp(50, 3) == 51


@pytest.mark.parametrize(("views", "types"), [(1, "I"), (2, "IP"), (3, "IBP"), (8, "IBPBPBPP")])
def test_anchors_are_i_b_p_across_the_views(views, types):
    layout = structure(views=views)
    for frame in (0, 8, 16):
        assert (
            "".join(layout.plan_for(PictureId(frame, v)).picture_type for v in range(views))
            == types
        )
    assert view_order(5) == [0, 2, 1, 4, 3]


def test_a_list_has_two_pictures_in_time_and_then_the_neighbouring_view():
    assert structure().plan_for(PictureId(3, 1)).ref_lists == (
        ((2, 1), (0, 1), (3, 0)),
        ((4, 1), (8, 1), (3, 2)),
    )
    assert structure(inter_view=False).plan_for(PictureId(7, 2)).ref_lists == (
        ((6, 2), (4, 2)),
        ((8, 2), (0, 2)),
    )
    assert structure(anchors=0).plan_for(PictureId(16, 2)).ref_lists == (
        ((8, 2), (0, 2), (16, 0)),
        (),
    )


@pytest.mark.parametrize("gop", [1, 2, 3, 8, 15, 40])
def test_every_picture_comes_once_and_after_its_references(gop):
    for frames, views, anchors, temporal in itertools.product(
        (1, 2, 16, 33), (1, 2, 5), (0, 1, 2), (1, 3)
    ):
        layout, done = structure(frames, views, gop, anchors, temporal), set()
        for picture in pictures_of(layout):
            assert picture.id not in done and done.issuperset(picture.references)
            assert len(set(picture.references)) == len(picture.references)
            assert all(len(entries) <= temporal + 1 for entries in picture.ref_lists)
            if anchors:  # a decoder can start at any anchor
                anchor = picture.id.frame - picture.id.frame % (anchors * gop)
                assert all(reference.frame >= anchor for reference in picture.references)
            done.add(picture.id)
        assert done == set(itertools.product(range(frames), range(views)))
