"""Rate control: one effective QP for each picture, so that the whole stream meets its budget.

The standard leaves this open, and the method is ours. A picture's bits are modelled as complexity /
QP, with one running complexity for I pictures and one for P pictures. Each picture takes the QP at
which the pictures ahead would use their share of the bits, less what has been overspent so far.
"""

from quadcodec.h263.quantiser import MAX_QP

_MIN_EFFECTIVE_QP = 1.0
_MAX_EFFECTIVE_QP = 4.0 * MAX_QP  # past the largest QP, the dead zone and λ keep growing
_LOOK_AHEAD_SECONDS = 2.0
_DECAY = 0.8  # the weight of the old value in the running complexity of P pictures
_INITIAL_COMPLEXITY = (8.0, 1.2)  # per pixel, of an I and of a P picture
_MAX_QP_RATIO = 1.35  # the largest ratio between the QPs of consecutive pictures


class RateControl:
    def __init__(self, total_bits: float, pictures: int, fps: float, gop: int, pixels: int) -> None:
        self._bits_per_picture = total_bits / pictures
        self._pictures = pictures
        self._gop = gop or pictures
        # Look ahead by whole GOPs, so that the window always holds as many I pictures.
        look_ahead = max(round(_LOOK_AHEAD_SECONDS * fps), 8)
        self._look_ahead = -(-look_ahead // gop) * gop if 0 < gop < 2 * look_ahead else look_ahead
        self._complexity = [per_pixel * pixels for per_pixel in _INITIAL_COMPLEXITY]
        self._seen = [0, 0]
        self._done = 0
        self._overspent = 0.0
        self._last_qp = 0.0

    def effective_qp(self) -> float:
        """The effective QP for the next picture."""
        ahead = min(self._look_ahead, self._pictures - self._done)
        i_pictures = (self._done + ahead - 1) // self._gop - (self._done - 1) // self._gop
        complexity = i_pictures * self._complexity[0] + (ahead - i_pictures) * self._complexity[1]
        qp = complexity / max(ahead * self._bits_per_picture - self._overspent, 1.0)
        if self._last_qp:
            qp = min(max(qp, self._last_qp / _MAX_QP_RATIO), self._last_qp * _MAX_QP_RATIO)
        return min(max(qp, _MIN_EFFECTIVE_QP), _MAX_EFFECTIVE_QP)

    def must_repeat(self) -> bool:
        """Whether even the largest QP overspends, so that a picture must be repeated."""
        ahead = min(self._look_ahead, self._pictures - self._done)
        return (
            self._last_qp == _MAX_EFFECTIVE_QP
            and self._overspent > 0.5 * (ahead - 1) * self._bits_per_picture
        )

    def update_model(self, p_picture: bool, effective_qp: float, bits: int) -> None:
        """Update the complexity from a coding of a picture, whether or not it is kept."""
        self._seen[p_picture] += 1
        decay = min(_DECAY if p_picture else 0.5, 1 - 1 / self._seen[p_picture])
        measured = bits * effective_qp
        if not self._seen[True]:  # until a P picture is seen, guess it from the I picture
            self._complexity[1] = measured * _INITIAL_COMPLEXITY[1] / _INITIAL_COMPLEXITY[0]
        self._complexity[p_picture] = decay * self._complexity[p_picture] + (1 - decay) * measured

    def spend(self, effective_qp: float, bits: int) -> None:
        """Charge a finished picture to the budget."""
        self._overspent += bits - self._bits_per_picture
        self._done += 1
        self._last_qp = effective_qp
