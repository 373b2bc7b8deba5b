"""What the car keeps from lap to lap and from heat to heat: the floor, and its pace."""

import logging
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from mpc_cbf_controller.racing.safe.world.floor_file import (
    check_replaceable,
    floor_text,
    load_floor,
)
from mpc_cbf_controller.racing.safe.world.pace import Pusher
from mpc_cbf_controller.racing.sectors import check_sectors
from mpc_cbf_controller.racing.settings import Settings
from racing_common.writing import WriteError, write_whole
from track_description import Track
from vehicle_model import Vehicle
from vehicle_model.estimation.floor import FloorSurvey
from vehicle_model.stopping.situation import Situation
from vehicle_model.stopping.tuning import CAR_TUNING

SLIDING = 1.2
"""The car slides once its rear tyres slip this many times as much as any corner should ask."""

_log = logging.getLogger(__name__)


class Practice:
    """Loads `load_floor` at the start, and saves `save_floor` after each lap and at the close."""

    def __init__(
        self, track: Track, vehicle: Vehicle, settings: Settings, survey: FloorSurvey
    ) -> None:
        check_sectors(settings.sector_list, track.length)
        self._track, self._vehicle, self._path = track, vehicle, settings.save_floor
        self._loaded = (
            load_floor(settings.load_floor, track, vehicle) if settings.load_floor else None
        )
        if self._path:
            check_replaceable(self._path, settings.load_floor)
        self._writer = ThreadPoolExecutor(max_workers=1)
        self._survey = survey
        self.reset()

    def reset(self) -> None:
        """Go back to what was loaded."""
        survey, loaded = self._survey, self._loaded
        self.pusher, self._s = Pusher(survey), 0.0
        survey.grips[:], survey.weights[:] = loaded[:2] if loaded else (0.0, 0.0)
        if loaded:
            self.pusher.restore(loaded.earned, loaded.ceilings)

    def reached(self, s: float) -> None:
        """Note where the car is. No step waits for the disk."""
        lap = self._track.length
        s, before, self._s = s % lap, self._s, s % lap
        if s < before - lap / 2.0:
            self._save()

    def judge(self, settings: Settings, situation: Situation, trouble: bool) -> None:
        """Tell `push` how hard the car corners, and whether the plan had ``trouble`` with that."""
        ego, limits = situation.ego, situation.limits
        x, vehicle, response = ego.state, limits.vehicle, ego.calibration.response
        grip = response.grip * ego.floor.here(x.s)
        used = abs(x.v_x * x.yaw_rate) / (grip * vehicle.peak_acceleration)
        slip = abs(x.v_y - vehicle.l_r * x.yaw_rate) / (abs(x.v_x) + limits.walking_speed)
        slides = slip * response.stiffness / response.grip > CAR_TUNING.largest_slip * SLIDING
        reach = abs(x.v_x) * limits.abort_time + 2.0 * vehicle.length
        self.pusher.learn(settings.grip, x.s, reach, used, trouble or slides)

    def close(self) -> None:
        """Save, and wait for that."""
        self._save()
        self._writer.shutdown()
        self._path = ""

    def _save(self) -> None:
        if self._path:
            text = floor_text(self._track, self._vehicle, self._survey, self.pusher)
            self._writer.submit(_write, Path(self._path), text)


def _write(path: Path, text: str) -> None:
    try:
        write_whole(path, text)
    except WriteError as error:
        _log.warning("The floor is not saved: %s", error)
