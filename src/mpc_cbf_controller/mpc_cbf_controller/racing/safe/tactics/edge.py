"""What it costs to drive from a lane of one station to a lane of the next, in seconds.

An edge that overlaps a car's path may be driven ahead of that car, or else behind it, for which the
ego waits. It can wait unless it is too `late` to stop short of the edge. All values are CasADi
symbols, and those of cars are vectors.
"""

from typing import NamedTuple

import casadi as ca

from mpc_cbf_controller.racing.safe.tactics.lattice import (
    STEEPEST,
    Arrival,
    Means,
    Stretch,
)
from mpc_cbf_controller.racing.safe.tactics.occupancy import Occupancy
from mpc_cbf_controller.racing.safe.world.footprint import LEAST_STRETCH
from mpc_cbf_controller.racing.safe.world.limits import NEVER
from vehicle_model import Vehicle
from vehicle_model.state import Scalar

Pair = tuple[Scalar, Scalar]


class Prices(NamedTuple):
    """Each is the share of a second that is lost for each second of it."""

    off_line: float = 0.012
    """Being a car's width from the line."""
    change: float = 0.008
    """Being a car's width from the last way, while there is a car to pass."""
    swerving: float = 0.15
    """Using all the grip, or all the lock, to leave the line."""
    delay: float = 0.2
    """Time that is spent now, and not later, so that a pass is not put off."""
    close: float = 0.15
    """Being beside a car with no room beyond the margin."""
    tight: float = 1.0
    """Being a car's width inside a margin."""
    wedging: float = 12.0
    """A factor on both beside a car that stands, where the ego could be wedged for good."""
    wake: float = 0.15
    """Being held up in a car's wake, where a lane beside it would let the ego close up."""
    in_the_way: float = 0.3
    """Being in the path of a faster car that is behind."""
    impossible: float = 10.0
    """A way that cannot be driven costs so many times the `patience`, for each unit of excess."""


class Edge(NamedTuple):
    """One edge of a way, as it is driven."""

    corner_speed: Scalar
    """The most at its start [m/s]."""
    overlaps: Scalar
    """For each car, whether the ego has to stay behind it here."""
    begins: Scalar
    ends: Scalar
    """Between which shares of the edge."""
    sides: Scalar
    """For each car, 1 if the ego is to the left of it and too near to stop, -1 to the right."""
    waits: Scalar
    """For each car, the time that it costs [s]."""


class _Motion(NamedTuple):
    """The edge with no car about."""

    slope: Scalar
    stretch: Scalar
    """Metres of its lane for each metre of the line."""
    corner_speed: Scalar
    speed: Scalar
    end_speed: Scalar
    end_time: Scalar
    counted: Scalar
    """The time that is paid for. The line is the way to race alone: a short cut earns nothing."""
    rate: Scalar
    """Of `Prices`."""
    excess: Scalar
    """By how much it is beyond the car."""


def drive_edge(
    vehicle: Vehicle, at: Arrival, offset: Scalar, road: Stretch, cars: Occupancy, means: Means
) -> tuple[Arrival, Edge]:
    """Drive from an arrival to the lane at ``offset``."""
    prices, motion = Prices(), _motion(vehicle, at, offset, road, means)
    heading = ca.fabs(motion.slope - cars.slope) / ca.fmax(motion.stretch, 1.0)
    swing = vehicle.length / 2.0 * heading / ca.sqrt(1.0 + heading**2)
    first, last = (_between(share, at.offset, offset) for share in (cars.first, cars.last))
    lefts = first - cars.first_left - swing, last - cars.last_left - swing
    rights = cars.first_right - first - swing, cars.last_right - last - swing
    to_left, to_right = ca.fmin(*lefts), ca.fmin(*rights)
    room, (begins, ends) = ca.fmax(to_left, to_right), _overlap(cars, lefts, rights)

    leads = cars.arrives - at.time, cars.next_arrives - motion.end_time
    ahead = ca.fmin(_between(ca.if_else(room < -cars.give, begins, 0.0), *leads), leads[1]) > 0.0
    overlap = ca.fmax(-room - cars.give, 0.0) * (1.0 - ahead)
    overlaps = (overlap > 0.0) * (1.0 - cars.behind) * (1.0 - cars.through)

    too_soon = cars.clears - at.time, cars.next_clears - motion.end_time
    # A car that stands clears one end of the edge and not the other.
    soonest = ca.if_else(cars.next_clears < means.patience, _between(ends, *too_soon), too_soon[1])
    waits = overlaps * ca.fmax(soonest, 0.0)
    # A faster ego needs a longer gap than the car's `clears` allows for, or has to slow.
    faster = ca.fmax(ca.fmin(motion.speed, motion.end_speed) - cars.speed, 0.0) / means.braking
    lag = ca.fmin(faster * (motion.speed + cars.speed) / (2.0 * cars.speed), means.patience)
    slowed = overlaps * ca.fmin(ca.fmax(soonest + lag - waits, 0.0), faster / 2.0)
    held_to = ca.if_else(waits > 0.0, cars.speed, motion.end_speed - 2.0 * means.braking * slowed)
    lost = ca.mmax(waits + slowed)

    beside = (too_soon[1] + lag > 0.0) * (ca.fmin(*leads) < 0.0) * (room < NEVER / 2.0)
    close = prices.close * ca.fmin(ca.fmax(1.0 - room / vehicle.width, 0.0), 2.0) ** 2
    close += prices.tight * ca.fmin(ca.fmax(-room, 0.0), cars.give) / vehicle.width
    close *= ca.if_else(cars.next_clears > means.patience, prices.wedging, 1.0)
    manners = ca.sum1(beside * ca.if_else(overlap > 0.0, prices.in_the_way * cars.behind, close))
    manners += prices.wake * (lost > 0.0)
    crash = ca.sum1(overlaps * ca.fmin(overlap, cars.late) + cars.through * overlap) / vehicle.width
    change = prices.change * ca.fabs(offset - road.last_way) * (1.0 - ca.mmin(cars.behind))
    price = at.price + motion.counted * (motion.rate + change / vehicle.width)
    # A way that ends for good is left well before its end, so manners on it count for nothing.
    for_good = 1.9 * means.patience
    delay = prices.delay * (motion.counted + lost) / (1.0 + 5.0 * road.ahead)
    goes_on = motion.end_time + lost < for_good
    manners = (at.manners + motion.counted * manners) * goes_on
    price += manners - at.manners + delay * goes_on
    price += (motion.counted + lost) * (at.time < for_good)
    price += prices.impossible * means.patience * (crash + motion.excess)

    speed = ca.fmin(motion.end_speed, ca.mmin(held_to))
    clear_of_it = (overlap == 0.0) + (cars.late + cars.through > 0.0) * (
        room > -vehicle.width
    ) > 0.0
    sides = beside * clear_of_it * ca.sign(to_left - to_right)
    return (
        Arrival(price, motion.end_time + lost, speed, motion.slope, offset, manners),
        Edge(motion.corner_speed, overlaps, begins, ends, sides, waits + slowed),
    )


