"""A short seeded run of the fuzzer. ``./run fuzz`` is the long one."""

import sys
from collections import Counter

import pytest

if sys.platform != "linux":
    pytest.skip("the fuzzer needs Linux's limits on memory and time", allow_module_level=True)

from fuzzing import decoding, faulty
from fuzzing.campaign import Campaign
from fuzzing.targets import TARGETS


def test_each_kind_of_fault_is_reported(tmp_path):
    campaign = Campaign(tmp_path, seconds=0.5, table=faulty.__name__)
    found = {
        tally.name: (*tally.outcomes, *(cause.partition(" at ")[0] for cause in tally.failures))
        for tally in campaign.run(list(faulty.TARGETS), range(1))
    }
    assert found == {
        "sound": ("result",),
        "refusing": ("message",),
        "masking": ("failure", "IndexError"),
        "logging": ("failure", "KeyError"),
        "greedy": ("failure", "MemoryError"),
        "crashing": ("failure", "a crash with status -11"),
        "spinning": ("failure", "a hang"),
    }


def check(tallies):
    outcomes = Counter()
    for tally in tallies:
        assert not tally.failures, f"see ./run fuzz {tally.name}"
        outcomes += tally.outcomes
    assert min(outcomes["result"], outcomes["message"]) > outcomes.total() / 10


def test_every_parser_gives_a_result_or_a_message(tmp_path):
    """On the kernels that are compiled already, and so without bounds checks."""
    check(Campaign(tmp_path, environment={}).run(list(TARGETS), range(20)))


def test_our_decoders_stay_within_bounds(tmp_path):
    names = ["bare-h263", "h263", "mctf", "fractal", "multiview", "motion"]
    check(Campaign(tmp_path, table=decoding.__name__).run(names, range(300)))
