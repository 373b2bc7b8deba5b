"""The parameters that the nodes have beside those of the controller itself."""

from dataclasses import dataclass

from racing_common.fields import setting


@dataclass(frozen=True)
class TimingSettings:
    """How the controller node treats time."""

    state_timeout: float = setting(
        0.3, "The car brakes when the newest state is older.", unit="s", low=0.02, high=2.0
    )
    nominal_timeout: float = setting(
        0.25,
        "The `filter` preset stops the car when the other planner's newest command is older.",
        unit="s",
        low=0.02,
        high=2.0,
    )
    realtime: bool = setting(
        True,
        "If false, a solve has no deadline and the node waits for the compiler at start: "
        "for a simulator whose /clock waits for the controller.",
    )


@dataclass(frozen=True)
class MarkerSettings:
    """What the marker node draws."""

    marker_rate: float = setting(20.0, "How often the cars are drawn.", unit="Hz", low=1, high=100)
    path_points: int = setting(
        1000, "The most points of the driven path, half a car's length apart.", low=2, high=20000
    )
