"""Painters for single things. Each fills its canvas, whatever size the scene gives it."""

import numpy as np

from quadcodec.arrays import Array
from quadcodec.video.scenes.canvas import Canvas, blend, colour, shade
from quadcodec.video.scenes.description import Layer

_IRON, _WHITE, _GLASS = colour("#2a2c33"), colour("#f6f1e6"), colour("#27405a")


def _scaled(canvas: Canvas, *points: tuple[float, float]) -> Array:
    """Points given as shares of the canvas."""
    return np.multiply(points, (canvas.width, canvas.height))


def balloon(canvas: Canvas, layer: Layer, colours: list[Array]) -> None:
    w, h = canvas.width, canvas.height
    down = canvas.y / h
    crown = np.sqrt(np.clip(1 - ((down - 0.36) / 0.35) ** 2, 0, 1))
    taper = 0.16 + 0.84 * abs(np.cos(np.clip((down - 0.36) / 0.45, 0, 1) * np.pi / 2)) ** 1.15
    radius = 0.49 * w * np.where(down < 0.36, crown, taper) + 1e-6
    across = np.clip((canvas.x - w / 2) / radius, -1, 1)
    longitude = (np.arcsin(across) / np.pi + 0.5) * 9
    gore = np.floor(longitude).astype(int)
    palette = np.array(colours)
    seam = (longitude - gore) * radius * canvas.scale / 4
    cloth = blend(palette[(gore - 1) % len(palette)], palette[gore % len(palette)], seam)
    light = 0.62 + 0.36 * np.sqrt(1 - across**2) - 0.2 * across - 0.3 * (down - 0.3)
    light = light * (0.93 + 0.09 * np.sin(np.pi * (longitude - gore)))
    for side in (-1, 1):
        canvas.line(
            (w / 2 + side * 0.08 * w, 0.8 * h),
            (w / 2 + side * 0.06 * w, 0.92 * h),
            0.008 * h,
            _IRON,
        )
    canvas.box(0.42 * w, 0.9 * h, 0.16 * w, 0.09 * h, colour("#6b4526"))
    inside = np.clip((radius - abs(canvas.x - w / 2)) * canvas.scale, 0, 1)
    canvas.fill(shade(cloth, light), inside * (1 - canvas.below(0.81 * h)))


def _reflect(canvas: Canvas, waterline: float) -> None:
    """A broken, fading mirror image under the waterline."""
    line = round(waterline * canvas.height * canvas.scale)
    depth = min(line, len(canvas.pixels) - line)
    ripples = canvas.noise(0.05, 0.006, 2)[line : line + depth]
    fading = np.linspace(0.55, 0, depth)[:, None] * np.clip(0.8 + ripples, 0, 1)
    canvas.pixels[line : line + depth] = (
        canvas.pixels[line - depth : line][::-1] * fading[..., None]
    )


def sailboat(canvas: Canvas, layer: Layer, colours: list[Array]) -> None:
    hull, sail, jib = colours
    w, h = canvas.width, canvas.height
    belly = 0.8 + 0.22 * np.sin(canvas.x / w * 6.5) + 0.05 * np.cos(canvas.y / h * 75) ** 15
    main = _scaled(canvas, (0.52, 0.02), (0.52, 0.65), (0.07, 0.65), (0.2, 0.4), (0.36, 0.18))
    canvas.polygon(main, shade(sail, belly))
    front = _scaled(canvas, (0.56, 0.1), (0.8, 0.38), (0.96, 0.68), (0.58, 0.64), (0.62, 0.38))
    canvas.polygon(front, shade(jib, belly + 0.3))
    canvas.line((0.535 * w, 0.005 * h), (0.535 * w, 0.72 * h), 0.014 * w, _IRON)
    canvas.line((0.05 * w, 0.66 * h), (0.54 * w, 0.66 * h), 0.014 * w, _IRON)
    canvas.box(0.3 * w, 0.68 * h, 0.3 * w, 0.04 * h, _WHITE * 0.9)
    canvas.polygon(_scaled(canvas, (0.03, 0.72), (0.99, 0.7), (0.84, 0.81), (0.1, 0.81)), hull)
    canvas.line((0.04 * w, 0.725 * h), (0.98 * w, 0.705 * h), 0.014 * h, _WHITE)
    for words in layer.text:
        canvas.text(words, 0.36 * w, 0.47 * h, 0.22 * w, hull)
    _reflect(canvas, 0.8)


