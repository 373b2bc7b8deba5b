"""Watchdog stops from racing speed: the real controller and the real driver, in one process.

A lap is driven once. At each chosen place the process forks, and the copy meets a fault and stops.
"""

import math
import multiprocessing
from contextlib import closing
from typing import NamedTuple

import numpy as np
import shapely
from driver.commonroad_car import SIZE, CommonRoadCar
from driver.judge import judge

from mpc_cbf_controller.racing import Settings, make_controller
from racing_perception.readings import Pose, Reading, Twist
from track_description import BUILT_IN_TRACKS, load_track
from vehicle_driver.actuation import PERIOD
from vehicle_driver.driver import Driver
from vehicle_driver.settings import DriverSettings
from vehicle_model import Command, State, load_vehicle
from vehicle_sim.motion import Kinematics
from vehicle_sim.plant import RATE, Plant
from vehicle_sim.scenario import PlantSettings

VEHICLE = load_vehicle("f1tenth")
CAUSES = ("commands cease", "odometry ceases", "NaN command", "NaN odometry", "estop")
CARS = ("CommonRoad", "plant")
SPEEDS = (5.0, 6.0, 7.0, 8.0)  # m/s
STEERING_OFFSET = 0.02  # rad, at most
RUN_UP = 10.0  # m before the first stop
BEND = 0.05  # 1/m
LONGEST_STOP = 5.0  # s
LONGEST_LAP = 120.0  # s


class Lap(NamedTuple):
    track: str
    car: str
    target_speed: float
    steering_offset: float
    stops: list
    """Pairs of s and a cause."""
    late: float = 0.0
    controller: dict = {}  # noqa: RUF012


class Stop(NamedTuple):
    s: float
    cause: str
    speed: float
    touched: bool
    clearance: float
    duration: float
    """Infinite if the car did not come to rest."""


class PlantCar:
    """The simulator's plant behind a speed loop, with the face of the CommonRoad car."""

    STEPS = 5

    def __init__(self, track, late, steering_offset):
        settings = PlantSettings(steering_offset=steering_offset)
        self._track, self._plant = track, Plant(track, VEHICLE, settings, State())
        self._on_the_way = [(0.0, 0.0)] * round(late * RATE / self.STEPS)
        self.drive = (0.0, 0.0)
        self.advance(0.0)

    def advance(self, duration):
        for _ in range(round(duration * RATE / self.STEPS)):
            self._on_the_way.append(self.drive)
            speed, steering = self._on_the_way.pop(0)
            change = speed - Kinematics(*self._plant.row).v_x
            self._plant.send(Command((4.755 if change > 0.0 else 19.02) * change, steering))
            self._plant.advance(self.STEPS)
        now = Kinematics(*self._plant.row.tolist())
        self.x, self.y, self.yaw = map(float, self._track.to_cartesian(now.s, now.e_y, now.e_psi))
        self.speed = self.reported_speed = now.v_x
        self.yaw_rate = now.yaw_rate


