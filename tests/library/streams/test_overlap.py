import gc
import itertools
import random
import threading
import weakref

import pytest

from quadcodec.streams.overlap import Ahead


@pytest.mark.parametrize("depth", [1, 2, 6])
def test_items_keep_their_order_while_the_thread_rests_and_works(depth):
    rng = random.Random(depth)
    with (
        Ahead(range(3000), depth, lambda: rng.random() < 0.5) as first,
        Ahead((2 * n for n in first), depth, lambda: rng.random() < 0.5) as second,
    ):
        assert list(second) == list(range(0, 6000, 2))
        assert list(second) == []


def test_it_works_ahead_of_the_reader_but_no_further_than_its_depth():
    made, full = [], threading.Event()

    def items():
        for number in itertools.count():
            made.append(number)
            if number == 3:
                full.set()
            yield number

    with Ahead(items(), 4) as ahead:
        assert full.wait(10)
        for taken in range(500):
            assert len(made) <= taken + 4
            assert next(ahead) == taken
    assert "ahead" not in [thread.name for thread in threading.enumerate()]


def test_the_reader_does_the_work_where_the_thread_is_not_wanted():
    with Ahead((threading.current_thread() for _ in range(50)), 4, lambda: False) as ahead:
        assert set(ahead) == {threading.current_thread()}


@pytest.mark.parametrize("wanted", [True, False])
def test_an_error_comes_after_the_items_before_it(wanted):
    received = []
    with (
        Ahead((6 // n for n in (3, 2, 0, 1)), 4, lambda: wanted) as ahead,
        pytest.raises(ZeroDivisionError),
    ):
        received.extend(ahead)
    assert received == [2, 3]


def test_an_error_that_nobody_reads_keeps_no_memory():
    buffers, failing = [], threading.Event()

    def items():
        buffer = {1}
        buffers.append(weakref.ref(buffer))
        yield 1
        failing.set()
        raise ValueError

    gc.disable()
    try:
        with Ahead(items(), 4):
            assert failing.wait(10)
        assert buffers[0]() is None
    finally:
        gc.enable()
