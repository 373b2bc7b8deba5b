"""What a report shows, whether it comes from a run's folder or from a bag."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from racing_tools.records import Step
from racing_tools.records.interventions import EpisodeWatch, Filtered
from racing_tools.records.stops import StopRecord
from racing_tools.report.events import (
    Event,
    EventKind,
    episodes,
    events_of,
    manoeuvre_changes,
    standstills,
)
from racing_tools.report.grip import acceleration
from track_description import Track
from vehicle_model import Vehicle
from vehicle_sim.laps import Lap, LapTimer
from vehicle_sim.obstacles import Box
from vehicle_sim.rectangles import Size, rectangle_distance
from vehicle_sim.scenario import GripPatch
from vehicle_sim.timekeeper import Timekeeper
from vehicle_sim.verdict import Headway, Verdict
from vehicle_sim.walls import Walls

Array = NDArray[np.float64]

LONGEST_GAP = 0.5
"""A car or a plan not heard of for longer than this (s) is no longer drawn."""

WALL_BATCH = 50
"""Instants that are tested against the walls at once."""


@dataclass(frozen=True, eq=False)
class CarTrace:
    """One car at the rising times `t` (s). Its yaw and its s do not wrap."""

    name: str
    size: Size
    t: Array
    x: Array
    y: Array
    yaw: Array
    s: Array
    e_y: Array
    v_x: Array
    v_y: Array | None = None
    yaw_rate: Array | None = None

    def pose(self, t: Any) -> tuple[Any, Any, Any]:
        """Return (x, y, yaw) at the time or times `t`."""
        x, y, yaw = (np.interp(t, self.t, values) for values in (self.x, self.y, self.yaw))
        return x, y, yaw

    def in_view(self, t: Any) -> Any:
        """Whether the car was seen shortly before the time or times `t`."""
        last = np.searchsorted(self.t, t, side="right") - 1
        return (last >= 0) & (t - self.t[last] <= LONGEST_GAP)


class InputHistory(NamedTuple):
    """The ego's inputs at the times `t` (s), in m/s² and rad."""

    t: Array
    acceleration: Array
    steering_angle: Array


