"""Makes the examples that the network of ``shifted-dct`` is trained on.

    python -m benchmarks.train_shifted_dct_material EXAMPLES.npz

Short clips are cut from footage, or animated from photographs and drawings, and coded with every
codec. The clips of ``bench_shifted_dct`` are not among the sources, at any size.
"""

import sys
from functools import cache

import cv2
import matplotlib.cbook
import numpy as np
import skimage.data

import quadcodec
from quadcodec import Frame, MemoryClip, VideoFormat
from quadcodec.video.convert import to_coding_clip
from support.clips import data_path, in_memory, real_clip, scene_clip
from support.filtering import decoded

FOOTAGE = (*("hall", "salesman", "street", "cars") * 2, "cars", "sparks", "yuv422p8", "busy")
STILLS = (
    *("astronaut", "camera", "coffee", "kodim03", "motorcycle", "portrait") * 3,
    *("rocket", "chelsea", "drawing") * 2,
    *("brick", "grass", "gravel", "coins", "text", "page", "immunohistochemistry"),
)
KEPT_PICTURES = 3  # of each stream
# A SPEC, the range of its number, and its share of the streams.
CODECS = (
    ("h263:qp={}", 1, 31, 4),
    ("h263:qp={}", 8, 22, 3),
    ("h263:preset=paper,qp={}", 2, 31, 2),
    ("h263:preset=best,qp={}", 2, 31, 2),
    ("h263:kbps={}", 40, 600, 1),
    ("x264:qp={}", 8, 51, 4),
    ("x264:qp={}", 28, 44, 5),
    ("x264:tune=eye,kbps={},passes=1", 15, 600, 2),
    ("x265:qp={}", 12, 51, 4),
    ("vp9:qp={}", 4, 63, 3),
    ("av1:qp={}", 8, 63, 3),
    ("mpeg2:qp={}", 2, 31, 1),
    ("mpeg4:qp={}", 2, 31, 1),
    ("mpeg4:b_frames=2,qp={}", 2, 31, 1),
    ("h261:qp={}", 2, 31, 1),
    ("snow:qp={}", 1, 31, 2),
    ("mjpeg:qp={}", 2, 31, 1),
    ("mctf:psnr={}", 25, 48, 2),
    ("mctf:preset=best,gop=8,psnr={}", 25, 48, 2),
    ("fractal:tolerance={}", 2, 24, 1),
    ("fractal:preset=best,tolerance={}", 2, 24, 1),
    ("multiview:qp={}", 16, 48, 2),
)
VIDEO = VideoFormat(176, 144)
_RAW = {
    "cars": ("cars_320x240.nv12", {"size": (320, 240), "pix_fmt": "nv12"}),
    "sparks": ("sparks_480x270_yuv420p10le.yuv", {"size": (480, 270), "pix_fmt": "yuv420p10le"}),
    "yuv422p8": ("yuv422p8.y4m", {}),
    "kodim03": ("kodim03_420.y4m", {}),
}


@cache
def source(name):
    """A list of pictures, each of shape (rows, columns, 3), in YCbCr."""
    if name in _RAW:
        file, told = _RAW[name]
        clip = in_memory(quadcodec.open_clip(data_path(f"formats/{file}"), **told))
    elif name in ("hall", "salesman", "street"):
        clip = real_clip("street_view0" if name == "street" else f"{name}_qcif")
    elif name == "busy":
        clip = scene_clip(352, 288, 48)
    else:
        rgb = _photograph(name)
        rgb = rgb if rgb.ndim == 3 else np.dstack([rgb] * 3)
        return [cv2.cvtColor(rgb, cv2.COLOR_RGB2YCrCb)[..., [0, 2, 1]]]
    size = clip.format.width, clip.format.height
    return [np.dstack([cv2.resize(p, size) for p in f.planes]) for f in to_coding_clip(clip)]


