import pytest

from quadcodec import InputError, open_clip
from quadview.model.storage.folders import original_among, videos_in
from quadview.model.storage.loading import load_files
from quadview.model.tools.ladder import guess_groups
from support.conforming import coded, film, rgb_pictures, saved_as_png


@pytest.mark.parametrize(
    ("names", "codecs", "groups"),
    [
        ("a_x264_crf23 a_x264_crf28 a_x265_crf23 a_x265_crf28", "h h v v", "x264 x264 x265 x265"),
        ("x264crf23 x264crf28 x265crf23 x265crf28", "h h v v", "x264 x264 x265 x265"),
        ("H.264-500k H.264-1.5M H.265-500k H.265-2M", "h h v v", "h264 h264 h265 h265"),
        ("fast_qp_22 fast_qp_27 slow_qp_22 slow_qp_27", "h h h h", "fast fast slow slow"),
        (
            "preset_4_q30 preset_4_q40 preset_8_q30 preset_8_q40",
            "a a a a",
            "preset4 preset4 preset8 preset8",
        ),
        ("360p 720p60_3000kbps 1920x1080 640x360_800", "h h v v", "h h v v"),
        ("anna ben carl dora", "h v h v", "h v h v"),
    ],
)
def test_groups_are_guessed_from_names_or_else_codecs(names, codecs, groups):
    files = zip((f"{name}.mp4" for name in names.split()), codecs.split(), strict=True)
    assert guess_groups(list(files)) == groups.split()


@pytest.mark.parametrize(
    ("names", "original"),
    [
        ("a.mp4 master.mov b.y4m", "master.mov"),
        ("source_1.mp4 source_2.mp4 source.y4m", "source.y4m"),
        ("park_1M.mp4 park.mp4 park_2M.mp4", "park.mp4"),
        ("crf2.mp4 crf20.mp4 crf25.mp4", None),
    ],
)
def test_the_original_of_a_folder(names, original):
    assert original_among(names.split()) == original


def test_a_folder_of_pictures_is_a_clip_even_with_a_video_in_it(tmp_path):
    folder = saved_as_png(tmp_path / "pictures", rgb_pictures(3))
    coded(folder / "encode.mp4", film(3))
    assert not videos_in(str(folder))
    contents = load_files([str(folder)], [], open_clip)
    assert len(contents.clips[0]) == 3 and contents.recipes is None


def test_a_folder_with_no_clear_original_says_what_to_do(tmp_path):
    for name in ("a.mp4", "b.mp4"):
        coded(tmp_path / name, film(2))
    with pytest.raises(InputError, match="name it before the folder"):
        load_files([str(tmp_path)], [], open_clip)
