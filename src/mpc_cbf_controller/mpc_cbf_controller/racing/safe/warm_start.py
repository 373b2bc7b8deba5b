"""A guess of the next plan. The solver starts from it, and the track is looked up along it."""

from typing import NamedTuple

import numpy as np

from mpc_cbf_controller.plan import Plan, Status
from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe.formulation import INPUTS, STATES
from mpc_cbf_controller.racing.settings import Settings
from track_description import Track
from vehicle_model import State

_S = STATES.index("s")
_MOST_SHARE = np.array([np.inf if name == "s" else 1.0 for name in STATES])
"""Beyond the end of a plan s goes on growing, and the other states are held."""


class Guess(NamedTuple):
    """N+1 states, whose s is measured from the ego's, and N inputs."""

    states: Array
    inputs: Array
    motion: State
    """The same states as arrays, with the track's s."""
    moved: bool
    """Whether the last plan is nearer to one step old than to new."""


class WarmStart:
    """Keeps the last plan, even one that failed its check: the next one improves on it."""

    def __init__(self, track: Track, settings: Settings) -> None:
        self._track, self._dt = track, settings.time_step
        self._steps = np.arange(settings.horizon + 1)
        self._last: tuple[float, Plan] | None = None

    def keep(self, start: float, plan: Plan) -> None:
        """Remember a plan that begins at ``start`` [s]. One that ran out of time goes on."""
        usable = plan.status in (Status.SOLVED, Status.OUT_OF_TIME)
        self._last = (start, plan) if usable and np.isfinite(plan.states).all() else None

    def guess(self, start: float, state: State, steering: float) -> Guess:
        """The last plan moved on to ``start``, or else a constant speed along the track."""
        horizon = len(self._steps) - 1
        age = (start - self._last[0]) / self._dt if self._last else horizon
        if self._last and age < horizon:
            _, plan = self._last
            position = self._steps + age
            index = np.minimum(position.astype(int), horizon - 1)
            share = np.minimum((position - index)[:, None], _MOST_SHARE)
            before = plan.states.take(index, axis=0)
            states = before + share * (plan.states.take(index + 1, axis=0) - before)
            inputs = plan.inputs[np.minimum(self._steps[:-1] + round(age), horizon - 1)]
        else:
            travel = state.v_x * self._dt * self._steps
            yaw_rate = state.v_x * self._track.curvature(state.s + travel)
            cruising = State(state.v_x, 0.0, yaw_rate, 0.0, travel, state.e_y)
            states = np.column_stack(np.broadcast_arrays(*cruising, steering))
            inputs = np.zeros((horizon, len(INPUTS)))
        states[:, _S] -= states[0, _S]
        states[0] = *state._replace(s=0.0), steering
        motion = State(*states.T[:-1])
        return Guess(states, inputs, motion._replace(s=motion.s + state.s), age >= 0.5)
