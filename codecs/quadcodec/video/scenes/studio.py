"""Painters for a presenter in a studio. Their surfaces are smooth, so coded blocks stand out.

The head, the eyelids and the mouth are separate layers, which the scene moves together.
"""

import numpy as np

from quadcodec.arrays import Array
from quadcodec.video.scenes.canvas import Canvas, blend, colour, gradient, shade
from quadcodec.video.scenes.description import Layer

_WHITE, _DARK = colour("#f4f1ec"), colour("#241a1a")
_EYES = (0.385, 0.615)  # across the head's canvas
_EYE_LEVEL = 0.445


def _radius(canvas: Canvas, x: float, y: float, across: float, down: float) -> Array:
    """1 on an ellipse and 0 at its middle. All four are shares of the canvas."""
    return np.asarray(
        np.hypot((canvas.x / canvas.width - x) / across, (canvas.y / canvas.height - y) / down)
    )


def _glow(canvas: Canvas, x: float, y: float, across: float, down: float) -> Array:
    return np.asarray(np.exp(-(_radius(canvas, x, y, across, down) ** 2)))


def _oval(
    canvas: Canvas, x: float, y: float, across: float, down: float, blur: float = 0.006
) -> Array:
    """Coverage of an ellipse whose edge fades over ``blur`` picture heights."""
    size = min(across * canvas.width, down * canvas.height)
    edge = max(blur, 1 / canvas.scale)
    return np.asarray(np.clip((1 - _radius(canvas, x, y, across, down)) * size / edge + 0.5, 0, 1))


def backdrop(canvas: Canvas, layer: Layer, colours: list[Array]) -> None:
    """A lit wall, with lamps that are out of focus."""
    *wall, lamp = colours
    canvas.fill(gradient(wall, canvas.y / canvas.height))
    canvas.light(0.62 + 0.75 * _glow(canvas, 0.56, 0.45, 0.24, 0.6))
    canvas.light(1 + 0.24 * np.sin(15 * canvas.x + 9 * canvas.y))
    for _ in range(round(40 * layer.amount)):
        x, y, size = canvas.rng.uniform((0.05, 0.05, 0.035), (0.95, 0.7, 0.085))
        disc = _oval(canvas, x, y, size / canvas.width, size / canvas.height, 0.6 * size)
        canvas.fill(lamp, canvas.rng.uniform(0.15, 0.5) * disc)


def globe(canvas: Canvas, layer: Layer, colours: list[Array]) -> None:
    sea, land, air = colours
    ground = blend(sea, land, 5 * (canvas.noise(0.15, 0.13, 3, 0.45) + layer.amount - 0.5))
    canvas.fill(air, 0.55 * _oval(canvas, 0.5, 0.5, 0.45, 0.45, 0.05))
    light = 0.3 + 0.95 * _glow(canvas, 0.38, 0.36, 0.36, 0.36)
    canvas.fill(shade(ground, light), _oval(canvas, 0.5, 0.5, 0.42, 0.42, 0.012))


def shoulders(canvas: Canvas, layer: Layer, colours: list[Array]) -> None:
    jacket, blouse, skin = colours
    side, down = abs(canvas.x / canvas.width - 0.5), canvas.y / canvas.height
    outline = canvas.below(canvas.height * (0.13 + 0.62 * side + (side / 0.48) ** 9))
    light = (
        0.55 + 0.6 * _glow(canvas, 0.3, 0.42, 0.2, 0.4) + 0.3 * _glow(canvas, 0.72, 0.4, 0.15, 0.3)
    )
    light = light - 0.25 * np.exp(-(((side - 0.33) / 0.025) ** 2)) * np.clip(3 * down - 1.3, 0, 1)
    canvas.fill(shade(jacket, light), outline)

    def vee(width: float, depth: float) -> Array:
        return np.asarray(np.clip((width * (1 - down / depth) - side) * 90 + 0.5, 0, 1))

    canvas.fill(shade(jacket, 0.72 * light), vee(0.25, 1.05) * outline)
    canvas.fill(shade(blouse, 0.72 + 0.35 * down), vee(0.165, 0.98) * outline)
    neck = shade(skin, np.clip(0.5 + 1.3 * down, 0, 0.95) - 1.2 * side)
    canvas.fill(neck, _oval(canvas, 0.5, 0.14, 0.088, 0.3))


