"""From a rival's habit, and its present departure from that, to an `Encounter`."""

import math

import numpy as np
from scipy.ndimage import maximum_filter1d

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.world.encounter import HERE, MOST_SAMPLES, Encounter, Position
from mpc_cbf_controller.racing.safe.world.rival import Departure, Rival, Usual
from mpc_cbf_controller.racing.safe.world.tuning import TUNING
from vehicle_model import State
from vehicle_model.stopping.limits import NEVER, Limits
from vehicle_model.stopping.road import SIDES, Road

CRAWL = 1e-4
"""The speed of a car that stands, so that time is a function of its s too [m/s]."""


def forecast(
    rival: Rival, gap: float, ego: State, age: float, road: Road, limits: Limits, braking: float
) -> Encounter:
    """For a car that was seen ``age`` [s] before the plan starts, ``gap`` [m] ahead of the ego."""
    car, speed = rival.car, max(rival.speed, CRAWL)
    spacing, moving = limits.vehicle.length / 2.0, speed > limits.standing_speed
    reach = min(4.0 * speed * limits.foresight, road.track.length)
    ahead = spacing * np.arange(-HERE, min(math.ceil(reach / spacing), MOST_SAMPLES) + HERE + 1)
    if moving:
        usual, departure = rival.usual(rival.s + ahead), rival.departure
    else:
        held = np.zeros_like(ahead)
        usual = Usual(held + rival.e_y, held, held + speed, held + np.nan)
        departure = Departure(0.0, rival.e_rate)

    s = ego.s + gap + ahead
    stretch = road.stretch(s, usual.e_y + departure.offset)
    course, per_metre = np.arctan2(usual.slope, stretch), np.hypot(usual.slope, stretch)
    arc = _from_here(spacing * (per_metre[1:] + per_metre[:-1]) / 2.0)
    bend = road.curvature(s) / per_metre
    bend[1:-1] += (course[2:] - course[:-2]) / (arc[2:] - arc[:-2])
    arc[-1], s[-1] = arc[-1] + NEVER * speed, s[-1] + NEVER * speed
    speeds, resumed = _speeds(rival, limits, usual.speed, np.maximum(arc, 0.0))
    times = _travel_times(speeds, arc)

    # Its departure from its habit goes on while its body passes each place.
    during = np.interp(arc + SIDES * car.length / 2.0, arc, times)
    during = during.clip(0.0, limits.foresight if moving else limits.abort_time)
    likely, drift = _drift(rival, usual, departure, during, limits.abort_time)
    # Its ends stand out of a bend. What else its body covers now, it covers for a length or so.
    across = car.width / 2.0 + np.maximum(-SIDES * bend, 0.0) * car.length**2 / 8.0
    flanks = SIDES * usual.e_y + drift + across / np.cos(course)
    pose = State(e_psi=np.array([car.state.e_psi]), s=s[HERE : HERE + 1], e_y=np.array([rival.e_y]))
    body_s, body_e_y = (each.ravel() for each in road.footprint(pose, (car.length, car.width)))
    beyond = SIDES * body_e_y - [np.interp(body_s, s, flank) for flank in flanks]
    fading = np.exp(-(s - body_s.max()).clip(0.0) * moving / car.length)
    noise = math.hypot(rival.position.doubt, 2.0 * rival.sighting.e_y_doubt, car.width / 100.0)
    flanks += beyond.max(axis=1, keepdims=True, initial=0.0) * fading + noise
    along = (car.length * np.cos(course) + car.width * abs(np.sin(course))) / 2.0
    along /= road.stretch(s, SIDES * flanks).min(axis=0)
    along += max(abs(body_s - s[HERE]).max() - along[HERE], 0.0) * fading
    tail, nose, astray = _ends(rival, limits, s, along)

    swaying = moving or abs(rival.e_rate) > CRAWL
    spread = 0.0 * flanks
    if swaying:
        spread = _spread(rival, limits, usual, s, during[1], likely, drift, road.walls(s) - flanks)
    if not moving and car.stamp - rival.slid_at < limits.foresight / 2.0:
        # One that stands and slides sideways may come back over all the ground that it has swept.
        spread = np.maximum(spread, rival.wander - SIDES * rival.departure.offset - drift)
    return Encounter(
        name=car.name,
        position=_position(rival, ego, age, road, limits, s, tail, nose, flanks),
        s=s,
        arc=arc,
        times=times - age,
        soonest=(_travel_times(resumed, arc) if moving else times) - age,
        speeds=speeds,
        course=course,
        flanks=flanks,
        spread=np.maximum(spread, 0.0),
        tail=tail,
        nose=nose,
        astray=astray,
        slowest=max(rival.speed - rival.sighting.speed_doubt, 0.0),
        braking=braking,
        limits=limits,
    )


