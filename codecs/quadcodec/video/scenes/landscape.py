"""Painters for the wide layers: sky, land, town, water and quay."""

import numpy as np

from quadcodec.arrays import Array
from quadcodec.video.scenes.canvas import Canvas, blend, colour, gradient, shade
from quadcodec.video.scenes.description import Layer

_SUN = (-0.52, 0.30)  # from the middle of the picture, and from its top


def sky(canvas: Canvas, layer: Layer, colours: list[Array]) -> None:
    canvas.fill(gradient(colours, canvas.y / canvas.height))
    distance = np.hypot(canvas.x - canvas.width / 2 - _SUN[0], canvas.y + layer.y - _SUN[1])
    canvas.fill(colour("#ffe2a8"), layer.amount * np.exp(-distance / 0.2))
    canvas.fill(colour("#fffbe8"), np.clip((0.042 - distance) / 0.012, 0, 1))


def clouds(canvas: Canvas, layer: Layer, colours: list[Array]) -> None:
    band = abs(np.sin(np.pi * canvas.y / canvas.height)) ** 0.6
    density = canvas.noise(0.42, 0.1, 7, 0.58) + layer.amount - 1.6 + band
    thickness = np.clip(density, 0, None)
    underside = np.roll(thickness, -max(round(0.014 * canvas.scale), 1), axis=0)
    lit = blend(colours[0], colours[1], 0.35 + 2.2 * (underside - thickness) + 0.5 * thickness)
    canvas.fill(lit, 0.92 * np.clip(2.4 * density, 0, 1) * band)


def mountains(canvas: Canvas, layer: Layer, colours: list[Array]) -> None:
    """Sharp ridges are the creases of |noise|; the sun lights the slopes that face left."""
    rock, shadow, snow = colours
    skyline = canvas.height * (0.05 + 0.5 * abs(canvas.noise(0.5, 9, 7, 0.5)[0]).clip(0, 1.2))
    relief = -abs(canvas.noise(0.13, 0.2, 6, 0.5)) - 0.5 * abs(canvas.noise(0.05, 0.06, 4))
    slope = (np.roll(relief, -1, axis=1) - relief) * canvas.scale
    altitude = 1 - canvas.y / canvas.height
    snowy = 9 * (altitude - 1 + layer.amount + 0.16 * canvas.noise(0.03, 0.05, 4, 0.75))
    ground = blend(
        blend(rock, snow, snowy), blend(shadow, 0.7 * snow + 0.2 * shadow, snowy), 0.5 - slope / 50
    )
    canvas.fill(blend(ground, colour("#e6c4b0"), 0.9 - 1.7 * altitude), canvas.below(skyline))


def hills(canvas: Canvas, layer: Layer, colours: list[Array]) -> None:
    meadow, dry, forest = colours
    skyline = canvas.height * (0.36 + 0.26 * canvas.noise(0.6, 9, 3, 0.4)[0]).clip(0.1, 0.8)
    wooded = np.clip(7 * (canvas.noise(0.2, 0.05, 4) + layer.amount - 0.5), 0, 1)
    crowns = canvas.noise(0.011, 0.011, 3, 0.7)
    grass = shade(blend(meadow, dry, 0.5 + canvas.noise(0.16, 0.03)), 1 + 0.07 * crowns)
    ground = blend(grass, shade(forest, 1 + 0.5 * crowns), wooded)
    canvas.fill(ground, canvas.below(skyline - 0.006 * wooded * (1 + crowns)))


def town(canvas: Canvas, layer: Layer, colours: list[Array]) -> None:
    rng, street = canvas.rng, canvas.height - 0.022
    for foot, dimness in ((street - 0.04, 0.8), (street, 1.0)):
        x = 0.0
        while x < canvas.width:
            width, height = rng.uniform(0.05, 0.085), rng.uniform(0.055, 0.105)
            if rng.random() < layer.amount:
                _house(
                    canvas, x, foot, width, height, colours[rng.integers(len(colours))] * dimness
                )
            else:
                _tree(canvas, x + width / 2, foot, 0.55 * width)
            x += width
    canvas.box(0, street, canvas.width, 0.022, colour("#8f8474"))
    canvas.box(0, street + 0.014, canvas.width, 0.008, colour("#3d3f3e"))
    canvas.light(1 + 0.09 * canvas.noise(0.02, 0.012, 3, 0.8))