@dataclass(frozen=True, eq=False)
class Run:
    """One race.

    Attributes:
        verdict: The referee's, or None for a bag, a real car and a run that was cut short.
        headway: In its place, what was found beside a real car.
        observed: Whether the states are what the sensors said, and not the truth.
        conditions: What else the run was given, which may set it apart from another.
        filtered: What the `filter` preset did to each command.
        settings: The controller's parameters at the start, where they are known.
        notes: What the reader should know about the data, as sentences.
        assumed: What was assumed in reading the track, as sentences.
    """

    name: str
    track: Track
    ego: CarTrace
    opponents: list[CarTrace]
    inputs: InputHistory
    steps: list[Step]
    verdict: Verdict | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    assumed: Sequence[str] = ()
    obstacles: Sequence[Box] = ()
    grip_patches: Sequence[GripPatch] = ()
    vehicle: Vehicle | None = None
    headway: Headway = field(default_factory=Headway)
    observed: bool = False
    conditions: dict[str, Any] = field(default_factory=dict)
    stops: Sequence[StopRecord] = ()
    filtered: Sequence[Filtered] = ()

    @property
    def start(self) -> float:
        """The first instant (s)."""
        return float(self.ego.t[0])

    @property
    def end(self) -> float:
        """The last instant (s)."""
        return float(self.ego.t[-1])

    def column(self, name: str) -> Array:
        """Return one number of every step."""
        return np.array([getattr(step, name) for step in self.steps], dtype=float)

    def step_at(self, t: float) -> Step | None:
        """Return the step in force at `t`."""
        last = int(np.searchsorted(self._step_times, t, side="right")) - 1
        return self.steps[last] if last >= 0 and t - self.steps[last].t <= LONGEST_GAP else None

    def retired_at(self, name: str) -> float:
        """When a rival went out of the race (s). Infinite if it did not."""
        retirements = self.verdict.retirements if self.verdict else ()
        return next((each.t for each in retirements if each.car == name), math.inf)

    @cached_property
    def distances(self) -> dict[str, tuple[Array, Array]]:
        """Times (s), and the distance (m) from the ego's rectangle to each opponent and obstacle.

        As for the referee, one on another stretch is as far away as it is along the track.
        """
        ego, distances = self.ego, {}
        for car in self.opponents:
            along = abs(self.track.ahead(np.interp(car.t, ego.t, ego.s), car.s))
            direct = rectangle_distance(ego.pose(car.t), ego.size, car.pose(car.t), car.size)
            distances[car.name] = car.t, np.where(along <= self._walls.stretch, direct, along)
        for box in self.obstacles:
            direct = self._walls.clearance((ego.x, ego.y, ego.yaw), ego.s, box)
            distances[box.name] = ego.t, np.where(ego.t < box.until, direct, np.inf)
        return distances

    @cached_property
    def clearance(self) -> Array:
        """To the nearest opponent or obstacle (m), at the ego's times. Infinite where none is."""
        clearance = np.full(len(self.ego.t), np.inf)
        for car in self.opponents:
            rows = slice(*np.searchsorted(self.ego.t, [car.t[0], car.t[-1] + LONGEST_GAP]))
            t = self.ego.t[rows]
            seen = np.where(car.in_view(t), np.interp(t, *self.distances[car.name]), np.inf)
            clearance[rows] = np.minimum(clearance[rows], seen)
        for box in self.obstacles:
            clearance = np.minimum(clearance, self.distances[box.name][1])
        return clearance

    @cached_property
    def grip(self) -> Array:
        """The share of the vehicle file's grip in use, at the ego's times. NaN with no vehicle."""
        ego = self.ego
        if self.vehicle is None or len(ego.t) < 2:
            return np.full(len(ego.t), np.nan)
        v_y = np.zeros(len(ego.t)) if ego.v_y is None else ego.v_y
        yaw_rate = np.gradient(ego.yaw, ego.t) if ego.yaw_rate is None else ego.yaw_rate
        return acceleration(ego.t, ego.v_x, v_y, yaw_rate) / self.vehicle.peak_acceleration

    @cached_property
    def laps(self) -> Sequence[Lap]:
        """The ego's whole laps: as they were timed during the run, or else from its samples."""
        findings, ego = self.verdict or self.headway, self.ego
        if findings.timed_laps:
            return findings.timed_laps
        touching = np.zeros(len(ego.t), dtype=bool)
        for event in self._findings:
            if event.kind in (EventKind.CONTACT, EventKind.WALL):
                first, last = np.searchsorted(ego.t, [event.t, event.end])
                touching[first : max(last, first + 1)] = True
        t, s, speed, touches = (each.tolist() for each in (ego.t, ego.s, ego.v_x, touching))
        if self.observed:
            timekeeper = Timekeeper(self.track, ego.size)
            for sample in zip(t, s, speed, touches, strict=True):
                timekeeper.advance(*sample)
            return timekeeper.laps
        timer = LapTimer(self.track.length)
        timer.start(t[0], s[0])
        for place in zip(t, s, touches, strict=True):
            timer.advance(*place)
        if self.verdict is None:
            return timer.laps
        # An earlier release kept the times of its laps, and no sectors.
        timer.advance(self.verdict.time, s[0] + self.verdict.laps * self.track.length)
        stored = zip(timer.laps, findings.lap_times, strict=False)
        return [replace(lap, time=time) for lap, time in stored]

    @cached_property
    def interventions(self) -> EpisodeWatch:
        """The episodes in which the filter changed the commands."""
        watch = EpisodeWatch(self.track.length)
        for command in self.filtered:
            watch.add(command)
        return watch

    @cached_property
    def changes(self) -> tuple[Array, Array]:
        """The time of each filtered command (s), and the size of its change."""
        t, size = np.reshape([(each.t, each.size) for each in self.filtered], (-1, 2)).T
        return t, size

    @cached_property
    def events(self) -> list[Event]:
        """The referee's events and the controller's, in order of time."""
        events = [*self._findings, *manoeuvre_changes(self.steps)]
        for lap in self.laps:
            events.append(
                Event(lap.t, lap.t, EventKind.LAP, f"Lap {lap.number} in {lap.time:.2f} s")
            )
        events += [Event(each.t, each.end, EventKind.STOP, each.words) for each in self.stops]
        events += [
            Event(each.t, each.end, EventKind.INTERVENTION, f"Intervention: {each.words}")
            for each in self.interventions.episodes
        ]
        lifted = (box for box in self.obstacles if box.until <= self.end)
        events += [
            Event(box.until, box.until, EventKind.NEWS, f"{box.name} lifted off") for box in lifted
        ]
        for kind, text in (
            (EventKind.FALLBACK, "Fallback"),
            (EventKind.RECOVERING, "Inside a margin"),
        ):
            active = np.array([step.status == kind for step in self.steps], dtype=bool)
            events += episodes(self._step_times, active, kind, text)
        return sorted(map(self._on_trace, events))

    def _on_trace(self, event: Event) -> Event:
        """Fit an event of the referee's, who keeps only when each began, to the trace."""
        if event.kind in (
            EventKind.NEWS,
            EventKind.LAP,
            EventKind.STOP,
        ):  # Each may come just after the last row.
            return event._replace(t=min(event.t, self.end))
        if event.kind is EventKind.STUCK:  # It lasts until the ego has gained its own length.
            ego = self.ego
            freed = (ego.t > event.end) & (ego.s > np.interp(event.end, ego.t, ego.s) + ego.size[0])
            return event._replace(end=float(ego.t[freed].min(initial=self.end)))
        return event

    @cached_property
    def _findings(self) -> list[Event]:
        if self.verdict:
            return events_of(self.verdict)
        return self._touches() + standstills(self.headway, self.end)

    def _touches(self) -> list[Event]:
        """Find contacts with cars, obstacles and walls in the samples, where no referee has."""
        ego = self.ego
        batches = (slice(row, row + WALL_BATCH) for row in range(0, len(ego.t), WALL_BATCH))
        touching = [self._walls.touched(ego.x[i], ego.y[i], ego.yaw[i], ego.s[i]) for i in batches]
        events = episodes(ego.t, np.concatenate(touching), EventKind.WALL, "Wall touched")
        for name, (t, distance) in self.distances.items():
            events += episodes(t, distance <= 0.0, EventKind.CONTACT, f"Contact with {name}")
        return events

    @cached_property
    def _step_times(self) -> Array:
        return self.column("t")

    @cached_property
    def _walls(self) -> Walls:
        return Walls(self.track, self.ego.size)
