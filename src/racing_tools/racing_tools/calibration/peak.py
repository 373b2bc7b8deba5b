"""The tyres' peak, which ordinary driving never reaches.

Bends at over about half of it show how the tyres' curve flattens, and that measures it. Gentler
ones show only the stiffness. The file's curve then implies a peak, as a floor with less grip
scales the whole curve. That is a guess, so it may lower the peak freely, but raise it only as far
as the data rules out a lower one.
"""

import math

from racing_tools.calibration.cornering import Cornering
from racing_tools.calibration.regression import Estimate, Fit

KNOWN_TO = 0.12
"""The peak is measured if its deviation is at most this share of it."""
LEAST_USED = 0.5
"""And if the hardest bends used this share of it. Nor is it raised further beyond them."""
IMPLIED_DEVIATION = 0.15
"""Of a peak that only the stiffness implies, as a share of it."""


def peak_of(fit: Fit, cornering: Cornering, hardest: float) -> tuple[Estimate, bool]:
    """The peak lateral acceleration [m/s²], and whether it is measured.

    ``hardest`` is what the car held in its hardest bends [m/s²].
    """
    start, fitted = cornering.vehicle, cornering.car(fit.values)
    (saturation, deviation), balance = fit.estimates["saturation"], fit.estimates["balance"]
    before, curve = start.peak_acceleration, fitted.peak_acceleration
    implied = before * fitted.lateral_damping / start.lateral_damping
    share = math.hypot(deviation / saturation, balance.deviation / balance.value) / 2.0
    if share <= KNOWN_TO and hardest >= LEAST_USED * curve:
        # It is still an extrapolation. Within its deviation, a lower implied peak is believed.
        return Estimate(min(max(implied, (1.0 - share) * curve), curve), share * curve), True
    at_least = min(before / math.sqrt(saturation + 2.0 * deviation), hardest / LEAST_USED)
    at_most = before / math.sqrt(saturation - deviation) if saturation > deviation else math.inf
    peak = min(implied, max(before, at_least), at_most)
    return Estimate(peak, IMPLIED_DEVIATION * peak), False
