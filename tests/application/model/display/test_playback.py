import pytest

from quadview.model.display.playback import Playback


class Player:
    def __init__(self):
        self.time = 0.0
        self.playback = Playback(lambda: self.time)
        self.playback.reset(100, 25.0)
        self.playback.set_playing(True)

    def after(self, seconds, coded=100, ready=lambda frame: True):
        self.time += seconds
        self.playback.advance(coded, ready)
        return self.playback.frame


@pytest.fixture
def player():
    return Player()


def test_late_ticks_drop_frames_but_keep_the_pace(player):
    assert [player.after(s) for s in (0.03, 0.02, 0.95, 0.5)] == [0, 1, 25, 37]


def test_it_loops_or_stops_at_the_end(player):
    assert player.after(4.09) == 2
    player.playback.set_looping(False)
    assert player.after(10) == 99 and not player.playback.playing
    player.playback.set_playing(True)
    assert player.playback.frame == 0


def test_it_waits_for_a_frame_that_is_not_read_yet(player):
    assert player.after(2, ready=lambda frame: False) == 0
    assert player.after(0.001) == 1


def test_it_stays_within_what_is_coded(player):
    assert player.after(1, coded=10) == 9
    assert player.after(1, coded=50) == 34
    assert player.after(1, coded=50) == 0


def test_a_step_pauses_and_stops_at_the_ends(player):
    player.playback.step(-1)
    assert player.after(1) == 0
    player.playback.step(500)
    assert player.playback.frame == 99
