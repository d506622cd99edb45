from contextlib import ExitStack, closing

import pytest

from support.phones import Phone, Room


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def rooms(tmp_path, cleanup):
    return lambda *args, **more: cleanup.enter_context(closing(Room(tmp_path, *args, **more)))


@pytest.fixture
def phones(cleanup):
    return lambda url: cleanup.enter_context(closing(Phone(url)))
