"""Robust least squares over windows, with a standard deviation for each unknown.

    minimise  Σ_windows n·c·log(1 + mean(e²) / c)  +  Σ_unknowns ((value - prior) / spread)²

e is a window's n errors, each over the noise that the fit leaves in its channel. The logarithm
takes the weight off a window with a crash or a jump of the pose in it. The prior is wide: it only
holds in place what the data says nothing of.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from mpc_cbf_controller.problem import Array

OUTLYING = 5.0
"""c: a window whose mean squared error is this many times the usual one has half the weight."""
LIMIT_DEVIATION = 0.1
"""A limit is kept if it is known to this share of itself, and two windows need it."""
NEEDED = 2.0
"""A window needs a limit if its squared error is this many times larger without it."""
MOST_STEPS, TOLERANCE = 15, 1e-3
"""Of one descent. The tolerance is a share of the cost."""

Values = Mapping[str, float]
Errors = Callable[[Values], Array]
"""Gives the model's errors by window, channel and time. An absent limit is not among the values."""


class Unknown(NamedTuple):
    """A value to fit, with what is known of it beforehand."""

    prior: float
    spread: float
    low: float = -math.inf
    high: float = math.inf


class Estimate(NamedTuple):
    """A fitted value."""

    value: float
    deviation: float
    """Its standard deviation, whatever the other unknowns are."""

    def is_within(self, share: float) -> bool:
        """Whether the deviation is at most this share of the value."""
        return self.deviation <= share * abs(self.value)


class Fit(NamedTuple):
    """The result of `fit`."""

    estimates: dict[str, Estimate]
    """Of the unknowns, and of the limits that the data shows."""
    noise: Array
    """The RMS error of the median window, in each channel."""

    @property
    def values(self) -> dict[str, float]:
        """The estimates without their deviations."""
        return {name: each.value for name, each in self.estimates.items()}


def fit(
    errors: Errors,
    unknowns: Mapping[str, Unknown],
    limits: Values,
    least_noise: Sequence[float],
    delays: Array,
) -> Fit:
    """Fit the unknowns, and those limits that were reached.

    Args:
        errors: The model.
        unknowns: One of them is `delay`, whose search begins at the best of ``delays``.
        limits: For each, the most that was asked of the car or seen of it.
        least_noise: In each channel, the error that no model of this kind avoids.
        delays: [s]
    """
    values = {name: each.prior for name, each in unknowns.items()}
    values["delay"] = min(delays, key=lambda at: _noise(errors({**values, "delay": at})).prod())
    # A limit has a slope only where it binds. So it starts there, and its prior draws it out.
    limits = {name: most for name, most in limits.items() if most > 0.0}
    bounded = {name: Unknown(1.5 * most, most, most / 10.0) for name, most in limits.items()}
    values |= {name: 0.85 * most for name, most in limits.items()}
    for _ in range(2):  # The second has the noise that the first has found.
        found = _descend(errors, {**unknowns, **bounded}, values, least_noise)
        values = found.values
    reached = {
        name: limit
        for name, limit in bounded.items()
        if _is_reached(name, found, errors, least_noise)
    }
    values = {name: values[name] for name in (*unknowns, *reached)}
    return _descend(errors, {**unknowns, **reached}, values, least_noise)


def _noise(errors: Array) -> Array:
    return np.asarray(np.sqrt(np.median(np.mean(errors**2, axis=2), axis=0)))


def _is_reached(name: str, found: Fit, errors: Errors, least_noise: Sequence[float]) -> bool:
    limit, noise = found.estimates[name], np.maximum(found.noise, least_noise)[:, None]
    others = {key: value for key, value in found.values.items() if key != name}
    kept, lifted = (np.mean((errors(v) / noise) ** 2, axis=(1, 2)) for v in (found.values, others))
    needed = np.count_nonzero(lifted > NEEDED * np.maximum(kept, 1.0))
    return bool(needed >= 2 and limit.is_within(LIMIT_DEVIATION))


def _descend(
    errors: Errors, unknowns: Mapping[str, Unknown], start: Values, least_noise: Sequence[float]
) -> Fit:
    prior, spread, low, high = np.array(list(unknowns.values())).T
    first = errors(start)
    noise = np.maximum(_noise(first), least_noise)[:, None]

    def named(scaled: Array) -> dict[str, float]:
        return dict(zip(unknowns, (prior + spread * scaled).tolist(), strict=True))

    def residuals(scaled: Array) -> Array:
        rows = (errors(named(scaled)) / noise).reshape(len(first), -1)
        size = np.mean(rows**2, axis=1, keepdims=True) / OUTLYING + 1e-12
        return np.append(rows * np.sqrt(np.log1p(size) / size), scaled)

    lowest, highest = (low - prior) / spread, (high - prior) / spread
    guess = np.clip(([start[name] for name in unknowns] - prior) / spread, lowest, highest)
    found = least_squares(
        residuals,
        guess,
        bounds=(lowest, highest),
        ftol=TOLERANCE,
        max_nfev=MOST_STEPS,
    )
    deviations = spread * _deviations(found.jac, found.fun, len(first))
    values = named(found.x)
    estimates = map(Estimate, values.values(), deviations.tolist())
    return Fit(dict(zip(unknowns, estimates, strict=True)), _noise(errors(values)))


def _deviations(slopes: Array, residuals: Array, windows: int) -> Array:
    """The larger of what independent errors would give, and of the jackknife over windows.

    The jackknife asks how far each value moves if a window is left out. So it counts errors that
    last, and distrusts what rests on one window alone.
    """
    count = slopes.shape[1]
    information, own = slopes.T @ slopes, slopes[:-count].reshape(windows, -1, count)
    across = own.transpose(0, 2, 1)
    pulls = across @ residuals[:-count].reshape(windows, -1, 1)
    moves = np.linalg.solve(information - across @ own, pulls)[..., 0]
    variances = np.diag(np.linalg.inv(information)), windows * moves.var(axis=0)
    return np.asarray(np.sqrt(np.maximum(*variances)))
