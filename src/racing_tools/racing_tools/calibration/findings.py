"""Which of the fitted values the data shows, the vehicle with those, and what it lacks."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from racing_tools.calibration.checks import check_turning, explains, sensor_faults
from racing_tools.calibration.cornering import Cornering, changed
from racing_tools.calibration.peak import peak_of
from racing_tools.calibration.recording import Recording
from racing_tools.calibration.regression import Estimate, Fit
from racing_tools.calibration.speed_loop import SpeedLoop
from racing_tools.calibration.windows import Windows
from vehicle_model import Vehicle
from vehicle_model.vehicle import GRAVITY

UNMODELLED = 0.02
"""No ratio is known better than this, as no car is quite a single-track model."""
UNMODELLED_INERTIA = 0.15
"""The yaw inertia lags the car by milliseconds, and so does jitter in the commands' times."""
KNOWN_TO = {"gain": 0.04, "stiffness": 0.1, "inertia": 0.25, "loop": 0.2}
"""A value is written if its deviation is at most this share of it."""
OFFSET_KNOWN_TO, DELAY_KNOWN_TO = 0.005, 0.015
"""The same in rad, and in s."""
EXCEEDED = 1.1
"""A limit of the file is dropped if the car was seen to do this many times as much."""

FASTER = "drive faster through the bends, and at more than one speed"
VARIED = "drive left and right bends, slow ones and fast ones"
QUICK = "drive a chicane or a slalom at speed"
STEPS = "change the speed up and down by 1 m/s or more, several times"
LOCK = "drive bends that need more steering than the car has, at least twice each way"
LIMITS = {
    "max_speed": ("m/s", "ask for more speed on a straight"),
    "max_drive": ("m/s²", "accelerate harder, at least twice"),
    "max_braking": ("m/s²", "brake harder, at least twice"),
}


class Finding(NamedTuple):
    """One value of the car."""

    name: str
    unit: str
    before: float | None
    """The file's, if it has one."""
    found: Estimate | None
    """None where the data does not show it, and the file's stays."""
    needs: str = ""
    """The driving that would measure it. A value that is found and has this is only inferred."""


