"""A compressed file's frame rate. Headers often state the rate of the fields, or of a clock."""

from fractions import Fraction

import av
import numpy as np

from quadcodec.video.ffmpeg import fraction_of

_USUAL_SHARE = 0.8  # of the frames must be evenly spaced for the rest to count as slips
_TOLERANCE = 0.01
_ROUNDING = 0.0002


def stated_rates(stream: av.VideoStream, timed: bool) -> list[Fraction]:
    """The likeliest first. Of a bare stream, only what its own headers say."""
    guessed, mean = fraction_of(stream.guessed_rate), fraction_of(stream.average_rate)
    coded = fraction_of(stream.codec_context.framerate)
    rates = [guessed, mean, coded, guessed and guessed / 2] if timed else [coded]
    return [_unrounded(rate) for rate in rates if rate]


def _unrounded(rate: Fraction) -> Fraction:
    """Some containers hold a frame's duration rounded, and so give 19001/634 for 30000/1001."""
    usual = (Fraction(round(rate)), Fraction(round(rate * 1001 / 1000) * 1000, 1001))
    return next((exact for exact in usual if abs(exact / rate - 1) < _ROUNDING), rate)


def frame_rate(stated: list[Fraction], times: list[int], tick: Fraction) -> Fraction:
    """A stated rate that the times of two or more frames bear out, or else their mean rate."""
    steps = np.diff(times)
    mean = len(steps) / ((times[-1] - times[0]) * tick)
    for rate in stated:
        step = float(1 / (rate * tick))
        even = steps[abs(steps - step) < max(1, _TOLERANCE * step)]  # times are rounded to ticks
        usual = len(even) >= _USUAL_SHARE * len(steps)
        if usual and abs(even.mean() / step - 1) < _TOLERANCE + 1 / (step * len(even)):
            return rate
    near = (rate for rate in stated if abs(mean / rate - 1) < _TOLERANCE)
    return next(near, mean.limit_denominator(1001) or mean)
