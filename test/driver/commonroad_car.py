"""A car that shares no dynamics with the stack: CommonRoad's single-track model, F1TENTH size.

Like the real one it reads only a speed and a steering angle, reports no lateral velocity, and
keeps to its last command for ever. Its speed loop and late steering are those of f1tenth_gym.
CommonRoad's tyres are unstable backwards, so there it is CommonRoad's kinematic model.
"""

import math
from collections import deque

from vehiclemodels.utils.vehicle_dynamics_ks_cog import vehicle_dynamics_ks_cog
from vehiclemodels.vehicle_dynamics_st import vehicle_dynamics_st
from vehiclemodels.vehicle_parameters import VehicleParameters

STEP = 0.001  # s
STEERING_DELAY = 0.02  # s
SIZE = (0.58, 0.31)
REAR_AXLE = 0.17145  # m behind the centre
REAR_SHARE = REAR_AXLE / 0.3302  # of the wheelbase


def f1tenth_parameters():
    p = VehicleParameters(m=3.74, I_z=0.04712, a=0.15875, b=REAR_AXLE, h_s=0.074)
    p.tire.p_dy1 = 1.0489
    p.tire.p_ky1 = -5.08 * p.tire.p_dy1  # One stiffness serves both axles: the gym's mean.
    p.steering.min, p.steering.max = -0.4189, 0.4189
    p.steering.v_min, p.steering.v_max = -3.2, 3.2
    p.longitudinal.v_min, p.longitudinal.v_max = -5.0, 20.0
    p.longitudinal.v_switch, p.longitudinal.a_max = 7.319, 9.51
    return p


class CommonRoadCar:
    def __init__(self, x, y, yaw, gains=(4.755, 19.02), late=0.0, steering_offset=0.0):
        self._parameters, self._gains = f1tenth_parameters(), gains
        self._state = [x, y, 0.0, 0.0, yaw, 0.0, 0.0]
        self._steering = deque([0.0] * round(STEERING_DELAY / STEP))
        self._on_the_way = deque([(0.0, 0.0)] * round(late / STEP))
        self._steering_offset = steering_offset
        self.drive = (0.0, 0.0)
        self.top_speed = self.most_acceleration = self.most_braking = math.inf
        self._unpack()

    def advance(self, duration):
        for _ in range(round(duration / STEP)):
            self._on_the_way.append(self.drive)
            speed, steering = self._on_the_way.popleft()
            speed = min(speed, self.top_speed)
            self._steering.append(steering + self._steering_offset)
            accelerating, braking = self._gains
            gain = accelerating if (speed - self.speed) * self.speed >= 0.0 else braking
            inputs = [
                (self._steering.popleft() - self.steering) / STEP,
                min(max(gain * (speed - self.speed), -self.most_braking), self.most_acceleration),
            ]
            if self.speed < 0.0:
                rates = [*vehicle_dynamics_ks_cog(self._state[:5], inputs, self._parameters), 0, 0]
                self._state[5:] = rates[4], math.atan(math.tan(self.steering) * REAR_SHARE)
            else:
                rates = vehicle_dynamics_st(self._state, inputs, self._parameters)
            self._state = [x + STEP * rate for x, rate in zip(self._state, rates, strict=True)]
            self._unpack()

    def _unpack(self):
        self.x, self.y, self.steering, self.speed, self.yaw, self.yaw_rate, self.slip = self._state

    @property
    def lateral_velocity(self):
        return self.speed * math.sin(self.slip)

    @property
    def reported_speed(self):
        return self.speed if abs(self.speed) >= 0.05 else 0.0
