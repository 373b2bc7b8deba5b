"""One scan's way: into the map, less the walls, into clusters, and to the cars that they are of."""

from __future__ import annotations

import cmath
import math
from functools import partial
from itertools import count

from racing_perception.clusters import Cluster, clusters
from racing_perception.ego_path import EgoPath
from racing_perception.hidden import Hidden
from racing_perception.scan import Scan, Sweep
from racing_perception.seen import Seen
from racing_perception.walls import WallMatcher
from track_description import Track
from vehicle_model import Car, Sight, Sighting, Vehicle

GATE = 0.5
"""A cluster within this many car widths of a car's rectangle may be that car."""
FRAGMENT = 0.15
"""A second one within this many is a part of it, and no new car."""
MISSED_SCANS = 2
"""A car that is missing from more scans in a row is out of sight."""
LONGEST_GAP = 0.5
"""So is every car after this long without a scan [s]."""


class Perception:
    """Finds and follows the other cars. What has moved is at least as large as the ego."""

    def __init__(
        self, track: Track, vehicle: Vehicle, offset: complex = 0j, car_offset: float = 0.0
    ) -> None:
        """The lidar is at ``offset``, forwards + i·leftwards of the ego's centre [m].

        Cars are ``car_offset`` further along the ego's heading than they show. That is for
        f1tenth_gym's `main`, which scans walls from the lidar but cars from the ego's centre.
        """
        self._car_offset = car_offset
        self._track, self._vehicle, self._offset = track, vehicle, offset
        self.walls, self._path = WallMatcher(track, vehicle), EgoPath(track)
        self._seen: dict[Seen, int] = {}
        """With the number of scans in a row from which each has been missing."""
        self._hidden: list[Hidden] = []
        self._numbers = count(1)
        self._stamp = -math.inf
        self.cars: list[Car] = []
        """As of the last scan, each under its own stamp."""
        self.sight = Sight(0.0, {})
        self.sweep: Sweep | None = None
        """Of the last scan."""
        self.scans = 0
        """How many have come since the start, or since the last long gap."""

    def add(self, scan: Scan, ego: Car) -> None:
        """Take a scan, and the ego's state at about its time. A late or faulty one is ignored."""
        scan = scan.chronological()
        if scan.stamp <= self._stamp or scan.fault:
            return
        if scan.stamp - self._stamp > LONGEST_GAP:
            self._path, self.scans = EgoPath(self._track), 0
            for seen in list(self._seen):
                self._lose(seen)
        self._stamp, self.scans = scan.stamp, self.scans + 1
        motion, jump = self._path.update(ego, scan.stamp)
        if any(jump):
            self.walls.allow_for(jump.turn)
            for seen in self._seen:
                seen.filter.move(jump.shift)
        is_open = partial(self.walls.is_open, ego.state.s, scan.range_max)
        self.sweep = sweep = Sweep(scan, motion, self._offset, self._vehicle, is_open)
        found = []
        if len(sweep.points):
            found = clusters(sweep, self.walls.relief(sweep, ego.state.s), self._vehicle)
        if shift := cmath.rect(self._car_offset, motion.yaw):
            found = [
                each._replace(points=each.points + shift, origin=each.origin + shift)
                for each in found
            ]
        middle = sweep.time(len(scan.ranges) / 2)
        self._associate(found, middle)
        reports = [self._report(seen) for seen in self._seen if seen.confirmed]
        for hidden in self._hidden:
            hidden.run_on(middle, sweep, ego)
        self._hidden = [each for each in self._hidden if not each.is_forgotten(sweep.reach)]
        reports += [(each.car, each.sighting) for each in self._hidden if not each.gone]
        self.cars = [car for car, _ in reports]
        self.sight = Sight(sweep.reach, {car.name: sighting for car, sighting in reports})

    def _associate(self, found: list[Cluster], stamp: float) -> None:
        """Give each car its nearest cluster, confirmed cars first. Those left over are new cars."""
        width, cars = self._vehicle.width, list(self._seen)
        pairs = sorted(
            (not seen.confirmed, max(distance, 0.0), -len(cluster.points), i, j)
            for i, seen in enumerate(cars)
            for j, cluster in enumerate(found)
            if (distance := seen.distance(cluster)) < GATE * width
        )
        missed, spare = dict(enumerate(cars)), dict(enumerate(found))
        for *_, i, j in pairs:
            if i in missed and j in spare:
                missed.pop(i).update(spare.pop(j))
                self._seen[cars[i]] = 0
        for seen in missed.values():
            self._seen[seen] += 1
            seen.predict(stamp)
            if self._seen[seen] > (MISSED_SCANS if seen.name else 1):
                self._lose(seen)
        for cluster in spare.values():
            if all(seen.distance(cluster) > FRAGMENT * width for seen in self._seen):
                self._seen[Seen(cluster, self._track, self._vehicle)] = 0

    def _lose(self, seen: Seen) -> None:
        del self._seen[seen]
        if seen.name:
            car, sighting = seen.report()
            nose = seen.body.shown_length - car.length / 2
            self._hidden.append(Hidden(car, sighting, nose, self._track, self._vehicle))

    def _report(self, seen: Seen) -> tuple[Car, Sighting]:
        """A car that has just been confirmed takes the name of a hidden one that it could be."""
        car, sighting = seen.report()
        if not seen.name:
            known = min(self._hidden, key=lambda each: each.could_be(car), default=None)
            if known and known.could_be(car) < 1.0:
                self._hidden.remove(known)
                seen.name = known.car.name
            else:
                seen.name = f"car_{next(self._numbers)}"
        return car._replace(name=seen.name), sighting