def _photograph(name):
    if name == "portrait":
        path = matplotlib.cbook.get_sample_data("grace_hopper.jpg", asfileobj=False)
        return cv2.cvtColor(cv2.imread(str(path)), cv2.COLOR_BGR2RGB)
    if name == "motorcycle":
        return skimage.data.stereo_motorcycle()[0]
    return getattr(skimage.data, name)()


def _drawing(rng):
    """Flat shapes and lettering, as in cartoons and on screens."""
    canvas = np.full((288, 352, 3), rng.integers(16, 236, 3), np.uint8)
    for _ in range(rng.choice([3, 8, 20, 80])):
        colour, size = rng.integers(16, 236, 3).tolist(), int(120 * rng.random() ** 2) + 2
        start, end = rng.integers(0, 352, (2, 2)).tolist()
        edge, width = int(rng.choice([cv2.LINE_AA, cv2.LINE_8])), int(rng.choice([-1, -1, 1, 2]))
        match rng.integers(3):
            case 0:
                cv2.circle(canvas, start, size, colour, width, edge)
            case 1:
                cv2.rectangle(canvas, start, end, colour, width)
            case _:
                cv2.putText(canvas, f"Scene {end}", start, 0, 0.3 + size / 80, colour, 1, edge)
    return [canvas]


def _frame(picture):
    y, *chroma = cv2.split(picture.astype(np.float32))
    halved = (cv2.resize(c, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA) for c in chroma)
    return Frame(tuple(np.rint(p).clip(0, 255).astype(np.uint8) for p in (y, *halved)))


def _shrunk(pictures, rng):
    """To any size that still fills a frame. That also hides the blocks of earlier coding."""
    rows, columns, _ = pictures[0].shape
    least = max(VIDEO.height / rows, VIDEO.width / columns)
    scale = min(rng.uniform(max(least, 0.45), 1.3), 1)
    size = round(columns * scale), round(rows * scale)
    return [cv2.resize(picture, size, interpolation=cv2.INTER_AREA) for picture in pictures]


def _footage(rng, length):
    pictures = source(rng.choice(FOOTAGE))[:: rng.choice([1, 1, 1, -1, 2, -3])]
    start = rng.integers(max(len(pictures) - length, 0) + 1)
    pictures = _shrunk(pictures[start : start + length], rng)
    top = rng.integers(pictures[0].shape[0] - VIDEO.height + 1)
    left = rng.integers(pictures[0].shape[1] - VIDEO.width + 1)
    return [p[top : top + VIDEO.height, left : left + VIDEO.width] for p in pictures]


def _smooth_noise(rng, cells):
    coarse = rng.normal(size=(cells, cells, 2)).astype(np.float32)
    return cv2.resize(coarse, (VIDEO.width, VIDEO.height), interpolation=cv2.INTER_CUBIC)


def _moving_layer(rng, length, speed):
    """Yield a still as it drifts and bends, with the part of it that is opaque."""
    name = rng.choice(STILLS)
    (still,) = _shrunk(_drawing(rng) if name == "drawing" else source(name), rng)
    still = still.astype(np.float32)
    grid = np.dstack(np.meshgrid(np.arange(VIDEO.width), np.arange(VIDEO.height))).astype(float)
    corner = rng.integers(0, np.subtract(still.shape[1::-1], (VIDEO.width, VIDEO.height)) + 1)
    shape, moved = _smooth_noise(rng, 4)[..., 0], np.zeros_like(grid)
    velocity = speed * (rng.normal(size=2) + 0.3 * _smooth_noise(rng, 3))
    for _ in range(length):
        places = (grid + moved).astype(np.float32)
        options = {"interpolation": cv2.INTER_CUBIC, "borderMode": cv2.BORDER_REFLECT}
        picture = cv2.remap(still, places + corner.astype(np.float32), None, **options)
        yield picture, (20 * cv2.remap(shape, places, None, **options)).clip(0, 1)[..., None]
        velocity = 0.9 * velocity + speed * (0.3 * rng.normal(size=2) + 0.1 * _smooth_noise(rng, 7))
        moved += velocity


