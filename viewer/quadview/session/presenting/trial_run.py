"""Playing the heaviest stimulus before the first observer, to see whether it holds its rate."""

import time
from collections.abc import Callable

from quadview.session.planning.methods import REFERENCE
from quadview.session.planning.plan import Plan
from quadview.session.presenting.layout import Screen
from quadview.session.presenting.mpv import MpvPlayback
from quadview.session.presenting.playback import FEWEST_TO_JUDGE, Playback, Player, is_bad
from quadview.session.presenting.preparation import Preparation
from quadview.session.presenting.stimuli import Stimulus


def player_for(plan: Plan, screen: Screen) -> Player:
    """Raises InputError if the plan asks for mpv and the user has not chosen the program."""
    if plan.display.player == "mpv":
        return MpvPlayback(plan.display, screen)
    return Playback(plan.display.least_hz)


def heaviest(prepared: Preparation) -> tuple[str, str]:
    """Of the stimuli with the most pixels a second, the one that is slowest to decode."""

    def weight(key: tuple[str, str]) -> tuple[int, float]:
        each = prepared.stimuli[key]
        source_rate = prepared.stimuli[key[0], REFERENCE].route.fps
        return each.width * each.height * round(source_rate), prepared.unpacker.costs[key]

    return max(prepared.stimuli, key=weight)


def is_worth_trying(prepared: Preparation) -> bool:
    return len(prepared.stimuli[heaviest(prepared)].route.numbers) >= FEWEST_TO_JUDGE


def advice_for(plan: Plan) -> str:
    """For when a trial run went badly."""
    other = 'set display.unpack = "always" or display.player = "mpv" in the plan'
    other = "let mpv decode in hardware" if plan.display.player == "mpv" else other
    return f"Playback is not good enough. Close other programs, use smaller clips, or {other}."


class TrialRun:
    """One grey and one showing, with the stimulus in every pane. A window drives it as it does a
    Presenter."""

    def __init__(
        self,
        plan: Plan,
        stimulus: Stimulus,
        player: Player,
        now: Callable[[], float] = time.perf_counter,
    ) -> None:
        self.plan, self.player, self._stimulus, self._now = plan, player, stimulus, now
        self.is_showing = self.is_over = False
        self.holds: bool | None = None  # stays None if it is cut short
        self.verdict = "The trial run was cut short."
        self._since = now()
        player.load([stimulus] * plan.panes)

    def tick(self) -> bool:
        """Return True if there is something new to draw."""
        player, elapsed = self.player, self._now() - self._since
        if player.error:
            self.holds, self.verdict = False, f"The trial run failed: {player.error}."
        if self.is_over or player.error or player.interrupted:
            self.close()
            return False
        if starts := not self.is_showing:
            if elapsed < self.plan.timing.grey or not player.is_ready:
                return False
            self.is_showing, self._since, elapsed = True, self._now(), 0
        changed = player.advance(elapsed)
        if player.has_ended:
            self._judge()
            self.close()
        return changed or starts

    def painted(self) -> None:
        self.player.painted(self._now() - self._since)

    def close(self) -> None:
        self.is_over = True
        self.player.stop()

    def _judge(self) -> None:
        (frames, late, dropped), stimulus = self.player.log, self._stimulus
        self.holds = not is_bad(self.player.log)
        self.verdict = (
            f"The heaviest stimulus ({stimulus.width}×{stimulus.height}, "
            f"{frames / stimulus.seconds:.0f} Hz) {'holds' if self.holds else 'does not hold'} its "
            f"rate: of {frames} frames, {late} were late and {dropped} dropped."
        )
