"""Where the ego is expected to go: the last plan, moved on to the present.

The track and the other cars are looked up along it, and the solver starts from it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.world.estimator import EgoEstimate
from mpc_cbf_controller.racing.safe.world.footprint import LEAST_STRETCH
from mpc_cbf_controller.racing.safe.world.prediction import FORWARD, SUBSTEPS
from mpc_cbf_controller.racing.safe.world.road import Road
from mpc_cbf_controller.racing.settings import Settings
from vehicle_model import State

ALONG_STEP = (np.arange(2 * SUBSTEPS)[:, None] + 0.5) / (2 * SUBSTEPS)
"""Where the curvature is looked up, twice for each substep, as shares of a step's travel."""
_S = State._fields.index("s")
_MOST_SHARE = np.array([np.inf if name == "s" else 1.0 for name in (*State._fields, "steering")])
"""Beyond the end of a plan s goes on growing, and the other states are held."""


class Trajectory(NamedTuple):
    """The ego's motion over a horizon of N steps."""

    start: float
    """The time of the control step that it is for [s]."""
    states: Array
    """N+1 rows: a `State` whose s is measured from the first, then the steering angle."""
    inputs: Array
    """N rows: the acceleration along the gear, and the change of the steering angle."""
    gear: int = FORWARD

    def motion(self, s: float) -> State:
        """The states as arrays, for a trajectory that begins at s."""
        motion = State(*self.states.T[:-1])
        return motion._replace(s=motion.s + s)

    @property
    def steering(self) -> Array:
        """The angle that is held during each step [rad]."""
        return self.states[1:, -1]

    @property
    def accelerations(self) -> Array:
        """Of each step [m/s²]."""
        return self.inputs[:, 0]


@dataclass(frozen=True)
class Nominal:
    """The nominal trajectory, and the track along it. Arrays run over k = 0…N."""

    trajectory: Trajectory
    moved: bool
    """Whether the last plan is nearer to one step old than to new."""
    motion: State
    """With the track's s."""
    travel: Array
    """The s that each step covers [m]."""
    curvature: Array
    """A row for each substep: the mean over its part of that travel [1/m]."""
    stretch: Array
    """The length of a metre of s [m]."""


def nominal(road: Road, settings: Settings, ego: EgoEstimate, last: Trajectory | None) -> Nominal:
    """The ``last`` plan moved on to the ego's time, or else a constant speed along the track."""
    horizon, state = settings.horizon, ego.state
    steps = np.arange(horizon + 1)
    age = (ego.now - last.start) / settings.time_step if last else horizon
    if last and age < horizon:
        position = steps + age
        index = np.minimum(position.astype(int), horizon - 1)
        share = np.minimum((position - index)[:, None], _MOST_SHARE)
        before = last.states.take(index, axis=0)
        states = before + share * (last.states.take(index + 1, axis=0) - before)
        inputs = last.inputs[np.minimum(steps[:-1] + round(age), horizon - 1)]
    else:
        along = state.v_x * settings.time_step * steps
        yaw_rate = state.v_x * road.track.curvature(state.s + along)
        cruising = State(state.v_x, 0.0, yaw_rate, 0.0, along, state.e_y)
        states = np.column_stack(np.broadcast_arrays(*cruising, ego.steering))
        inputs = np.zeros((horizon, 2))
    states[:, _S] -= states[0, _S]
    states[0] = *state._replace(s=0.0), ego.steering

    trajectory = Trajectory(ego.now, states, inputs)
    motion = trajectory.motion(state.s)
    travel = motion.s[1:] - motion.s[:-1]
    travel = np.concatenate([travel, travel[-1:]])
    curvature = road.track.curvature(motion.s + travel * ALONG_STEP)
    curvature = (curvature[::2] + curvature[1::2]) / 2.0
    stretch = np.maximum(1.0 - curvature[0] * motion.e_y, LEAST_STRETCH)
    return Nominal(trajectory, age >= 0.5, motion, travel, curvature, stretch)
