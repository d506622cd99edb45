"""Fills the live values, such as ``{psnr 1}``, into a lesson's text."""

import math
import re

from quadcodec.errors import InputError
from quadview.model.display.view_state import PANES
from quadview.model.lessons.measures import Value, parse_value
from quadview.model.runs.run_list import RunList
from quadview.model.workspace import Workspace

_PLACEHOLDER = re.compile(r"\{((\w+) ([0-9]{1,3})(?: [^{}]+)?)\}")
WAITING = "…"


def value_text(value: Value, runs: RunList) -> str:
    number = value.read(runs)
    return WAITING if math.isnan(number) else value.measure.text(number)


def fill_in(text: str, workspace: Workspace) -> str:
    """Braces that name no value stay as they are."""

    def filled(match: re.Match[str]) -> str:
        if match[2] == "pane":
            pane = int(match[3])
            return (pane < PANES and workspace.panes.content(pane).caption) or WAITING
        try:
            return value_text(parse_value(match[1]), workspace.runs)
        except InputError:
            return match[0]

    return _PLACEHOLDER.sub(filled, " ".join(text.split()))
