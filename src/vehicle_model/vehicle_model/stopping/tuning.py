"""The numbers of a car's limits and margins that were chosen, and follow from nothing else."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CarTuning:
    """All are free of units, so they serve a car of any size. Time scales are √(length/g)."""

    # The ego's limits.
    counted_on: float = 0.95
    """The check counts on this share of the brakes, and a plan on this share of what it does."""
    largest_slip: float = 0.25
    """Soft tyres reach their peak only when the car is sideways. Corners ask for no more [rad]."""
    steering_rate_share: float = 0.6
    """Of the car's limit. The model makes a step of the wheels' ramp, so that must end early."""
    standing: float = 0.02
    walking: float = 0.25
    """The Froude numbers v / √(g·length) below which a car stands, and at which it manoeuvres."""
    foresight: float = 26.0
    """The time scales in which a slow pass is completed: 6.3 s for an F1TENTH car."""

    # Margins.
    squeeze: float = 0.5
    """The share of `margin` that a narrow gap may take, on each side."""
    checked_margin: float = 0.3
    """The share of the margin at rest that the check insists on."""
    margin_steps: float = 0.08
    """The margin grows by the distance driven in this share of a `time_step`."""
    usual_heading: float = 0.25
    """Being late by a distance moves the car sideways by about this share of it."""
    correction_steps: float = 4.0
    """An error in the car's course goes on for this many steps before feedback has undone it."""


CAR_TUNING = CarTuning()
