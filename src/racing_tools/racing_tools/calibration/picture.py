"""The picture of a calibration: what the car did, beside the model before and after."""

import io
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mpc_cbf_controller.problem import Array
from racing_tools.calibration.findings import VehicleFit
from racing_tools.calibration.windows import LEAD_IN, MARGIN, Windows, compared
from racing_tools.report import palette
from vehicle_model import Vehicle
from vehicle_model.dynamics import tyre_force
from vehicle_model.vehicle import GRAVITY

MEASURED: dict[str, Any] = {"color": palette.RETIRED, "label": "measured"}
BEFORE: dict[str, Any] = {"color": palette.OPPONENT, "label": "the starting file"}
AFTER: dict[str, Any] = {"color": palette.WALL, "label": "fitted"}
SHOWN = 30
"""The plots against time have this many windows."""


def picture(calibration: VehicleFit) -> bytes:
    """Return the PNG file."""
    figure = Figure(figsize=(12.8, 8.0), dpi=100, constrained_layout=True)
    axes = figure.subplot_mosaic("YYT\nSSE")
    cornering, windows, fitted = calibration.cornering, calibration.windows, calibration.path_fit
    priors = {name: each.prior for name, each in cornering.unknowns.items()}
    _against_time(axes["Y"], windows, cornering.yaw_rate, linewidth=3, **MEASURED)
    for values, style in (priors, BEFORE), (fitted.values, AFTER):
        # The measured rate is a mean over the margins, so the model's is taken in the same way.
        rates = cornering.motion(values).yaw_rate
        padded = np.pad(rates, [(0, 0), (MARGIN, MARGIN - 1)], mode="edge")
        means = np.lib.stride_tricks.sliding_window_view(padded, 2 * MARGIN, axis=1).mean(axis=-1)
        _against_time(axes["Y"], windows, means, linewidth=1, **style)
        errors = np.sqrt(np.mean(cornering.errors(values)[:, 1] ** 2, axis=1))
        axes["E"].plot(windows.times[:, LEAD_IN], 1e3 * errors, "o", markersize=3, **style)
    axes["Y"].set(title="Turning", xlabel="time [s]", ylabel="yaw rate [rad/s]")
    axes["E"].set(title="Sideways error in each window", xlabel="time [s]", ylabel="RMS [mm]")
    axes["E"].set_ylim(bottom=0.0)
    _plot_speed(axes["S"], calibration)
    _plot_tyre(axes["T"], calibration)
    for each in axes.values():
        each.grid(alpha=0.3)
        each.legend(fontsize=9)
    file = io.BytesIO()
    figure.savefig(file, format="png")
    return file.getvalue()


def _against_time(axes: Axes, windows: Windows, values: Array, **style: Any) -> None:
    """The line breaks after each window, as the model starts afresh."""
    rows = (each[:SHOWN, LEAD_IN:] for each in (windows.times, values))
    t, y = (np.pad(each, [(0, 0), (0, 1)], constant_values=np.nan).ravel() for each in rows)
    axes.plot(t, y, **style)


def _plot_speed(axes: Axes, calibration: VehicleFit) -> None:
    windows, recording = calibration.windows, calibration.windows.recording
    _against_time(axes, windows, windows.measured(recording.speed), linewidth=3, **MEASURED)
    if calibration.loop and recording.commanded_speed is not None:
        loop, fit = calibration.loop
        commands = windows.commanded(recording.commanded_speed, 0.0)
        _against_time(axes, windows, commands, linewidth=0.7, color=palette.PATH, label="commanded")
        _against_time(axes, windows, loop.speeds(fit.values), linewidth=1, **AFTER)
    axes.set(title="Speed", xlabel="time [s]", ylabel="speed [m/s]")


def _plot_tyre(axes: Axes, calibration: VehicleFit) -> None:
    """In a steady bend, the rear axle's force is in proportion to speed times yaw rate."""
    cornering, values, car = calibration.cornering, calibration.path_fit.values, calibration.start
    speed, yaw_rate = (
        compared(cornering.speed) * values["speed_scale"],
        compared(cornering.yaw_rate),
    )
    v_y = compared(cornering.v_y) + values["pose_yaw"] * speed - values["pose_ahead"] * yaw_rate
    slip, across = np.arctan((car.l_r * yaw_rate - v_y) / speed), speed * yaw_rate / GRAVITY
    axes.plot((slip * np.sign(across)).ravel(), abs(across).ravel(), ".", markersize=3, **MEASURED)
    slips = np.linspace(0.0, 2.0 / car.rear.B, 100)

    def curve(vehicle: Vehicle) -> list[float]:
        load = vehicle.mass * GRAVITY * vehicle.l_f / vehicle.wheelbase
        return [float(tyre_force(vehicle.rear, each)) / load for each in slips]

    axes.plot(slips, curve(car), **BEFORE)
    axes.plot(slips, curve(cornering.car(values)), **AFTER)
    axes.plot(slips, curve(calibration.vehicle), "--", color=palette.OUTLINE, label="the new file")
    axes.set(title="Rear tyres", xlabel="slip angle [rad]", ylabel="lateral acceleration [g]")
    highest = max(*curve(car), *curve(calibration.vehicle), np.quantile(abs(across), 0.99))
    axes.set(xlim=(-0.1 * slips[-1], slips[-1]), ylim=(0.0, 1.15 * highest))
