"""What the referee finds, under the names that summary.json gives it.

A field with a default is one that the files of an earlier release lack.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from vehicle_sim.laps import Lap


@dataclass(frozen=True)
class Contact:
    """One unbroken episode of the ego touching a car or an obstacle, by its first instant `t` (s).

    It is `from_behind` if that car's centre was then behind the ego's, and it was the faster of
    the two along the track.
    """

    car: str
    t: float
    from_behind: bool
    responsible: str = ""
    """`ego`, `opponent` or `both`: see `responsibility`."""

    @property
    def blame(self) -> str:
        """The same in words."""
        words = {"ego": "the ego's fault", "opponent": "its fault", "both": "the fault of both"}
        return words.get(self.responsible, "")


@dataclass(frozen=True)
class Overtake:
    """The ego was clear ahead of a car or an obstacle at `t` (s), having passed on its `side`."""

    car: str
    t: float
    side: str


@dataclass(frozen=True)
class Retirement:
    """From `t` (s) a rival was out of the race, having `cause`."""

    car: str
    t: float
    cause: str
    """`left the track` or `gone the wrong way`."""


@dataclass(frozen=True)
class Standing:
    """One car's race."""

    car: str
    laps: float
    """From the finish line, with the fraction."""
    lap_times: tuple[float, ...]
    """Of each lap that it finished (s). The first runs from where it started."""
    wall_touches: int
    best_lap: float | None = None
    """The least of those times (s), but for a first lap that a head start cut short."""


@dataclass(frozen=True)
class Stuck:
    """From `t` (s) the ego got no further than `s`, `e_y` (m).

    `cause` is what could be seen of it, and `reason` what its controller said, if anything.
    """

    t: float
    s: float
    e_y: float
    cause: str
    reason: str = ""

    @property
    def words(self) -> str:
        """Where and why."""
        said = f"; the controller says: {self.reason}" if self.reason else ""
        return f"at s = {self.s:.2f} m, e_y = {self.e_y:.2f} m, {self.cause}{said}"


@dataclass(frozen=True, kw_only=True)
class Headway:
    """Whether the ego got on, and how fast. This much can be judged on a real car too."""

    stuck: int = 0
    """Episodes of getting nowhere while a lane was open."""
    stuck_events: tuple[Stuck, ...] = ()
    never_drove: bool = False
    """Whether the car should have left its start, and did not."""
    time_standing: float | None = None
    """At rest without being told to stand, whether or not a lane was open (s)."""
    lap_times: tuple[float, ...] = ()
    """Of each whole lap (s)."""
    clean_laps: int | None = None
    """The longest run of whole laps with nothing touched."""
    timed_laps: tuple[Lap, ...] = ()
    """The same laps, with their sectors."""

    def with_laps(self, laps: Sequence[Lap]) -> "Headway":
        """Return these findings with the laps that were timed."""
        return replace(
            self,
            lap_times=tuple(lap.time for lap in laps),
            clean_laps=max((lap.clean_run for lap in laps), default=0),
            timed_laps=tuple(laps),
        )

    @property
    def faults(self) -> list[str]:
        """What fails the run, in words."""
        return ["stuck"] * bool(self.stuck) + ["never drove"] * self.never_drove


@dataclass(frozen=True, kw_only=True)
class Verdict(Headway):
    """All that the referee found. Counts and laps are the ego's."""

    time: float
    """How long the race lasted (s)."""
    contacts: int
    """Episodes of touching a car or an obstacle."""
    contacts_from_behind: int
    contacts_caused: int | None = None
    """Those with the ego wholly or partly at fault."""
    contact_events: tuple[Contact, ...]
    off_track: int
    """Episodes of touching a wall, or being beyond it."""
    off_track_times: tuple[float, ...]
    """When each began (s)."""
    min_clearance: float | None
    """To an opponent or an obstacle, if there is one (m)."""
    overtakes: int
    overtake_events: tuple[Overtake, ...]
    obstacle_passes: tuple[Overtake, ...] = ()
    """One for each time that an obstacle was passed without touching it."""
    laps: float
    """With the fraction."""
    winner: str | None = None
    """The first car to finish the scenario's `laps`, if any did."""
    standings: tuple[Standing, ...] = ()
    """Every car, the leader first and retired cars last."""
    retirements: tuple[Retirement, ...] = ()

    @property
    def faults(self) -> list[str]:
        """What fails the run, in words."""
        found = {"contact": self.contacts, "off the track": self.off_track}
        return [fault for fault, count in found.items() if count] + super().faults
