"""The parameters of one solve: the road and the traffic, along a guess of the plan."""

import math
from dataclasses import dataclass

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe import barriers
from mpc_cbf_controller.racing.safe.footprint import LEAST_STRETCH, Bend, Box, cover
from mpc_cbf_controller.racing.safe.limits import Limits
from mpc_cbf_controller.racing.safe.line import Line, braking_profile, corner_speed
from mpc_cbf_controller.racing.safe.opponents import Traffic
from mpc_cbf_controller.racing.safe.road import Road
from mpc_cbf_controller.racing.safe.sides import LEFT, Choice, Obstacle, choose
from mpc_cbf_controller.racing.settings import Settings
from vehicle_model import State

PAPER_CAR_LENGTH = 0.4
"""The weights are for a car of this length [m], and are scaled to others by similarity."""
GRIP_RESERVE = 1.15
"""Plans may use this multiple of the lateral acceleration that the speed profile uses."""
SPEED_RESERVE = 1.05
STEERING_SMOOTHNESS = (2.0, 0.2)
"""A change of steering costs as much as (a + b·v²/wheelbase) times that angle."""
LANE_SAMPLES = np.linspace(0.0, 1.0, 24)
PASSING_TIMES = np.linspace(0.0, 2.0, 9)
"""The walls beside a car are looked at where it will be at these times [s]."""
STANDOFF = 2.5
"""The distance kept behind a car, in car lengths: enough to pull out from rest."""
FOLLOWING_TIME = 0.8
"""Time constant with which that distance is approached [s]."""
PULL_OUT_TIME = 0.8
"""The reference is beside a car this long before it is reached [s]."""
LANE_CHANGE_SLOPE = 0.35
UNUSED = 1.0
"""The constant value of a barrier that has no car."""


