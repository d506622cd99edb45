"""Bringing a test clip to its reference, in geometry, samples and time.

``conform_clips`` decides what has to be done, and the ``Conformed`` that it returns does it as
frames are read. ``geometry``, ``samples`` and ``alignment`` each make one part of the decision,
``clips`` applies the first two, and ``matching`` and ``checks`` test it against the pictures.
"""

from quadcodec.conform.conformed import Conformed
from quadcodec.conform.planning import conform_clips
from quadcodec.conform.scanning import Progress
from quadcodec.conform.settings import ALIGNMENTS, SCALERS, ConformSettings
from quadcodec.conform.slips import Slip
from quadcodec.conform.timing import Pair, bit_rate

__all__ = [
    "ALIGNMENTS",
    "SCALERS",
    "ConformSettings",
    "Conformed",
    "Pair",
    "Progress",
    "Slip",
    "bit_rate",
    "conform_clips",
]