def head(canvas: Canvas, layer: Layer, colours: list[Array]) -> None:
    skin, hair, iris = colours
    sheen = 0.75 + 1.3 * _glow(canvas, 0.35, 0.17, 0.17, 0.1)
    sheen = sheen + 0.5 * _glow(canvas, 0.17, 0.5, 0.06, 0.2) + 0.1 * canvas.noise(0.03, 0.3, 2)
    locks = shade(hair, sheen)
    bob = _oval(canvas, 0.5, 0.52, 0.43, 0.49) * (1 - canvas.below(0.86 * canvas.height))
    under_chin = _oval(canvas, 0.5, 0.9, 0.125, 0.3)
    canvas.fill(locks, bob * (1 - under_chin))

    face = np.maximum(_oval(canvas, 0.5, 0.46, 0.285, 0.31), _oval(canvas, 0.5, 0.53, 0.25, 0.325))
    light = 0.6 + 0.48 * _glow(canvas, 0.44, 0.48, 0.27, 0.42)
    light = light + 0.08 * _glow(canvas, 0.49, 0.55, 0.025, 0.07)  # the nose, and its shadows
    light = light - 0.13 * _glow(canvas, 0.545, 0.56, 0.025, 0.06)
    light = light - 0.24 * _glow(canvas, 0.505, 0.618, 0.05, 0.014)
    for x in _EYES:
        light = light - 0.13 * _glow(canvas, x, _EYE_LEVEL - 0.015, 0.08, 0.04)
    cheeks = sum(_glow(canvas, x, 0.59, 0.075, 0.06) for x in (0.34, 0.66))
    canvas.fill(shade(blend(skin, colour("#e2766c"), 0.4 * cheeks), light), face)

    for x in _EYES:
        brow = _oval(canvas, x, 0.388, 0.072, 0.028) * (1 - _oval(canvas, x, 0.404, 0.085, 0.028))
        canvas.fill(hair, 0.9 * brow)
        canvas.fill(_DARK, _oval(canvas, x, _EYE_LEVEL - 0.007, 0.064, 0.029))
        eye = _oval(canvas, x, _EYE_LEVEL + 0.002, 0.056, 0.024)
        canvas.fill(0.93 * _WHITE, eye)
        canvas.fill(iris, eye * _oval(canvas, x, _EYE_LEVEL, 0.032, 0.028))
        canvas.fill(_DARK, _oval(canvas, x, _EYE_LEVEL, 0.015, 0.013))
        canvas.fill(_WHITE, _oval(canvas, x - 0.012, _EYE_LEVEL - 0.008, 0.007, 0.006))
    parted = np.maximum(_oval(canvas, 0.3, 0.14, 0.33, 0.2), _oval(canvas, 0.8, 0.2, 0.17, 0.2))
    canvas.fill(locks, parted * _oval(canvas, 0.5, 0.52, 0.42, 0.48))


def eyelids(canvas: Canvas, layer: Layer, colours: list[Array]) -> None:
    """Closed. The layer has the place and the size of the head's."""
    for x, light in zip(_EYES, (0.93, 0.83), strict=True):
        canvas.fill(_DARK, _oval(canvas, x, _EYE_LEVEL + 0.004, 0.06, 0.027))
        canvas.fill(light * colours[0], _oval(canvas, x, _EYE_LEVEL - 0.012, 0.072, 0.032))


def mouth(canvas: Canvas, layer: Layer, colours: list[Array]) -> None:
    """Wide open, in a smile."""
    upper_edge = 1 - _oval(canvas, 0.5, -0.12, 0.62, 0.36)
    canvas.fill(colours[0], _oval(canvas, 0.5, 0.36, 0.47, 0.58) * upper_edge)
    inside = _oval(canvas, 0.5, 0.33, 0.38, 0.4) * (1 - _oval(canvas, 0.5, 0.0, 0.62, 0.37))
    canvas.fill(0.3 * colours[0], inside)
    canvas.fill(_WHITE, inside * (1 - canvas.below(0.53 * canvas.height)))


def desk(canvas: Canvas, layer: Layer, colours: list[Array]) -> None:
    canvas.fill(gradient(colours, canvas.y / canvas.height), canvas.below(0.006))
    canvas.light(0.7 + 0.45 * _glow(canvas, 0.55, 0.2, 0.22, 1.2))


def caption(canvas: Canvas, layer: Layer, colours: list[Array]) -> None:
    *band, letters = colours
    canvas.fill(gradient(band, canvas.x / canvas.width))
    canvas.text(layer.text[0], canvas.width / 2, 0.52 * canvas.height, 0.84 * canvas.width, letters)
