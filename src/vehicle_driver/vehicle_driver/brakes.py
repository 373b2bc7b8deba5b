"""How hard the car can brake. A motor controller's ramp or current limit may allow little."""

from __future__ import annotations

from collections import deque

WINDOW = 0.2
"""A deceleration is measured over this time [s]."""
LEAST = 0.5
"""Even a car that only rolls loses this much [m/s²]."""


class Brakes:
    """`limit` [m/s²] is the vehicle's until the car shows less, and rises when it shows more."""

    def __init__(self, limit: float) -> None:
        self._most = self.limit = limit
        self._speeds: deque[tuple[float, float, bool]] = deque()

    def learn(self, stamp: float, speed: float, falls_short: bool) -> None:
        """Take a measured speed [m/s], and whether the car has fallen behind a call to brake."""
        speeds = self._speeds
        speeds.append((stamp, speed, falls_short))
        while len(speeds) > 1 and speeds[1][0] <= stamp - WINDOW:
            speeds.popleft()
        since, before, _ = speeds[0]
        if stamp - since < WINDOW:
            return
        shown = min(max((before - speed) / (stamp - since), LEAST), self._most)
        self.limit = shown if all(short for *_, short in speeds) else max(self.limit, shown)