def _motion(vehicle: Vehicle, at: Arrival, offset: Scalar, road: Stretch, means: Means) -> _Motion:
    prices, slope = Prices(), (offset - at.offset) / road.length
    # Outside a bend there is more road than along the line, so a change of slope is gentler.
    # Inside, the converse would bar turns that the car can make by cutting across the stations.
    here = ca.fmax(1.0 - road.curvature * at.offset, LEAST_STRETCH)
    bend = (slope - at.slope) / (road.turning_length * ca.fmax(here, 1.0) ** 2)
    curvature = ca.fabs(road.curvature / here + bend)
    corner_speed = ca.sqrt(road.lateral / (curvature + 1e-9))
    speed = ca.fmin(at.speed, corner_speed)
    stretch = ca.fmax(1.0 - road.mean_curvature * (at.offset + offset) / 2.0, LEAST_STRETCH)
    length = road.length * ca.sqrt(stretch**2 + slope**2)
    end_speed = ca.fmin(ca.sqrt(speed**2 + 2.0 * means.acceleration * length), road.speed)
    duration = 2.0 * length / (speed + end_speed)
    braked = (at.speed - speed) ** 2 / (2.0 * means.braking * (at.speed + 1e-9))
    counted = braked + duration * ca.fmax(road.length * ca.sqrt(1.0 + slope**2) / length, 1.0)

    # A car that points too far across the track, or at a wall that is near, cannot turn back.
    turned = ca.atan(slope / stretch)
    nose = offset + vehicle.length / 2.0 * turned
    beyond = ca.fmax(road.right - ca.fmin(nose, offset), ca.fmax(nose, offset) - road.left)
    excesses = ca.vertcat(
        road.least_speed / corner_speed - 1.0,
        curvature / road.most_curvature - 1.0,
        (ca.fabs(road.heading + turned) - ca.fmax(STEEPEST, ca.fabs(road.heading) + 0.1)) / 4.0,
        (beyond - means.squeeze - vehicle.width / 4.0) / vehicle.length,
    )
    straying = prices.off_line * ca.fabs(offset) + prices.tight * ca.fmax(beyond, 0.0)
    effort = bend * ca.fmax(speed**2 / road.lateral, 1.0 / road.most_curvature)
    rate = straying / vehicle.width + prices.swerving * (effort**2 + turned**2)
    end_time, excess = at.time + braked + duration, ca.sum1(ca.fmax(excesses, 0.0))
    return _Motion(slope, stretch, corner_speed, speed, end_speed, end_time, counted, rate, excess)


def _overlap(cars: Occupancy, lefts: Pair, rights: Pair) -> Pair:
    """The shares of an edge between which the ego is neither left nor right of each car."""
    opening = ca.fmax(lefts[0], rights[0]) + cars.give, ca.fmax(lefts[1], rights[1]) + cars.give
    span = cars.last - cars.first
    shares = []
    for here, there, clear in ((0, 1, opening[0]), (1, 0, opening[1])):
        beyond = ca.if_else(lefts[here] > rights[here], lefts[there], rights[there]) + cars.give
        shares.append(span * ca.fmax(clear, 0.0) / ca.fmax(clear - ca.fmin(beyond, 0.0), 1e-9))
    return cars.first + shares[0], cars.last - shares[1]


def _between(share: Scalar, first: Scalar, last: Scalar) -> Scalar:
    return first + share * (last - first)
