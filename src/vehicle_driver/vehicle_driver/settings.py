"""Every parameter of the driver."""

from dataclasses import dataclass, replace

from racing_common.fields import setting, validate
from vehicle_model import Vehicle

LONGEST_EXIT = 3.0
"""On a signal, the driver and the backstop get this long to stop the car [s]."""


def _offset(doc: str) -> float:
    return setting(0.0, doc, unit="m", low=-10.0, high=10.0)


def _timeout(default: float, of: str) -> float:
    return setting(default, f"Brake when {of} is older than this.", unit="s", low=0.02, high=2.0)


def _gain(default: float, when: str) -> float:
    doc = f"The car's acceleration for each m/s by which the commanded speed is {when} its own."
    doc += " The default gives way to the vehicle's."
    return setting(default, doc, unit="1/s", low=0.5, high=100.0)


@dataclass(frozen=True)
class DriverSettings:
    """The defaults suit f1tenth_gym_ros, with its topics remapped."""

    odom_topic: str = setting("odom", "The car's Odometry.")
    pose_topic: str = setting(
        "", "A localiser's pose in `map`. Empty: `odom_topic` has the pose as well as the speed."
    )
    pose_type: str = setting(
        "PoseStamped",
        "The message type of `pose_topic`. `TF` follows the links from `map` to the car instead.",
        choices=("PoseStamped", "PoseWithCovarianceStamped", "Odometry", "TF"),
    )
    opponent_topic: str = setting(
        "opponent_odom", "The opponents' Odometry, in `map`. Several topics have commas between."
    )
    drive_topic: str = setting("drive", "Where the car reads AckermannDriveStamped.")
    opponent_drive_topic: str = setting(
        "",
        "Gets standstill commands while nobody else publishes there: with two cars, the `main` "
        "branch of f1tenth_gym_ros does not step without them.",
    )

    centre_offset: float = _offset("How far the car's centre is ahead of base_link.")
    pose_offset: float = _offset(
        "How far the point that `pose_topic` locates is ahead of base_link."
    )
    opponent_offset: float = _offset(
        "How far an opponent's centre is ahead of its reported pose, or of where a scan shows it."
    )
    invert_speed: bool = setting(
        False, "The odometry's speed and yaw rate have the wrong sign, as with some VESC builds."
    )
    lateral_velocity: str = setting(
        "auto",
        "`auto` estimates it wherever the odometry gives exactly 0. `estimate` always does.",
        choices=("auto", "estimate"),
    )
    off_track_margin: float = setting(
        0.3, "A car whose centre is this far beyond a wall is off the track.", unit="m", low=0.0
    )
    opponent_hold: float = setting(
        2.0,
        "How long an opponent is kept after it drops out of view.",
        unit="s",
        low=0.1,
        high=600.0,
    )

    max_speed: float = setting(
        5.0, "Limit of the commanded speed.", unit="m/s", low=0.0, high=100.0, live=True
    )
    max_steering: float = setting(
        1.2, "Steering limit, where the car's own is higher.", unit="rad", low=0.01, high=1.2
    )
    max_steering_rate: float = setting(
        1000.0,
        "Steering rate limit, where the car's own is higher.",
        unit="rad/s",
        low=0.01,
        high=1000.0,
    )
    accelerating_gain: float = _gain(4.8, "above")
    braking_gain: float = _gain(19.0, "below")

    command_timeout: float = _timeout(0.22, "the controller's last command")
    odom_timeout: float = _timeout(0.2, "the last odometry")
    pose_timeout: float = _timeout(0.25, "the localiser's last pose or transform")
    stop_deceleration: float = setting(
        5.0,
        "How hard the watchdog brakes, where the car's own limit is higher.",
        unit="m/s²",
        low=0.5,
        high=100.0,
    )
    mass_height: float = setting(
        0.22,
        "Height of the centre of mass over the wheelbase, for a vehicle with no `cog_height`. Any "
        "other value than the default overrides that.",
        low=0.0,
        high=0.5,
    )
    start_stopped: bool = setting(False, "Start as if `estop` were true, and wait for false.")
    max_reverse_speed: float = setting(
        0.45,
        "Limit of the commanded speed backwards. f1tenth_gym's model diverges from 0.5 m/s.",
        unit="m/s",
        low=0.0,
        high=100.0,
        live=True,
    )
    pose_distance: float = setting(
        0.75,
        "A pose on `pose_topic` does not time out until the car is this far from it.",
        unit="m",
        low=0.0,
        high=100.0,
    )
    joy_topic: str = setting(
        "", "A joystick's Joy messages, without which the car brakes. Empty: none is needed."
    )
    joy_timeout: float = _timeout(0.2, "the last message on `joy_topic`")
    scan_topic: str = setting(
        "", "A LaserScan in which to find the opponents, in place of `opponent_topic`."
    )
    scan_offset: float = _offset("How far the lidar is ahead of base_link, unless TF says.")
    scan_yaw: float = setting(
        0.0,
        "Where the scan's angle 0 points, to the left of straight ahead, unless TF says.",
        unit="rad",
        low=-6.3,
        high=6.3,
    )
    scan_upside_down: bool = setting(False, "Whether the lidar is upside down, unless TF says.")
    scan_timeout: float = setting(
        0.2,
        "Brake when the last scan is older than this, and than 3.5 of the lidar's periods.",
        unit="s",
        low=0.02,
        high=2.0,
    )
    nominal_topic: str = setting(
        "", "Another planner's AckermannDriveStamped, for the controller's `filter` preset."
    )

    def __post_init__(self) -> None:
        validate(self)

    def fitted(self, vehicle: Vehicle) -> Vehicle:
        """The car as the driver models it. Its file holds, except where a setting was changed."""

        def chosen(measured: float, name: str, unit: float = 1.0) -> float:
            own: float = getattr(self, name)
            return measured if measured and own == getattr(DriverSettings, name) else own * unit

        return replace(
            vehicle,
            cog_height=chosen(vehicle.cog_height, "mass_height", vehicle.wheelbase),
            accelerating_gain=chosen(vehicle.accelerating_gain, "accelerating_gain"),
            braking_gain=chosen(vehicle.braking_gain, "braking_gain"),
        )

    @property
    def localiser(self) -> str:
        """Where the pose comes from, for messages. Empty if the odometry has it."""
        return "/tf" if self.pose_type == "TF" else self.pose_topic

    @property
    def opponent_topics(self) -> list[str]:
        """Each of those in `opponent_topic`, once."""
        return list(dict.fromkeys(topic.strip() for topic in self.opponent_topic.split(",")))


@dataclass(frozen=True)
class BackstopSettings:
    """Of the node that stops the car when the driver does not."""

    drive_topic: str = setting("drive", "The driver's. The launchers pass it on.")
    driver_timeout: float = _timeout(0.2, "the driver's last message on `drive_topic`")
