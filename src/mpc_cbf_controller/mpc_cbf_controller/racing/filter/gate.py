"""Whether a command may pass as it is. This needs no solver, and takes a millisecond or two.

A command passes if a backup from it passes the check of the `safe` preset. The backup holds the
command for a tick, coasts, and then brakes. With h the road that is left after a stop, the
condition Δh ≥ -γ·h asks for h ≥ v·Δt/γ. So the car must be able to put off braking for Δt/γ, and
that is how long the backup waits.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.decision import Cause
from mpc_cbf_controller.racing.safe.guard.check import check
from mpc_cbf_controller.racing.safe.guard.supervisor import Backup, Supervisor
from mpc_cbf_controller.racing.safe.tactics.recovery import ASKEW
from mpc_cbf_controller.racing.safe.world.encounter import HERE, Encounter, Position
from mpc_cbf_controller.racing.safe.world.line import CurrentLine
from mpc_cbf_controller.racing.safe.world.observer import World
from mpc_cbf_controller.racing.safe.world.opponents import Traffic
from mpc_cbf_controller.racing.settings import Settings
from vehicle_model import Command, State
from vehicle_model.prediction import FORWARD, REVERSE
from vehicle_model.stopping.check import Check
from vehicle_model.stopping.path import Columns, PathMaker, StopPath
from vehicle_model.stopping.road import Road
from vehicle_model.stopping.tuning import CAR_TUNING

WAY_ON = 1.5
"""A slow car must have the room to drive on for this many of its lengths."""
DOUBTS = 2.0
"""A worst case is this many standard deviations from the estimate."""


class Objection(NamedTuple):
    """Why a command may not pass."""

    cause: Cause
    rival: str = ""


class Gate(PathMaker):
    """Makes the backups that begin with a given command, and has the supervisor check them."""

    def __init__(
        self, road: Road, line: CurrentLine, supervisor: Supervisor, settings: Settings
    ) -> None:
        super().__init__(road, settings)
        self._line, self._supervisor = line, supervisor

    def vet(
        self,
        settings: Settings,
        world: World,
        command: Command,
        gear: int,
        held: int = 1,
        last_moment: bool = False,
    ) -> Backup | Objection:
        """A backup that passes after ``held`` ticks of a command, or why none does.

        At the ``last_moment`` it does not wait, and may lead to a dead end.
        """
        x, vehicle = world.ego.state, world.limits.vehicle
        if x.v_x * gear < 0.0:
            # A car that rolls against the gear is braked first, and may then set off at once.
            braking = command._replace(acceleration=-abs(command.acceleration))
            braked = self.vet(settings, world, braking, -gear, last_moment=True)
            if isinstance(braked, Objection) or abs(x.v_x) > vehicle.max_acceleration * self.tick:
                return braked if isinstance(braked, Objection) else braked._replace(command=command)
            at_rest = x._replace(v_x=0.0, v_y=0.0, yaw_rate=0.0)
            world = replace(world, ego=world.ego._replace(state=at_rest))
        if not last_moment:
            # Like a plan, it leaves the check some room, which grows with the speed.
            world = replace(world, margins=world.margins._replace(drift=world.margins.per_speed))
        start = world
        lead_in: list[Array] = []
        wait = 1.0 if last_moment else min(1.0 / settings.barrier_gamma, settings.steps)
        wait *= settings.time_step
        for _ in range(held - 1):
            path = next(self._backups(start, command, gear, wait))
            before, after = self._supervisor.law.follow(path, start.ego, start.limits)[0][:2]
            ego = start.ego._replace(state=State(*after.tolist()), command=command)
            start, lead_in = replace(start, ego=ego), [*lead_in, before]
        failed, trouble = [], None
        for path in self._backups(start, command, gear, wait):
            states = self._supervisor.law.follow(path, start.ego, start.limits)[0]
            states = np.vstack([*lead_in, states])
            checked = check(self._road, world, states, self.tick)
            backup = Backup(path, True, states, command, checked)
            # Only the barriers lead out of a margin: the check just keeps it from getting worse.
            pressing = checked.inside_margin and gear == FORWARD and command.acceleration > 0.0
            if checked.risk or (pressing and not last_moment):
                failed.append(backup)
                continue
            trouble = self._slide(start, path)
            if not (trouble or last_moment):
                trouble = self._dead_end(world, backup)
            if not trouble:
                return backup
        return trouble or self._obstacle(world, min(failed, key=lambda each: each.check.risk))

    def stop(self, world: World) -> Backup:
        """The first way to brake that passes the check. If none does, the one of least risk."""
        return self._supervisor.best_of(world, ((path, False) for path in self._stops(world)))

    def _stops(self, world: World) -> Iterator[StopPath]:
        ego, last = world.ego, self._supervisor.backup
        if ego.state.v_x < world.limits.walking_speed:
            yield self.arc(world, REVERSE if ego.state.v_x < 0.0 else FORWARD, None)
        if ego.state.v_x >= 0.0:
            paths = [last.braking_after(ego.now)] if last and last.steered else []
            paths.append(self.lane(world))
            yield from paths
            yield from self.swerves(world, paths[0])
        if last:
            yield last

    def _backups(
        self, world: World, command: Command, gear: int, wait: float
    ) -> Iterator[StopPath]:
        """Hold the offset, make for the line, follow the last backup, or swerve."""
        ego, x, limits = world.ego, world.ego.state, world.limits
        if gear == REVERSE:
            yield self.arc(world, gear, command)
            return
        accelerations = self._accelerations(world, command, wait)
        speed = x.v_x + max(command.acceleration, 0.0) * self.tick
        further = speed * self.tick * len(accelerations)

        before, reach = ego.command.steering_angle, limits.vehicle.max_steering_rate * self.tick
        steering = min(max(command.steering_angle, before - reach), before + reach)

        def begun(path: StopPath) -> StopPath:
            return path._replace(start=ego.now, accelerations=accelerations, steering=steering)

        paths = map(begun, self._lane_and_line(world, further))
        yield (lane := next(paths))
        yield from paths
        last = self._supervisor.backup
        if last and last.steered and self._road.track.ahead(self._end(lane), self._end(last)) > 0.0:
            yield begun(last)
        if world.traffic.cars:
            yield from self.swerves(world, lane)
        if speed < limits.walking_speed:
            yield self.arc(world, gear, command)

    def _lane_and_line(self, world: World, further: float) -> Iterator[StopPath]:
        lane = self.lane(world, further)
        yield lane
        grid = lane.origin + lane.spacing * np.arange(self.samples)
        e_y, course, bend, *_ = self._line.at(grid, world.limits, world.limits.lateral)
        heading = course - world.limits.vehicle.l_r * bend
        columns = Columns(*lane.table.T)._replace(curvature=bend, e_y=e_y, heading=heading)
        yield lane._replace(table=np.array(columns).T)

    def _end(self, path: StopPath) -> float:
        return path.origin + path.spacing * self.samples

    def _accelerations(self, world: World, command: Command, wait: float) -> Array:
        """The command's, and then those of the wait. A planner that brakes goes on braking."""
        ticks = wait / self.tick - 1.0
        braking = world.limits.braking
        coasting = min(max(command.acceleration, -braking), 0.0)
        shares = np.minimum(ticks - np.arange(math.ceil(ticks - 1e-9)), 1.0)
        return np.append(command.acceleration, shares * coasting - (1.0 - shares) * braking)

    def _slide(self, world: World, path: StopPath) -> Objection | None:
        """The model cannot be trusted beyond the slip that plans allow, or the tyres' grip.

        Whether a pedal spins the car turns on its load transfer, so the worst case of that counts.
        In a corner that is harder than a plan's, the pedal also takes from the friction circle.
        """
        known, limits = world.ego.calibration, world.limits
        worst = known.response.transfer - DOUBTS * known.doubt.transfer * np.sign(
            path.accelerations[0]
        )
        known = known._replace(response=known.response._replace(transfer=worst))
        states, _ = self._supervisor.law.follow(path, world.ego._replace(calibration=known), limits)
        x = State(*states.T)
        slip = abs(x.v_y - limits.vehicle.l_r * x.yaw_rate) / (abs(x.v_x) + limits.walking_speed)
        lateral = abs(x.v_x[:2] * x.yaw_rate[:2]).max()
        pedal = path.accelerations[0] * (lateral > limits.lateral)
        spinning = math.hypot(lateral, pedal) > limits.stop_envelope.radius
        return Objection(Cause.GRIP) if spinning or slip.max() > CAR_TUNING.largest_slip else None

    def _dead_end(self, world: World, backup: Backup) -> Objection | None:
        """What the car could not steer away from, after a backup that touches nothing."""
        limits, vehicle, x = world.limits, world.limits.vehicle, State(*backup.states.T)
        push, speed = backup.command.acceleration, x.v_x[0]
        if backup.path.gear == REVERSE or (push <= 0.0 and speed < limits.standing_speed):
            return None
        # A planner that will stop by itself is left to do so, wherever it likes.
        own_stop = speed**2 / (-2.0 * push) if push < 0.0 else math.inf
        end = State(*backup.states[-1:].T)
        s, e_y = self._road.footprint(end)
        if own_stop > vehicle.length:
            if abs(end.e_psi[0]) > ASKEW:
                return Objection(Cause.HEADING)
            if end.s[0] - x.s[0] < WAY_ON * vehicle.length and not self._drives_on(world, backup):
                return Objection(Cause.WALL)
        for car in world.traffic.cars:
            if car.position is Position.AHEAD and car.speeds[HERE] < limits.walking_speed:
                gap = car.tail[HERE] - x.s[0] - vehicle.length / 2.0
                right, left = car.flanks[:, HERE]
                in_line = -right < e_y.max() and e_y.min() < left and s.max() < car.tail[HERE]
                waited = x.s[min(len(backup.path.accelerations), len(x.s) - 1)] - x.s[0]
                if in_line and gap < min(waited + limits.standoff, own_stop):
                    return Objection(Cause.CAR, car.name)
        return None

    def _drives_on(self, world: World, backup: Backup) -> bool:
        """Whether a walk from the end of a short backup keeps off the walls."""
        limits, length = world.limits, WAY_ON * world.limits.vehicle.length
        start = State(*backup.states[-1].tolist())._replace(v_x=limits.walking_speed)
        walking = replace(world, ego=world.ego._replace(state=start), traffic=Traffic())
        coasting = np.zeros(math.ceil(length / (limits.walking_speed * self.tick)))
        paths = self._lane_and_line(walking, length)
        walks = ((path._replace(accelerations=coasting), False) for path in paths)
        return not self._supervisor.best_of(walking, walks).check.risk

    def _obstacle(self, world: World, backup: Backup) -> Objection:
        """The car that makes a backup fail its check by the most, or else the wall."""

        def among(*cars: Encounter) -> Check:
            alone = replace(world, traffic=Traffic(cars))
            return check(self._road, alone, backup.states, self.tick)

        if world.traffic.cars and (walls := among()) < backup.check:
            worst, name = max((among(car), car.name) for car in world.traffic.cars)
            return Objection(Cause.CAR, name if worst > walls else "")
        return Objection(Cause.WALL)
