"""The paper's race under `preset: paper`: the snapshots of Figure 1, and the speed of Figure 6."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.transforms import Affine2D

from mpc_cbf_controller.problem import Array
from mpc_cbf_controller.racing import Decision, Settings
from racing_tools.race import run_race
from racing_tools.records import Summary
from vehicle_model import State
from vehicle_sim import Simulation
from vehicle_sim.scenario import PAPER_RACE
from vehicle_sim.verdict import Verdict

SETTINGS = Settings(preset="paper", compile=False)
EGO_COLOUR, OPPONENT_COLOUR, WALL_COLOUR = "saddlebrown", "orange", "tab:blue"
ZOOM = 1.3
"""Half the width of the close view [m]."""


@dataclass(frozen=True)
class Race:
    """The truth at each control step, and what the referee saw."""

    times: Array
    ego: State
    """Of arrays over time."""
    opponents: list[State]
    decisions: list[Decision]
    summary: Summary

    @property
    def verdict(self) -> Verdict:
        """What the referee found."""
        assert self.summary.verdict
        return self.summary.verdict

    def abreast(self, opponent: int) -> int:
        """The step at which the ego is most nearly beside an opponent, counted from 0."""
        return int(np.argmin(abs(self.ego.s - self.opponents[opponent].s)))


@cache
def race() -> Race:
    """Run the race."""
    steps = []

    def note(simulation: Simulation, decision: Decision) -> None:
        steps.append((simulation.time, simulation.states(), decision))

    summary = run_race(PAPER_RACE, SETTINGS, on_step=note).record
    times, states, decisions = zip(*steps, strict=True)
    ego, *opponents = (State(*car.T) for car in np.swapaxes(states, 0, 1))
    return Race(np.array(times), ego, opponents, list(decisions), summary)


def draw_snapshot(opponent: int) -> Figure:
    """The whole track and a close view, as the ego passes an opponent."""
    step = race().abreast(opponent)
    figure = Figure(figsize=(11, 5.5), constrained_layout=True)
    whole, close = figure.subplots(1, 2)
    for axes in whole, close:
        _draw_moment(axes, step)
    x, y, _ = PAPER_RACE.load_track().to_cartesian(race().ego.s[step], race().ego.e_y[step])
    close.set(xlim=(x - ZOOM, x + ZOOM), ylim=(y - ZOOM, y + ZOOM))
    close.legend(loc="upper left", bbox_to_anchor=(1.0, 1.0), fontsize="small")
    side = "left" if race().ego.e_y[step] > race().opponents[opponent].e_y[step] else "right"
    figure.suptitle(f"Beside car {opponent + 1}, on its {side}, at {race().times[step]:.1f} s")
    return figure


def draw_speed() -> Figure:
    """The speed over the race, with the referee's contacts."""
    figure = Figure(figsize=(9, 3.6), constrained_layout=True)
    axes = figure.subplots()
    axes.plot(race().times, np.hypot(race().ego.v_x, race().ego.v_y), label="speed")
    axes.axhline(SETTINGS.target_speed, color="black", linestyle="--", label="target")
    moments = {
        "beside a car": [race().times[race().abreast(car)] for car in range(len(race().opponents))],
        "contact begins": [event.t for event in race().verdict.contact_events],
    }
    for (label, times), colour in zip(moments.items(), (OPPONENT_COLOUR, "red"), strict=True):
        across = axes.get_xaxis_transform()
        axes.vlines(times, 0, 1, colour, ":", label=label, transform=across)
    axes.set(xlabel="time [s]", ylabel="speed [m/s]", xlim=(0, PAPER_RACE.duration), ylim=(0, None))
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    return figure


def _draw_moment(axes: Axes, step: int) -> None:
    track, vehicle = PAPER_RACE.load_track(), PAPER_RACE.load_vehicle()
    ego, decision = race().ego, race().decisions[step]

    def line(s: Array, e_y: Array, **style: Any) -> None:
        x, y, _ = track.to_cartesian(s, e_y)
        axes.plot(x, y, **style)

    for wall in track.left_wall, track.right_wall:
        axes.fill(*wall.T, fill=False, edgecolor=WALL_COLOUR, linewidth=1.5)
    line(track.s, np.zeros_like(track.s), color="grey", linestyle="--", linewidth=0.6)
    line(ego.s[: step + 1], ego.e_y[: step + 1], color="black", label="closed loop")
    predicted = State(*decision.prediction.T)
    line(predicted.s, predicted.e_y, color="red", marker=".", markersize=4, label="prediction")
    for index, outline in enumerate(decision.outlines()):
        line(*outline.T, color=OPPONENT_COLOUR, linestyle=":", label=None if index else "h = 0")
    corner = -vehicle.length / 2, -vehicle.width / 2
    for car in (ego, *race().opponents):
        x, y, yaw = track.to_cartesian(car.s[step], car.e_y[step], car.e_psi[step])
        placed = Affine2D().rotate(yaw).translate(x, y) + axes.transData
        colour = EGO_COLOUR if car is ego else OPPONENT_COLOUR
        body = Rectangle(corner, vehicle.length, vehicle.width, facecolor=colour, alpha=0.85)
        body.set_transform(placed)
        axes.add_patch(body)
    axes.set(aspect="equal", xlabel="x [m]", ylabel="y [m]")
