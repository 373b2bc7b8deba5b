"""Lines for rivals, with the speeds that give a lap time."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import minimum_filter1d, uniform_filter1d
from scipy.optimize import brentq

from racing_line import Line, LineLimits, drivable_line, line_through
from racing_line.limits import FASTEST
from track_description import Raceline, Track
from vehicle_model import Vehicle
from vehicle_model.grip import Envelope
from vehicle_sim.rivals.driver import RivalEntry

USUAL_GRIP = 0.6  # of the tyres' peak force, at which a lap's speeds have their shape
MOST_GRIP = 0.75  # and beyond which no pace drives them
PEDALS = 0.4  # of the same, for accelerating and for braking
STEERING_RATE = 0.5  # of the car's limit
SLIP = 0.25  # rad: soft tyres reach their peak only when the car is sideways
ROOM = 0.3  # car widths from a wall
ROOM_PER_SPEED = 0.008  # s
SPARE_LOCK = 0.4  # of the tightest curvature: with less to spare, it corners more gently,
LEAST_SHARE = 0.2  # down to this share of its limit
SMOOTHING = 6.0  # car lengths
BEYOND_LOCK = 0.5  # turning radii by which a line on the inside of a bend is wider than full lock
KEPT_LINES = 64


def limits(vehicle: Vehicle, top_speed: float = FASTEST, grip: float = USUAL_GRIP) -> LineLimits:
    """Return the limits of a driver who uses a share of the tyres' `grip`."""
    tyres = (math.sin(t.C * math.atan(t.B * SLIP)) for t in (vehicle.front, vehicle.rear))
    pedals = min(PEDALS * vehicle.peak_acceleration, 0.9 * vehicle.max_acceleration)
    return LineLimits(
        lateral=min(grip, *tyres) * vehicle.peak_acceleration,
        acceleration=pedals,
        braking=pedals,
        envelope=Envelope.of(vehicle, grip),
        top_speed=top_speed,
        room=ROOM * vehicle.width,
        room_per_speed=ROOM_PER_SPEED,
        steering_rate_share=STEERING_RATE,
    )


def window(track: Track, vehicle: Vehicle) -> int:
    """Return the points of the track's grid over which a line is smoothed."""
    points = len(track.s)
    return min(math.ceil(SMOOTHING * vehicle.length / track.length * points), points // 4) | 1


@lru_cache(KEPT_LINES)
def middle_line(track: Track, vehicle: Vehicle) -> Line:
    """Return the line halfway between the walls, moved only where the car cannot follow it."""
    s, size = track.s, window(track, vehicle)
    e_y = (track.left(s) - track.right(s)) / 2
    for _ in range(2):
        e_y = uniform_filter1d(e_y, size, mode="wrap")
    middle = line_through(track, vehicle, limits(vehicle), e_y)
    too_tight = abs(middle.curvature).max() * vehicle.turning_radius > 0.8
    if not too_tight:
        return middle
    return drivable_line(
        track, vehicle, limits(vehicle), Raceline(s, e_y, np.full(len(s), FASTEST))
    )


def along_wall(
    entry: RivalEntry, middle: Line, side: int, care: float = 1.0
) -> NDArray[np.float64]:
    """Return the offsets of a smooth line that is as near a wall as the car can drive.

    With less `care`, it follows the wall more closely and cuts further into a bend.
    """
    track, vehicle = entry.track, entry.vehicle
    wall = track.left(track.s) if side > 0 else track.right(track.s)
    inwards = side * middle.curvature
    swing = vehicle.length * (vehicle.length / 8 + vehicle.l_r / 2) * np.maximum(-inwards, 0.0)
    room = wall - side * middle.e_y - (0.5 + 1.5 * ROOM) * vehicle.width - swing
    room -= 2 * ROOM_PER_SPEED * middle.speed
    tightest = (1 + care * BEYOND_LOCK) * vehicle.turning_radius
    room = np.minimum(room, 1 / np.maximum(inwards, 1e-9) - tightest)
    size = round(care * window(track, vehicle)) | 1
    room = minimum_filter1d(np.maximum(room, 0.0), 2 * size, mode="wrap")
    for _ in range(2):
        room = uniform_filter1d(room, size, mode="wrap")
    return np.asarray(middle.e_y + side * room)


def at_the_limit(entry: RivalEntry, e_y: NDArray[np.float64]) -> Line:
    """Return a line with the highest speeds that a rival drives on it."""
    track, vehicle = entry.track, entry.vehicle
    within = limits(vehicle, grip=MOST_GRIP)
    bend = np.maximum(abs(line_through(track, vehicle, within, e_y).curvature), 1e-9)
    # Near full lock there is no steering left to correct an error with, so it makes smaller ones.
    share = np.clip((1 - bend * vehicle.turning_radius) / SPARE_LOCK, LEAST_SHARE, 1.0)
    return line_through(track, vehicle, within, e_y, np.sqrt(share * within.lateral / bend))


def at_pace(entry: RivalEntry, e_y: NDArray[np.float64]) -> Line:
    """Return a line whose usual speeds are scaled to the entry's lap time, within the grip."""
    track, vehicle = entry.track, entry.vehicle
    usual = line_through(track, vehicle, limits(vehicle, entry.top_speed), e_y)
    highest = at_the_limit(entry, e_y).speed

    def scaled(factor: float) -> Line:
        speed = np.minimum(factor * usual.speed, highest)
        return replace(usual, speed=_reachable(speed, usual.lengths, entry.acceleration))

    least = usual.lap_time / entry.lap_time
    most = max(float((highest / usual.speed).max()), least)
    if scaled(most).lap_time >= entry.lap_time:
        return scaled(most)
    return scaled(brentq(lambda each: scaled(each).lap_time - entry.lap_time, 0.99 * least, most))


def _reachable(
    speed: NDArray[np.float64], lengths: NDArray[np.float64], acceleration: float
) -> NDArray[np.float64]:
    """Lower the speeds of a lap until v² rises by no more than 2·a over each metre."""
    gained = 2 * acceleration * (np.cumsum(np.tile(lengths, 2)) - np.tile(lengths, 2))
    squares = gained + np.minimum.accumulate(np.tile(speed, 2) ** 2 - gained)
    return np.sqrt(squares[len(speed) :])