def ferry(canvas: Canvas, layer: Layer, colours: list[Array]) -> None:
    hull, funnel = colours
    w, h = canvas.width, canvas.height
    canvas.polygon(_scaled(canvas, (0.4, 0.02), (0.48, 0.02), (0.5, 0.22), (0.39, 0.22)), funnel)
    canvas.box(0.4 * w, 0.02 * h, 0.082 * w, 0.04 * h, _IRON)
    for left, right, top in ((0.24, 0.7, 0.19), (0.1, 0.8, 0.35)):
        canvas.box(left * w, top * h, (right - left) * w, 0.18 * h, _WHITE)
        canvas.box((left - 0.02) * w, top * h, (right - left + 0.04) * w, 0.025 * h, hull)
        for x in np.arange(left + 0.02, right - 0.04, 0.052).tolist():
            canvas.box(x * w, (top + 0.06) * h, 0.034 * w, 0.07 * h, _GLASS)
    canvas.polygon(
        _scaled(canvas, (0.02, 0.52), (0.8, 0.52), (0.99, 0.45), (0.9, 0.76), (0.05, 0.76)), hull
    )
    for words in layer.text:
        canvas.text(words, 0.5 * w, 0.63 * h, 0.42 * w, _WHITE)
    canvas.light(1.05 - 0.15 * canvas.x / w + 0.05 * canvas.noise(0.02, 0.03, 3))
    _reflect(canvas, 0.75)


def lighthouse(canvas: Canvas, layer: Layer, colours: list[Array]) -> None:
    stripe, rock = colours
    w, h = canvas.width, canvas.height
    rounded = np.clip(0.92 - 2.6 * (canvas.x / w - 0.47), 0.5, 1.04) + 0 * canvas.y
    bands = blend(_WHITE, stripe, 0.5 + np.sin(canvas.y / h * 30) * h * canvas.scale / 30)
    tower = _scaled(canvas, (0.44, 0.17), (0.56, 0.17), (0.61, 0.8), (0.39, 0.8))
    canvas.polygon(tower, shade(bands, rounded))
    for y in (0.27, 0.47, 0.67):
        canvas.box(0.485 * w, y * h, 0.025 * w, 0.035 * h, _GLASS)
    canvas.box(0.455 * w, 0.07 * h, 0.09 * w, 0.09 * h, colour("#ffe9a6"))
    for x in (0.455, 0.5, 0.545):
        canvas.line((x * w, 0.07 * h), (x * w, 0.16 * h), 0.008 * w, _IRON)
    canvas.box(0.41 * w, 0.155 * h, 0.18 * w, 0.02 * h, _IRON)
    canvas.polygon(_scaled(canvas, (0.5, 0.005), (0.575, 0.075), (0.425, 0.075)), stripe * 0.7)
    crags = canvas.noise(0.03, 0.02, 4, 0.7)
    mound = h * (0.75 + 0.62 * (canvas.x / w - 0.5) ** 2) + 0.012 * crags
    canvas.fill(shade(rock, 1.1 + 0.7 * crags - 0.4 * canvas.x / w), canvas.below(mound))
    _reflect(canvas, 0.87)


def signboard(canvas: Canvas, layer: Layer, colours: list[Array]) -> None:
    board, lettering, wood = colours
    w, h = canvas.width, canvas.height
    for x in (0.14, 0.82):
        canvas.box(x * w, 0.3 * h, 0.04 * w, 0.7 * h, wood)
        canvas.box(x * w, 0.3 * h, 0.013 * w, 0.7 * h, wood * 1.6)
    canvas.box(0.005 * w, 0.01 * h, 0.99 * w, 0.56 * h, lettering * 0.85)
    canvas.box(0.02 * w, 0.035 * h, 0.96 * w, 0.51 * h, board)
    canvas.light(1 + 0.16 * canvas.noise(0.2, 0.006, 3))
    for words, y, width in zip(layer.text, (0.21, 0.43), (0.84, 0.74), strict=False):
        canvas.text(words, w / 2, y * h, width * w, lettering)


def wheel(canvas: Canvas, layer: Layer, colours: list[Array]) -> None:
    middle, radius = canvas.width / 2, 0.44 * canvas.width
    angles = np.linspace(0, 2 * np.pi, 17)
    ring = np.stack([np.cos(angles), np.sin(angles)], axis=1) * radius
    for number in range(16):
        here, there = ring[number], ring[number + 1]
        canvas.line((middle, middle), tuple(middle + here), 0.02 * radius, _WHITE)
        for size in (1.0, 0.7):
            canvas.line(
                tuple(middle + size * here), tuple(middle + size * there), 0.025 * radius, _WHITE
            )
    for number, (x, y) in enumerate(middle + ring[:16]):
        canvas.ellipse(x, y, 0.1 * radius, 0.1 * radius, colours[number % len(colours)])
    canvas.ellipse(middle, middle, 0.1 * radius, 0.1 * radius, colours[0])


def trestle(canvas: Canvas, layer: Layer, colours: list[Array]) -> None:
    w, h = canvas.width, canvas.height
    for foot in (0.06, 0.94):
        canvas.line((w / 2, 0.01 * h), (foot * w, h), 0.05 * w, colours[0])


def gull(canvas: Canvas, layer: Layer, colours: list[Array]) -> None:
    for tip, bend in ((0.02, 0.27), (0.98, 0.73)):
        wing = _scaled(canvas, (tip, 0.4), (bend, 0.05), (0.5, 0.55), (0.5, 0.9), (bend, 0.4))
        canvas.polygon(wing, colours[0] * (1.05 - 0.25 * tip))
    canvas.ellipse(
        canvas.width / 2, 0.72 * canvas.height, 0.09 * canvas.width, 0.2 * canvas.height, colours[0]
    )
