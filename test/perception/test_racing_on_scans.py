"""What the driver and the controller do with scans, and with doubt."""

import math
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from driver.bench import TRACK, VEHICLE, Bench
from safe.rig import rig_with

from mpc_cbf_controller.nodes.inputs import Inputs
from mpc_cbf_controller.racing import Settings, make_controller
from mpc_cbf_controller.racing.safe.tactics.sight_line import NOTICING, sight_speed
from vehicle_model import Car, Sight, Sighting, State
from vehicle_sim.sensing import Sensing


def scanning_bench():
    """A parked car is 12 m ahead. `bench.scan` changes each scan, or withholds it."""
    sensing = Sensing(TRACK, VEHICLE, 0.0, seed=0)
    bench = Bench(scan_topic="scan", scan_offset=sensing.lidar.offset)
    bench.scan = lambda scan: scan

    def sense():
        bench.driver.add_odometry(bench.now, bench.odometry())
        s, e_y, e_psi = bench.frenet()
        ego = State(bench.car.speed, 0.0, bench.car.yaw_rate, e_psi, s, e_y)
        if scan := bench.scan(sensing.measure(bench.now, [ego, State(s=12.0, e_y=0.6)])[0]):
            bench.driver.add_scan(bench.now, scan)

    bench.sense = sense
    return bench


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (lambda scan: None, "nothing new on scan for 0.2 s"),
        (lambda scan: scan._replace(ranges=scan.ranges * math.nan), "is the lidar covered?"),
        (lambda scan: scan._replace(ranges=np.zeros(0)), "almost no ranges"),
        (lambda scan: scan._replace(angle_increment=0.0), "angle_increment"),
        (lambda scan: scan._replace(stamp=1.0), "check use_sim_time"),
    ],
)
def test_the_driver_finds_a_car_and_stops_when_scans_fail(fault, words):
    bench = scanning_bench()
    tick = bench.run(1.0)[-1]
    (car,) = tick.opponents
    assert (car.state.s, car.state.e_y) == pytest.approx((12.0, 0.6), abs=0.08)
    assert bench.driver.sight.cars[car.name].visible and tick.drive.speed > 1
    bench.scan = fault
    tick = bench.run(1.0)[-1]
    assert words in tick.stop and tick.drive.speed == 0


def test_the_controller_waits_for_sound_and_fresh_doubts_once_it_has_had_any():
    inputs, sight = Inputs(TRACK, timeout=0.3), Sight(10.0, {"a": Sighting()})

    def take(now, given=None):
        inputs.add_ego(now, Car("ego", now, State(), 0.5, 0.3))
        if given:
            inputs.add_sight(now, now, given)
        return inputs.take(now)

    assert not take(1.0).problem and inputs.sight is None
    assert not take(1.1, sight).problem and inputs.sight == sight
    assert take(1.5).problem == "sight has stopped"
    assert "not finite" in take(1.6, Sight(10.0, {"a": Sighting(s_doubt=math.nan)})).problem
    assert not take(1.7, sight).problem


def test_doubt_widens_the_reachable_set_and_a_hidden_car_teaches_nothing():
    rig = rig_with(target_speed=4.0)

    def met(sighting, s=4.0):
        tracker = rig.tracker()
        for t in np.arange(20) / 10:
            car = rig.car("a", t, v_x=3.0, s=2 + 3 * t, e_y=0.2 * t)
            tracker.observe([car], rig.limits, Sight(10.0, {"a": sighting}))
        return rig.world(now=t, tracker=tracker, v_x=3.0, s=s).traffic.cars

    sightings = Sighting(), Sighting(True, 0.5, 0.2, 1.0), Sighting(visible=False)
    (exact,), (wide,), (hidden,) = map(met, sightings)
    assert wide.rearmost(1.0) < exact.rearmost(1.0) - 1.1
    assert wide.foremost(1.0) > exact.foremost(1.0) + 0.5
    assert wide.flanks[:, 5].sum() > exact.flanks[:, 5].sum() + 0.7
    assert hidden.spread[0, 12] != exact.spread[0, 12]
    assert met(Sighting(), s=8.6) and not met(Sighting(False, 1.0, 0.5), s=8.6)


@pytest.mark.parametrize("reach", [3.0, 30.0])
def test_the_speed_in_a_blind_bend_lets_the_ego_stop_within_what_it_sees(tmp_path, reach):
    radius, half_width = 10.0, 0.6
    angles = np.linspace(0, math.tau, 200, endpoint=False)
    rows = [(radius * math.cos(a), radius * math.sin(a), half_width, half_width) for a in angles]
    np.savetxt(
        tmp_path / "ring.csv", rows, delimiter=",", header="x_m,y_m,w_tr_right_m,w_tr_left_m"
    )
    rig = rig_with(tmp_path / "ring.csv", target_speed=0.6)
    world, limits = rig.world(s=4.0), rig.limits
    speeds = sight_speed(rig.track, rig.router(world).line, world, reach, np.array([5.0, 6.0]), 8.0)
    seen = min(2 * radius * math.acos(1 - half_width / radius), reach)
    spare = seen - VEHICLE.length / 2 - limits.stopping_distance(speeds, limits.reaction + NOTICING)
    assert (spare > 0).all() and (spare < VEHICLE.length).all()


@pytest.mark.slow
def test_a_short_sight_slows_the_controller_unless_that_is_turned_off():
    settings = Settings(target_speed=4.0, line="least_curvature", solver="sqp", compile=False)
    ego = Car("ego", 0.0, State(v_x=3.5, s=62.0), VEHICLE.length, VEHICLE.width)
    with closing(make_controller(TRACK, VEHICLE, settings)) as controller:
        careful = controller.step(0.0, ego, [], Sight(1.5, {}))
        controller.reset()
        controller.settings = replace(settings, blind_bends=False)
        careless = controller.step(0.0, ego, [], Sight(1.5, {}))
    assert careful.prediction[-1, 0] < 2.7 and careless.prediction[-1, 0] > 3.5
