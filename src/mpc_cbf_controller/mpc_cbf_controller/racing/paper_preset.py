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
from mpc_cbf_controller.plan import Plan
from mpc_cbf_controller.problem import Array, Problem
from mpc_cbf_controller.racing.decision import Decision, Mode
from mpc_cbf_controller.racing.identification import LinearModel, identify
from mpc_cbf_controller.racing.model_file import load_model
from mpc_cbf_controller.racing.pid_lap import NominalCar, pid_lap
from mpc_cbf_controller.racing.settings import Settings
from mpc_cbf_controller.solvers import SolverOptions
from track_description import InputError, Track
from vehicle_model import Car, Command, State, Vehicle
from vehicle_model.dynamics import frenet_rates

SLOTS = 6
"""The number of cars that have a barrier in the programme: those with the smallest h."""
TOLERANCE, MAX_ITERATIONS = 1e-6, 100
SOLVE_SHARE = 0.7
"""The share of a control period that a solve may take in real time."""
SLOWEST_LAP = 0.5
"""The least speed of the lap that the model is fitted to [car lengths a second]."""
MEMORY = 1.0
"""How long commands are remembered: longer than any `delay` [s]."""
OUTLINE_POINTS = 41
_LIVE = ("target_speed", "speed_weight", "lateral_weight", "acceleration_weight", "steering_weight")


class Rival(NamedTuple):
    """An opponent at one step, as numbers, arrays or symbols."""

    s: Any
    e_y: Any
    length: Any
    """2l₁: the distance along the track at which the two rectangles touch [m]."""
    width: Any
    """2l₂: the same across the track [m]."""


def quartic(ego: State, rival: Rival) -> Any:
    """The paper's barrier."""
    along, across = (ego.s - rival.s) / rival.length, (ego.e_y - rival.e_y) / rival.width
    return along**4 + across**4 - 1.0


class PaperController:
    """`preset: paper`. Inside it, s counts from the ego's place at each step."""

    def __init__(
        self, track: Track, vehicle: Vehicle, settings: Settings, realtime: bool = False
    ) -> None:
        self.settings = settings
        self.model = _model(track, vehicle, settings)
        self._track, self._vehicle = track, vehicle
        self._times = np.arange(settings.horizon + 1) * settings.time_step
        acceleration = min(vehicle.max_acceleration, settings.max_acceleration)
        self._limits = Command(acceleration, vehicle.max_steering)
        time_limit = SOLVE_SHARE / settings.rate if realtime else None
        solver = SolverOptions(settings.solver, TOLERANCE, MAX_ITERATIONS, time_limit)
        kind = MpcCbf if settings.method == "mpc_cbf" else MpcDc
        self._mpc = kind(_problem(self.model, self._limits, settings.horizon), solver=solver)
        self._last: tuple[float, Plan] | None = None
        self._sent: deque[tuple[float, Command]] = deque(maxlen=math.ceil(MEMORY * settings.rate))

    def step(self, now: float, ego: Car, opponents: Sequence[Car]) -> Decision:
        """Solve from the ego's state as it was observed, moved on by the `delay`."""
        if isinstance(self._mpc, MpcCbf):
            self._mpc.gamma = self.settings.gamma
        state = self._after_delay(now, ego.state._replace(s=0.0))
        rivals = self._rivals(ego, opponents)
        plan = None
        if np.isfinite(state).all() and math.isfinite(ego.state.s) and np.isfinite(rivals).all():
            parameters = self._parameters(state, rivals)
            plan = self._mpc.solve(state, parameters, guess=self._guess(now, state))
        if plan and plan.solved:
            self._last = now, plan
            command, states, reason = Command(*plan.first_input), plan.states, ""
        else:
            command, states = self._braking(now, state)
            reason = f"the solve ended as {plan.status.value}" if plan else "a state is not finite"
        barriers = quartic(State(*states.T), rivals).min(axis=0) if opponents else np.empty(0)
        command = Command(*np.clip(command, np.negative(self._limits), self._limits).tolist())
        self._sent.append((now, command))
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

    def reset(self) -> None:
        """Forget the last plan, and the commands on their way."""
        self._mpc.reset()
        self._last = None
        self._sent.clear()

    def close(self) -> None:
        """There is nothing to release."""

    def _after_delay(self, now: float, state: State) -> State:
        """The state once the commands on their way have acted, in equal parts of a model step."""
        delay, time_step = self.settings.delay, self.model.time_step
        parts = math.ceil(delay / min(time_step, 1.0 / self.settings.rate))
        moved = np.array(state)
        for part in range(parts):
            sent_by = now - delay + (part + 0.5) * delay / parts
            acting = next((u for t, u in reversed(self._sent) if t <= sent_by), Command())
            change = self.model.predict(moved, np.array([acting])) - moved
            moved = moved + change * delay / parts / time_step
        return State(*moved.tolist())

    def _rivals(self, ego: Car, opponents: Sequence[Car]) -> Rival:
        """Arrays with a row for each car and a column for each step. It keeps its e_y and ds/dt."""
        rows = np.reshape([car.state for car in opponents], (-1, len(State._fields)))
        stamp, length, width = np.reshape(
            [(car.stamp, car.length, car.width) for car in opponents], (-1, 3)
        ).T[:, :, None]
        seen = State(*rows.T[:, :, None])
        paces = [
            frenet_rates(car.state, self._track.curvature(car.state.s))[1] for car in opponents
        ]
        elapsed = ego.stamp - stamp + self.settings.delay + self._times
        travelled = np.reshape(paces, (-1, 1)) * elapsed
        s = self._track.ahead(ego.state.s, seen.s) + travelled
        size = (self._vehicle.length + length) / 2, (self._vehicle.width + width) / 2
        return Rival(*np.broadcast_arrays(s, seen.e_y, *size))

    def _nearest(self, state: State, rivals: Rival) -> Array:
        """The rows of the cars that get a slot, in their own order, so that slots seldom change."""
        coasting = state._replace(s=state.s + state.v_x * self._times)
        return np.sort(np.argsort(quartic(coasting, rivals).min(axis=1))[:SLOTS])

    def _parameters(self, state: State, rivals: Rival) -> dict[str, Any]:
        """The programme's barriers are scale·h + offset.

        Dividing each h by its present size leaves its condition as it is. MPC-DC asks for h ≥ 0 at
        k = 0 too, which no input can change, so there the offset makes up for what h lacks.
        """
        values = {name: getattr(self.settings, name) for name in _LIVE}
        present = quartic(state, rivals)[:, 0]
        excused = (self._times == 0.0) & isinstance(self._mpc, MpcDc)
        slots = []
        for row in self._nearest(state, rivals):
            scale, offset = 1.0 / max(present[row], 1.0), excused * max(1.0 - present[row], 0.0)
            slots.append((*(part[row] for part in rivals), scale, offset))
        empty = (*Rival(s=0.0, e_y=0.0, length=1.0, width=1.0), 0.0, 1.0)
        for slot, given in enumerate(slots + [empty] * (SLOTS - len(slots))):
            values.update(zip(_slot_names(slot), given, strict=True))
        return values

    def _guess(self, now: float, state: State) -> tuple[Array, Array]:
        """What is left of the last plan's inputs, and the states that they lead to."""
        inputs = np.zeros((len(self._times) - 1, len(Command._fields)))
        if self._last:
            made, plan = self._last
            elapsed = max(round((now - made) / self.model.time_step), 0)
            inputs = plan.inputs[np.minimum(np.arange(len(inputs)) + elapsed, len(inputs) - 1)]
        states = [np.array(state)]
        for step in inputs:
            states.append(self.model.predict(states[-1], step[None]))
        return np.array(states), inputs

    def _braking(self, now: float, state: State) -> tuple[Command, Array]:
        """Full braking with the last plan's steering, and where that ends in a straight line."""
        first, *_ = self._guess(now, state)[1]
        braking = self._limits.acceleration
        moving = np.minimum(self._times, max(state.v_x, 0.0) / braking)
        speed = state.v_x - braking * moving
        course = state._replace(v_x=speed, s=state.s + (state.v_x + speed) / 2 * moving)
        command = Command(*first)._replace(acceleration=-braking)
        return command, np.column_stack(np.broadcast_arrays(*course))


