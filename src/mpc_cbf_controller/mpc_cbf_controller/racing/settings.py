"""Every parameter of the racing controller."""

from dataclasses import dataclass

import numpy as np

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing.sectors import Sector, parse_sectors
from mpc_cbf_controller.solvers import SOLVERS
from racing_common import InputError
from racing_common.fields import setting, validate

HORIZONS = {"safe": 20, "paper": 12, "filter": 20}
USUAL_SPEED, NO_CEILING = 0.6, 100.0
"""`target_speed` where none is given: in a race, and for the `filter` preset [m/s]."""
LONGEST_DECLARED = 0.5
"""Of `delay` [s]."""


def _weight(default: float, of: str) -> float:
    return setting(default, f"Cost of {of}, squared.", low=0.0, high=1e4, live=True)


@dataclass(frozen=True)
class Settings:
    """A change to a setting that is not live needs a new controller."""

    preset: str = setting(
        "safe",
        "`paper` is the paper's controller. `safe` adds true footprints, walls and a way out. "
        "`filter` guards another planner's commands with those.",
        choices=("safe", "paper", "filter"),
    )
    method: str = setting(
        "mpc_cbf",
        "`mpc_dc` asks only for h ≥ 0 and ignores gamma, for comparison.",
        choices=("mpc_cbf", "mpc_dc"),
    )
    gamma: float = setting(
        0.3,
        "The share of an opponent's barrier that one time_step may use up. Smaller turns earlier.",
        above=0.0,
        high=1.0,
        live=True,
    )
    target_speed: float = setting(
        USUAL_SPEED,
        "Speed wherever corners and traffic allow. For `filter` a ceiling, 100 unless it is given.",
        unit="m/s",
        low=0.0,
        high=NO_CEILING,
        live=True,
    )
    horizon: int = setting(
        0, "Number of prediction steps, from 3. 0: 12 for `paper`, otherwise 20.", low=0, high=200
    )
    time_step: float = setting(0.1, "Length of a prediction step.", unit="s", low=0.01, high=0.2)
    rate: float = setting(10.0, "Solves and commands a second.", unit="Hz", low=5.0, high=200.0)
    solver: str = setting("ipopt", "The solver of the programme.", choices=tuple(SOLVERS))
    compile: bool = setting(True, "Compile the problem's functions, if there is a C compiler.")
    delay: float = setting(
        0.0,
        "Actuation delay. The `safe` preset learns the true one from here.",
        unit="s",
        low=0.0,
        high=LONGEST_DECLARED,
        live=True,
    )
    speed_weight: float = _weight(10.0, "the error in speed")
    lateral_weight: float = _weight(10.0, "the offset from the line")
    acceleration_weight: float = _weight(1.0, "acceleration")
    steering_weight: float = _weight(1.0, "steering")
    margin: float = setting(
        0.25,
        "Room kept from cars and walls at rest, as a share of the car's width.",
        low=0.0,
        high=5.0,
        live=True,
    )
    grip: float = setting(
        0.6,
        "The share of the tyres' peak force that corners may use.",
        low=0.05,
        high=1.0,
        live=True,
    )
    max_acceleration: float = setting(
        5.0,
        "Limit of acceleration and braking, where the car's own is higher.",
        unit="m/s²",
        low=0.01,
        high=100.0,
        live=True,
    )
    opponent_braking: float = setting(
        10.0,
        "The hardest that an opponent is assumed to brake.",
        unit="m/s²",
        low=0.1,
        high=1000.0,
        live=True,
    )
    model: str = setting(
        "", "The `paper` preset's linear model, from `mpc-cbf identify`. Empty: fit one at start."
    )
    steering_offset: float = setting(
        0.0,
        "How far the wheels point left of the command. The `safe` preset learns it from here.",
        unit="rad",
        low=-0.3,
        high=0.3,
    )
    reverse: bool = setting(
        True, "Let the `safe` preset back out when the car is wedged or askew.", live=True
    )
    line: str = setting(
        "minimum_time",
        "The `safe` preset's line where corners hold it back. `least_curvature` is quick to make.",
        choices=("minimum_time", "least_curvature"),
    )
    line_margin: float = setting(
        0.6,
        "Room between the walls and a car on that line, as a share of the car's width.",
        low=0.0,
        high=5.0,
        live=True,
    )
    sectors: str = setting(
        "",
        "From s, to s, and a factor on the speed there, as in `12-18:0.8, 30-34:0.9`.",
        live=True,
    )
    push: bool = setting(
        False,
        "Raise the pace, place by place and lap by lap, towards the grip that is measured.",
        live=True,
    )
    load_floor: str = setting("", "A file from `save_floor`, to go on from an earlier heat.")
    save_floor: str = setting(
        "", "Where to save each place's grip and pace, after every lap and at the end."
    )
    blind_bends: bool = setting(
        True,
        "On scans, the `safe` preset keeps able to stop for a car that is parked out of sight.",
        live=True,
    )

    def __post_init__(self) -> None:
        validate(self)
        # A speed that was not given is one of these very objects, also after `replace`.
        if self.target_speed is USUAL_SPEED or self.target_speed is NO_CEILING:
            unset = NO_CEILING if self.preset == "filter" else USUAL_SPEED
            object.__setattr__(self, "target_speed", unset)
        parse_sectors(self.sectors)
        if 0 < self.horizon < 3:
            raise InputError(f"horizon must be 0 or from 3 to 200, not {self.horizon}")

    @property
    def sector_list(self) -> tuple[Sector, ...]:
        """The `sectors`."""
        return parse_sectors(self.sectors)

    @property
    def barrier_gamma(self) -> float:
        """The share of a barrier that a step may use up: `gamma`, or all of it for MPC-DC."""
        return self.gamma if self.method == "mpc_cbf" else 1.0

    @property
    def times(self) -> Array:
        """Of a plan's steps, from its start [s]."""
        return np.asarray(self.time_step * np.arange(self.steps + 1))

    @property
    def steps(self) -> int:
        """N: the `horizon`, or the preset's own."""
        return self.horizon or HORIZONS[self.preset]
