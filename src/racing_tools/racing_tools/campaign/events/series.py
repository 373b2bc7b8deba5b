"""Events as a kind of campaign: the event that a seed stands for, and the tables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from racing_tools.campaign import rivalry, table
from racing_tools.campaign.course import Course
from racing_tools.campaign.dice import rounded
from racing_tools.campaign.events.boxes import draw_boxes
from racing_tools.campaign.events.judging import EventMarshal, EventResult, GridRival
from racing_tools.campaign.kind import Timings
from racing_tools.campaign.rivalry import Rivalry, Timing
from track_description import Track
from vehicle_model import Vehicle
from vehicle_sim import Scenario
from vehicle_sim.grid import grid_places
from vehicle_sim.scenario import Start

EVENTS = ("boxes", "starts", "fours")
LAPS = 2  # of a race of four
STRAIGHTEST = 0.25  # of the lap, where a grid may stand
AROUND_POLE = (-5.0, 5.0)  # car lengths: the grid, and the first of the way ahead
PATIENCE = 30.0  # s beyond those laps at the slowest pace, after which any event is given up


class Entry(NamedTuple):
    """Who takes part in the event of a seed."""

    event: str
    number: int
    """It alone seeds the draws, so an event is the same whichever other kinds are run."""
    grid: int
    rivals: list[tuple[str, float]]


@dataclass(frozen=True, kw_only=True)
class Events(Rivalry[EventResult]):
    """Seeds take the kinds of event in turn."""

    SECTION = "events"
    RESULT = EventResult

    format_version: int = 1
    events: tuple[str, ...] = EVENTS

    def entry(self, seed: int) -> Entry:
        """Starts meet each rival from each slot in turn. A race of four draws its rivals."""
        turn, index = divmod(seed, len(self.events))
        event, pairings = self.events[index], len(self.drivers) * len(self.paces)
        number = turn * len(EVENTS) + EVENTS.index(event)
        if event == "boxes":
            return Entry(event, number, 1, [])
        if event == "starts":
            return Entry(event, number, sum(divmod(turn, pairings)) % 2 + 1, [self.pairing(turn)])
        drawn = np.random.default_rng([number, 3]).integers(pairings, size=3)
        return Entry(event, number, turn % 4 + 1, [self.pairing(int(each)) for each in drawn])

    def course_of(self, seed: int) -> Course:
        """See `Kind`."""
        return self.drawn_course(self.entry(seed).number)

    def twin_paces(self, seed: int) -> list[float]:
        """See `Kind`."""
        return [pace for driver, pace in self.entry(seed).rivals if driver == "twin"]

    def marshal(
        self, seed: int, course: Course, timings: Timings[Timing], label: str
    ) -> EventMarshal:
        """Every car starts from rest: on a grid, or anywhere if the ego is alone."""
        event, number, grid, rivals = self.entry(seed)
        dice = np.random.default_rng([number, 1])
        alone = self.ego_alone(number, course, timings, dice)
        longest = round(LAPS * alone.clear_lap / min(1.0, *self.paces) + PATIENCE, 1)
        laps = LAPS if event == "fours" else 0
        alone = replace(alone, duration=course.duration or longest, laps=laps)
        track, vehicle = alone.load_track(), alone.load_vehicle()
        cars = [self.rival(alone, driver, pace, timings) for driver, pace in rivals]

        def line_up() -> Scenario:
            if not cars:
                s = rounded(dice, (0.0, track.length))
                boxes = draw_boxes(dice, track, vehicle, s)
                return replace(alone, ego=Start(s, speed=0.0), obstacles=boxes)
            s = round(float(dice.choice(_straightest(track, vehicle))), 3)
            places = grid_places(track, vehicle, len(cars) + 1, s)
            ego = Start(*places.pop(grid - 1), speed=0.0)
            placed = (
                replace(car, s=at[0], e_y=at[1]) for car, at in zip(cars, places, strict=True)
            )
            return replace(alone, ego=ego, opponents=tuple(placed))

        scenario = rivalry.first_that_fits(line_up, f"{course.track}: no room for {event}")
        result = EventResult(
            label,
            seed,
            track=track.name,
            event=event,
            boxes=len(scenario.obstacles),
            grid=grid,
            place=len(cars) + 1,
            rivals=tuple(GridRival(*each) for each in rivals),
        )
        return EventMarshal(scenario, result)

    def table(self, results: Mapping[str, Sequence[EventResult]]) -> str:
        """Return one table by event and grid slot, and one by track."""
        return rivalry.tables(results, _by_event, _cells)


def _straightest(track: Track, vehicle: Vehicle) -> NDArray[np.float64]:
    """Return the places for pole position around which the track bends least."""
    around = track.s[:, None] + vehicle.length * np.arange(*AROUND_POLE)
    bend = abs(track.curvature(around)).sum(axis=1)
    return np.asarray(track.s[bend <= np.quantile(bend, STRAIGHTEST)])


def _by_event(
    results: Sequence[EventResult],
) -> Iterator[tuple[table.Cells, Sequence[EventResult]]]:
    for event in EVENTS:
        chosen = [each for each in results if each.event == event]
        for slot in sorted({each.grid for each in chosen if each.rivals}):
            yield {"Event": event, "Grid": str(slot)}, [x for x in chosen if x.grid == slot]
        if chosen:
            yield {"Event": event, "Grid": "all" if chosen[0].rivals else "-"}, chosen


def _cells(results: Sequence[EventResult]) -> table.Cells:
    boxes, starts, fours = ([each for each in results if each.event == name] for name in EVENTS)
    passed, placed = sum(each.boxes_passed for each in boxes), sum(each.boxes for each in boxes)
    won = sum(each.place == 1 for each in starts)
    gained = sum(each.grid - each.place for each in fours)
    ahead = sum(each.grid - 1 for each in fours)
    standing = sum(each.time_standing for each in results)
    raced = sum(each.time for each in results)
    return {
        "Events": str(len(results)),
        "Boxes passed": table.out_of(passed, placed) if boxes else "-",
        "Starts won": table.out_of(won, len(starts)) if starts else "-",
        "Places gained": f"{gained:+d} of {ahead}" if fours else "-",
        "Standing": f"{standing:.1f} s ({table.share(standing, raced)})",
        **rivalry.incident_cells(results),
        **table.controller_cells(results),
        **rivalry.perception_cells(results),
    }
