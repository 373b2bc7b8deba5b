"""Read a bag as a run. It holds what the cars' sensors said, not the ground truth."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from racing_common import InputError
from racing_tools.bag import read_bag
from racing_tools.records import Step
from racing_tools.report.folder import NO_PLANS, OBSERVED
from racing_tools.report.run import LONGEST_GAP, CarTrace, InputHistory, Run
from track_description import Track, reading_notes
from vehicle_model import Car, State, Vehicle
from vehicle_sim.obstacles import Box

TRUNCATED = "The bag was cut short. This is what came before the cut."
OBSTACLE = re.compile(r"obstacle_\d+")
"""The simulator lists its obstacles among the opponents, under such names."""


def read_recorded(
    path: Path,
    track: Track | None = None,
    namespace: str | None = None,
    vehicle: Vehicle | None = None,
) -> Run:
    """Read a bag. `track` and `vehicle` stand in for those that `mpc-cbf record` puts in it."""
    bag = read_bag(path, namespace)
    track = track or bag.track
    if track is None:
        raise InputError(f"{path}: the bag does not hold its track; name it with --track")
    sightings = defaultdict(list)
    for view in bag.opponents:
        for car in view:
            sightings[car.name].append(car)
    ego = _trace(track, bag.ego)
    if ego is None:
        raise InputError(f"{path}: no state of the ego is finite, so there is nothing to show")
    others = [trace for cars in sightings.values() if (trace := _trace(track, cars))]
    commands = np.array([(t, *command) for t, command in bag.commands]).reshape(-1, 3)
    try:
        steps = [Step.from_stored(plan) for plan in bag.plans]
    except ValueError as error:
        raise InputError(f"{path}: a message on plan: {error}") from None
    return Run(
        name=path.resolve().name.removesuffix(".mcap").removesuffix(".db3"),
        track=track,
        ego=ego,
        opponents=[car for car in others if not OBSTACLE.fullmatch(car.name)],
        inputs=InputHistory(*commands.T),
        steps=steps,
        notes=[OBSERVED] + [TRUNCATED] * bag.truncated + [NO_PLANS] * (not bag.plans),
        assumed=reading_notes(track),
        obstacles=[_box(track, car, ego) for car in others if OBSTACLE.fullmatch(car.name)],
        vehicle=vehicle or bag.vehicle,
        observed=True,
        stops=bag.stops,
        filtered=bag.filtered,
    )


def _box(track: Track, seen: CarTrace, ego: CarTrace) -> Box:
    """An obstacle where it was seen on average. It was lifted off if the ego outlasted it."""
    s, e_y, x, y, yaw = (
        float(each.mean()) for each in (seen.s, seen.e_y, seen.x, seen.y, seen.yaw)
    )
    e_psi = math.remainder(yaw - float(track.to_cartesian(s)[2]), math.tau)
    until = float(seen.t[-1]) if ego.t[-1] - seen.t[-1] > LONGEST_GAP else math.inf
    return Box(seen.name, s, e_y, e_psi, x, y, yaw, *seen.size, until)


def _trace(track: Track, cars: Sequence[Car]) -> CarTrace | None:
    """Place one car's sightings in the map, less repeated ones and those that hold a NaN."""
    rows = np.array([(car.stamp, car.length, car.width, *car.state) for car in cars])
    rows = rows[np.isfinite(rows).all(axis=1)]
    if not len(rows):
        return None
    t, length, width, *values = rows.T
    t, first = np.unique(t, return_index=True)
    state = State(*(column[first] for column in values))
    s = state.s[0] + np.cumsum([0.0, *track.ahead(state.s[:-1], state.s[1:])])
    x, y, yaw = track.to_cartesian(s, state.e_y, state.e_psi)
    size = float(np.median(length)), float(np.median(width))
    motion = s, state.e_y, state.v_x, state.v_y, state.yaw_rate
    return CarTrace(cars[0].name, size, t, x, y, np.unwrap(yaw), *motion)
