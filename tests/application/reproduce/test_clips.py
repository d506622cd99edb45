import pytest

from quadcodec import write_y4m
from quadview.reproduce.clips import QCIF, ClipRequirements, find_clips, title_of
from support.clips import noise_clip


def fill(folder, **sizes):
    for name, size in sizes.items():
        clip = noise_clip(*size)
        write_y4m(folder / f"{name}.y4m", clip.format, clip)
    return find_clips(folder)


@pytest.mark.parametrize(
    ("stem", "title"),
    [
        ("Susie_704x480_30fps", "suzie"),
        ("suzie-luma_qcif", "suzie"),
        ("miss_am_qcif", "missamerica"),
        ("hall_monitor_cif", "hall"),
        ("foreman-akiyo-cuts_cif", ""),
        ("town_hall", ""),
    ],
)
def test_a_name_says_which_sequence_it_is(stem, title):
    assert title_of(stem) == title


def test_the_papers_clip_comes_first_and_at_its_nearest_size(tmp_path):
    others = {f"clip{n}": (16, 16) for n in range(7)}
    catalogue = fill(tmp_path, suzie_cif=(352, 288), suzie_qcif=(176, 144), **others)
    chosen = [(s.name, s.in_paper) for s in catalogue.choose(ClipRequirements([("suzie", QCIF)]))]
    assert chosen == [("suzie_qcif", True), *((f"clip{n}", False) for n in range(5))]
    assert catalogue.choose(ClipRequirements(least_frames=4)) == []


def test_views_are_paired_if_they_match(tmp_path):
    catalogue = fill(
        tmp_path, a_view0=(32, 16, 4), a_view1=(32, 16, 3), b_view0=(32, 16), b_view1=(16, 16)
    )
    sets = {s.name: (len(s.paths), s.frames) for s in catalogue.view_sets if "demo" not in s.name}
    assert sets == {"a": (2, 3)}
    assert [sequence.name for sequence in catalogue.clips] == ["a_view0", "b_view0"]
    assert catalogue.skipped == {"b_view1": "it is not of the size of b_view0"}
    assert [len(s.paths) for s in catalogue.view_sets if "demo" in s.name] == [3, 3]


def test_a_large_clip_is_scaled_down_and_says_so(tmp_path):
    (sequence,) = fill(tmp_path, wide=(128, 32, 5)).clips
    (clip,) = sequence.load(ClipRequirements(most_frames=4, most_pixels=1024))
    assert (clip[0].y.shape, len(clip)) == ((16, 64), 4)
    assert clip.warnings == ["scaled down from 128×32"]
