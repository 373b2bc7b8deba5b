"""The parameters of one solve: the road and the traffic, along a guess of the plan."""

import math
from dataclasses import dataclass

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe import barriers
from mpc_cbf_controller.racing.safe.encounter import Encounter
from mpc_cbf_controller.racing.safe.footprint import LEAST_STRETCH
from mpc_cbf_controller.racing.safe.limits import Limits
from mpc_cbf_controller.racing.safe.line import Line, braking_profile, corner_speed
from mpc_cbf_controller.racing.safe.opponents import Traffic
from mpc_cbf_controller.racing.safe.road import Road
from mpc_cbf_controller.racing.settings import Settings
from vehicle_model import State

PAPER_CAR_LENGTH = 0.4
"""The weights are for a car of this length [m], and are scaled to others by similarity."""
GRIP_RESERVE = 1.15
"""Plans may use this multiple of the lateral acceleration that the speed profile uses."""
SPEED_RESERVE = 1.05
"""And this multiple of its speed."""
CREEP = 0.01
"""Keeps the speed limit clear of the bound v_x ≥ 0 [m/s]."""
STEERING_SMOOTHNESS = (2.0, 0.2)
"""A change of steering costs as much as (a + b·v²/wheelbase) times that angle."""
LEAST_FORESIGHT = 1.5
"""A plan that is shorter than this many car lengths is judged by where it points at that range."""
LEAST_STEERING_WEIGHT = 0.02
"""Steering does little in such a plan, and is made cheaper to match, down to this share."""
ALONG_STEP = np.array([[0.17], [0.5], [0.83]])
AROUND_STEP = np.array([[-0.5], [0.0], [0.5]])
"""Where curvature and walls are looked up for a step, as shares of its travel."""
LANE_SAMPLES = np.linspace(0.0, 1.0, 24)
UNUSED = 1.0
"""The constant value of a barrier that has no car."""
EMPTY_SLOT = {"side": 0.0, "edge": -UNUSED, "rear": 0.0, "front": 0.0, "steepness": 1.0}
NO_TRAFFIC = {"following": 0.0, "stop_line": UNUSED} | {
    f"{name}_{slot}": value for slot in range(barriers.SLOTS) for name, value in EMPTY_SLOT.items()
}


@dataclass
class Scene:
    """What the solver is told. Values of s in ``parameters`` are measured from the ego."""

    parameters: dict[str, Array | float]
    sides: dict[str, int]
    """By the cars' names."""

    @property
    def speed(self) -> float:
        """The speed that is asked for now [m/s]."""
        return np.asarray(self.parameters["speed"]).item(0)

    @property
    def barriers_in_use(self) -> list[bool]:
        """For each value of the problem's barriers, whether a wall or a car stands behind it."""
        slots = [bool(self.parameters[f"side_{slot}"]) for slot in range(barriers.SLOTS)]
        return [True, True, bool(self.parameters["following"]), *slots]


class SceneBuilder:
    """Builds a `Scene` at each step."""

    def __init__(self, road: Road, line: Line, limits: Limits) -> None:
        self._road, self._line, self._limits = road, line, limits

    def build(
        self,
        settings: Settings,
        guess: State,
        traction: float,
        traffic: Traffic,
        before: dict[str, int],
        pace: float = 1.0,
    ) -> Scene:
        """``guess`` holds arrays over k = 0…N, from the ego's state. ``pace`` scales the speed."""
        margin = self._limits.margin(settings, guess.v_x)
        parameters = self._weights(settings, guess) | self._clear_road(
            settings, guess, traction, margin
        )
        scene = Scene(parameters | NO_TRAFFIC, {})
        if traffic.names:
            encounter = Encounter(self._road, self._limits, settings, guess, traffic)
            scene.sides = encounter.describe(scene.parameters, before)
        scene.parameters["speed"] *= pace
        return scene

    def _weights(self, settings: Settings, guess: State) -> dict[str, Array | float]:
        vehicle = self._limits.vehicle
        size = vehicle.length / PAPER_CAR_LENGTH
        at_rest, with_speed = STEERING_SMOOTHNESS
        smoothness = at_rest + with_speed * guess.v_x**2 / vehicle.wheelbase
        foresight = LEAST_FORESIGHT * vehicle.length
        covered = min((guess.s[-1] - guess.s[0]) / foresight, 1.0)
        return {
            "lookahead": (1.0 - covered) * foresight,
            "speed_weight": settings.speed_weight / size,
            "lateral_weight": settings.lateral_weight / size**2,
            "acceleration_weight": settings.acceleration_weight,
            "steering_weight": settings.steering_weight * max(covered**2, LEAST_STEERING_WEIGHT),
            "change_weight": (1.0 + settings.steering_weight) / 2.0 * smoothness**2,
        }

    def _clear_road(
        self, settings: Settings, guess: State, traction: float, margin: Array
    ) -> dict[str, Array | float]:
        limits, track, dt = self._limits, self._road.track, settings.time_step
        travel = guess.s[1:] - guess.s[:-1]
        travel = np.concatenate([travel, travel[-1:]])
        curvature = track.curvature(guess.s + travel * ALONG_STEP).sum(axis=0) / len(ALONG_STEP)
        right, left = self._road.room(guess.s + travel * AROUND_STEP)
        line, next_line = self._line.offset(np.array([guess.s, guess.s + travel]))

        grip = min(traction, 1.0)
        shed = limits.braking * dt * np.arange(len(line))
        profile = np.minimum(
            np.minimum(self._line.speed(guess.s) * math.sqrt(grip), settings.target_speed),
            self._lane_speed(guess, limits.lateral * grip) + shed[::-1],
        )
        # A speed that braking cannot reach would have the solver skid the car to slow it.
        limit = np.maximum(SPEED_RESERVE * profile + CREEP, guess.v_x[0] - shed)
        return {
            "curvature": curvature,
            "traction": traction,
            "stretch": self._road.bend(guess.s).stretch(guess.e_y, guess.e_y),
            "line": line,
            "line_rate": (next_line - line) / dt,
            "speed": profile,
            "next_speed_limit": np.concatenate([limit[1:], limit[-1:]]),
            "lateral_limit": GRIP_RESERVE * limits.lateral * grip,
            "right_wall": right.max(axis=0) + margin,
            "left_wall": left.min(axis=0) - margin,
        }

    def _lane_speed(self, guess: State, lateral: float) -> float:
        """The highest final speed from which the car can brake while it holds its last offset."""
        distance = self._limits.stopping_distance(guess.v_x[-1] + 1.0, 0.0)
        curvature = self._road.track.curvature(guess.s[-1] + distance * LANE_SAMPLES)
        stretch = np.maximum(1.0 - curvature * guess.e_y[-1], LEAST_STRETCH)
        lengths = stretch * distance / (len(LANE_SAMPLES) - 1)
        speeds = corner_speed(curvature / stretch, lateral)
        return float(braking_profile(speeds, lengths, self._limits.braking)[0])
