"""What a scene's file under assets/scenes says.

Lengths are in picture heights, so a scene looks the same at any size. x runs right from the
middle of the picture and y down from its top; times are in seconds.
"""

import tomllib
from pathlib import Path

from pydantic import BaseModel, ConfigDict


class _Strict(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class Layer(_Strict):
    kind: str  # the name of a painter
    depth: float  # the camera's motion and the disparity are divided by this
    x: float = 0.0  # of the layer's middle
    y: float = 0.0  # of its top
    width: float | None = None  # None: as wide as the camera ever sees
    height: float
    velocity: tuple[float, float] = (0.0, 0.0)
    bob: tuple[float, float] = (0.0, 1.0)  # up and down: amplitude and period
    weave: tuple[float, float] = (0.0, 1.0)  # from side to side: amplitude and period
    rock: tuple[float, float] = (0.0, 1.0)  # to and fro about the pivot: degrees and period
    pivot: tuple[float, float] = (0.0, 0.0)  # x and y, as they are at half time
    squeeze: tuple[float, float] = (0.0, 1.0)  # the share of its height that it loses, and period
    blink: tuple[float, float] | None = None  # it is seen only for so long, once in each period
    spin: float = 0.0  # degrees a second, about its middle
    colours: tuple[str, ...] = ()
    text: tuple[str, ...] = ()
    haze: float = 0.0  # how far the air tints it, from 0 to 1
    amount: float = 0.5  # the painter's one knob: cover, roughness or density
    mirrored: bool = False


class Scene(_Strict):
    format: str
    version: int
    title: str
    size: tuple[int, int] = (512, 288)  # in pixels, unless another is asked for
    seconds: float
    seed: int
    pan: float  # the camera's speed to the right
    sway: tuple[float, float]  # its rise and fall: amplitude and period
    baseline: float  # between neighbouring cameras
    noise: float  # the sensor's standard deviation, in 8-bit levels
    air: str  # the colour of the haze
    layers: tuple[Layer, ...]  # from far to near


def read_scene(path: Path) -> Scene:
    return Scene.model_validate(tomllib.loads(path.read_text(encoding="utf-8")))