class VehicleFit:
    """Fits a recording, starting from a vehicle.

    Raises:
        InputError: If the recording is too short, or fails one of the `checks`.
    """

    def __init__(self, recording: Recording, start: Vehicle) -> None:
        self.start = self.vehicle = start
        """The second has what was found."""
        self.findings: list[Finding] = []
        self.notes: list[str] = []
        """What else the user should know, a sentence each."""
        self.windows = Windows(recording, start)
        self.cornering = Cornering(self.windows, start)
        self.path_fit = self.cornering.fit()
        check_turning(self.cornering, self.path_fit)
        self.notes += sensor_faults(self.cornering, self.path_fit)
        self._take_tyres()
        self._take_servo()
        self.loop: tuple[SpeedLoop, Fit] | None = None
        if recording.commanded_speed is None:
            self.notes.append(
                "The speed loop is not fitted: that needs a bag with a real car's drive topic."
            )
        else:
            loop = SpeedLoop(self.windows, recording.commanded_speed)
            self.loop = loop, loop.fit()
            self._take_speed_loop(*self.loop)

    def _ratio(self, name: str, of: float = 1.0, unmodelled: float = UNMODELLED) -> Estimate:
        value, deviation = self.path_fit.estimates[name]
        return _widened(Estimate(of * value, of * deviation), unmodelled)

    def _set(self, **changes: Any) -> None:
        self.vehicle = replace(self.vehicle, **changes)

    def _take(self, key: str, unit: str, found: Estimate | None, needs: str) -> None:
        """A key of the vehicle file. A 0 in one that has no other meaning says "not measured"."""
        before = getattr(self.start, key)
        before = before if before or key == "steering_offset" else None
        self.findings.append(Finding(key, unit, before, found, "" if found else needs))
        if found:
            self._set(**{key: _rounded(found.value)})

    def _take_tyres(self) -> None:
        start, values = self.start, self.path_fit.values
        axles = {"front": start.front, "rear": start.rear}
        stiffnesses = {name: self._ratio(name, tyre.stiffness) for name, tyre in axles.items()}
        # One axle's alone would change the car's balance by chance.
        shown = all(each.is_within(KNOWN_TO["stiffness"]) for each in stiffnesses.values())
        grip, measured = None, False
        if shown:
            hardest = self.cornering.hardest(values)
            peak, measured = peak_of(self.path_fit, self.cornering, hardest)
            fitted = self.cornering.car(values)
            curves = fitted if measured else start
            share = peak.value / curves.peak_acceleration
            for name, stiffness in stiffnesses.items():
                curve = getattr(curves, name)
                tyre = changed(curve, stiffness.value / curve.stiffness, share)
                self._set(
                    **{name: replace(tyre, **{k: _rounded(v) for k, v in vars(tyre).items()})}
                )
            if measured or share != 1.0:
                grip = Estimate(peak.value / GRAVITY, peak.deviation / GRAVITY)
            if not measured:
                self.notes.append(
                    f"The hardest bends, at {hardest / GRAVITY:.2f} g, did not show where the "
                    "tyres slide."
                    + " The peak grip is inferred from their stiffness, by the file's curve."
                    * bool(grip)
                )
        before = start.peak_acceleration / GRAVITY
        self.findings.append(Finding("peak grip", "g", before, grip, "" if measured else FASTER))
        for name, stiffness in stiffnesses.items():
            result = (stiffness, "") if shown else (None, FASTER)
            self.findings.append(
                Finding(f"{name} stiffness", "N/rad", axles[name].stiffness, *result)
            )
        inertia = self._ratio("yaw_inertia", start.yaw_inertia, UNMODELLED_INERTIA)
        self._take("yaw_inertia", "kg·m²", _if_within(inertia, KNOWN_TO["inertia"]), QUICK)

    def _take_servo(self) -> None:
        estimates = self.path_fit.estimates
        gain = _if_within(self._ratio("steering_gain"), KNOWN_TO["gain"])
        offset, delay = estimates["steering_offset"], estimates["delay"]
        delay = delay._replace(deviation=math.hypot(delay.deviation, self.windows.step / 2.0))
        self._take("steering_gain", "", gain, VARIED)
        self._take("steering_offset", "rad", _if_under(offset, OFFSET_KNOWN_TO), VARIED)
        self._take_lock()
        if rate := estimates.get("rate"):
            self._take("max_steering_rate", "rad/s", _widened(rate), QUICK)
        self._take("delay", "s", _if_under(delay, DELAY_KNOWN_TO), QUICK)

    def _take_lock(self) -> None:
        """The smaller side's. Where none was reached, the servo is sent no more than before."""
        start, car, estimates = self.start, self.vehicle, self.path_fit.estimates
        reach = max(abs(start.servo_command(side * start.max_steering)) for side in (-1.0, 1.0))
        gain, offset = self._ratio("steering_gain"), estimates["steering_offset"].value
        sides = []
        for name, side in ("left", 1.0), ("right", -1.0):
            if command := estimates.get(name):
                lock = gain.value * command.value + side * offset
                errors = gain.value * command.deviation, gain.deviation * command.value
                sides.append((Estimate(lock, math.hypot(*errors)), ""))
            else:
                lock = min(side * car.wheel_angle(side * reach), start.max_steering)
                sides.append((Estimate(lock, gain.deviation * reach), LOCK))
        smaller, needs = min(sides)
        found = None if smaller.value == start.max_steering else smaller
        self.findings.append(Finding("max_steering", "rad", start.max_steering, found, needs))
        self._set(max_steering=_rounded(smaller.value) if found else start.max_steering)

    def _take_speed_loop(self, loop: SpeedLoop, fit: Fit) -> None:
        follows = explains(loop.measured, loop.errors(fit.values)[:, 0])
        for name in "accelerating", "braking":
            time, deviation = fit.estimates[name]
            gain = _widened(Estimate(1.0 / time, deviation / time**2))
            found = _if_within(gain, KNOWN_TO["loop"]) if follows else None
            self._take(f"{name}_gain", "1/s", found, STEPS)
        for key, (unit, needs) in LIMITS.items():
            found, seen = fit.estimates.get(key) if follows else None, max(loop.most[key], 0.0)
            self._take(
                key, unit, found and _widened(found), f"{needs} (it reached {seen:.1f} {unit})"
            )
            if not found and 0.0 < EXCEEDED * getattr(self.start, key) < seen:
                self._set(**{key: 0.0})
                self.notes.append(f"The car went beyond the file's {key}, so that is dropped.")


def _widened(found: Estimate, share: float = UNMODELLED) -> Estimate:
    return found._replace(deviation=math.hypot(found.deviation, share * found.value))


def _if_within(found: Estimate, share: float) -> Estimate | None:
    return found if found.is_within(share) else None


def _if_under(found: Estimate, deviation: float) -> Estimate | None:
    return found if found.deviation <= deviation else None


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")