@dataclass
class Scene:
    """What the solver is told. Values of s in ``parameters`` are measured from the ego."""

    parameters: dict[str, Array | float]
    sides: dict[str, int]
    """By the cars' names."""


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
    ) -> Scene:
        """``guess`` holds arrays over k = 0…N, which start at the ego's state."""
        margin = self._limits.margin(settings, guess.v_x)
        parameters = self._weights(settings, guess) | self._clear_road(
            settings, guess, traction, margin
        )
        scene = Scene(parameters | {"following": 0.0, "stop_line": UNUSED}, {})
        for slot in range(barriers.SLOTS):
            empty = {"side": 0.0, "edge": -UNUSED, "rear": 0.0, "front": 0.0}
            scene.parameters |= {f"{name}_{slot}": value for name, value in empty.items()}
        if traffic.names:
            self._add_traffic(scene, settings, guess, margin, traffic, before)
        return scene

    def _weights(self, settings: Settings, guess: State) -> dict[str, Array | float]:
        vehicle = self._limits.vehicle
        size = vehicle.length / PAPER_CAR_LENGTH
        at_rest, with_speed = STEERING_SMOOTHNESS
        smoothness = at_rest + with_speed * guess.v_x**2 / vehicle.wheelbase
        return {
            "speed_weight": settings.speed_weight / size,
            "lateral_weight": settings.lateral_weight / size**2,
            "acceleration_weight": settings.acceleration_weight,
            "steering_weight": settings.steering_weight,
            "change_weight": (1.0 + settings.steering_weight) / 2.0 * smoothness**2,
        }

    def _clear_road(
        self, settings: Settings, guess: State, traction: float, margin: Array
    ) -> dict[str, Array | float]:
        limits, track, dt = self._limits, self._road.track, settings.time_step
        travel = np.diff(guess.s, append=2.0 * guess.s[-1] - guess.s[-2])
        curvature = track.curvature(guess.s + travel * np.array([[0.2], [0.5], [0.8]])).mean(axis=0)
        right, left = self._road.room(guess.s + travel * np.array([[-0.5], [0.0], [0.5]]))
        line = self._line.offset(guess.s)

        grip = min(traction, 1.0)
        shed = limits.braking * dt * np.arange(len(line))
        profile = np.minimum(
            self._line.speed(guess.s) * math.sqrt(grip),
            self._lane_speed(guess, limits.lateral * grip) + shed[::-1],
        )
        # A speed that braking cannot reach would have the solver skid the car to slow it.
        limit = np.maximum(SPEED_RESERVE * profile, guess.v_x[0] - shed)
        return {
            "curvature": curvature,
            "traction": traction,
            "stretch": self._road.bend(guess.s).stretch(guess.e_y, guess.e_y),
            "line": line,
            "line_rate": (self._line.offset(guess.s + travel) - line) / dt,
            "speed": np.minimum(profile, settings.target_speed),
            "next_speed_limit": np.append(limit[1:], limit[-1]),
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

    def _add_traffic(
        self,
        scene: Scene,
        settings: Settings,
        guess: State,
        margin: Array,
        traffic: Traffic,
        before: dict[str, int],
    ) -> None:
        limits, given, origin = self._limits, scene.parameters, guess.s[0]
        claims = self._claims(settings, guess, margin, traffic)
        nose = barriers.nose(limits, guess.s, guess.v_x, given["stretch"], settings.time_step)
        obstacles = self._obstacles(guess, margin[0], traffic, claims, nose[0])
        choice = choose(obstacles, before, guess.e_y[0], limits.vehicle.width, margin[0])

        for slot, (index, side) in enumerate(choice.sides.items()):
            scene.sides[traffic.names[index]] = side
            given[f"side_{slot}"] = side
            given[f"edge_{slot}"] = claims.left[index] if side == LEFT else -claims.right[index]
            given[f"rear_{slot}"] = claims.rear[index] - origin
            given[f"front_{slot}"] = claims.front[index] - origin
        self._aim_beside(scene, settings, guess, traffic, claims, nose, obstacles, choice)

        stop_line = np.minimum(
            claims.rear[choice.followed].min(axis=0, initial=math.inf),
            traffic.unseen - limits.vehicle.length,
        )
        if math.isfinite(stop_line[0]):
            pace = np.gradient(stop_line, settings.time_step)
            spare = stop_line - nose - STANDOFF * limits.vehicle.length
            given["speed"] = np.clip(pace + spare / FOLLOWING_TIME, 0.0, given["speed"])
            # From inside the line, the most that can be asked is to go no further in.
            given["stop_line"] = np.maximum(stop_line, nose[0] + margin[0] / 10.0) - origin
            given["following"] = 1.0

    def _claims(self, settings: Settings, guess: State, margin: Array, traffic: Traffic) -> Box:
        """For each car and step, the box that the ego's centre must not enter, but for its width."""
        road, width = self._road, self._limits.vehicle.width
        times = settings.time_step * np.arange(len(guess.s))
        braking = max(settings.opponent_braking, self._limits.acceleration)
        centres = traffic.centres(times, math.inf, braking)
        stops = traffic.centres(times + 1e6, times, braking).rear
        # A faster car's stopping point is ahead of a place that it still occupies.
        rear = np.minimum(stops, centres.rear + guess.v_x**2 / (2.0 * braking))
        meeting = road.bend(np.clip(guess.s, rear, np.maximum(rear, centres.front)))
        cars = cover(centres._replace(rear=rear), traffic.along, traffic.across, meeting)
        beside = Box(0.0, 0.0, guess.e_y, guess.e_y)
        ego = cover(beside, road.half_diagonal, width / 2.0, meeting)
        return Box(
            rear=cars.rear - ego.front - margin,
            front=cars.front + ego.front + margin,
            right=cars.right - (ego.left - guess.e_y - width / 2.0) - margin,
            left=cars.left + (guess.e_y - ego.right - width / 2.0) + margin,
        )

    def _obstacles(
        self, guess: State, margin: float, traffic: Traffic, claims: Box, nose: float
    ) -> list[Obstacle]:
        limits, s, e_y = self._limits, guess.s[0], guess.e_y[0]
        straight = barriers.half_width(limits, 0.0)
        places = np.maximum(traffic.s, s) + traffic.speed * PASSING_TIMES
        wall_right, wall_left = self._road.room(places)
        bend = Bend(*(side.max(axis=1, keepdims=True) for side in self._road.bend(places[:, :3])))
        roaming = Box(traffic.s, traffic.s, traffic.right, traffic.left)
        bodies = cover(roaming, traffic.along, traffic.across, bend)
        gap = claims.rear[:, 0] - nose
        allowance = barriers.wedge(limits, gap, s - claims.front[:, 0]) - straight
        columns = (
            gap,
            (traffic.s + traffic.speed * traffic.age - traffic.along)[:, 0]
            < s + limits.vehicle.length / 2.0,
            bodies.right[:, 0] - straight - margin,
            bodies.left[:, 0] + straight + margin,
            wall_right.max(axis=1) + straight + margin,
            wall_left.min(axis=1) - straight - margin,
            claims.right[:, 0] - e_y + allowance,
            e_y - claims.left[:, 0] + allowance,
        )
        rows = zip(traffic.names, *(column.tolist() for column in columns), strict=True)
        return [Obstacle(*row) for row in rows]

    def _aim_beside(
        self,
        scene: Scene,
        settings: Settings,
        guess: State,
        traffic: Traffic,
        claims: Box,
        nose: Array,
        obstacles: list[Obstacle],
        choice: Choice,
    ) -> None:
        """Move the reference into the chosen gap, so that following is never the cheaper way."""
        if not choice.sides:
            return
        given, vehicle = scene.parameters, self._limits.vehicle
        straight = barriers.half_width(self._limits, 0.0)
        low, high = given["right_wall"] + straight, given["left_wall"] - straight
        wanted_low, wanted_high = np.full((2, len(nose)), [[-math.inf], [math.inf]])
        gamma = settings.gamma if settings.method == "mpc_cbf" else 1.0
        for index, side in choice.sides.items():
            closing = np.maximum(given["speed"] - traffic.speed[index], 0.0)
            lead = STANDOFF * vehicle.length + PULL_OUT_TIME * closing
            away = np.maximum(claims.rear[index] - nose - lead, guess.s - claims.front[index])
            fade = LANE_CHANGE_SLOPE * np.maximum(away, 0.0)
            # With this much to spare, the decay condition lets the ego pass without slowing.
            spare = barriers.WEDGE_SLOPE / 2.0 * closing * settings.time_step * (1.0 / gamma - 1.0)
            spare = np.minimum(spare, 3.0 * vehicle.width)
            if side == LEFT:
                edge = np.maximum(claims.left[index] + straight, obstacles[index].left) - fade
                low, wanted_low = np.maximum(low, edge), np.maximum(wanted_low, edge + spare)
            else:
                edge = np.minimum(claims.right[index] - straight, obstacles[index].right) + fade
                high, wanted_high = np.minimum(high, edge), np.minimum(wanted_high, edge - spare)
        middle = (low + high) / 2.0
        line = np.clip(
            given["line"], np.minimum(wanted_low, middle), np.maximum(wanted_high, middle)
        )
        given["line_rate"] = np.where(line == given["line"], given["line_rate"], 0.0)
        given["line"] = line
