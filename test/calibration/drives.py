"""Recordings of cars that share no equations with the stack, driven by pure pursuit."""

import math
from collections import deque

import numpy as np
from driver.commonroad_car import CommonRoadCar

from racing_tools.calibration.recording import Recording
from track_description import load_track

TRACK = load_track("switchback")
TICK = 0.02  # s
FRICTION = 1.0489
FRONT, REAR = 0.15875, 0.17145  # m, from the centre to each axle


def commonroad(grip=1.0, **options):
    """Its tyres are linear, and `grip` scales their whole force."""
    car = CommonRoadCar(*map(float, TRACK.to_cartesian(0.0)), **options)
    car._parameters.tire.p_dy1 *= grip
    car._parameters.tire.p_ky1 *= grip
    return car


class SlidingCar:
    """A car whose tyres saturate as tanh does. Its `peak` and `stiffness` are shares of stock."""

    STEP = 0.002  # s

    def __init__(self, peak=1.0, stiffness=1.0, inertia=1.0, late=0.0, servo_lag=STEP):
        self.x, self.y, self.yaw = map(float, TRACK.to_cartesian(0.0))
        self.speed, self._v_y, self._yaw_rate, self._wheels = 1.0, 0.0, 0.0, 0.0
        self._peak, self._stiffness, self._inertia = peak, stiffness, 0.04712 * inertia
        self._on_the_way, self._lag = deque([(1.0, 0.0)] * round(late / self.STEP)), servo_lag

    def _force(self, stiffness, arm, slip, load):
        most = self._peak * FRICTION * 3.74 * 9.81 * arm / (FRONT + REAR)
        return load * most * math.tanh(self._stiffness * stiffness * slip / most)

    def advance(self, duration):
        dt = self.STEP
        for _ in range(round(duration / dt)):
            self._on_the_way.append(self.drive)
            speed, steering = self._on_the_way.popleft()
            self._wheels += dt * min(max((steering - self._wheels) / self._lag, -3.2), 3.2)
            v, v_y, r, wheels = self.speed, self._v_y, self._yaw_rate, self._wheels
            gaining = min(max(8.0 * (speed - v), -4.0), 4.0)
            shift = (gaining - r * v_y) * 0.074 / 9.81
            slips = wheels - math.atan((v_y + FRONT * r) / v), -math.atan((v_y - REAR * r) / v)
            front = self._force(94.0, REAR, slips[0], 1.0 - shift / REAR) * math.cos(wheels)
            rear = self._force(101.0, FRONT, slips[1], 1.0 + shift / FRONT)
            self.speed += dt * gaining
            self._v_y += dt * ((front + rear) / 3.74 - r * v)
            self._yaw_rate += dt * (FRONT * front - REAR * rear) / self._inertia
            middle = self.yaw + dt * r / 2
            self.x += dt * (v * math.cos(middle) - v_y * math.sin(middle))
            self.y += dt * (v * math.sin(middle) + v_y * math.cos(middle))
            self.yaw += dt * r


def drive(car, seconds, lateral=5.0, top=5.0, servo=lambda angle: angle, noise=0.02, seed=0):
    """Lap at up to `top` m/s and `lateral` m/s². `noise` is in m, and half of it in rad."""
    s = np.arange(0.0, TRACK.length, 0.1)
    x, y, _ = TRACK.to_cartesian(s)
    line, speeds = x + 1j * y, np.sqrt(lateral / np.maximum(abs(TRACK.curvature(s)), 1e-6))
    speeds = np.min([np.roll(speeds**2, -k) + 0.4 * max(k - 8, 0) for k in range(80)], axis=0)
    speeds, rows, speed, steering = np.minimum(speeds**0.5, top), [], 1.0, 0.0
    for tick in range(round(seconds / TICK)):
        place = complex(car.x, car.y)
        nearest = int(abs(line - place).argmin())
        ahead = line[(nearest + round(6 + 2.5 * car.speed)) % len(line)]
        aim = (ahead - place) * np.exp(-1j * car.yaw)
        if tick % 5 == 0:
            wanted = np.clip(math.atan(2 * (FRONT + REAR) * aim.imag / abs(aim) ** 2), -0.41, 0.41)
        steering += float(np.clip(wanted - steering, -3.2 * TICK, 3.2 * TICK))
        speed += float(np.clip(speeds[nearest] - speed, -3.0 * TICK, 3.0 * TICK))
        rows.append((tick * TICK, car.x, car.y, car.yaw, car.speed, steering, speed))
        car.drive = speed, servo(steering)
        car.advance(TICK)
    columns = np.transpose(rows)
    errors = np.random.default_rng(seed).normal(size=(4, len(rows)))
    columns[1:5] += noise * errors * [[1.0], [1.0], [0.5], [0.5]]
    return Recording.of(columns[:5], columns[[0, 5, 6]])
