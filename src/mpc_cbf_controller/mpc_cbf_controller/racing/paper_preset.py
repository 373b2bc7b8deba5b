"""The paper's racing controller: a regressed linear model, and a quartic barrier for each car.

    q(x, u) = (x - x_r)ᵀ·Q·(x - x_r) + uᵀ·R·u,     x_r = (target_speed, 0, 0, 0, 0, 0)
    h       = ((s - sⁱ) / 2l₁)⁴ + ((e_y - e_yⁱ) / 2l₂)⁴ - 1

It has no walls and no margin, and h ≥ 0 does not rule out contact at the corners. It is here for
comparison; `docs/paper.md` lists what was added to the paper's text.
"""

import math
from collections import deque
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from mpc_cbf_controller.mpc_cbf import MpcCbf, MpcDc
from mpc_cbf_controller.plan import Plan, Status
from mpc_cbf_controller.problem import Array, Problem
from mpc_cbf_controller.racing.decision import Decision, Mode
from mpc_cbf_controller.racing.identification import LinearModel
from mpc_cbf_controller.racing.model_file import load_model
from mpc_cbf_controller.racing.pid_lap import nominal_model
from mpc_cbf_controller.racing.settings import Settings
from mpc_cbf_controller.racing.solver_choice import solver_options
from racing_common import InputError
from track_description import Raceline, Track
from vehicle_model import Car, Command, Sight, State, Vehicle
from vehicle_model.dynamics import frenet_rates

SLOTS = 6
"""The number of cars that have a barrier in the programme: those with the smallest h."""
MEMORY = 1.0
"""How long commands are remembered: longer than any `delay` [s]."""
OUTLINE_POINTS = 41
_LIVE = ("target_speed", "speed_weight", "lateral_weight", "acceleration_weight", "steering_weight")
_ENTRIES = [f"{row}_by_{of}" for row in State._fields for of in (*State._fields, *Command._fields)]
"""Of [A B]. As they are parameters, one compiled problem serves every model."""


class RivalState(NamedTuple):
    """An opponent at one step, as numbers, arrays or symbols."""

    s: Any
    e_y: Any
    length: Any
    """2l₁: the distance along the track at which the two rectangles touch [m]."""
    width: Any
    """2l₂: the same across the track [m]."""


def quartic(ego: State, rival: RivalState) -> Any:
    """The paper's barrier."""
    along, across = (ego.s - rival.s) / rival.length, (ego.e_y - rival.e_y) / rival.width
    return along**4 + across**4 - 1.0


