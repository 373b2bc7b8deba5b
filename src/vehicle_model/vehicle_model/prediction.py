"""The nonlinear model in discrete time, stable at any speed.

At 0.2 m/s the tyres settle in 8 ms, so an explicit step of 0.1 s diverges. Each substep here lets
v_y and the yaw rate relax exponentially, at the rates of linear tyres, and then moves the pose
with their means. Steady cornering is exact, whatever the step.
"""

from collections.abc import Sequence
from typing import NamedTuple

import casadi as ca

from vehicle_model import Command, State, Vehicle
from vehicle_model.dynamics import body_accelerations, frenet_rates, slip_speed
from vehicle_model.state import Scalar

SUBSTEPS = 2
"""Of one step of a plan."""
FORWARD, REVERSE = 1, -1
"""The gears. Times v_x, a gear gives the speed that its commands act on."""


class Response(NamedTuple):
    """How the true car differs from its file."""

    steering_offset: Scalar = 0.0
    """How far the wheels point left of the command [rad]."""
    stiffness: Scalar = 1.0
    """The tyres' cornering stiffness, as a share of the file's."""
    grip: Scalar = 1.0
    """The same for their peak force."""
    drive: Scalar = 1.0
    """The acceleration, as a share of the command's."""
    transfer: Scalar = 1.0
    """How much acceleration shifts and uses up the grip, as a share of what the file says."""
    balance: Scalar = 1.0
    """A further factor on the front tyres' stiffness. Above 1 the car understeers less."""
    drag: Scalar = 1.0
    """The share of the tyres' drag that the motor works against, which shifts load as it does."""

    def on(self, floor: Scalar) -> "Response":
        """Where the floor gives this share of the tyres' usual force."""
        return self._replace(stiffness=floor * self.stiffness, grip=floor * self.grip)


PLANNED = Response._fields[:-2]
"""The fields that a plan needs. Feedback hides the last two, but dead reckoning has none."""


class Slew(NamedTuple):
    """The wheels turn at their rate limit. That ramp counts as a step, halfway up it."""

    before: Scalar
    """The angle that was commanded before [rad]."""
    lag: Scalar
    """The time until the step [s]."""

    @classmethod
    def between(
        cls, vehicle: Vehicle, before: Scalar, after: Scalar, rounding: float = 0.0
    ) -> "Slew":
        """From the moment that the command changes. A ``rounding`` makes it smooth [rad]."""
        return cls(before, ca.hypot(after - before, rounding) / vehicle.max_steering_rate / 2.0)


def predict(
    vehicle: Vehicle,
    response: Response,
    state: State,
    command: Command,
    curvatures: Sequence[Scalar],
    duration: Scalar,
    slew: Slew | None = None,
) -> State:
    """The state after ``duration`` [s] with the command held, in a substep for each curvature.

    With no ``slew``, the wheels are at the commanded angle at once.
    """
    dt = duration / len(curvatures)
    for k, curvature in enumerate(curvatures):
        angle = command.steering_angle
        if slew is not None:
            angle = angle + (slew.before - angle) * ca.fmin(ca.fmax(slew.lag / dt - k, 0.0), 1.0)
        acting = Command(response.drive * command.acceleration, angle + response.steering_offset)
        state = _substep(vehicle, response, state, acting, curvature, dt)
    return state


def _substep(
    vehicle: Vehicle, response: Response, x: State, command: Command, curvature: Scalar, dt: Scalar
) -> State:
    halfway = x._replace(v_x=x.v_x + command.acceleration * dt / 2)
    traction, peak = response.stiffness, response.grip / response.stiffness
    felt = _felt(vehicle, response, halfway, command)
    _, lateral, yaw = body_accelerations(vehicle, halfway, felt, traction, peak)
    settling = traction * dt / slip_speed(vehicle, halfway.v_x)
    yaw_change, yaw_mean = _relaxed(yaw * dt, vehicle.yaw_damping * settling)
    lateral -= yaw_mean * halfway.v_x
    lateral_change, lateral_mean = _relaxed(lateral * dt, vehicle.lateral_damping * settling)

    mean = halfway._replace(v_y=x.v_y + lateral_mean, yaw_rate=x.yaw_rate + yaw_mean)
    # The front tyres' impulse follows from the changes that it made. Part of it points backwards.
    sideways = lateral_change + mean.yaw_rate * mean.v_x * dt
    turned = vehicle.yaw_inertia / vehicle.mass * yaw_change
    drag = ca.tan(command.steering_angle) * (vehicle.l_r * sideways + turned) / vehicle.wheelbase
    speed_change = (command.acceleration + mean.yaw_rate * mean.v_y) * dt - drag
    turning, _, drifting = frenet_rates(mean, curvature)
    middle = mean._replace(
        v_x=x.v_x + speed_change / 2,
        e_psi=x.e_psi + turning * dt / 2,
        e_y=x.e_y + drifting * dt / 2,
    )
    turning, advancing, drifting = frenet_rates(middle, curvature)
    return State(
        v_x=x.v_x + speed_change,
        v_y=x.v_y + lateral_change,
        yaw_rate=x.yaw_rate + yaw_change,
        e_psi=x.e_psi + turning * dt,
        s=x.s + advancing * dt,
        e_y=x.e_y + drifting * dt,
    )


def _felt(vehicle: Vehicle, response: Response, x: State, command: Command) -> Command:
    """The command that gives the file's tyres the slip and the loads of the true ones."""
    acceleration, angle = command
    speed = slip_speed(vehicle, x.v_x)
    slip = angle * x.v_x / speed - ca.atan((x.v_y + vehicle.l_f * x.yaw_rate) / speed)
    acceleration -= (1.0 - response.drag) * tyre_drag(vehicle, x, angle)
    return Command(response.transfer * acceleration, angle + (response.balance - 1.0) * slip)


def tyre_drag(vehicle: Vehicle, x: State, angle: Scalar) -> Scalar:
    """The speed that steady cornering takes from a car that coasts [m/s²]."""
    return x.yaw_rate * (x.v_x * ca.tan(angle) * vehicle.l_r / vehicle.wheelbase - x.v_y)


def _relaxed(euler_change: Scalar, z: Scalar) -> tuple[Scalar, Scalar]:
    """The final and the mean change of a quantity that decays by exp(-z) ≈ 1 / (1 + z + z²/2)."""
    scaled = euler_change / (2.0 + z * (2.0 + z))
    return scaled * (2.0 + z), scaled * (1.0 + z)
