"""From the rivals' habits to a `Forecast`. Arrays have a row for each car."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.world.cover import Cover
from mpc_cbf_controller.racing.safe.world.footprint import LEAST_STRETCH, reach
from mpc_cbf_controller.racing.safe.world.forecast import ENDS, Forecast, Rows
from mpc_cbf_controller.racing.safe.world.limits import NEVER, Limits
from mpc_cbf_controller.racing.safe.world.rival import PRIOR_SHARE, Rival
from mpc_cbf_controller.racing.safe.world.template import Template, Usual
from mpc_cbf_controller.racing.safe.world.trust import Departure

SAMPLES = np.linspace(0.0, 1.0, 48) ** 1.5
"""Of a forecast, as shares of its length."""
CRAWL = 1e-6
"""The speed of a car that stands, so that time is a function of its s too [m/s]."""


class _Path(NamedTuple):
    """Of a car's centre."""

    ahead: Array
    """Of where it is, in s [m]."""
    e_y: Array
    course: Array
    """Its direction, less the track's [rad]."""
    share: Array
    """Of the racing line's offsets."""


def forecast(
    rivals: Sequence[Rival],
    places: Sequence[float],
    covers: Sequence[Cover],
    time: float,
    template: Template,
    limits: Limits,
) -> Forecast:
    """For a plan that starts at ``time``. The ``places`` are the cars' s as the ego counts it."""
    own_s, speed, seen, seen_e_y, e_rate = _columns(
        (each.s, max(each.s_rate, CRAWL), each.car.stamp, each.e_y, each.e_rate) for each in rivals
    )
    departure = Departure(*_columns(each.departure for each in rivals))
    share, unknown = _columns(
        (each.offsets.share, each.offsets.doubt * each.offsets.prior_share / PRIOR_SHARE)
        for each in rivals
    )
    fastest = np.minimum(np.maximum(speed, template.top_pace), 3.0 * speed)
    ahead = fastest * limits.foresight * SAMPLES
    grid = own_s + ahead
    usual = template.at(grid)
    paces = usual.pace(np.minimum(share, 1.0))
    habits = [
        (rival.offsets.usual(s, line), rival.speeds.usual(s, pace))
        for rival, s, line, pace in zip(rivals, grid, usual.e_y, paces, strict=True)
    ]
    e_y, usual_speed = np.array(habits).transpose(1, 0, 2)
    cover = Cover(*_columns(covers)) if any(each.rate for each in covers) else None
    by_habit = np.array([[not (r.parked or c.rate)] for r, c in zip(rivals, covers, strict=True)])
    if not by_habit.all():
        e_y = np.where(by_habit, e_y, seen_e_y)
        share, unknown, offset, spread = (
            by_habit * each for each in (share, unknown, departure.offset, departure.spread)
        )
        departure = departure._replace(offset=offset, spread=spread)

    speeds = _speeds(limits, ahead, speed, usual_speed, departure.braking)
    ahead[:, -1] += NEVER * speeds[:, -1]
    times = np.zeros_like(ahead)
    times[:, 1:] = 2.0 * (ahead[:, 1:] - ahead[:, :-1]) / (speeds[:, 1:] + speeds[:, :-1])
    times = np.minimum(times, NEVER).cumsum(axis=1) + np.minimum(seen - time, 0.0)

    middle, slope = e_y + departure.offset, share * usual.slope * (speed > limits.standing_speed)
    forwards = np.maximum(1.0 - usual.track_curvature * middle, LEAST_STRETCH)
    course = np.arctan(slope / forwards)
    across, apart = _extent(rivals, limits, usual, _Path(ahead, middle, course, share))

    # While its share is in doubt it may hold its lane, or join the racing line at the next corner.
    swing, demand = usual.e_y - usual.e_y[:, :1], np.maximum.accumulate(usual.demand, axis=1)
    joined = np.minimum(demand**2 * (times - times[:, :1]) / (2.0 * limits.abort_time), 1.0)
    lane = -unknown * share * swing
    line = lane + unknown * (swing + joined * (usual.e_y[:, :1] - e_y[:, :1]))
    right = e_y - across[0] + np.minimum(np.minimum(lane, line), 0.0)
    left = e_y + across[1] + np.maximum(np.maximum(lane, line), 0.0)

    s = ahead + np.array(places)[:, None]
    return Forecast(
        names=[rival.car.name for rival in rivals],
        s=s,
        times=times,
        speeds=speeds,
        road_speeds=speeds * np.hypot(forwards, slope),
        tables=(right + 1j * left, course + 1j * apart, slope + 1j * demand / demand[:, :1]),
        apart=apart[:, :1],
        e_y=seen_e_y,
        e_rate=e_rate,
        departure=departure,
        cover=cover,
        limits=limits,
        by_place=Rows(s),
        by_time=Rows(times),
    )


def _speeds(limits: Limits, ahead: Array, speed: Array, usual: Array, braking: Array) -> Array:
    """Its speed changes as it usually does. Unusual ``braking`` goes on for an abort time."""
    usual = np.maximum(usual, limits.standing_speed)
    shed = 2.0 * braking * np.minimum(ahead, speed * limits.abort_time)
    return np.sqrt(np.maximum((speed * usual / usual[:, :1]) ** 2 - shed, CRAWL**2))


def _extent(
    rivals: Sequence[Rival], limits: Limits, usual: Usual, path: _Path
) -> tuple[Array, Array]:
    """How far its body reaches right and left of its path, and the `Band`'s ``apart`` [m]."""
    length, width, e_psi, noise = _columns(
        (each.car.length, each.car.width, each.car.state.e_psi, each.position.doubt)
        for each in rivals
    )
    s_doubt, e_y_doubt = _columns(
        (each.sighting.s_doubt, each.sighting.e_y_doubt) for each in rivals
    )
    # Its body keeps its present angle to its path.
    along, across = reach(length, width, e_psi - path.course[:, :1])
    own = math.hypot(limits.vehicle.length, limits.vehicle.width) / 2.0
    stretch = usual.bend.stretch(path.e_y - width / 2.0, path.e_y + width / 2.0)

    # Corners stand out of a bend: its own on the outside, and on the inside the ego's.
    turns, flanks = np.array(usual.bend), width / 2.0 + ENDS * path.e_y
    outer = turns / np.maximum(1.0 + turns * flanks, LEAST_STRETCH)
    by_track = np.maximum(outer * along**2, turns[::-1] / stretch * own**2)
    by_line = usual.curvature * np.maximum(along, own) ** 2
    bulges = by_track + np.minimum(path.share, 1.0) * (by_line - by_track)
    bulges = np.where(path.ahead < along + own, np.maximum(bulges, by_track), bulges)
    across = (across + bulges / 2.0) / np.cos(path.course) + np.hypot(noise, 2.0 * e_y_doubt)

    apart = (np.hypot(length, width) / 2.0 + own + 2.0 * np.hypot(noise, s_doubt)) / stretch
    # Until it has left where it is, it may be as far inside the bend as it is now.
    here = apart[:, :1]
    return across, np.where(path.ahead < 2.0 * here, np.maximum(apart, here), apart)


def _columns(rows: Iterable[Sequence[float]]) -> Array:
    return np.array(list(rows)).T[..., None]