class PaperController:
    """`preset: paper`. Inside it, s counts from the ego's place at each step."""

    def __init__(
        self, track: Track, vehicle: Vehicle, settings: Settings, realtime: bool = False
    ) -> None:
        self.settings = settings
        self.raceline: Raceline | None = None
        self.model = _model(track, vehicle, settings)
        self._track, self._vehicle = track, vehicle
        self._times = np.arange(settings.steps + 1) * settings.time_step
        acceleration = min(vehicle.max_acceleration, settings.max_acceleration)
        self._limits = Command(acceleration, vehicle.max_steering)
        kind = MpcCbf if settings.method == "mpc_cbf" else MpcDc
        problem = _problem(self._limits, settings.steps)
        self._mpc = kind(problem, solver=solver_options(settings, realtime))
        entries = np.hstack([self.model.A, self.model.B]).ravel()
        self._entries = dict(zip(_ENTRIES, entries.tolist(), strict=True))
        self._last: tuple[float, Plan] | None = None
        self._unfinished: Array | None = None
        self._sent: deque[tuple[float, Command]] = deque(maxlen=math.ceil(MEMORY * settings.rate))

    def step(
        self,
        now: float,
        ego: Car,
        opponents: Sequence[Car],
        sight: Sight | None = None,
        nominal: Command | None = None,
    ) -> Decision:
        """Solve from the ego's state as it was observed, moved on by the `delay`.

        The paper knows no doubt, so the ``sight`` is not used.
        """
        if isinstance(self._mpc, MpcCbf):
            self._mpc.gamma = self.settings.gamma
        state = self._after_delay(now, ego.state._replace(s=0.0))
        rivals = self._rivals(ego, opponents)
        plan = None
        if np.isfinite(state).all() and math.isfinite(ego.state.s) and np.isfinite(rivals).all():
            parameters = self._parameters(state, rivals)
            plan = self._mpc.solve(state, parameters, guess=self._guess(now, state))
        self._unfinished = plan.inputs if plan and plan.status is Status.OUT_OF_TIME else None
        if plan and plan.solved:
            self._last = now, plan
            command, states, reason = self._send(now, Command(*plan.first_input)), plan.states, ""
        else:
            command, states = self.stop(now), self._braking_course(state)
            reason = f"the solve ended as {plan.status.value}" if plan else "a state is not finite"
        barriers = quartic(State(*states.T), rivals).min(axis=0) if opponents else np.empty(0)
        return Decision(
            command=command,
            status=Mode.FALLBACK if reason else Mode.SOLVED,
            prediction=states + np.array(State(s=ego.state.s)),
            barriers=barriers,
            gamma=self._mpc.gamma if isinstance(self._mpc, MpcCbf) else 1.0,
            solve_time=plan.solve_time if plan else 0.0,
            iterations=plan.iterations if plan else 0,
            reason=reason,
            outlines=partial(_outlines, rivals, self._nearest(state, rivals), ego.state.s),
        )

    def stop(self, now: float, ego: Car | None = None) -> Command:
        """Brake fully, and steer as the last plan would have."""
        first, *_ = self._remaining_inputs(now)
        return self._send(now, Command(*first)._replace(acceleration=-self._limits.acceleration))

    def reset(self) -> None:
        """Forget the last plan, and the commands on their way."""
        self._mpc.reset()
        self._last = self._unfinished = None
        self._sent.clear()

    def close(self) -> None:
        """There is nothing to release."""

    @property
    def _delay(self) -> float:
        """The declared one, or the vehicle file's if that is longer [s]."""
        return max(self.settings.delay, self._vehicle.delay)

    def _send(self, now: float, command: Command) -> Command:
        """Clip a command, as the solver keeps bounds only to its tolerance, and remember it."""
        command = Command(*np.clip(command, np.negative(self._limits), self._limits).tolist())
        self._sent.append((now, command))
        return command

    def _after_delay(self, now: float, state: State) -> State:
        """The state once the commands on their way have acted, in equal parts of a model step."""
        delay, time_step = self._delay, self.model.time_step
        parts = math.ceil(delay / min(time_step, 1.0 / self.settings.rate))
        moved = np.array(state)
        for part in range(parts):
            sent_by = now - delay + (part + 0.5) * delay / parts
            acting = next((u for t, u in reversed(self._sent) if t <= sent_by), Command())
            change = self.model.predict(moved, np.array([acting])) - moved
            moved = moved + change * delay / parts / time_step
        return State(*moved.tolist())

    def _rivals(self, ego: Car, opponents: Sequence[Car]) -> RivalState:
        """Arrays with a row for each car and a column for each step. It keeps its e_y and ds/dt."""
        rows = np.reshape([car.state for car in opponents], (-1, len(State._fields)))
        stamp, length, width = np.reshape(
            [(car.stamp, car.length, car.width) for car in opponents], (-1, 3)
        ).T[:, :, None]
        seen = State(*rows.T[:, :, None])
        paces = [
            frenet_rates(car.state, self._track.curvature(car.state.s))[1] for car in opponents
        ]
        elapsed = ego.stamp - stamp + self._delay + self._times
        travelled = np.reshape(paces, (-1, 1)) * elapsed
        s = self._track.ahead(ego.state.s, seen.s) + travelled
        size = (self._vehicle.length + length) / 2, (self._vehicle.width + width) / 2
        return RivalState(*np.broadcast_arrays(s, seen.e_y, *size))

    def _nearest(self, state: State, rivals: RivalState) -> Array:
        """The rows of the cars that get a slot, in their own order, so that slots seldom change."""
        coasting = state._replace(s=state.s + state.v_x * self._times)
        return np.sort(np.argsort(quartic(coasting, rivals).min(axis=1))[:SLOTS])

    def _parameters(self, state: State, rivals: RivalState) -> dict[str, Any]:
        """The programme's barriers are scale·h + offset.

        Dividing each h by its present size leaves its condition as it is. MPC-DC asks for h ≥ 0 at
        k = 0 too, which no input can change, so there the offset lifts h clear of zero.
        """
        values = {name: getattr(self.settings, name) for name in _LIVE} | self._entries
        present = quartic(state, rivals)[:, 0]
        excused = (self._times == 0.0) & isinstance(self._mpc, MpcDc)
        slots = []
        for row in self._nearest(state, rivals):
            scale, offset = 1.0 / max(present[row], 1.0), excused * max(1.0 - present[row], 0.0)
            slots.append((*(part[row] for part in rivals), scale, offset))
        empty = (*RivalState(s=0.0, e_y=0.0, length=1.0, width=1.0), 0.0, 1.0)
        for slot, given in enumerate(slots + [empty] * (SLOTS - len(slots))):
            values.update(zip(_slot_names(slot), given, strict=True))
        return values

    def _remaining_inputs(self, now: float) -> Array:
        """What is left of the last plan's inputs, filled up to N with its last."""
        horizon = len(self._times) - 1
        if self._last is None:
            return np.zeros((horizon, len(Command._fields)))
        made, plan = self._last
        elapsed = max(round((now - made) / self.model.time_step), 0)
        return plan.inputs[np.minimum(np.arange(horizon) + elapsed, horizon - 1)]

    def _guess(self, now: float, state: State) -> tuple[Array, Array]:
        """Inputs, and the states that they lead to. A solve that ran out of time is taken up."""
        inputs = self._remaining_inputs(now) if self._unfinished is None else self._unfinished
        states = [np.array(state)]
        for step in inputs:
            states.append(self.model.predict(states[-1], step[None]))
        return np.array(states), inputs

    def _braking_course(self, state: State) -> Array:
        """The states under full braking, along the track."""
        braking = self._limits.acceleration
        moving = np.minimum(self._times, max(state.v_x, 0.0) / braking)
        speed = state.v_x - braking * moving
        course = state._replace(v_x=speed, s=state.s + (state.v_x + speed) / 2 * moving)
        return np.column_stack(np.broadcast_arrays(*course))


