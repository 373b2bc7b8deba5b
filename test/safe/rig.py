"""The parts of the `safe` preset on one track, with no solver and no simulator."""

import math
from functools import cache, cached_property

import numpy as np

from mpc_cbf_controller import Status
from mpc_cbf_controller.racing import Settings
from mpc_cbf_controller.racing.safe.guard.path import PlanPaths
from mpc_cbf_controller.racing.safe.programme.nominal import Trajectory
from mpc_cbf_controller.racing.safe.programme.planner import Proposal
from mpc_cbf_controller.racing.safe.tactics.route import Router
from mpc_cbf_controller.racing.safe.tactics.tactician import Tactician
from mpc_cbf_controller.racing.safe.world.line import CurrentLine
from mpc_cbf_controller.racing.safe.world.observer import World
from mpc_cbf_controller.racing.safe.world.opponents import Tracker, Traffic
from track_description import load_track
from vehicle_model import Car, Command, State, load_vehicle
from vehicle_model.estimation.estimator import EgoEstimate
from vehicle_model.stopping.law import StopLaw
from vehicle_model.stopping.limits import Limits
from vehicle_model.stopping.margins import Margins
from vehicle_model.stopping.road import Road


def steady(s, e_y=0.0, speed=0.0):
    """A script, which gives s and e_y at a time. This one holds its lane and its speed."""
    return lambda t: (s + speed * t, e_y)


class Rig:
    """An ego that is known exactly, among scripted cars."""

    def __init__(self, track, vehicle, settings):
        self.track, self.vehicle, self.settings = load_track(track), load_vehicle(vehicle), settings
        self.size = self.vehicle.length, self.vehicle.width
        self.limits = Limits.of(self.vehicle, settings)
        self.margins = Margins.of(self.vehicle, settings)
        self.road = Road(self.track, self.vehicle)
        self.line = CurrentLine(self.track, self.vehicle, settings)
        self.paths = PlanPaths(self.road, settings)
        self.bend = float(self.track.s[np.argmax(abs(self.track.curvature(self.track.s)))])

    @cached_property
    def law(self):
        return StopLaw(self.track, self.limits, self.paths, "never")

    def racing(self, s, speed):
        """The script of a car on the racing line."""
        return lambda t: (s + speed * t, self.line.template(np.array([s + speed * t]))[0, 0])

    def car(self, name, now=0.0, **state):
        return Car(name, now, State(**state), *self.size)

    def scripted(self, script, now, name="car_0"):
        """The car points where it goes. One that stands may have a heading third in its script."""
        (s, e_y, *heading), later = script(now), script(now + 1e-4)
        along = 1e4 * (later[0] - s) * (1.0 - self.track.curvature(float(s)) * e_y)
        across = 1e4 * (later[1] - e_y)
        e_psi = heading[0] if heading else math.atan2(across, along)
        place = {"s": float(s % self.track.length), "e_y": float(e_y)}
        body = complex(along, across) * np.exp(-1j * e_psi)
        return self.car(name, now, v_x=body.real, v_y=body.imag, e_psi=e_psi, **place)

    def tracker(self, scripts=(), times=()):
        """One that has seen the cars at those times."""
        tracker = Tracker(self.road, self.line)
        for t in times:
            cars = [self.scripted(script, t, f"car_{n}") for n, script in enumerate(scripts)]
            tracker.observe(cars, self.limits)
        return tracker

    def world(self, *scripts, now=0.0, seen=3.0, tracker=None, **ego):
        """After the cars have been ``seen`` for so long [s]."""
        tracker = tracker or self.tracker(scripts, now + 0.1 * np.arange(-round(seen / 0.1), 1))
        estimate = EgoEstimate(now, now, State(**ego), Command())
        traffic = tracker.traffic(estimate, self.settings, self.limits)
        return World(estimate, self.limits, self.margins, traffic)

    def router(self, world, distance=30.0):
        return Router(self.road, self.line, world, distance)

    def tactic(self, world):
        """The tactic, with no earlier one to keep to."""
        return Tactician(self.road, self.line).choose(self.settings, world, None)

    def clear(self, world):
        """The tactic with no regard for other cars."""
        return self.tactic(World(world.ego, self.limits, self.margins, Traffic()))

    def straight_on(self, world, acceleration=0.0, status=Status.SOLVED):
        """A proposal that holds the heading, which is right only on a straight."""
        ego, steps = world.ego.state, self.settings.steps
        t = self.settings.time_step * np.arange(steps + 1)
        travel = ego.v_x * t + acceleration * t**2 / 2
        motion = ego._replace(
            v_x=ego.v_x + acceleration * t,
            s=ego.s + travel * np.cos(ego.e_psi),
            e_y=ego.e_y + travel * np.sin(ego.e_psi),
        )
        motion = State(*np.broadcast_arrays(*motion))
        plan = Trajectory(world.ego.now, motion, 0.0 * t, np.full_like(t, acceleration))
        plan = plan if status is Status.SOLVED else None
        return Proposal(self.clear(world), 0.3, status, plan, np.ones(steps + 1), 0.001, 5)

    def path(self, world, acceleration=0.0):
        proposal = self.straight_on(world, acceleration)
        return self.paths.along(world, proposal.trajectory, proposal.tactic.corridor.route)


@cache
def rig_with(track="speedway", vehicle="f1tenth", **changes):
    """`speedway` is 2.2 m wide, and begins with 18 m of straight."""
    settings = Settings(**{"target_speed": 5.0, "line": "least_curvature", **changes})
    return Rig(track, vehicle, settings)
