"""Waiting for a workspace."""

import time

PATIENCE = 300  # seconds: a cold cache has to compile first


def wait_until(workspace, condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "the workspace never got there"
        workspace.tick()
        time.sleep(0.002)


def settle(workspace):
    wait_until(workspace, workspace.is_settled)
