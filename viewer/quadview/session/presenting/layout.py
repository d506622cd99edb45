"""Where the panes go on a display, in device pixels. Only `display.fit` shrinks a video."""

from dataclasses import replace
from typing import NamedTuple

from quadcodec.errors import InputError
from quadview.session.planning.plan import Plan
from quadview.session.presenting.stimuli import Stimuli, Stimulus

GAP = 16  # between panes
CAPTION = 44  # above each of several panes


class Box(NamedTuple):
    x: int
    y: int
    width: int
    height: int


class Screen(NamedTuple):
    number: int  # counted from 0
    size: tuple[int, int]
    scale: int


def _extent(panes: int, width: int, height: int) -> tuple[int, int]:
    columns, rows = min(panes, 2), (panes + 1) // 2
    # A single pane is announced on the grey before it, so it can fill the display.
    band = CAPTION if panes > 1 else 0
    return columns * (width + GAP) - GAP, rows * (height + band)


def place(panes: int, size: tuple[int, int], scale: int, screen: tuple[int, int]) -> list[Box]:
    """Centre the panes on the screen. ``size`` is the video's width and height before scaling."""
    width, height = size[0] * scale, size[1] * scale
    across, down = _extent(panes, width, height)
    left, top = (screen[0] - across) // 2, (screen[1] - down) // 2
    band = CAPTION if panes > 1 else 0
    return [
        Box(left + n % 2 * (width + GAP), top + band + n // 2 * (height + band), width, height)
        for n in range(panes)
    ]


def fit_problem(plan: Plan, stimuli: Stimuli, screen: tuple[int, int], scale: int) -> str:
    """A message about the first stimulus that does not fit; empty if all of them do."""
    panes = plan.panes
    for (source, _), stimulus in stimuli.items():
        across, down = _extent(panes, stimulus.width * scale, stimulus.height * scale)
        if across > screen[0] or down > screen[1]:
            other = "a lower scale" if scale > 1 else "a method with one pane" * (panes > 1)
            return (
                f"{source} does not fit: at scale {scale} it needs {across}×{down} pixels, and the "
                f"display has {screen[0]}×{screen[1]}. Use {other + ', ' if other else ''}a larger "
                "display or a smaller clip, or set display.fit in the plan"
            )
    return ""


def fitted(plan: Plan, stimuli: Stimuli, screen: tuple[int, int]) -> Stimuli:
    """The stimuli as this display shows them: with `display.fit`, as large as their panes."""
    if not plan.display.fit:
        return stimuli
    columns, rows = min(plan.panes, 2), (plan.panes + 1) // 2
    spare = _extent(plan.panes, 0, 0)
    room = (screen[0] - spare[0]) // columns, (screen[1] - spare[1]) // rows

    def resized(stimulus: Stimulus) -> Stimulus:
        shape = stimulus.width * stimulus.pixel_aspect / stimulus.height
        width, height = min(room[0], round(room[1] * shape)), min(room[1], round(room[0] / shape))
        return replace(stimulus, width=max(width, 1), height=max(height, 1))

    return {key: resized(stimulus) for key, stimulus in stimuli.items()}


def scale_for(plan: Plan, stimuli: Stimuli, screen: tuple[int, int]) -> int:
    """One scale for the whole session. Raise InputError if a stimulus would not fit."""
    if plan.display.fit:
        return 1
    scale = plan.display.scale or 1
    if problem := fit_problem(plan, stimuli, screen, scale):
        raise InputError(problem)
    while not plan.display.scale and not fit_problem(plan, stimuli, screen, scale + 1):
        scale += 1
    return scale
