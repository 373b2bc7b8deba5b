"""The traffic's share of a scene: a barrier for each car that matters, and a reference past it."""

import math

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.safe import barriers
from mpc_cbf_controller.racing.safe.footprint import Bend, Box, cover
from mpc_cbf_controller.racing.safe.limits import Limits
from mpc_cbf_controller.racing.safe.opponents import Traffic
from mpc_cbf_controller.racing.safe.road import Road
from mpc_cbf_controller.racing.safe.sides import LEFT, SIDES, Ego, Obstacle, choose
from mpc_cbf_controller.racing.settings import Settings
from vehicle_model import State
from vehicle_model.state import Scalar

PASSING_TIMES = np.linspace(0.0, 2.0, 9)
"""The walls beside a car are looked at where it will be at these times [s]."""
STANDOFF = 2.5
"""The distance kept behind a car, in car lengths: enough to pull out from rest."""
SHORTEST_METRE = 0.6
FOLLOWING_TIME = 0.6
"""Time constant with which that distance is approached [s]."""
PULL_OUT_TIME = 0.8
"""The reference is beside a car this long before it is reached [s]."""
PULL_OUT_RESERVE = 1.5
"""A wedge is steepened until it makes up for this multiple of the way still to go sideways."""
LANE_CHANGE_SLOPE = 0.35
WIDEST_BERTH = 4.0
"""The most that the reference stands off from a barrier, in car widths."""
LEAN = 0.5
"""Where γ asks for more than half of a gap, the reference nears this share of it off its middle."""


