"""A scene as a clip: paint each layer once, then move the layers past the camera."""

import math
import threading
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import cv2
import numpy as np

from quadcodec.arrays import Array
from quadcodec.errors import InputError
from quadcodec.files import asset_path
from quadcodec.video.clip import Clip
from quadcodec.video.colour import from_bgr
from quadcodec.video.frame import Frame, VideoFormat
from quadcodec.video.scenes import landscape, objects, studio
from quadcodec.video.scenes.canvas import Canvas, colour
from quadcodec.video.scenes.description import Layer, Scene, read_scene

DEMO_PREFIX = "demo:"
CAMERAS = {"left": -1, "centre": 0, "right": 1}
_BORDER = 3  # clear pixels round a sprite, for the interpolation to fade into
_NOISE_SLACK = 4096

_PAINTERS: dict[str, Callable[[Canvas, Layer, list[Array]], None]] = {
    painter.__name__: painter
    for painter in (
        *(landscape.sky, landscape.clouds, landscape.mountains, landscape.hills),
        *(landscape.town, landscape.water, landscape.quay),
        *(objects.balloon, objects.sailboat, objects.ferry, objects.lighthouse),
        *(objects.signboard, objects.wheel, objects.trestle, objects.gull),
        *(studio.backdrop, studio.globe, studio.shoulders, studio.head),
        *(studio.eyelids, studio.mouth, studio.desk, studio.caption),
    )
}


def scene_names() -> list[str]:
    return sorted(path.stem for path in asset_path("scenes").glob("*.toml"))


def open_demo(
    name: str, size: tuple[int, int] | None = None, fps: Fraction | None = None
) -> "SceneClip":
    """``demo:SCENE`` or ``demo:SCENE:CAMERA``."""
    scene, _, camera = name.removeprefix(DEMO_PREFIX).partition(":")
    if scene not in scene_names() or (camera and camera not in CAMERAS):
        raise InputError(
            f"{name}: the demo scenes are {', '.join(DEMO_PREFIX + n for n in scene_names())}; "
            f"add {', '.join(':' + camera for camera in CAMERAS)} for a camera"
        )
    description = read_scene(asset_path("scenes", f"{scene}.toml"))
    video = VideoFormat(*(size or description.size), fps or Fraction(30))
    return SceneClip(name, description, video, CAMERAS[camera or "centre"])


class _Placed(NamedTuple):
    """The part of a frame that a layer covers."""

    number: int
    window: tuple[slice, slice]
    pixels: Array  # premultiplied BGRA


