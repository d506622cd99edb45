import pytest

from support.observing import open_operator_dialog


@pytest.fixture
def operators(qtbot):
    opened = []

    def open_one(path):
        opened.append(open_operator_dialog(path))
        return opened[-1]

    yield open_one
    for operator in opened:
        operator.reject()
