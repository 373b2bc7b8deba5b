"""Figure 4: the five panels of the double integrator."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from racing_tools.paper.double_integrator import (
    CENTRE,
    DCLF_DCBF,
    MPC_CBF,
    MPC_DC,
    PANEL_STEPS,
    RADIUS,
    START,
    Point,
    Trial,
    run,
)

GREEDY = Trial(DCLF_DCBF, 1, 0.4, PANEL_STEPS)
ONE_STEP = Trial(MPC_CBF, 1, 0.4, PANEL_STEPS)
EIGHT_STEPS = Trial(MPC_CBF, 8, 0.4, PANEL_STEPS)
"""The paper's text has γ = 0.4 for this one, and its caption 0.5."""
BY_GAMMA = [Trial(MPC_CBF, 8, gamma) for gamma in (0.1, 0.2, 0.3, 1.0)]
DISTANCE_ONLY = Trial(MPC_DC, 8)
SHORT_HORIZON = [Trial(MPC_CBF, 5, gamma) for gamma in (0.15, 0.2, 0.25)]
BY_HORIZON = [Trial(MPC_DC, horizon) for horizon in (7, 15, 30)]

PANELS = {
    "(a) One step, with a Lyapunov constraint": [GREEDY],
    "(b) One step, with a terminal cost": [ONE_STEP],
    "(c) Eight steps": [EIGHT_STEPS],
    "(d) The effect of γ": [*BY_GAMMA, DISTANCE_ONLY],
    "(e) γ in place of a long horizon": [*SHORT_HORIZON, *BY_HORIZON],
}
COLOURS = ("tab:blue", "tab:orange", "goldenrod", "tab:purple", "tab:green", "tab:cyan")
VIEW = (-5.4, 0.6)
"""Of both axes [m]."""


def draw() -> Figure:
    """Panels (a) to (c) above, and (d) and (e) below."""
    figure = Figure(figsize=(12, 10), constrained_layout=True)
    places = figure.subplot_mosaic("aabbcc;dddeee", gridspec_kw={"height_ratios": [2, 3]})
    for axes, (title, trials) in zip(places.values(), PANELS.items(), strict=True):
        for trial, colour in zip(trials, COLOURS, strict=False):
            black = len(trials) == 1 or trial == DISTANCE_ONLY
            style = "o-" if len(trials) == 1 else "--" if trial.controller == MPC_DC else "-"
            axes.plot(
                *run(trial).positions.T,
                style,
                color="black" if black else colour,
                linewidth=1.2,
                markersize=3,
                markerfacecolor="none",
                label=trial.label,
            )
        _draw_task(axes)
        axes.set_title(title, loc="left")
    return figure


def _draw_task(axes: Axes) -> None:
    start = Point(*START)
    axes.add_patch(Circle(CENTRE, RADIUS, facecolor="mistyrose", edgecolor="tab:red"))
    axes.plot(start.x, start.y, "D", color="blue")
    axes.plot(0.0, 0.0, "D", color="red")
    axes.set(xlim=VIEW, ylim=VIEW, aspect="equal", xlabel="x [m]", ylabel="y [m]", axisbelow=True)
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right", fontsize="small")
