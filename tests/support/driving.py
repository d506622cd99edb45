"""Driving a workspace and its window."""

import threading
import time

from quadcodec.video.clip import DerivedClip
from quadview.ui.widgets.images import to_array

PATIENCE = 300  # seconds: a cold cache has to compile first


def wait_until(workspace, condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "the workspace never got there"
        workspace.tick()
        time.sleep(0.002)


def settle(workspace):
    wait_until(workspace, workspace.is_settled)


class GatedClip(DerivedClip):
    """Frames from ``open_until`` on cannot be read until the gate is set."""

    def __init__(self, source, open_until):
        super().__init__(source)
        self.gate, self._open_until = threading.Event(), open_until

    def read(self, index):
        if index >= self._open_until:
            assert self.gate.wait(PATIENCE)
        return super().read(index)


def pixels_of(widget):
    """What a widget draws, as BGRA."""
    return to_array(widget.grab().toImage())
