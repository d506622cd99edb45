import cv2
import numpy as np
import pytest

from quadcodec import InputError, open_clip

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("scene", ["calm", "busy", "presenter"])
@pytest.mark.parametrize("size", [(17, 15), (176, 144), (90, 160), (400, 100)])
def test_ten_seconds_at_any_size_with_no_hole(scene, size):
    clip = open_clip(f"demo:{scene}", size=size)
    assert len(clip) / clip.format.fps == 10
    for frame in (clip[0], clip[-1]):
        assert [plane.shape for plane in frame.planes] == clip.format.shapes
        assert np.mean(frame.y < 22) < 0.005  # what no layer covers is black


def test_a_frame_does_not_depend_on_what_was_read_before():
    first, second = (open_clip("demo:calm", size=(64, 48)) for _ in range(2))
    assert first[3].to_bytes() != first[4].to_bytes()
    assert first[7].to_bytes() == second[7].to_bytes()


@pytest.mark.parametrize(
    ("name", "frame", "camera"), [("demo:busy", 147, None), ("demo:busy:right", 150, 1)]
)
def test_the_true_motion_predicts_the_picture(name, frame, camera):
    clip, other = (open_clip(n, size=(256, 144)) for n in ("demo:busy", name))
    places = np.dstack(np.meshgrid(np.arange(256), np.arange(144))).astype(np.float32)
    places += clip.true_motion(150, frame, camera)
    predicted = cv2.remap(other[frame].y, places, None, cv2.INTER_CUBIC, None, cv2.BORDER_REPLICATE)
    left_over = cv2.absdiff(predicted, clip[150].y).mean()
    assert left_over < 0.4 * cv2.absdiff(other[frame].y, clip[150].y).mean()


def test_the_true_motion_follows_a_head_that_rocks():
    clip = open_clip("demo:presenter")
    places = np.dstack(np.meshgrid(np.arange(320), np.arange(176))).astype(np.float32)
    places += clip.true_motion(140, 155)
    predicted = cv2.remap(clip[155].y, places, None, cv2.INTER_CUBIC, None, cv2.BORDER_REPLICATE)
    face = np.s_[30:110, 175:225]
    left_over = cv2.absdiff(predicted, clip[140].y)[face].mean()
    assert left_over < 0.2 * cv2.absdiff(clip[155].y, clip[140].y)[face].mean()


def test_an_unknown_scene_lists_the_known():
    with pytest.raises(InputError, match="demo:busy, demo:calm, demo:presenter"):
        open_clip("demo:stormy")
