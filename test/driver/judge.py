"""The simulator's referee, for poses that did not come from the simulator."""

from dataclasses import asdict

import numpy as np
from driver.commonroad_car import SIZE

from vehicle_sim.motion import Kinematics, Motion
from vehicle_sim.referee import Referee

BATCH = 25


def judge(track, times, poses):
    """The verdict on `poses[instant][car] = (x, y, yaw)`, in which the ego is the first car."""
    times, poses = np.asarray(times), np.asarray(poses)
    referee = Referee(track, SIZE, opponents=poses.shape[1] - 1)
    near = None
    for start in range(0, len(times), BATCH):
        x, y, yaw = np.moveaxis(poses[start : start + BATCH], -1, 0)
        if near is None:
            near, _, _ = track.to_frenet(x[0], y[0], yaw[0])
        s, e_y, e_psi = track.to_frenet(x, y, yaw, near=np.broadcast_to(near, x.shape))
        near, unknown = s[-1], np.zeros_like(s)
        cars = Kinematics(unknown, unknown, unknown, e_psi, s, e_y, unknown, unknown)
        referee.watch(Motion(times[start : start + BATCH], cars, x, y, yaw))
    return asdict(referee.result())
