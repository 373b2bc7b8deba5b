"""The share of the grip that is used in each place: by `grip`, `push` and `sectors`."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.world.tuning import TUNING
from mpc_cbf_controller.racing.sectors import Sector, speed_factors
from mpc_cbf_controller.racing.settings import Settings
from vehicle_model.estimation.floor import FloorSurvey, between


class Pace(NamedTuple):
    """Round the lap."""

    shares: Array = np.ones(1)
    """Of the highest lateral acceleration, that each of some evenly spaced places allows."""
    spacing: float = 1.0
    """[m]"""
    sectors: tuple[Sector, ...] = ()
    lap: float = math.inf
    """[m]"""

    def share(self, s: Array) -> Array | float:
        """The shares at any s."""
        return between(self.shares[None], s / self.spacing)[0] if len(self.shares) > 1 else 1.0

    def slowing(self, s: Array) -> Array:
        """The factors on the speed, where they are below 1."""
        return np.minimum(speed_factors(self.sectors, s, self.lap), 1.0)


class Pusher:
    """Earns each place a step more of its grip than the car has just used there without trouble.

    The places are those of a `FloorSurvey`, and shares are of the grip that it has measured.
    """

    def __init__(self, survey: FloorSurvey) -> None:
        count, self._survey = len(survey.grips), survey
        self.earned, self.ceilings = np.zeros(count), np.ones(count)
        """A place at which there was trouble has a ceiling."""
        self._next, self._next_ceilings = self.earned.copy(), self.ceilings.copy()
        self._s, self._lap = survey.s, survey.spacing * count

    def restore(self, earned: Array, ceilings: Array) -> None:
        """Go on from an earlier heat."""
        self.earned, self.ceilings = earned.copy(), ceilings.copy()
        self._next, self._next_ceilings = earned.copy(), ceilings.copy()

    def pace(self, settings: Settings, most: float) -> tuple[Settings, Pace]:
        """The settings with the lap's highest `grip`, and the `Pace`. The tyres give ``most``."""
        sectors, grip = settings.sector_list, settings.grip
        if not (settings.push or sectors):
            return settings, Pace()
        shares = self._shares(grip) if settings.push else np.full(len(self._s), grip)
        shares *= np.maximum(speed_factors(sectors, self._s, self._lap), 1.0) ** 2
        shares = np.minimum(shares, most)
        highest = float(shares.max())
        pace = Pace(
            shares / max(highest, min(grip, most)), self._survey.spacing, sectors, self._lap
        )
        return replace(settings, grip=max(highest, grip)), pace

    def learn(self, grip: float, s: float, reach: float, used: float, trouble: bool) -> None:
        """Take the share that is ``used`` at s. It tells on the places within ``reach`` [m].

        They change only once the car is well past them, so that no plan loses its footing.
        """
        places = self._survey.places
        near = places(s - reach / 2.0, s + reach / 2.0)
        driven = self._shares(grip)
        if trouble:
            near = places(s - reach, s + reach / 2.0)
            lower = np.maximum(driven[near] - TUNING.backing_off, TUNING.least_pace * grip)
            self._next_ceilings[near] = np.minimum(self._next_ceilings[near], lower)
        else:
            earned = np.minimum(driven[near], used) + TUNING.pushing
            self._next[near] = np.maximum(self._next[near], earned)
        behind = places(s - min(3.0 * reach, self._lap / 2.0), s - 1.5 * reach)
        self.earned[behind], self.ceilings[behind] = self._next[behind], self._next_ceilings[behind]

    def _shares(self, grip: float) -> Array:
        return np.asarray(np.minimum(np.maximum(self.earned, grip), self.ceilings))