class SceneClip(Clip):
    """Frames are rendered when they are read. ``camera`` counts baselines to the right."""

    def __init__(self, name: str, scene: Scene, video: VideoFormat, camera: int = 0) -> None:
        super().__init__(name, video, max(round(scene.seconds * video.fps), 1))
        self._scene, self._camera = scene, camera
        self._lock = threading.Lock()
        self._sprites: list[Array] = []
        rng = np.random.default_rng([scene.seed, camera + 1])
        grain = rng.standard_normal(video.width * video.height + _NOISE_SLACK * 64, np.float32)
        self._grain = np.round(grain * scene.noise).astype(np.int8)

    def read(self, index: int) -> Frame:
        video = self.format
        picture = np.zeros((video.height, video.width, 4), np.uint8)
        for _, window, pixels in self._place_layers(index):
            clear = cv2.cvtColor(255 - pixels[..., 3], cv2.COLOR_GRAY2BGRA)
            picture[window] = cv2.add(cv2.multiply(picture[window], clear, scale=1 / 255), pixels)
        y, cb, cr = from_bgr(cv2.cvtColor(picture, cv2.COLOR_BGRA2BGR), video).planes
        # Each frame takes its noise from another place in one long strip.
        start = index * 104_729 % (len(self._grain) - y.size)
        grain = self._grain[start : start + y.size].reshape(y.shape)
        return Frame((cv2.add(y, grain, dtype=cv2.CV_8U), cb, cr))

    def true_motion(self, index: int, reference: int, camera: int | None = None) -> Array:
        """For each pixel of frame ``index``, the (dx, dy) to the same spot of its layer in frame
        ``reference`` of this or another camera. Shape (rows, columns, 2), in pixels."""
        video = self.format
        rows, columns = np.indices((video.height, video.width), np.float32)
        places = cv2.merge([columns, rows])
        motion = np.zeros((video.height, video.width, 2), np.float32)
        for number, window, pixels in self._place_layers(index):
            now = self._pose(number, index, self._camera)
            then = self._pose(number, reference, self._camera if camera is None else camera)
            shift = (then @ np.linalg.inv(now) - np.eye(3))[:2]
            opaque = (pixels[..., 3] >= 128).view(np.uint8)
            moved = cv2.transform(places[window], shift)
            motion[window] = cv2.copyTo(moved, opaque, motion[window].copy())
        return motion

    def _place_layers(self, index: int) -> Iterator[_Placed]:
        with self._lock:
            self._sprites = self._sprites or list(map(self._paint, range(len(self._scene.layers))))
        video = self.format
        for number, sprite in enumerate(self._sprites):
            blink = self._scene.layers[number].blink
            if blink and float(index / video.fps) % blink[1] < blink[1] - blink[0]:
                continue
            pose, (rows, columns) = self._pose(number, index, self._camera)[:2], sprite.shape[:2]
            corners = pose @ [[0, columns, 0, columns], [0, 0, rows, rows], [1, 1, 1, 1]]
            left, top = np.maximum(np.floor(corners.min(axis=1)), 0).astype(int)
            right, bottom = np.minimum(corners.max(axis=1), (video.width, video.height)).astype(int)
            if right > left and bottom > top:
                pose[:, 2] -= left, top
                pixels = cv2.warpAffine(
                    sprite, pose, (right - left, bottom - top), flags=cv2.INTER_CUBIC
                )
                yield _Placed(number, np.s_[top:bottom, left:right], pixels)

    def _pose(self, number: int, index: int, camera: int) -> Array:
        """The 3×3 map from a sprite's pixels to the frame's."""
        scene, layer, video = self._scene, self._scene.layers[number], self.format
        time = float(index / video.fps) - scene.seconds / 2  # positions are those at half time
        x = layer.x + layer.velocity[0] * time
        x -= (scene.pan * time + scene.baseline * camera) / layer.depth
        x += _wave(layer.weave, time)
        y = layer.y + layer.height / 2 + layer.velocity[1] * time + _wave(layer.bob, time)
        y += _wave(scene.sway, time) / layer.depth
        rows, columns = self._sprites[number].shape[:2]
        middle = ((columns - 1) / 2, (rows - 1) / 2)
        pose = np.vstack([cv2.getRotationMatrix2D(middle, -layer.spin * time, 1), [0, 0, 1]])
        if layer.squeeze[0]:
            depth, period = layer.squeeze
            # Two waves of unrelated periods, as speech has no steady beat.
            lost = depth * (2 + _wave((1, period), time) + _wave((1, 1.618 * period), time)) / 4
            pose = pose @ [[1, 0, 0], [0, 1 - lost, lost * middle[1]], [0, 0, 1]]
        if layer.rock[0]:
            arm = np.subtract(layer.pivot, (layer.x, layer.y + layer.height / 2)) * video.height
            turn = cv2.getRotationMatrix2D(tuple(middle + arm), -_wave(layer.rock, time), 1)
            pose = np.vstack([turn, [0, 0, 1]]) @ pose
        pose[:2, 2] += (
            np.array([x * video.height + (video.width - 1) / 2, y * video.height - 0.5]) - middle
        )
        return pose

    def _paint(self, number: int) -> Array:
        scene, layer, video = self._scene, self._scene.layers[number], self.format
        travel = abs(layer.velocity[0] - scene.pan / layer.depth) * scene.seconds
        # At least as wide as 2:1, so that all usual shapes show parts of one and the same scene.
        seen = max(video.width / video.height, 2) + travel + 2 * scene.baseline / layer.depth
        rng = np.random.default_rng([scene.seed, number])
        canvas = Canvas(layer.width or seen + 0.1, layer.height, video.height, rng)
        _PAINTERS[layer.kind](canvas, layer, [colour(code) for code in layer.colours])
        pixels = canvas.pixels[:, ::-1] if layer.mirrored else canvas.pixels
        pixels[..., :3] += layer.haze * (
            colour(scene.air) * pixels[..., 3:] / 255 - pixels[..., :3]
        )
        sprite = np.clip(pixels + 0.5, 0, 255).astype(np.uint8)
        return np.pad(sprite, ((_BORDER, _BORDER), (_BORDER, _BORDER), (0, 0)))


def _wave(shape: tuple[float, float], time: float) -> float:
    amplitude, period = shape
    return amplitude * math.sin(2 * math.pi * time / period)