class Encounter:
    """The nearby cars along a guess of the plan. Arrays have a row for each car."""

    def __init__(
        self, road: Road, limits: Limits, settings: Settings, guess: State, traffic: Traffic
    ) -> None:
        self._road, self._limits, self._settings = road, limits, settings
        self._guess, self._traffic = guess, traffic
        self._margin = limits.margin(settings, guess.v_x)
        self._times = settings.time_step * np.arange(len(guess.s), dtype=np.float64)
        self._straight = barriers.half_width(limits, 0.0)
        # Pulling out may lead to the inside of a bend, where a metre of s is short.
        inside = road.bend(traffic.s).stretch(*road.room(traffic.s))
        self._standoff = STANDOFF * limits.vehicle.length / np.maximum(inside, SHORTEST_METRE)
        self._claims = self._claimed()

    def describe(self, given: dict[str, Scalar], before: dict[str, int]) -> dict[str, int]:
        """Add the traffic to the parameters of a clear road, and return each car's side."""
        limits, guess, claims = self._limits, self._guess, self._claims
        nose = barriers.nose(limits, guess.s, guess.v_x, given["stretch"], self._settings.time_step)
        gaps, leads = claims.rear - nose, guess.s - claims.front
        # These hold a table for each of SIDES.
        reach = barriers.half_width(limits, guess.e_psi)
        beside = np.array([claims.right - guess.e_y, guess.e_y - claims.left]) - reach
        steepness = barriers.steepness(limits, gaps[:, :1], -PULL_OUT_RESERVE * beside[..., :1])
        rooms = beside + barriers.wedge(limits, steepness * gaps, leads)
        cars = self._obstacles(gaps[:, 0], leads[:, 0], *rooms[..., 0])
        ego = Ego(guess.e_y[0], limits.vehicle.width, self._margin[0])
        choice = choose(cars, before, ego)

        # The check still covers any car that is left without a slot.
        least = rooms.min(axis=2)
        tightest = sorted(choice.held, key=lambda n: least[SIDES.index(choice.held[n]), n])
        for slot, index in enumerate(
            sorted(tightest[: barriers.SLOTS], key=lambda n: cars[n].name)
        ):
            side = given[f"side_{slot}"] = choice.held[index]
            given[f"edge_{slot}"] = claims.left[index] if side == LEFT else -claims.right[index]
            given[f"rear_{slot}"] = claims.rear[index] - guess.s[0]
            given[f"front_{slot}"] = claims.front[index] - guess.s[0]
            given[f"steepness_{slot}"] = steepness[SIDES.index(side), index, 0]
        if choice.followed or math.isfinite(self._traffic.unseen):
            self._follow(given, choice.followed, nose[0])
        if choice.aims:
            self._aim_beside(given, cars, choice.aims, gaps, leads)
        return {cars[index].name: side for index, side in choice.aims.items()}

    def _claimed(self) -> Box:
        """For each step, the box that the ego's centre must keep out of, but for its own width."""
        road, guess, traffic, margin = self._road, self._guess, self._traffic, self._margin
        braking = self._limits.opponent_braking(self._settings)
        centres = traffic.centres(self._times, math.inf, braking)
        # A faster car would stop beyond a place that it still occupies.
        speed = np.minimum(traffic.speeds(self._times), guess.v_x)
        rear = centres.rear - speed * traffic.age + speed**2 / (2.0 * braking)
        meeting = road.bend(np.minimum(np.maximum(guess.s, rear), centres.front))
        cars = cover(centres._replace(rear=rear), traffic.along, traffic.across, meeting)
        half = self._limits.vehicle.width / 2.0
        ego = cover(Box(0.0, 0.0, guess.e_y, guess.e_y), road.half_diagonal, half, meeting)
        return Box(
            rear=cars.rear - ego.front - margin,
            front=cars.front + ego.front + margin,
            right=cars.right - ego.left + (guess.e_y + half - margin),
            left=cars.left - ego.right + (guess.e_y - half + margin),
        )

    def _obstacles(self, gap: Array, lead: Array, right: Array, left: Array) -> list[Obstacle]:
        """``right`` and ``left`` are the barrier's present values."""
        limits, traffic, claims, s = self._limits, self._traffic, self._claims, self._guess.s[0]
        places = np.maximum(traffic.s, s) + traffic.speed * PASSING_TIMES
        wall_right, wall_left = self._road.room(places)
        bend = Bend(*(side.max(axis=1, keepdims=True) for side in self._road.bend(places)))
        roaming = Box(traffic.s, traffic.s, traffic.right, traffic.left)
        bodies = cover(roaming, traffic.along, traffic.across, bend)
        # Even a slow car points out of a bend, as its rear axle runs inside its centre.
        heading = limits.vehicle.l_r * np.maximum(*bend)[:, 0]
        clear = barriers.half_width(limits, heading) + self._margin[0]
        closing = np.maximum(self._settings.target_speed - traffic.speed[:, 0], 1e-6)
        meeting = np.maximum(gap - self._standoff[:, 0], 0.0) / closing
        moved = traffic.speed * PASSING_TIMES[[0, -1]]
        braking = limits.stopping_distance(traffic.speed, self._settings.time_step)
        tails = traffic.s + traffic.speed * traffic.age - traffic.along
        columns = (
            *(gap, lead, tails[:, 0] < s + limits.vehicle.length / 2.0),
            *(self._standoff[:, 0], meeting, self._berth(closing)),
            *(claims.rear[:, :1] - braking + moved, claims.front[:, :1] + moved),
            *(bodies.right[:, 0] - clear, bodies.left[:, 0] + clear),
            *(wall_right.max(axis=1) + clear, wall_left.min(axis=1) - clear),
            *(right, left),
        )
        rows = zip(traffic.names, *(column.tolist() for column in columns), strict=True)
        return [Obstacle(*row) for row in rows]

    def _berth(self, closing: Array) -> Array:
        """With this much to spare, the decay condition lets the ego pass without slowing [m]."""
        settings = self._settings
        gamma = settings.gamma if settings.method == "mpc_cbf" else 1.0
        berth = closing * (barriers.WEDGE_SLOPE / 2.0 * settings.time_step * (1.0 / gamma - 1.0))
        return np.minimum(berth, WIDEST_BERTH * self._limits.vehicle.width)

    def _aim_beside(
        self,
        given: dict[str, Scalar],
        cars: list[Obstacle],
        aims: dict[int, int],
        gaps: Array,
        leads: Array,
    ) -> None:
        """Move the reference into the chosen gaps, so that following is never the cheaper way."""
        closing = np.maximum(given["speed"] - self._traffic.speed, 0.0)
        away = np.maximum(gaps - self._standoff - PULL_OUT_TIME * closing, leads)
        fade = LANE_CHANGE_SLOPE * np.maximum(away, 0.0)
        berth = self._berth(closing) * (1.0 - leads / (2.0 * self._standoff)).clip(0.0, 1.0)
        width = self._limits.vehicle.width

        low, high = given["right_wall"] + self._straight, given["left_wall"] - self._straight
        wanted_low, wanted_high = -math.inf, math.inf
        for index, side in aims.items():
            edge = cars[index].edge(side) - side * fade[index]
            if side == LEFT:
                low, wanted_low = np.maximum(low, edge), np.maximum(wanted_low, edge + berth[index])
            else:
                high = np.minimum(high, edge)
                wanted_high = np.minimum(wanted_high, edge - berth[index])
        middle = (low + high) / 2.0
        unmet = np.maximum(wanted_low - middle, 0.0) - np.maximum(middle - wanted_high, 0.0)
        middle += LEAN * unmet * np.maximum(high - low, 0.0) / (abs(unmet) + WIDEST_BERTH * width)
        line = np.maximum(given["line"], np.minimum(wanted_low, middle))
        line = np.minimum(line, np.maximum(wanted_high, middle))
        given["line_rate"] = given["line_rate"] * (line == given["line"])
        given["line"] = line

    def _follow(self, given: dict[str, Scalar], followed: list[int], nose: float) -> None:
        """Set the stop line, and a speed that keeps the standoff behind it."""
        limits, traffic, guess = self._limits, self._traffic, self._guess
        rear = self._claims.rear[followed]
        stop_line = rear.min(axis=0, initial=traffic.unseen - limits.vehicle.length)
        # From inside the line, the most that can be asked is to go no further in.
        given["stop_line"] = np.maximum(stop_line, nose + self._margin[0] / 10.0) - guess.s[0]
        given["following"] = 1.0

        moving = rear + (FOLLOWING_TIME * traffic.speeds(self._times) - self._standoff)[followed]
        distance = moving.min(axis=0, initial=traffic.unseen) - guess.s
        reaction = self._settings.time_step + FOLLOWING_TIME
        speed = limits.stopping_speed(np.maximum(distance, 0.0), reaction)
        given["speed"] = np.minimum(given["speed"], speed)
        # A car that is about to stop must not swing round towards its line.
        swing = LANE_CHANGE_SLOPE * self._settings.time_step * np.cumsum(speed)
        given["line"] = np.clip(given["line"], guess.e_y[0] - swing, guess.e_y[0] + swing)
