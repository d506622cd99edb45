"""Targets with known faults, to test that the fuzzer reports each kind."""

import logging
import os
import signal

import numpy as np
from numba import njit

from fuzzing.target import Target
from quadcodec import InputError


def refuse():
    raise InputError("a clear message")


def mask():
    try:
        njit(lambda samples: samples[4])(np.zeros(8, np.uint8)[:4])
    except IndexError:
        raise InputError("the stream is damaged") from None


def log():
    try:
        {}["missing"]
    except KeyError as error:
        logging.getLogger("quadview").error("background work failed", exc_info=error)


def spin():
    while True:
        pass


def _target(fault):
    return Target(lambda folder: {"a": b"a"}, lambda dice, data: data, lambda path, dice: fault())


TARGETS = {
    "sound": _target(lambda: None),
    "refusing": _target(refuse),
    "masking": _target(mask),
    "logging": _target(log),
    "greedy": _target(lambda: np.empty(5 << 30, np.uint8)),
    "crashing": _target(lambda: os.kill(os.getpid(), signal.SIGSEGV)),
    "spinning": _target(spin),
}