def _animation(rng, length):
    back = _moving_layer(rng, length, rng.choice([0, 0, 0.3, 1, 4]))
    front = _moving_layer(rng, length, rng.choice([0.3, 0.7, 1.5, 3]))
    return [
        behind + opaque * (picture - behind)
        for (behind, _), (picture, opaque) in zip(back, front, strict=True)
    ]


def _screen(rng, length):
    """A drawing that scrolls by whole pixels, or stands still."""
    (canvas,), step = _drawing(rng), rng.integers(0, 4, 2)
    corners = (step * n for n in range(length))
    return [canvas[y : y + VIDEO.height, x : x + VIDEO.width] for y, x in corners]


def _with_noise(rng, pictures, deviation):
    """Anything from sensor noise to ripples on water: detail that never comes again."""
    blur = rng.choice([0.1, 0.1, 0.6, 1.2], 2)
    for picture in pictures:
        noise = cv2.GaussianBlur(rng.normal(size=picture.shape[:2]), None, blur[0], sigmaY=blur[1])
        yield picture + deviation / noise.std() * noise[..., None] * [1, 0, 0]


def _softened(rng, pictures):
    """Out of focus, blurred by motion, dim, or fading in."""
    blur = 0.3 + 2.5 * rng.random(2) ** 2 if rng.random() < 0.8 else (0.1, 0.1)
    contrast, fade = min(rng.uniform(0.15, 1.6), 1), rng.choice([1, 1, 1, 1, 0.1])
    for number, picture in enumerate(pictures):
        soft = cv2.GaussianBlur(picture.astype(np.float32), None, blur[0], sigmaY=blur[1])
        yield 128 + contrast * min(fade * (number + 1), 1) * (soft - 128)


def _shot(rng, length):
    make = rng.choice([_footage, _animation, _screen], p=[0.47, 0.47, 0.06])
    pictures = make(rng, length)
    soft = make is not _screen and rng.random() < 0.4
    if soft:
        pictures = _softened(rng, pictures)
    if make is not _screen and rng.random() < 0.12:
        pictures = _with_noise(rng, pictures, 2 * 30 ** rng.random() ** 2)
    elif (soft or make is _animation) and rng.random() < 0.7:
        pictures = _with_noise(rng, pictures, rng.uniform(0, 2))
    down, across = rng.choice([1, -1], 2)
    return [_frame(picture[::down, ::across]) for picture in pictures]


def training_streams(rounds=14):
    """Yield the original frames and the decoded pictures of each stream."""
    rng = np.random.default_rng(0)
    for template, low, high, share in CODECS * rounds:
        for _ in range(share):
            frames = _shot(rng, rng.choice([8, 10, 16, 28]))
            if len(frames) < 6 or rng.random() < 0.1:  # a scene cut
                frames += _shot(rng, 5)
            middle = np.sqrt(rng.uniform(low, high) * low * (high / low) ** rng.random())
            spec = template.format(round(middle))
            yield frames, decoded(MemoryClip(frames, VIDEO), spec)


def examples(originals, pictures, kept):
    """For the pictures numbered in ``kept``: the network's two inputs, and the coding error."""
    stage = quadcodec.post_filter("shifted-dct")
    for original, picture in zip(originals, pictures[: max(kept) + 1], strict=False):
        _, (pixels, blocks, quantiser) = stage.prepare(stage.with_grids(picture))
        if picture.index in kept:
            wanted = (original.y.astype(np.float32) - picture.frame.y) / quantiser
            yield [np.asarray(each, np.float16) for each in (pixels, blocks, wanted, quantiser)]


if __name__ == "__main__":
    cv2.setNumThreads(1)
    dice, found = np.random.default_rng(1), []
    for frames, pictures in training_streams():
        found += examples(frames, pictures, dice.choice(len(frames), KEPT_PICTURES, replace=False))
    np.savez(sys.argv[1], *map(np.stack, zip(*found, strict=True)))
