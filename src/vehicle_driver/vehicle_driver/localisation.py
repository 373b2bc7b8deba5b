"""The three ways in which the car's pose arrives, each checked and handed to the `EgoEstimator`.

The odometry itself may be in `map`. A localiser may publish poses, perhaps only after the car has
moved. Or TF has a chain of links from `map` to the car.
"""

from __future__ import annotations

import math

from racing_perception.frames import Chain, Frames, Link, planar
from racing_perception.readings import BASE_LINK, MAP, Pose, Reading, Use, objection
from vehicle_driver.ego import EgoEstimator
from vehicle_driver.settings import DriverSettings
from vehicle_driver.watchdog import Watchdog

DISCOVERY = 2.0
"""A publisher may take this long to be heard [s]."""
CORRECTION_DISTANCE = 1.0
"""A localiser that corrects odometry does so at least once in this distance [m]."""


class Localisation:
    """Takes the ego's messages, and tells the ``watchdog`` of each."""

    def __init__(
        self, ego: EgoEstimator, frames: Frames, watchdog: Watchdog, settings: DriverSettings
    ) -> None:
        self._ego, self._frames, self._watchdog, self._settings = ego, frames, watchdog, settings
        self._by_transform = settings.pose_type == "TF"
        self._odometry: Reading | None = None
        self._stamp = -math.inf
        """Of the last sound message on `pose_topic`."""
        self._updated, self._unlinked = -math.inf, math.inf
        """When TF was last read, and since when it has led only to the odometry's frame."""
        self._correction: tuple[object, complex] = None, 0j
        """The value of the chain's first moving link, and where the car was when it changed."""

    def chain_to(self, frame: str) -> Chain | None:
        """The links from the car to another frame on it, if TF has any."""
        outside = MAP, self._odometry.frame if self._odometry else MAP
        chains = (self._frames.chain(base, frame, outside) for base in self._bases())
        return next((chain for chain in chains if chain and chain.links), None)

    def add_odometry(self, now: float, reading: Reading) -> None:
        """Take the car's own odometry."""
        use = Use.TWIST if self._settings.localiser else Use.POSE
        if not self._watchdog.odometry.check(now, reading.stamp, objection(reading, now, use)):
            return
        self._ego.add_odometry(reading)
        frame, name = reading.frame.lstrip("/") or "odom", reading.name.lstrip("/")
        self._odometry = reading._replace(frame=frame, name=name)
        if use is Use.POSE:
            self._ego.add_pose(reading.stamp, reading.pose.forward(self._settings.centre_offset))

    def add_pose(self, now: float, reading: Reading) -> None:
        """Take a localiser's pose. If the car stands, the first may be a latched one of any age."""
        if reading.stamp == self._stamp:
            return
        latched = self._stamp == -math.inf and self._ego.stands
        checked = reading._replace(stamp=max(reading.stamp, now)) if latched else reading
        if self._watchdog.pose.check(now, reading.stamp, objection(checked, now, Use.POSE)):
            self._stamp = max(self._stamp, reading.stamp)
            offset = self._settings.centre_offset - self._settings.pose_offset
            self._ego.add_pose(reading.stamp, reading.pose.forward(offset))

    def update(self, now: float) -> None:
        """Call at each tick, to take the pose from TF if that is where it comes from."""
        if not self._by_transform or (odometry := self._odometry) is None:
            return
        chains = (self._frames.chain(MAP, base) for base in self._bases())
        if chain := next(filter(None, chains), None):
            self._follow(now, chain, None)
        elif chain := self._chain_to_odometry(now, odometry):
            if problem := objection(odometry, odometry.stamp, Use.ODOMETRY):
                self._watchdog.odometry.refuse(now, problem)
            else:
                self._follow(now, chain, odometry)
        else:
            self._watchdog.pose.topic = f"{MAP} → {self._bases()[0]} on /tf"
        self._updated = now

    def fault(self, now: float, moving: bool) -> str:
        """Why the pose or the speed cannot be trusted, if they cannot."""
        watchdog, settings = self._watchdog, self._settings
        on_a_topic = settings.pose_topic and not self._by_transform
        due = not on_a_topic or self._ego.carried > settings.pose_distance
        return watchdog.odometry.fault(now, moving) or watchdog.pose.fault(now, moving, due)

    def _bases(self) -> list[str]:
        """The names that the car's own frame may have."""
        return list(filter(None, [self._odometry and self._odometry.name, BASE_LINK]))

    def _chain_to_odometry(self, now: float, odometry: Reading) -> Chain | None:
        """The odometry is the last link only where nobody on TF has another frame of its name."""
        taken = any(
            not link.static and (link.parent == odometry.frame or link.child in self._bases())
            for link in self._frames.links.values()
        )
        if taken or odometry.frame == MAP or not (chain := self._frames.chain(MAP, odometry.frame)):
            return None
        self._unlinked = min(self._unlinked, now)
        return chain if now - self._unlinked >= DISCOVERY else None

    def _follow(self, now: float, chain: Chain, odometry: Reading | None) -> None:
        """Take the pose at the end of a chain, or that of the ``odometry`` in its last frame."""
        stream, moving = self._watchdog.pose, chain.moving
        for link in chain.links:
            if link.newest is None or link.objected > self._updated:
                stream.topic = str(link)
                stream.refuse(now, link.objection)
                return
        if not odometry and moving and moving[-1].jumps_to_and_fro(now):
            stream.topic = str(moving[-1])
            stream.refuse(now, "jumps to and fro: if two nodes publish it, turn one of them off")
            return
        oldest = min(moving, key=lambda link: link.time, default=None)
        heard = oldest.time if oldest else now
        stream.accept(now, heard)
        if not stream.objection:
            stream.topic = str(oldest if stream.is_late(now) else (moving or chain.links)[0])
        if heard == -math.inf:
            return

        times = [link.time for link in moving if not link.postdated]
        time = odometry.stamp if odometry else min(times, default=heard)
        pose = planar(chain.matrix(math.inf if odometry else time))
        pose = pose.then(odometry.pose) if odometry else pose
        if time > self._ego.pose_stamp:
            corrections = moving if odometry else moving[:-1]
            measured = not corrections or self._is_measured(corrections[0], pose)
            self._ego.add_pose(time, pose.forward(self._settings.centre_offset), measured)

    def _is_measured(self, correction: Link, pose: Pose) -> bool:
        """Whether a pose is more than the last one moved on by dead reckoning.

        It is if the correction has changed. Where that seldom happens, as with Cartographer, the
        link below it does the localising.
        """
        assert correction.newest is not None
        value = correction.newest.translation, correction.newest.rotation
        if value != self._correction[0]:
            self._correction = value, pose.position
            return True
        return abs(pose.position - self._correction[1]) > CORRECTION_DISTANCE