def _model(track: Track, vehicle: Vehicle, settings: Settings) -> LinearModel:
    """The model in the file, or one from a nominal PID lap."""
    if settings.model:
        model = load_model(settings.model)
        if not math.isclose(model.time_step, settings.time_step):
            raise InputError(
                f"{settings.model}: time_step is {model.time_step:g} s, but the controller's is "
                f"{settings.time_step:g} s; set the two alike, or run `mpc-cbf identify` again"
            )
        return model
    return nominal_model(track, vehicle, settings.target_speed, settings.time_step)


def _slot_names(slot: int) -> list[str]:
    return [f"{name}_{slot}" for name in (*RivalState._fields, "scale", "offset")]


def _barriers(x: State, p: Any) -> list[ca.SX]:
    """An unused slot's barrier is the constant 1."""
    values = []
    for slot in range(SLOTS):
        *rival, scale, offset = (getattr(p, name) for name in _slot_names(slot))
        values.append(scale * quartic(x, RivalState(*rival)) + offset)
    return values


def _stage_cost(x: State, u: Command, p: Any) -> ca.SX:
    return (
        p.speed_weight * (x.v_x - p.target_speed) ** 2
        + p.lateral_weight * x.e_y**2
        + p.acceleration_weight * u.acceleration**2
        + p.steering_weight * u.steering_angle**2
    )


def _dynamics(x: State, u: Command, p: Any) -> list[ca.SX]:
    """A·x + B·u."""
    entries = (getattr(p, name) for name in _ENTRIES)
    return [sum(next(entries) * value for value in (*x, *u)) for _ in State._fields]


def _problem(limits: Command, horizon: int) -> Problem:
    slots = (name for slot in range(SLOTS) for name in _slot_names(slot))
    return Problem(
        states=State._fields,
        inputs=Command._fields,
        horizon=horizon,
        dynamics=_dynamics,
        stage_cost=_stage_cost,
        barriers=[_barriers],
        parameters=[*_LIVE, *_ENTRIES, *slots],
        input_bounds={name: (-limit, limit) for name, limit in limits._asdict().items()},
    )


def _outlines(rivals: RivalState, rows: Array, ego_s: float) -> list[Array]:
    """The curves h = 0 around the cars as they stand now."""
    angles = np.linspace(0.0, math.tau, OUTLINE_POINTS)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    unit = np.sign(circle) * np.sqrt(abs(circle))
    cars = (RivalState(*(part[row, 0] for part in rivals)) for row in rows)
    return [unit * (car.length, car.width) + (ego_s + car.s, car.e_y) for car in cars]
