"""With a sensor of its own, the ego must be able to stop within the road that it can see."""

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.tactics.route import Route
from mpc_cbf_controller.racing.safe.world.observer import World
from track_description import Track

NOTICING = 0.075
"""From the first glimpse of a car until it is reported: three scans [s]."""


def sight_speed(
    track: Track, route: Route, world: World, reach: float, s: Array, top_speed: float
) -> Array:
    """The highest speed at each rising s from which a car parked on the route is missed [m/s].

    A place is in sight if it is within ``reach``, and right of all the left wall and left of all
    the right wall that come before it. Places are a car's width apart, so none hides between two.
    """
    limits = world.limits
    length, reaction = limits.vehicle.length, limits.reaction + NOTICING
    step, stop = limits.vehicle.width, limits.stopping_distance(top_speed, reaction) + length
    looks = int(min(1.5 * stop, reach, track.length / 2.0) / step) + 2
    eyes = int((s[-1] - s[0] + min(stop, reach)) / step) + 2
    places = step * (s[0] // step + np.arange(eyes + looks))
    offsets = np.array([route.at(places)[0], track.left(places), -track.right(places)])
    x, y, _ = track.to_cartesian(places, offsets)
    points = x + 1j * y
    chords = points[0, 1:] - points[0, :-1]
    driven = np.append(0.0, abs(chords).cumsum())

    ahead = np.arange(eyes)[:, None] + np.arange(1, looks + 1)
    way, left, right = np.angle((points[:, ahead] - points[0, :eyes, None]) / chords[:eyes, None])
    to_spare = np.minimum(
        np.minimum.accumulate(left, axis=1) - way, way - np.maximum.accumulate(right, axis=1)
    )
    seen = np.logical_and.accumulate(to_spare > 0.0, axis=1).sum(axis=1)
    free = np.minimum(driven[np.arange(eyes) + seen] - driven[:eyes], reach)
    room = np.maximum(free - length / 2.0 - world.margins.at_rest, 0.0)
    speeds = np.maximum(limits.stopping_speed(room, reaction), limits.walking_speed)

    # It brakes in time for the places that are blinder still.
    shed = 2.0 * limits.braking * driven[:eyes]
    squares = np.minimum.accumulate((speeds**2 + shed)[::-1])[::-1] - shed
    return np.interp(s, places[:eyes], np.sqrt(squares))
