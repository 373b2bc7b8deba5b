"""Every number of the race that was chosen, and does not follow from the car, track or noise."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """All are free of units, so they serve a car of any size. Time scales are √(length/g)."""

    # Other cars.
    departure: float = 0.1
    """A rival may leave its forecast, sideways or forwards, with this share of the tyres' grip."""
    steepest_swerve: float = 0.3
    """It moves sideways at no more than this share of its speed."""
    bound: float = 1.75
    """The abort times from when the ego can no longer stop behind a car until it is past."""
    caution: float = 2.0
    """Tactics leave room for this many times that swerve."""
    confidence: float = 1.4
    """And for this many times the root mean square error of the car's earlier forecasts."""
    first_errors: tuple[float, float] = (0.4, 2.0)
    """That room at first sight, in car widths: on a straight, and in the hardest corner."""
    crossing: float = 0.4
    """The share of its room to a wall that a car may take in a corner, on its first lap."""
    turning_in: float = 1.25
    """That may begin so many abort times before the corner, and go on as long after it."""
    prior_share: float = 0.5
    """Of the racing line's offsets and changes of speed, that an unknown car is expected to use."""

    # Tactics.
    rejoining: float = 3.0
    """A route returns to the line over this many car lengths, or time scales of travel."""
    comfort: float = 0.75
    """Where there is room, a route leaves this many car widths more than the margin."""
    play: float = 0.1
    """A lane has this many car widths beyond the margins, for the car to steer in."""
    swerving_share: float = 0.75
    """Of what a lane has beyond that, that the room for a rival's swerve may take."""
    lead: tuple[float, float] = (0.15, 0.8)
    """A pass is made once the ego's tail is so many lengths ahead of the rival's nose. Where there
    is room, it keeps off the rival's path until it will lead by the second in an abort time."""
    screening: float = 0.88
    attempting: float = 0.85
    committing: float = 0.97
    """A pass is examined, begun or committed to, if it works in this share of its route's time."""
    persistence: float = 0.03
    """And in this share less, once that has been decided."""
    narrowness: float = 2.0
    """A lane that only just fits costs as much as this many abort times."""
    keenness: float = 0.85
    """The lane that is already chosen counts as this share of its price."""
    roughness: float = 1.1
    kept_roughness: float = 1.4
    """A new route, or a chosen one, may seem to need this multiple of the lock or the grip."""
    funnel_steps: float = 4.0
    funnel_slant: float = 0.4
    """Before a lane, the room beside the route closes with this time constant, and no steeper."""
    racing_hurry: float = 4.0
    """While the car races it closes this many times as fast, or it would cramp the last corner."""

    # Practice.
    pushing: float = 0.08
    backing_off: float = 0.08
    """The share of the grip that a place gains with a clean lap, and loses with trouble."""
    least_pace: float = 0.8
    """Of `grip`, below which no trouble takes a place."""

    # The programme.
    headroom: tuple[float, float] = (3.0, 0.5)
    """The Froude number that the cost asks for beyond the last plan's speed, first and last."""
    trust_weight: float = 5.0
    """Of being a car's length along from the last plan, where the corridor was looked up."""
    squeeze_weight: float = 1500.0
    """Of being a car's width inside the planned margin."""
    terminal_weight: float = 10.0
    """While the car races, the end of a plan weighs this many times `lateral_weight` more."""
    racing_effort: float = 0.2
    """The share of `acceleration_weight` that is left while the car races."""
    jerk_weight: float = 1.5
    """Of a change of acceleration in one step [m/s²]."""
    following_calm: float = 3.3
    """Behind a car, jerk, steering and weaving cost this many times as much."""
    steering_smoothness: tuple[float, float] = (2.0, 0.2)
    """A change of steering costs as much as (a + b·v²/wheelbase) times that angle."""
    wall_decay: float = 0.7
    """The walls' γ for a step of 0.1 s. The user's γ is about cars: it must not slow a lap."""


TUNING = Tuning()
