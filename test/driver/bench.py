"""The driver and the CommonRoad car in one process, with no ROS and no controller."""

import math

import numpy as np
from driver.commonroad_car import CommonRoadCar
from driver.judge import judge

from racing_perception.readings import Pose, Reading, Twist
from track_description import load_track
from vehicle_driver.actuation import PERIOD
from vehicle_driver.driver import Driver
from vehicle_driver.settings import DriverSettings
from vehicle_model import Command, load_vehicle

TRACK = load_track("switchback")
VEHICLE = load_vehicle("f1tenth")
START = 100.0  # s on the clock


def short_lap(folder, scale=1.0):
    """A track file of 40 m at full scale, with a bend to the right among those to the left."""
    angle = np.linspace(-np.pi / 2, 1.5 * np.pi, 200, endpoint=False)
    x, y = 8.0 * np.cos(angle), np.sin(angle) * (4.0 - 2.0 * np.sin(angle).clip(0.0) ** 4)
    rows = np.column_stack(np.broadcast_arrays(scale * x, scale * (y + 4.0), 1.1, 1.1))
    header = "x_m,y_m,w_tr_right_m,w_tr_left_m"
    np.savetxt(folder / "bean.csv", rows, delimiter=",", header=header)
    return folder / "bean.csv"


def pose_at(s, e_y=0.0, e_psi=0.0, track=TRACK):
    x, y, yaw = track.to_cartesian(s, e_y, e_psi)
    return Pose(complex(x, y), float(yaw))


class Bench:
    """Tests replace `sense` and `control`, or set them to None, to bring a fault about."""

    def __init__(
        self,
        s=0.0,
        e_y=0.0,
        gains=(4.755, 19.02),
        e_psi=0.0,
        late=0.0,
        steering_offset=0.0,
        track=TRACK,
        vehicle=VEHICLE,
        **settings,
    ):
        self.track, self.driver = track, Driver(track, vehicle, DriverSettings(**settings))
        self.car = CommonRoadCar(
            *map(float, track.to_cartesian(s, e_y, e_psi)), gains, late, steering_offset
        )
        self.now, self.ticks, self.poses = START, [], []
        self.speed, self.lane = 3.0, e_y
        self.opponent = None
        """A function from the time to a Pose."""
        self.sense = lambda: self.driver.add_odometry(self.now, self.odometry())
        self.control = self.pursue
        self.reverse = False

    def odometry(self):
        car = self.car
        pose = Pose(complex(car.x, car.y), math.remainder(car.yaw, math.tau))
        return Reading(self.now, "map", pose, Twist(complex(car.reported_speed), car.yaw_rate))

    def frenet(self):
        return self.track.to_frenet(self.car.x, self.car.y, self.car.yaw)

    def pursue(self):
        """Pure pursuit of `lane` at `speed`, on the true state."""
        reach = 0.6 + 0.2 * self.car.speed
        ahead = pose_at(self.frenet()[0] + reach, self.lane, track=self.track)
        aim = self.odometry().pose.step_to(ahead).position
        steering = math.atan(2 * VEHICLE.wheelbase * aim.imag / abs(aim) ** 2)
        return Command(min(3.0 * (self.speed - self.car.speed), 3.0), steering)

    def send(self, command):
        self.driver.add_command(self.now, self.now, command, self.reverse)
        if self.reverse:
            self.driver.add_command(self.now, self.now, command._replace(acceleration=-5.0))

    def run(self, duration):
        """The ticks of this stretch of time."""
        first = len(self.ticks)
        for _ in range(round(duration / PERIOD)):
            if self.sense:
                self.sense()
            self.poses.append([(self.car.x, self.car.y, self.car.yaw)])
            if self.opponent:
                pose = self.opponent(self.now)
                self.driver.add_opponent(self.now, Reading(self.now, "map", pose, name="rival"))
                self.poses[-1].append((pose.position.real, pose.position.imag, pose.yaw))
            if self.control and len(self.ticks) % 5 == 0:
                self.send(self.control())
            self.ticks.append(self.driver.tick(self.now))
            self.car.drive = self.ticks[-1].drive
            self.car.advance(PERIOD)
            self.now += PERIOD
        return self.ticks[first:]

    def verdict(self):
        return judge(self.track, [PERIOD * k for k in range(len(self.poses))], self.poses)
