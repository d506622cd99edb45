"""A token bucket for each client."""

import threading
import time
from collections.abc import Callable

_MOST_CLIENTS = 4096


class RateLimit:
    def __init__(
        self, per_second: float, burst: int, now: Callable[[], float] = time.monotonic
    ) -> None:
        self._per_second, self._burst, self._now = per_second, burst, now
        self._buckets: dict[str, tuple[float, float]] = {}  # the level, and when it was that
        self._lock = threading.Lock()

    def allows(self, client: str) -> bool:
        with self._lock:
            now = self._now()
            level, then = self._buckets.pop(client, (self._burst, now))
            level = min(level + (now - then) * self._per_second, self._burst)
            self._buckets[client] = level - (level >= 1), now
            if len(self._buckets) > _MOST_CLIENTS:
                del self._buckets[next(iter(self._buckets))]  # the one seen longest ago
            return level >= 1