def _house(canvas: Canvas, x: float, foot: float, width: float, height: float, wall: Array) -> None:
    rng, eaves = canvas.rng, foot - height
    canvas.box(x, eaves, width, height + 0.04, wall)
    canvas.box(x + 0.86 * width, eaves, 0.14 * width, height + 0.04, wall * 0.66)
    roof, inset = colour("#a8492f") * rng.uniform(0.6, 1.15), rng.choice([0.18, 0.5]) * width
    canvas.box(x + 0.68 * width, eaves - 0.03, 0.007, 0.025, wall * 0.6)
    ridge = [(x + inset, eaves - 0.024), (x + width - inset, eaves - 0.024)]
    canvas.polygon([(x - 0.004, eaves), *ridge, (x + width + 0.004, eaves)], roof)
    canvas.box(x, eaves, width, 0.004, wall * 0.5)
    across = int(width / 0.021)
    for y in np.arange(eaves + 0.012, foot - 0.016, 0.025):
        for place in range(across):
            glass = colour("#ffe39a" if rng.random() < 0.2 else "#2b3a4d")
            canvas.box(
                x + 0.86 * width * (place + 0.5) / across - 0.0045, float(y), 0.009, 0.014, glass
            )


def _tree(canvas: Canvas, x: float, foot: float, radius: float) -> None:
    for step in range(9):
        across, down = canvas.rng.uniform(-0.55, 0.55, 2) * radius
        leaves = blend(
            colour("#1f3d24"), colour("#6f9440"), step / 12 - (across + down) / radius / 2
        )
        canvas.ellipse(x + across, foot - 0.7 * radius + down, 0.5 * radius, 0.55 * radius, leaves)


def water(canvas: Canvas, layer: Layer, colours: list[Array]) -> None:
    """Ripples grow towards the viewer, and their crests mirror the sky."""
    *depths, glint = colours
    nearness = canvas.y / canvas.height
    far, near = canvas.noise(0.045, 0.005, 3, 0.6), canvas.noise(0.11, 0.014, 4, 0.6)
    ripples = far * (1 - nearness) + near * nearness + 0.3 * canvas.noise(0.7, 0.05, 2)
    surface = shade(gradient(depths, nearness), 1 + 0.4 * layer.amount * ripples)
    canvas.fill(blend(surface, glint, 2.2 * layer.amount * (ripples - 0.22)), canvas.below(0.002))


def quay(canvas: Canvas, layer: Layer, colours: list[Array]) -> None:
    """A stone wall, with posts and a rope along its top."""
    stone, wood = colours
    rng, top = canvas.rng, canvas.height * 0.42
    canvas.box(0, top, canvas.width, canvas.height, stone * 0.35)
    for course, y in enumerate(np.arange(top, canvas.height, 0.036).tolist()):
        x = -rng.uniform(0, 0.05)
        while x < canvas.width:
            length = rng.uniform(0.06, 0.13)
            block = stone * rng.uniform(0.75, 1.1) * (1.15 - 0.17 * course)
            canvas.box(x, y, length - 0.004, 0.032, block)
            canvas.box(x, y, length - 0.004, 0.005, block * 1.2)
            x += length
    spacing, along = 0.42, np.linspace(0, 1, 17)
    for x in np.arange(0.05, canvas.width, spacing).tolist():
        rope = np.stack([x + spacing * along, 0.018 + 0.15 * along * (1 - along)], axis=1)
        canvas.polygon(np.concatenate([rope, rope[::-1] + np.array([0, 0.006])]), colour("#d9c08c"))
        canvas.box(x - 0.014, 0.004, 0.028, top, wood)
        canvas.box(x - 0.014, 0.004, 0.009, top, wood * 1.6)
    canvas.light(1 + 0.17 * canvas.noise(0.03, 0.02, 5, 0.8))
