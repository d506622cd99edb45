import errno
import os
import tempfile

import numpy as np
import pytest

import quadcodec
from quadview.model.runs.frame_store import FrameStore, SpillCache
from support.clips import scene_clip


def test_pictures_beyond_the_budget_come_back_whole_from_disk(tmp_path):
    store = FrameStore(300_000, tmp_path)
    cache = SpillCache(store)
    pictures = list(quadcodec.decode(quadcodec.encode(scene_clip(), "h263")))
    for picture in pictures:
        cache.put(picture.index, picture)
        assert 0 < store.used <= store.budget
    for picture in pictures:
        cache.prefetch(picture.index)
        again = cache.get(picture.index)
        assert again.frame.to_bytes() == picture.frame.to_bytes()
        assert again.anatomy.blocks.tobytes() == picture.anatomy.blocks.tobytes()
        support = again.anatomy.dct[2].support
        assert np.array_equal(support, picture.anatomy.dct[2].support)
        assert support.flags.aligned and support.flags.writeable  # or a kernel is compiled anew
        assert again.anatomy.modes == picture.anatomy.modes and store.used <= store.budget
    first = cache.get(0)
    assert first is not pictures[0]
    assert os.name != "posix" or not list(tmp_path.iterdir())  # nothing for a crash to leave
    cache.close()
    assert store.used == 0 and cache.get(0) is None
    assert first.frame.to_bytes() == pictures[0].frame.to_bytes()  # a pane may still be showing it


def test_empty_and_odd_arrays_come_back(tmp_path):
    cache = SpillCache(FrameStore(1, tmp_path))
    nothing = np.zeros((0, 3), np.int32)
    items = [(nothing,), (np.arange(3, dtype="u1"), nothing), (np.arange(5000.0),), (nothing,)]
    for key, item in enumerate([*items, np.ones(9), np.ones(9)]):
        cache.put(key, item)
    for key, item in enumerate(items):
        assert cache.get(key) is not item
        assert all(map(np.array_equal, cache.get(key), item))


def test_what_is_not_kept_is_dropped_oldest_first(tmp_path):
    cache = SpillCache(FrameStore(250, tmp_path), to_disk=False)
    for key in "abc":
        cache.put(key, np.zeros(100, np.uint8))
        cache.get("a")
    assert [cache.get(key) is not None for key in "abc"] == [True, False, True]


def test_a_reservation_evicts_pictures_only_while_it_lasts(tmp_path):
    store = FrameStore(8000, tmp_path)
    cache = SpillCache(store)

    def fill(first):
        for key in range(first, first + 100):
            cache.put(key, np.full(100, key % 256, np.uint8))
        return store.used

    assert fill(0) == 6400  # seven eighths of the budget, less the headroom
    with store.reserving(4000):
        assert (store.used, fill(100)) == (3000, 2700)
        with pytest.raises(KeyError), store.reserving(1 << 40):
            assert fill(200) == 900
            raise KeyError
    assert fill(300) == 6400
    assert all(cache.get(key)[0] == key % 256 for key in range(400))


def test_a_full_disk_is_explained_and_loses_nothing(tmp_path, monkeypatch):
    def full(**options):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(tempfile, "TemporaryFile", full)
    cache = SpillCache(FrameStore(150, tmp_path))
    cache.put(0, np.ones(100, np.uint8))
    with pytest.raises(quadcodec.InputError, match="No space left"):
        cache.put(1, np.ones(100, np.uint8))
    assert cache.get(0).sum() == 100


def test_a_run_leaves_room_so_that_reading_an_original_writes_nothing(tmp_path, monkeypatch):
    store = FrameStore(100_000, tmp_path)
    results, originals = SpillCache(store), SpillCache(store, to_disk=False)
    for key in range(200):
        results.put(key, np.zeros(1000, np.uint8))
    monkeypatch.setattr(results, "spill", lambda *_: pytest.fail("the reader wrote to disk"))
    for key in range(5):
        originals.put(key, np.zeros(1000, np.uint8))
    assert all(originals.get(key) is not None for key in range(5))
