"""The filter between a planner and the simulator, at the planner's rate."""

import math
from typing import NamedTuple

from mpc_cbf_controller.racing import Decision, Settings
from track_description import load_track
from vehicle_model import Command, State, load_vehicle
from vehicle_sim import Scenario, Simulation
from vehicle_sim.rivals.twin import command_of
from vehicle_sim.scenario import Start

TRACK, VEHICLE = load_track("speedway"), load_vehicle("f1tenth")
SETTINGS = Settings(preset="filter", solver="sqp")


class Tick(NamedTuple):
    t: float
    state: State
    nominal: Command | None
    decision: Decision

    @property
    def cause(self):
        cause = self.decision.intervention.cause
        return cause and cause.value


def pursuit(speed, e_y=0.0):
    """A planner that holds a lane and a speed, whatever comes."""

    def plan(t, x):
        east, north, yaw = TRACK.to_cartesian(x.s, x.e_y, x.e_psi)
        reach = 0.6 + 0.15 * x.v_x
        goal_east, goal_north, _ = TRACK.to_cartesian(x.s + reach, e_y)
        bearing = math.atan2(goal_north - north, goal_east - east) - yaw
        steering = math.atan(2 * VEHICLE.wheelbase * math.sin(bearing) / reach)
        return Command(min(4.0 * (speed - x.v_x), 5.0), min(max(steering, -0.4), 0.4))

    return plan


def drive(
    guard, plan, seconds, *, rate=10, speed=2.0, s=0.0, pose=(0.0, 0.0), reverse=False, **scenario
):
    """The ticks of a run in which nothing is touched."""
    start = Start(s=s, speed=speed, e_y=pose[0], e_psi=pose[1])
    race = Scenario(**{"track": "speedway", "vehicle": "f1tenth", **scenario}, ego=start)
    simulation, ticks = Simulation(race), []
    guard.reset()
    for _ in range(round(seconds * rate)):
        t, state = simulation.time, simulation.states()[0]
        nominal, seen = plan(t, state), (*simulation.observe(), simulation.sight())
        decision = guard.step(t, *seen, nominal=nominal, reverse=reverse)
        ticks.append(Tick(t, state, nominal, decision))
        simulation.send(*command_of(decision))
        simulation.advance(1 / rate)
    assert not simulation.referee.contacts and not simulation.referee.excursions
    return ticks


def causes(ticks):
    return {tick.cause for tick in ticks} - {None}
