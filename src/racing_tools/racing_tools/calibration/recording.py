"""What a real car records, from a bag or a run: its pose, its speed, and what it was sent.

The lateral velocity and the yaw rate are left out. No such car measures the first, and a VESC
computes the second from the steering command, so both only repeat a model.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from mpc_cbf_controller.problem import Array
from racing_common import InputError
from racing_tools.bag import Bag
from racing_tools.report.json_files import read_plans
from racing_tools.report.trace_file import read_trace
from track_description import Track
from vehicle_model import State, Vehicle
from vehicle_sim.plant import RATE as PLANT_RATE

USUAL_DRIVE_TOPICS = "drive", "/drive"
LARGEST = 1e9
"""A message with a larger number is corrupt."""


@dataclass(frozen=True)
class Recording:
    """Finite samples, in rising order of time [s]."""

    t: Array
    x: Array
    y: Array
    yaw: Array
    """Unwrapped [rad]."""
    speed: Array
    """By the wheels [m/s]."""
    sent: Array
    """The times of the commands, each of which holds until the next."""
    steering: Array
    """The servo's commands [rad]."""
    commanded_speed: Array | None = None
    """None if the car was sent accelerations, as the simulator's is."""

    @classmethod
    def of(cls, states: ArrayLike, commands: ArrayLike) -> "Recording":
        """From the columns t, x, y, yaw and speed, and the columns time, steering and any speed."""
        t, x, y, yaw, speed = _sound(states)
        return cls(t, x, y, np.unwrap(yaw), speed, *_sound(commands))


def of_bag(bag: Bag, track: Track, raced: Vehicle, drive_topic: str | None = None) -> Recording:
    """The ``track`` and the vehicle are those of the race, whose states are relative to them."""
    t, *columns = _sound(np.transpose([(car.stamp, *car.state) for car in bag.ego]))
    state = State(*columns)
    states = t, *track.to_cartesian(state.s, state.e_y, state.e_psi), state.v_x
    if bag.drives or drive_topic:
        sent, speed, steering = np.reshape(bag.drives[_chosen(bag, drive_topic)], (-1, 3)).T
        return Recording.of(states, (sent, steering, speed))
    commands = [(sent, raced.servo_command(each.steering_angle)) for sent, each in bag.commands]
    return Recording.of(states, np.reshape(commands, (-1, 2)).T)


def of_run(folder: Path, raced: Vehicle) -> Recording:
    """The trace stands for the localiser and the wheels. The commands are the controller's own."""
    ego, steps = read_trace(folder / "trace.csv")["ego"], read_plans(folder / "plans.jsonl")
    rows = [(step.t, step.step_ms, raced.servo_command(step.steering_angle)) for step in steps]
    began, took, steering = np.reshape(rows, (-1, 3)).T
    # `mpc-cbf race` stops the clock for each step. Otherwise a command leaves when its step ends.
    in_lock_step = len(began) < 3 or np.ptp(np.diff(began)) < 1.5 / PLANT_RATE
    sent = began if in_lock_step else began + took / 1e3
    return Recording.of([ego[name] for name in ("t", "x", "y", "yaw", "v_x")], (sent, steering))


def _chosen(bag: Bag, wanted: str | None) -> str:
    """The topic that the car obeyed."""
    if wanted is None and len(bag.drives) == 1:
        return next(iter(bag.drives))
    for topic in (wanted, wanted.lstrip("/")) if wanted else USUAL_DRIVE_TOPICS:
        if topic in bag.drives:
            return topic
    raise InputError(
        "--drive-topic must name the AckermannDriveStamped topic that the car obeyed; "
        f"the bag has {', '.join(sorted(bag.drives)) or 'none'}"
    )


def _sound(columns: ArrayLike) -> Array:
    """Less the samples that are corrupt, or repeat a time."""
    values = np.asarray(columns, dtype=float)
    values = values[:, (abs(values) < LARGEST).all(axis=0)]
    return np.asarray(values[:, np.unique(values[0], return_index=True)[1]])