def _model(track: Track, vehicle: Vehicle, settings: Settings) -> LinearModel:
    """The model in the file, or one from a nominal PID lap, at half the speed while that fails."""
    if settings.model:
        model = load_model(settings.model)
        if not math.isclose(model.time_step, settings.time_step):
            raise InputError(
                f"{settings.model}: time_step is {model.time_step:g} s, but the controller's is "
                f"{settings.time_step:g} s; set the two alike, or run `mpc-cbf identify` again"
            )
        return model
    slowest = SLOWEST_LAP * vehicle.length
    speed = max(settings.target_speed, slowest)
    while True:
        log = pid_lap(NominalCar(track, vehicle, speed), track, vehicle, speed, settings.time_step)
        try:
            return identify(log).model
        except InputError as error:
            if speed <= slowest:
                raise InputError(
                    f"preset paper: no PID lap of {track.name} gives a model of this car "
                    f"({error}); set `model` to a file from `mpc-cbf identify`"
                ) from None
            speed = max(speed / 2, slowest)


def _slot_names(slot: int) -> list[str]:
    return [f"{name}_{slot}" for name in (*Rival._fields, "scale", "offset")]


def _barriers(x: State, p: Any) -> list[ca.SX]:
    """An unused slot's barrier is the constant 1."""
    values = []
    for slot in range(SLOTS):
        *rival, scale, offset = (getattr(p, name) for name in _slot_names(slot))
        values.append(scale * quartic(x, Rival(*rival)) + offset)
    return values


def _stage_cost(x: State, u: Command, p: Any) -> ca.SX:
    return (
        p.speed_weight * (x.v_x - p.target_speed) ** 2
        + p.lateral_weight * x.e_y**2
        + p.acceleration_weight * u.acceleration**2
        + p.steering_weight * u.steering_angle**2
    )


def _problem(model: LinearModel, limits: Command, horizon: int) -> Problem:
    a, b = (ca.sparsify(ca.DM(matrix)) for matrix in (model.A, model.B))
    return Problem(
        states=State._fields,
        inputs=Command._fields,
        horizon=horizon,
        dynamics=lambda x, u, _: a @ ca.vertcat(*x) + b @ ca.vertcat(*u),
        stage_cost=_stage_cost,
        barriers=[_barriers],
        parameters=[*_LIVE, *(name for slot in range(SLOTS) for name in _slot_names(slot))],
        input_bounds={name: (-limit, limit) for name, limit in limits._asdict().items()},
    )


def _outlines(rivals: Rival, rows: Array, ego_s: float) -> list[Array]:
    """The curves h = 0 around the cars as they stand now."""
    angles = np.linspace(0.0, math.tau, OUTLINE_POINTS)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    unit = np.sign(circle) * np.sqrt(abs(circle))
    cars = (Rival(*(part[row, 0] for part in rivals)) for row in rows)
    return [unit * (car.length, car.width) + (ego_s + car.s, car.e_y) for car in cars]