def _drift(rival: Rival, usual: Usual, departure: Departure, times: Array, abort: float) -> Array:
    """To each side of its habit: likely, and if it keeps moving sideways [m].

    It does that for as long as the ego may be bound to a pass. Further ahead, there is time to see.
    """
    likely, held = departure.after(times, abort), np.minimum(times, abort)
    from_habit = departure.offset + departure.rate * held
    kept = np.where(np.isnan(usual.line), from_habit, rival.e_y + rival.e_rate * held - usual.e_y)
    kept += departure.rate * (np.minimum(times, TUNING.bound * abort) - held)
    kept = likely + (kept - likely) * (TUNING.bound + 1.0 - times / abort).clip(0.0, 1.0)
    reach = (SIDES[:, None, None] * np.array([likely, kept])).max(axis=2)
    return np.array([reach[:, 0], reach.max(axis=1)])


def _speeds(rival: Rival, limits: Limits, usual: Array, arc: Array) -> tuple[Array, Array]:
    """It keeps its share of its usual speed, less its unusual braking. Or it resumes that speed.

    A car that is faster than usual was held up here before, so that is no share to keep.
    """
    speed, usual = max(rival.speed, CRAWL), np.maximum(usual, limits.standing_speed)
    shed = 2.0 * rival.braking * np.minimum(arc, speed * limits.abort_time / 2.0)
    kept = np.minimum(speed * usual / usual[HERE], np.maximum(usual, speed))
    likely = np.sqrt(np.maximum(kept**2 - shed, CRAWL**2))
    resumed = np.minimum(usual, np.sqrt(speed**2 + 2.0 * limits.acceleration * arc))
    return likely, np.maximum(likely, resumed)


def _ends(rival: Rival, limits: Limits, s: Array, along: Array) -> tuple[Array, Array, float]:
    """The s of its ends, which reach so far ``along`` s plus the doubt, and the tail's doubt."""
    car, astray, along = rival.car, 2.0 * rival.sighting.s_doubt, along + 2.0 * rival.position.doubt
    # Out of sight, only a car that was moving may have fallen far back.
    back = astray if rival.speed > limits.standing_speed else min(astray, car.length)
    back -= min(rival.speed, 0.0) * 2.0 * limits.abort_time
    tail = np.minimum.accumulate((s - along)[::-1])[::-1] - back
    return tail, np.maximum.accumulate(s + along) + min(astray, car.length), back


def _position(
    rival: Rival, ego: State, age: float, road: Road, limits: Limits, *body: Array
) -> Position:
    """From its s, tail, nose and flanks. One that has run into the ego is still behind it."""
    s, tail, nose, flanks = (each[..., HERE] for each in body)
    own = limits.vehicle.length / 2.0 / float(road.stretch(ego.s, ego.e_y))
    here = ego.s - rival.s_rate * age
    if tail > here + own:
        return Position.AHEAD
    in_line = (flanks - SIDES[:, 0] * ego.e_y).min() > 0.0
    struck = in_line and s < here + own * (rival.speed > ego.v_x)
    return Position.BEHIND if nose < here - own or struck else Position.ALONGSIDE


def _spread(
    rival: Rival, limits: Limits, usual: Usual, s: Array, time: Array, *rows: Array
) -> Array:
    """How far beyond each flank it may be, by its earlier errors and its wandering [m].

    The ``rows`` are its likely departure, that of its flanks, and their room to the walls.
    """
    likely, drift, room = rows
    aborts, familiar = time / limits.abort_time, np.isnan(usual.line)
    grown, alike = np.minimum(aborts, 1.0) ** 2, familiar == familiar[HERE]
    window = round(2.0 * rival.cornering_reach / (s[1] - s[0])) + 1
    demand = maximum_filter1d(rival.demand(s, usual.speed), window)
    error = rival.trust.spread(demand, familiar) * grown + likely
    wander = likely + (rival.wander / 2.0 - likely) * alike * (aborts / 2.0 - 0.5).clip(0.0, 1.0)
    # In a corner that it has not been seen in, it may cross the track, unless it holds a lane.
    racing = max(min(1.5 * rival.wander / rival.car.width, 1.0), rival.trust.untested)
    crossing = racing * np.minimum(4.0 * demand, 1.0) * grown * (alike & ~familiar)
    return np.asarray(
        np.maximum(np.maximum(error, wander) - drift, TUNING.crossing * crossing * room)
    )


def _from_here(steps: Array) -> Array:
    sums = np.append(0.0, steps.cumsum())
    return np.asarray(sums - sums[HERE])


def _travel_times(speeds: Array, arc: Array) -> Array:
    return _from_here(2.0 * (arc[1:] - arc[:-1]) / (speeds[1:] + speeds[:-1]))
