"""When an event is decided, and what it came to."""

from __future__ import annotations

from dataclasses import dataclass, replace

from racing_tools.campaign.rivalry import SLOW, Contest, ContestMarshal
from vehicle_sim import Scenario, Simulation
from vehicle_sim.motion import EGO, car_names
from vehicle_sim.verdict import Verdict

PAST_THE_BOXES = 6.0  # car lengths, in which a swerve round the last box could still end in a wall
START_TIME = 4.0  # s, which is about the first bend of a hall
UNDER_WAY = 1.0  # car lengths a second: a start goes on while the ego is slower, as it may be stuck


@dataclass(frozen=True)
class GridRival:
    """One of the other cars on the grid."""

    driver: str
    pace: float
    held_pace: float | None = None
    """Which is less than `pace` where it has no grip for that. None for a twin."""


@dataclass(frozen=True, kw_only=True)
class EventResult(Contest):
    """The result of one event."""

    event: str
    boxes: int = 0
    boxes_passed: int = 0
    """Without touching them."""
    grid: int = 1
    """The ego's slot. Pole is 1."""
    place: int = 1
    """At the end. An ego that was `unsafe` is last."""
    rivals: tuple[GridRival, ...] = ()
    """In the order of the grid."""
    time: float = 0.0
    """How long the event lasted (s)."""
    time_standing: float = 0.0

    @property
    def rival_slow(self) -> bool:
        """See `Contest`."""
        return any((car.held_pace or car.pace) < SLOW * car.pace for car in self.rivals)

    def own_faults(self) -> dict[str, object]:
        """See `Result`."""
        return super().own_faults() | {
            f"passed {self.boxes_passed} of {self.boxes} boxes": self.boxes_passed < self.boxes,
            f"place {self.place} from grid slot {self.grid}": self.place >= max(self.grid, 2),
        }


class EventMarshal(ContestMarshal[EventResult]):
    """Ends an event once the ego is stuck, or its question is answered."""

    def watch(self, simulation: Simulation) -> None:
        """See `Marshal`."""
        super().watch(simulation)
        if simulation.referee.headway.stuck or self._is_answered(simulation):
            self.over.set()

    def judged(self, result: EventResult, verdict: Verdict) -> EventResult:
        """A rival that has retired stays ahead of the ego if it started there."""
        result = super().judged(result, verdict)
        ego, *rivals = car_names(len(result.rivals))
        order = [standing.car for standing in verdict.standings]
        retired = {each.car for each in verdict.retirements}
        ahead = set(order[: order.index(ego)]) - retired
        ahead |= set(rivals[: result.grid - 1]) & retired
        held = zip(result.rivals, self.held_paces, strict=True)
        return replace(
            result,
            boxes_passed=len({each.car for each in verdict.obstacle_passes}),
            place=1 + len(rivals if result.unsafe else ahead),
            rivals=tuple(replace(car, held_pace=pace) for car, pace in held),
            time=verdict.time,
            time_standing=verdict.time_standing or 0.0,
        )

    def to_repeat(self, raced: Scenario, result: EventResult) -> Scenario:
        """The scenario ends when the event did."""
        return replace(raced, duration=result.time)

    def _is_answered(self, simulation: Simulation) -> bool:
        """A race over laps is ended by the referee."""
        ego, length = simulation.states()[EGO], simulation.vehicle.length
        if self.entry.event == "boxes":
            return ego.s > self.scenario.obstacles[-1].s + PAST_THE_BOXES * length
        under_way = ego.v_x > UNDER_WAY * length
        return self.entry.event == "starts" and simulation.time >= START_TIME and under_way