class Race:
    def __init__(self, lap):
        self.track = track = load_track(lap.track)
        given = {"target_speed": lap.target_speed, "delay": 0.03, **lap.controller}
        self.controller = make_controller(track, VEHICLE, Settings(**given))
        self.driver = Driver(track, VEHICLE, DriverSettings(max_speed=lap.target_speed + 2.0))
        faults = {"late": lap.late, "steering_offset": lap.steering_offset}
        if lap.car == "plant":
            self.car = PlantCar(track, **faults)
        else:
            self.car = CommonRoadCar(*map(float, track.to_cartesian(0.0)), **faults)
        self.ticks, self.poses, self.s = 0, [], 0.0
        self._per_solve = round(1.0 / self.controller.settings.rate / PERIOD)

    def tick(self, cause=""):
        now, car, driver = 1.0 + self.ticks * PERIOD, self.car, self.driver
        pose = Pose(complex(car.x, car.y), math.remainder(car.yaw, math.tau))
        speed = math.nan if cause == "NaN odometry" else car.reported_speed
        if cause != "odometry ceases":
            driver.add_odometry(now, Reading(now, "map", pose, Twist(complex(speed), car.yaw_rate)))
        driver.watchdog.estop = cause == "estop"
        tick = driver.tick(now)
        if self.ticks % self._per_solve == 0:
            if cause == "NaN command":
                driver.add_command(now, now, Command(math.nan, math.nan))
            elif tick.ego is not None and cause not in ("commands cease", "estop"):
                decision = self.controller.step(now, tick.reckoned or tick.ego, [])
                driver.add_command(now, now, decision.command)
                driver.add_plan(*State(*decision.prediction.T)[-2:])
        car.drive = tick.drive
        for _ in range(2):
            car.advance(PERIOD / 2)
            self.poses.append([(car.x, car.y, car.yaw)])
        self.ticks += 1
        self.s = self.track.to_frenet(car.x, car.y, car.yaw, near=self.s)[0]

    def touched(self):
        times = PERIOD / 2 * np.arange(len(self.poses))
        return bool(judge(self.track, times, self.poses)["off_track"])

    def stop(self, cause):
        s, speed, start, self.poses = self.s, self.car.speed, self.ticks, []
        duration = math.inf
        while (self.ticks - start) * PERIOD < LONGEST_STOP and duration == math.inf:
            self.tick(cause)
            if abs(self.car.speed) < 0.01 and self.car.drive.speed == 0.0:
                duration = (self.ticks - start) * PERIOD
        return Stop(s, cause, speed, self.touched(), clearance(self.track, self.poses), duration)


def clearance(track, poses):
    """The least distance between the car's rectangle and a wall [m]."""
    x, y, yaw = np.array(poses)[:, 0].T[..., None]
    half = complex(*SIZE) / 2
    corners = x + 1j * y + np.exp(1j * yaw) * [half, -half.conjugate(), -half, half.conjugate()]
    bodies = shapely.multipolygons(shapely.polygons(np.stack([corners.real, corners.imag], -1)))
    walls = (shapely.linearrings(wall) for wall in (track.left_wall, track.right_wall))
    return min(bodies.distance(wall) for wall in walls)


def draw(seed, count, **common):
    """Laps with `count` stops among them. Every second stop begins just before a bend."""
    random, laps = np.random.default_rng(seed), []
    courses = [(name, car) for name in BUILT_IN_TRACKS for car in CARS]
    speeds = [(float(random.choice(SPEEDS[:-1])), SPEEDS[-1]) for _ in courses]
    kinds = [(*course, speed) for course, two in zip(courses, speeds, strict=True) for speed in two]
    for numbers, kind in zip(np.array_split(range(count), len(kinds)), kinds, strict=True):
        track = load_track(kind[0])
        side = np.sign(track.curvature(track.s)) * (abs(track.curvature(track.s)) > BEND)
        entries = track.s[(side != np.roll(side, 1)) & (side != 0)]
        stops = []
        for number in numbers:
            entry = random.choice(entries) - random.uniform(0.0, 0.5 * kind[2])
            s = entry if number % 2 else random.uniform(0.0, track.length)
            stops.append((RUN_UP + (s - RUN_UP) % track.length, CAUSES[number % len(CAUSES)]))
        offset = random.uniform(-STEERING_OFFSET, STEERING_OFFSET)
        laps.append(Lap(*kind, offset, sorted(stops), **common))
    return [lap for lap in laps if lap.stops]


def run(lap):
    """The lap's stops. They end early if the controller itself touches a wall, or gets stuck."""
    race, stops = Race(lap), []
    with closing(race.controller):
        for s, cause in lap.stops:
            while race.s < s and race.ticks * PERIOD < LONGEST_LAP:
                race.tick()
            if race.s < s or (race.poses and race.touched()):
                break
            race.poses = []
            stops.append(_in_a_copy(race.stop, cause))
    return stops


def _in_a_copy(function, *arguments):
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    copy = context.Process(target=lambda: sender.send(function(*arguments)))
    copy.start()
    sender.close()
    with receiver:
        result = receiver.recv()
    copy.join()
    return result
